"""Which version of each player a store's standings show."""

from __future__ import annotations

from arena.plugins.plugin import Role
from arena.support.faults import Cause
from arena.tournament.scheduling.pairings import Entrant
from arena.tournament.standings.series import Excuses


class CurrentVersions:
    """Picks each player's latest version from the rows of the tables `players` and `excuses`.

    Both lists must be in the order in which their rows were entered.
    """

    def __init__(
        self, players: list[tuple[int, Role, str, str]], excuses: list[tuple[int, int, Cause]]
    ) -> None:
        self._players = players
        self._excuses: dict[int, dict[int, Cause]] = {}
        for setting, player, reason in excuses:
            self._excuses.setdefault(setting, {})[player] = reason
        reasons = {player: reason for _, player, reason in excuses}
        latest = {(role, name): (number, version) for number, role, name, version in players}
        self._broken = {
            who: reasons.get(number, Cause("it is broken", "it could not be loaded"))
            for who, (number, version) in latest.items()
            if version == Entrant.BROKEN
        }

    def in_setting(self, setting: int, played: set[int]) -> tuple[dict[int, str], Excuses]:
        """Return the players whose matches count in a setting, and why the others have none.

        `played` holds the ids of the versions with matches there. The first dict maps ids to names.
        """
        excused = self._excuses.get(setting, {})
        newest = {
            (role, name): (number, version)
            for number, role, name, version in self._players
            if number in played or number in excused
        }
        names, excuses = {}, {}
        for who, (number, version) in newest.items():
            if who in self._broken:  # a broken latest version hides its scores in every setting
                excuses[who] = self._broken[who]
            elif number in played:
                names[number] = who[1]
            elif version != Entrant.BROKEN:  # if it was broken here, it has been mended since
                excuses[who] = excused[number]
        return names, excuses

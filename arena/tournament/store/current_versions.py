"""Which version of each player a store's standings show."""

from __future__ import annotations

from arena.plugins.plugin import Role
from arena.tournament.scheduling.pairings import Entrant
from arena.tournament.standings.series import Excuses


class Roll:
    def __init__(
        self, players: list[tuple[int, Role, str, str]], excuses: list[tuple[int, int, str]]
    ) -> None:
        """The rows of those two tables, each from the earliest entered."""
        self._players = players
        self._excuses: dict[int, dict[int, str]] = {}
        for setting, player, reason in excuses:
            self._excuses.setdefault(setting, {})[player] = reason
        reasons = {player: reason for _, player, reason in excuses}
        latest = {(role, name): (number, version) for number, role, name, version in players}
        self._broken = {
            who: reasons.get(number, "it is broken")
            for who, (number, version) in latest.items()
            if version == Entrant.BROKEN
        }

    def call(self, setting: int, played: set[int]) -> tuple[dict[int, str], Excuses]:
        """The names of those whose matches count there, by id; and why the others have none."""
        excused = self._excuses.get(setting, {})
        newest = {
            (role, name): (number, version)
            for number, role, name, version in self._players
            if number in played or number in excused
        }
        names, excuses = {}, {}
        for who, (number, version) in newest.items():
            if who in self._broken:  # which spoils its scores in every setting
                excuses[who] = self._broken[who]
            elif number in played:
                names[number] = who[1]
            elif version != Entrant.BROKEN:  # which has since been mended, and not played here
                excuses[who] = excused[number]
        return names, excuses

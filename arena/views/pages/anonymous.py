"""Replaces every name in the stored results that could tell whose submission it is.

This happens before the standings are drawn up, so that no view ever sees such a name, and so that
ties are not listed in the order of the hidden names.
"""

import csv
import os
import random
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import count
from pathlib import Path

from arena.game import Absent, Game, RuleName, rule_of
from arena.plugins import ROLES, Role, installed
from arena.plugins.specs import is_built_in
from arena.support import Cause, FileError, Table, write_whole
from arena.support.tables import spreadsheet_cell
from arena.tournament.leaderboard import Results
from arena.tournament.scheduling.pairings import Setting
from arena.tournament.standings.series import Series
from arena.usercode.code import without_options

# A name whose options are all numbers or truth values. Other options could hold a path.
_HARMLESS_OPTIONS = re.compile(r"[^,]*(,\w+=(-?[\d.]+(e-?\d+)?|true|false|null))*")

_HEADINGS = ["label", "kind", "name"]


def anonymous(results: Results, key: "Key") -> Results:
    """Return the results with labels from `key` in place of names, and with no user's text."""
    labels = {role: _player_labels(results, role, key) for role in ROLES}
    settings = _hidden_settings(list(results.played), key)
    return replace(
        results,
        played={
            settings[setting]: {
                (labels["learner"][learner], labels["adversary"][adversary]): _scrubbed(series)
                for (learner, adversary), series in played.items()
            }
            for setting, played in results.played.items()
        },
        excuses={
            settings[setting]: {
                (role, labels[role][name]): _hidden(reason)
                for (role, name), reason in excuses.items()
            }
            for setting, excuses in results.excuses.items()
        },
        promises={
            settings[setting]: [each._replace(name=labels[each.role][each.name]) for each in made]
            for setting, made in results.promises.items()
        },
        stored_settings={settings[shown]: real for shown, real in results.stored_settings.items()},
        stored_names={
            (role, label): name for role in ROLES for name, label in labels[role].items()
        },
        is_anonymous=True,
    )


def _player_labels(results: Results, role: Role, key: "Key") -> dict[str, str]:
    """Label every player on one side. A built-in one keeps its name."""
    side = ROLES.index(role)
    names = {pair[side] for played in results.played.values() for pair in played}
    names |= {name for each in results.excuses.values() for whose, name in each if whose == role}
    names |= {each.name for made in results.promises.values() for each in made if each.role == role}

    def is_ours(name: str) -> bool:
        point = installed(role).get(without_options(name))
        return bool(point and is_built_in(point) and _HARMLESS_OPTIONS.fullmatch(name))

    hidden = key.labels_for(role, (name for name in names if not is_ours(name)))
    return {name: hidden.get(name, name) for name in names}


def _hidden_settings(settings: list[Setting], key: "Key") -> dict[Setting, Setting]:
    """Label each world file, and each game of a user's own that has text among its options."""
    worlds = key.labels_for("world", (each.world_name for each in settings if each.world_name))
    names = {str(setting.game.name) for setting in settings}
    games = key.labels_for("game", (n for n in names if not _HARMLESS_OPTIONS.fullmatch(n)))
    hidden = {}
    for setting in settings:
        game = setting.game
        if game.name in games:
            rule = Absent(games[game.name], game.priced, rule_of(game).version)
            game = Game.from_json(game.to_json() | {"game": RuleName(rule)})
        hidden[setting] = replace(setting, game=game, world_name=worlds.get(setting.world_name, ""))
    return hidden


def _scrubbed(series: Series) -> Series:
    return {
        ending: batch._replace(causes=list(map(_hidden, batch.causes)))
        for ending, batch in series.items()
    }


def _hidden(cause: Cause) -> Cause:
    return Cause(cause.anonymous, cause.anonymous)


class Key:
    """Gives out labels such as `Learner 7`.

    If the file exists already, its labels are kept, so that a student has the same one each time.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._labels = _read(path) if path.exists() else {}

    def labels_for(self, kind: str, names: Iterable[str]) -> dict[str, str]:
        """Return the label of each name. `kind` is what they are names of, such as "learner"."""
        cells = {name: spreadsheet_cell(name) for name in names}
        known = [cell for its_kind, cell in self._labels if its_kind == kind]
        for old, moved in _moves(known, set(cells.values())):
            self._labels[kind, moved] = self._labels.pop((kind, old))
        new = [cell for cell in set(cells.values()) if (kind, cell) not in self._labels]
        # The order of the labels must say nothing about the names, so no seed can be involved.
        random.SystemRandom().shuffle(new)
        taken = set(self._labels.values())
        candidates = (f"{kind.capitalize()} {number}" for number in count(1))
        for cell in new:
            self._labels[kind, cell] = next(label for label in candidates if label not in taken)
        return {name: self._labels[kind, cell] for name, cell in cells.items()}

    def save(self) -> None:
        rows = [[label, *who] for who, label in sorted(self._labels.items())]
        write_whole(self.path, Table(_HEADINGS, rows).csv().encode())


def _moves(known: Collection[str], names: Collection[str]) -> Iterable[tuple[str, str]]:
    """Return the old and the new name of each submission whose class's folder has moved.

    Their paths end alike, as no other old one and no other new one does, and the old path no longer
    leads to a file of its own.
    """
    olds, news = _by_ending(known), _by_ending(set(names).difference(known))
    moves = {}
    for ending, (new, *rivals) in sorted(news.items()):
        if not rivals and len(olds.get(ending, ())) == 1:
            (old,) = olds[ending]
            was, now = (re.sub(r"(?<=\.py):[\w.]+$", "", without_options(n)) for n in (old, new))
            if os.path.exists(now):  # noqa: PTH110 (A name may be too long for a path.)
                has_moved = not os.path.exists(was) or Path(was).samefile(now)  # noqa: PTH110
            else:
                has_moved = old not in names
            if has_moved:
                moves[old] = new
    return moves.items()


def _by_ending(names: Iterable[str]) -> dict[tuple[str, ...], list[str]]:
    """List each path under its last part, its last two parts, and so on."""
    found: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        parts = tuple(re.split(r"[/\\]", name))
        for start in range(len(parts)):
            found.setdefault(parts[start:], []).append(name)
    return found


def _read(path: Path) -> dict[tuple[str, str], str]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.reader(file) if row]
    except OSError as error:
        raise FileError.cannot_be("read", path, error) from None
    except (ValueError, csv.Error):
        rows = []
    is_key = rows[:1] == [_HEADINGS] and all(len(row) == len(_HEADINGS) for row in rows)
    if not is_key or len({row[0] for row in rows}) < len(rows):
        cause = "this is no key of a report, or it has a label twice; name another file with --key"
        raise FileError(path, None, cause)
    return {(kind, name): label for label, kind, name in rows[1:]}

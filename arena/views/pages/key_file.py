"""The key of an anonymous report: a CSV file that says which name is behind each label."""

from __future__ import annotations

import csv
import io
import random
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from arena.support.textfile import FileError, write_whole
from arena.views.tournament.exports import spreadsheet_cell

_HEADINGS = ["label", "kind", "name"]


class Key:
    """Gives out labels such as `Learner 7`.

    If the file exists already, its labels are kept, so that a student has the same one each time.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._labels = _read(path) if path.exists() else {}

    def labels_for(self, kind: str, names: Iterable[str]) -> dict[str, str]:
        """Return the label of each name. `kind` is what they are names of, such as "learner"."""
        cells = {name: str(spreadsheet_cell(name)) for name in names}
        new = [cell for cell in set(cells.values()) if (kind, cell) not in self._labels]
        # The order of the labels must say nothing about the names, so no seed can be involved.
        random.SystemRandom().shuffle(new)
        taken = set(self._labels.values())
        candidates = (f"{kind.capitalize()} {number}" for number in count(1))
        for cell in new:
            self._labels[kind, cell] = next(label for label in candidates if label not in taken)
        return {name: self._labels[kind, cell] for name, cell in cells.items()}

    def save(self) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(_HEADINGS)
        writer.writerows([label, *who] for who, label in sorted(self._labels.items()))
        write_whole(self.path, text.getvalue().encode())


def _read(path: Path) -> dict[tuple[str, str], str]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.reader(file) if row]
    except OSError as error:
        raise FileError(path, None, f"cannot be read: {error.strerror}") from None
    except (ValueError, csv.Error):
        rows = []
    is_key = rows[:1] == [_HEADINGS] and all(len(row) == len(_HEADINGS) for row in rows)
    if not is_key or len({row[0] for row in rows}) < len(rows):
        cause = "this is no key of a report, or it has a label twice; name another file with --key"
        raise FileError(path, None, cause)
    return {(kind, name): label for label, kind, name in rows[1:]}

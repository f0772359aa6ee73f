"""A log of changes, so that a round can be tried and taken back."""

from __future__ import annotations

from typing import Any

_ABSENT = object()


class Trail:
    """Every change to the referee's lists and dicts goes through here."""

    def __init__(self) -> None:
        self.changes: list[tuple[Any, Any, Any]] = []

    def set(self, cells: list[Any], index: int | slice, value: Any) -> None:
        self.changes.append((cells, index, cells[index]))  # type: ignore[call-overload,unused-ignore]
        cells[index] = value

    def put(self, table: dict[Any, Any], key: Any, value: Any) -> None:
        self.changes.append((table, key, table.get(key, _ABSENT)))
        table[key] = value

    def undo(self, mark: int) -> None:
        """Takes back all but the first `mark` changes."""
        changes = self.changes
        while len(changes) > mark:
            holder, key, old = changes.pop()
            if old is _ABSENT:
                del holder[key]
            else:
                holder[key] = old

"""A log of changes, so that a round can be tried and taken back."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_ABSENT = object()


class Trail:
    """Every change to a search's state goes through here.

    A *mark* is the length of `changes` at some moment. `undo` returns to that moment.
    """

    def __init__(self) -> None:
        # Each entry is a list or dict, the index or key that changed, and the old value.
        self.changes: list[tuple[Any, Any, Any]] = []

    def set(self, cells: list[Any], index: int | slice, value: Any) -> None:
        """Change an element or a slice of a list."""
        self.changes.append((cells, index, cells[index]))  # type: ignore[call-overload,unused-ignore]
        cells[index] = value

    def put(self, table: dict[Any, Any], key: Any, value: Any) -> None:
        """Add or change an entry of a dict."""
        self.changes.append((table, key, table.get(key, _ABSENT)))
        table[key] = value

    def set_attribute(self, owner: object, name: str, value: Any) -> None:
        """Change an attribute of an object."""
        self.put(vars(owner), name, value)

    def undo(self, mark: int) -> None:
        """Take back all but the first `mark` changes."""
        changes = self.changes
        while len(changes) > mark:
            holder, key, old = changes.pop()
            if old is _ABSENT:
                del holder[key]
            else:
                holder[key] = old

    @contextmanager
    def trial(self) -> Iterator[int]:
        """Give the present mark, and take back every change when the `with` block ends."""
        mark = len(self.changes)
        try:
            yield mark
        finally:
            self.undo(mark)

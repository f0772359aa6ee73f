"""Tables in plain text. Widths count terminal cells, as some characters take two and some none."""

from __future__ import annotations

from collections.abc import Container, Sequence

from rich.cells import cell_len

GAP = "  "  # between two columns


def column_widths(rows: Sequence[Sequence[str]]) -> list[int]:
    """Return the width of the widest cell in each column."""
    return [max(map(cell_len, column)) for column in zip(*rows, strict=True)]


def padded(rows: Sequence[Sequence[str]], left: Container[int]) -> list[list[str]]:
    """Pad each cell to its column's width.

    The columns whose numbers are in `left` are aligned to the left, and the others to the right.
    """
    widths = column_widths(rows)

    def pad(column: int, cell: str) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column in left else padding + cell

    return [[pad(column, cell) for column, cell in enumerate(row)] for row in rows]


def aligned(rows: Sequence[Sequence[str]], left: Container[int]) -> list[str]:
    """Return the table as one line for each row. `left` is as for `padded`."""
    return [GAP.join(row).rstrip() for row in padded(rows, left)]

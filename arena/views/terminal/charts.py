"""A quantity over the rounds of a match, drawn in block characters."""

import math
from collections.abc import Callable

from rich.text import Text

_BLOCKS = " ▁▂▃▄▅▆▇█"


def column_chart(
    share: Callable[[int], float],
    rounds: int,
    top: str,
    width: int,
    rows: int,
    now: int | None = None,
    first: int = 1,
) -> list[Text]:
    """Draw rounds `first` to `rounds` as columns, with an axis under them.

    `share` gives a round's height from 0 to 1, and `top` labels the height 1. If `now` is given,
    that round is marked and the later ones are dimmed.
    """
    columns, count = max(1, width - len(top) - 2), rounds - first + 1
    # Where several rounds share a column, it shows the last of them, or the marked one.
    numbers = [first - 1 + math.ceil(column * count / columns) for column in range(1, columns + 1)]
    if now is not None:
        numbers[next(at for at, number in enumerate(numbers) if number >= now)] = now
    heights = [math.ceil(8 * rows * share(number)) for number in numbers]
    start = columns if now is None else numbers.index(now)
    end = columns if now is None else start + numbers.count(now)
    lines = []
    for row in reversed(range(rows)):
        label = top if row == rows - 1 else "0" if row == 0 else ""
        blocks = "".join(_BLOCKS[min(8, max(0, height - 8 * row))] for height in heights)
        parts = (blocks[:start], "cyan"), (blocks[start:end], "yellow"), (blocks[end:], "dim")
        lines.append(Text.assemble((f"{label:>{len(top)}} │", "dim"), *parts))
    return [*lines, Text(" " * (len(top) + 2)) + _axis(first, rounds, columns, start, end)]


def _axis(first: int, last: int, columns: int, start: int, end: int) -> Text:
    """Mark the columns `start:end`, and label the first and last round where there is room."""
    left, right, mark = f"round {first}", f"{last:,}", (start + end - 1) // 2
    if start == end:
        return Text(f"{left:{max(0, columns - len(right))}}{right}", "dim")
    before, after = mark, columns - mark - 1
    return Text.assemble(
        (f"{left if len(left) < before else '':{before}}", "dim"),
        ("▲", "yellow"),
        (f"{right if len(right) < after else '':>{after}}", "dim"),
    )

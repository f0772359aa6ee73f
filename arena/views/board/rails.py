"""A partial order drawn as rails, one element a row, the way that version histories are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

# By whether the rail goes on from above, and whether the crossbar goes on to the left and right.
_JUNCTIONS = {
    (False, True, False): "╮",
    (False, False, True): "╭",
    (False, True, True): "┬",
    (True, True, False): "┤",
    (True, False, True): "├",
    (True, True, True): "┼",
}


class Rails(NamedTuple):
    beside: str  # an element's own row
    below: str  # any further rows before the next element


def draw_rails(order: Sequence[int], pairs: Iterable[tuple[int, int]]) -> dict[int, Rails]:
    """Each rail runs down to one element, from all who are joined to it on the way.

    `pairs` are (earlier, later). Where they leave a choice, chains stay whole and `order` decides.
    """
    followers: dict[int, list[int]] = {element: [] for element in order}
    for earlier, later in pairs:
        followers[earlier].append(later)
    lanes: list[int | None] = []  # whom each leads to
    rows, ended = {}, None
    for element in _chainwise(order, followers):
        is_led = element in lanes
        above, own = lanes.copy(), _lane(lanes, element, ended if followers[element] else None)
        new = [follower for follower in followers[element] if follower not in lanes]
        lanes[own] = new[0] if new else element
        joined = {_lane(lanes, follower) for follower in followers[element]}
        left, right = min(joined | {own}), max(joined | {own})
        beside = ""
        for lane, target in enumerate(lanes):
            if lane == own:
                beside += "●" if is_led or joined else "○"
            elif lane in joined:
                beside += _JUNCTIONS[target in above, lane > left, lane < right]
            else:
                beside += "│" if target is not None else "─" if left < lane < right else " "
            beside += "─" if left <= lane < right else " "
        lanes[own] = new[0] if new else None
        # One dot right under another reads as joined to it. A ring is joined to nothing.
        ended = None if new or not (is_led or joined) else own
        rows[element] = Rails(beside, "".join("  " if to is None else "│ " for to in lanes))
    return rows


def _chainwise(order: Sequence[int], followers: dict[int, list[int]]) -> Iterator[int]:
    """A topological order that goes on with an element's followers whenever it can."""
    awaited = Counter(follower for each in followers.values() for follower in each)
    ready = [element for element in reversed(order) if not awaited[element]]
    while ready:
        yield (element := ready.pop())
        awaited.subtract(followers[element])
        ready += [follower for follower in reversed(followers[element]) if not awaited[follower]]


def _lane(lanes: list[int | None], element: int, barred: int | None = None) -> int:
    """The lane that leads to an element. If there is none, the first free one now does."""
    if element not in lanes:
        free = [lane for lane, target in enumerate(lanes) if target is None and lane != barred]
        if free:
            lanes[free[0]] = element
        else:
            lanes.append(element)
    return lanes.index(element)

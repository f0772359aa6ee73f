"""Shrinks runs that contradict each other, by making further runs with fewer names."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from arena.probing.system import Run

Name = TypeVar("Name")


def shrink(
    core: list[Run],
    run: Callable[[list[str]], Run | None],
    core_of: Callable[[list[Run]], list[Run]],
) -> list[Run]:
    """Return runs that contradict each other, and from which no single name can be dropped.

    Args:
        core: Runs that contradict each other.
        run: Gives the run with these names, or None if no more can be made.
        core_of: Gives those of some runs that contradict each other, if any do.
    """

    def attempts() -> Iterator[list[Run]]:
        # Runs that form a circle cannot all agree with a run of all their names.
        if len(core) > 2 and (union := run(list({name: 0 for each in core for name in each}))):
            yield from ([each, union] for each in core)
        for each in sorted(core, key=len, reverse=True):
            others = [other for other in core if other is not each]
            shared = [name for name in each if any(name in other for other in others)]
            for names in [shared, *with_parts_dropped(list(each))]:
                if 0 < len(names) < len(each) and (smaller := run(names)):
                    yield [*others, smaller]

    while smaller_core := next(filter(None, map(core_of, attempts())), None):
        core = smaller_core
    return core


def with_parts_dropped(names: Sequence[Name]) -> Iterator[list[Name]]:
    """Yield the names without each half, then without each quarter, and so on to single names."""
    size = len(names)
    while size > 1:
        size = (size + 1) // 2
        for start in range(0, len(names), size):
            yield [*names[:start], *names[start + size :]]

"""Pauses the garbage collector while millions of small objects are built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """Turn the collector off in this block, where it would scan the new objects again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            # Freezing and unfreezing moves every object to the oldest generation, so that the
            # younger generations need not each scan the new ones. If the program has frozen
            # objects of its own, this is skipped, as it would unfreeze them too.
            if not gc.get_freeze_count():
                gc.freeze()
                gc.unfreeze()
            gc.enable()

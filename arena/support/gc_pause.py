"""For building millions of small objects."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """Objects that hold no cycles would otherwise be scanned again and again as they pile up."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if not gc.get_freeze_count():  # files them as old, or each generation would scan them
                gc.freeze()
                gc.unfreeze()
            gc.enable()

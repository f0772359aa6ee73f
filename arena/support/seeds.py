"""Independent random streams from one seed."""

import hashlib
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import numpy as np

Generator: TypeAlias = "np.random.Generator"  # For annotations, which must not load NumPy.


def derive_seed(seed: int, purpose: str) -> int:
    """Return a separate seed for one purpose.

    It is a hash, so that one player's seed says nothing of the other's. It has 52 bits, which
    any language's JSON reader holds exactly.
    """
    digest = hashlib.sha256(f"{purpose}:{seed}".encode()).digest()
    return int.from_bytes(digest[:7], "big") >> 4


def seed_globals(seed: int) -> None:
    """Seed `random` and `numpy.random`, for a plugin that uses them instead of its `rng`."""
    import numpy as np

    random.seed(seed)
    np.random.seed(derive_seed(seed, "numpy") % 2**32)


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Call `seed_globals` for this block only, and then restore the caller's random state."""
    import numpy as np

    states = random.getstate(), np.random.get_state()
    seed_globals(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])

"""The built-in learners. Installed as `arena_learners`, to clash with no user's package."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import numpy as np

Generator: TypeAlias = "np.random.Generator"  # For annotations, which must not load NumPy.

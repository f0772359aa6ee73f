"""Code that several adversaries use. Nothing here is an adversary of its own."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import numpy as np

Generator: TypeAlias = "np.random.Generator"  # For annotations, which must not load NumPy.

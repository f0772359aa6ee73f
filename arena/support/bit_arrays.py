"""A set that is held as the bits of an int, as an array. Importing this loads NumPy."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def bit_array(bits: int, size: int) -> NDArray[np.uint8]:
    """Its lowest `size` bits, from the lowest. It must have no others."""
    packed = np.frombuffer(bits.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little")

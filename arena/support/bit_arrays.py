"""Converts the bits of an int to an array. Importing this loads NumPy."""

import numpy as np
from numpy.typing import NDArray


def bit_array(bits: int, size: int) -> NDArray[np.uint8]:
    """Return the `size` lowest bits as zeros and ones, lowest first. No higher bit may be set."""
    packed = np.frombuffer(bits.to_bytes(size // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little")


def packed_bits(flags: NDArray[np.uint8] | NDArray[np.bool_]) -> int:
    """Return the int whose bits, from the lowest, are these flags."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")

"""Independent random streams from one seed."""

from __future__ import annotations

import hashlib


def derive_seed(seed: int, purpose: str) -> int:
    """A seed for one purpose. It is hashed, so one player's says nothing of the other's.

    It has 52 bits, which any language's JSON reader holds exactly.
    """
    digest = hashlib.sha256(f"{purpose}:{seed}".encode()).digest()
    return int.from_bytes(digest[:7], "big") >> 4

"""One match, as the store gives it back in full."""

from __future__ import annotations

from typing import Any, NamedTuple


class StoredMatch(NamedTuple):
    result: dict[str, Any]  # as `arena match --json` prints it
    conditions: dict[str, Any]  # as `Pairing.conditions` gives them
    versions: tuple[str, str]  # the learner's and the adversary's
    packed_rounds: bytes | None  # as `KeptRounds` packs them, if they were kept

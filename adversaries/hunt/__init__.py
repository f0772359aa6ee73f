"""`hunt`, which rehearses against copies of the learner to find its worst case."""

from .adversary import Hunt

__all__ = ["Hunt"]

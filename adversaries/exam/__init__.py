"""`exam`, which compares learners by what they remember and what they deduce."""

from .adversary import Exam

__all__ = ["Exam"]

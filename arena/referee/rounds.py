"""A round as the referee keeps it."""

from typing import NamedTuple

from arena.game import Outcome, Query


class Round(NamedTuple):
    """A query and its outcome, with the round's number, counted from 1."""

    number: int
    query: Query
    outcome: Outcome

"""A log once it is read: numbered rounds, and the user's own terms for them."""

from __future__ import annotations

from dataclasses import dataclass

from arena.game.game import Game
from arena.game.names import Names
from arena.game.values import Outcome, Query


@dataclass(frozen=True, slots=True)
class Log:
    games: list[Game]  # those that its shape allows, the plainest first
    names: Names
    rounds: list[tuple[Query, Outcome]]  # equal rounds are one object
    labels: list[int | str]  # what the user calls each round
    lines: list[list[int]] | list[int]  # where each round stands in the file
    unit: str = "round"
    open_top: bool = False  # whether the highest value is our own choice, and no fact
    supply_guessed: bool = False

    def lines_of(self, index: int) -> list[int]:
        lines = self.lines[index]
        return lines if isinstance(lines, list) else [lines]

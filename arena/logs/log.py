"""A log once it is read: numbered rounds, and the user's own terms for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from arena.game.game import Game
from arena.game.names import Names
from arena.game.values import Outcome, Query
from arena.support.text import counted, listed

Shown = tuple[Query, Outcome]
Part = tuple[bool, tuple[int, ...]]  # whether a buyer won, and her items

# Why rows or contests are in no round, and what one of each is called.
LEFT_OUT = {
    "draws": "draw",
    "unplaced": "non-finisher",
    "missing": "row with a missing value",
    "bad_rows": "bad row",
    "incomplete_rounds": "incomplete round",
}


def part_of(outcome: Outcome, buyer: int) -> Part:
    return buyer in outcome, outcome[buyer]


def left_out_words(counts: Mapping[str, int]) -> str:
    parts = [(counts[why], *noun.partition(" with ")) for why, noun in LEFT_OUT.items()]
    return listed(
        counted(count, noun) + with_ + rest for count, noun, with_, rest in parts if count
    )


@dataclass(frozen=True)
class Log:
    name: str
    games: list[Game]  # those that its shape allows, the plainest first
    names: Names
    rounds: list[Shown]  # equal rounds are one object
    labels: list[int | str]  # what the user calls each round
    lines: list[list[int]] | list[int]  # where each round stands in the file
    unit: str = "round"  # what a label names; a race is a round for each pair in it
    open_top: bool = False  # whether the highest value is our own choice, and no fact
    guessed_supply: tuple[int, ...] = ()  # the items whose copies the user did not state
    assumed: tuple[str, ...] = ()  # sentences on how it was read
    left_out: Mapping[str, int] = field(default_factory=lambda: dict.fromkeys(LEFT_OUT, 0))
    draws: Mapping[str, int] = field(default_factory=dict)  # by player
    absent: tuple[str, ...] = ()  # named only in what is left out
    worth: Mapping[Shown, float] = field(default_factory=dict)  # as evidence, if not its count

    def lines_of(self, index: int) -> list[int]:
        lines = self.lines[index]
        return lines if isinstance(lines, list) else [lines]

    @cached_property
    def distinct(self) -> list[Shown]:
        """In the order of their first appearance."""
        return list(dict(zip(map(id, self.rounds), self.rounds, strict=True)).values())

    @cached_property
    def weights(self) -> list[int]:
        """How often each distinct round occurs."""
        return list(Counter(map(id, self.rounds)).values())

    @cached_property
    def records(self) -> list[tuple[int, int]]:
        """For each buyer, the rounds in which she got something, and those in which she did not."""
        won, present = [0] * self.games[0].buyers, [0] * self.games[0].buyers
        for (query, outcome), weight in zip(self.distinct, self.weights, strict=True):
            for buyer in query.buyers:
                present[buyer] += weight
            for buyer in outcome:
                won[buyer] += weight
        return [(wins, rounds - wins) for wins, rounds in zip(won, present, strict=True)]

    @cached_property
    def groups(self) -> list[int]:
        """For each buyer, the lowest number of all whom a chain of shared rounds links to her."""
        leaders = list(range(self.games[0].buyers))

        def leader(buyer: int) -> int:
            while leaders[buyer] != buyer:
                leaders[buyer] = buyer = leaders[leaders[buyer]]
            return buyer

        apart = len(leaders)
        for query, _ in self.distinct:
            met = set(map(leader, query.buyers))
            lowest, apart = min(met), apart - len(met) + 1
            for other in met:
                leaders[other] = lowest
            if apart == 1:
                break
        return [leader(buyer) for buyer in range(len(leaders))]

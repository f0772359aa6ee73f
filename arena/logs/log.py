"""A log after reading: its rounds by number, with the user's own names and labels."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from arena.game import Game, Names, Outcome, Shown
from arena.support import counted, listed

Part = tuple[bool, tuple[int, ...]]  # One buyer's part of an outcome: whether she won, and what.

# The reasons for leaving something out of a log, each with its noun and the words after that.
LEFT_OUT = {
    "draws": ("draw", ""),
    "unplaced": ("non-finisher", ""),
    "missing": ("row", " with a missing value"),
    "bad_rows": ("bad row", ""),
    "incomplete_rounds": ("incomplete round", ""),
}


def part_of(outcome: Outcome, buyer: int) -> Part:
    return buyer in outcome, outcome[buyer]


def with_equals_shared(rounds: Iterable[Shown]) -> list[Shown]:
    """Make equal rounds one object, as a Log requires."""
    distinct: dict[Shown, Shown] = {}
    return [distinct.setdefault(round_, round_) for round_ in rounds]


def left_out_words(counts: Mapping[str, int]) -> str:
    """Count what was left out, as in "2 draws and 3 rows with a missing value"."""
    phrases = ((counts[reason], *phrase) for reason, phrase in LEFT_OUT.items())
    return listed(counted(count, noun) + rest for count, noun, rest in phrases if count)


@dataclass(frozen=True)
class Log:
    """The rounds of a log, and how they were read.

    Attributes:
        name: What to call the log in messages.
        games: The games that the log's shape allows, the simplest first.
        names: The names of the buyers and items.
        rounds: Every round, in order. Equal rounds are the same object.
        labels: What the user calls each round.
        lines: The line or lines of the file on which each round stands.
        unit: What a label names: a round, a contest, or a race, which has a round for each pair.
        open_top: Whether arena chose the highest value itself, so that it proves no upper limit.
        guessed_supply: The items whose number of copies the user did not state.
        assumed: Sentences that tell the user how the log was read.
        left_out: How much was left out, for each reason in `LEFT_OUT`.
        draws: The number of draws of each player.
        drawn_pairs: The number of draws between each two players who drew.
        absent: The players who appear only in what was left out.
        worth: The weight of each distinct round as evidence, where that is not its count.
        last_offer: The copies of each item in the last round, if the user gave the offers.
        turn_order: If the turns are known, the one order of the buyers that is nearest to them.
            Each pick is then a round of its own, with one buyer and an offer of what was left.
    """

    name: str
    games: list[Game]
    names: Names
    rounds: list[Shown]
    labels: list[int | str]
    lines: list[list[int]] | list[int]
    unit: str = "round"
    open_top: bool = False
    guessed_supply: tuple[int, ...] = ()
    assumed: tuple[str, ...] = ()
    left_out: Mapping[str, int] = field(default_factory=lambda: dict.fromkeys(LEFT_OUT, 0))
    draws: Mapping[str, int] = field(default_factory=dict)
    drawn_pairs: Mapping[frozenset[str], int] = field(default_factory=dict)
    absent: tuple[str, ...] = ()
    worth: Mapping[Shown, float] = field(default_factory=dict)
    last_offer: tuple[int, ...] | None = None
    turn_order: tuple[int, ...] | None = None

    @property
    def has_turns(self) -> bool:
        """Whether the log says in which order the buyers chose."""
        return self.turn_order is not None

    @property
    def round_noun(self) -> str:
        """The word for one of `rounds`, which may be only a part of what a label names."""
        if self.has_turns:
            return "pick"
        return "pair" if self.unit == "race" else self.unit

    def lines_of(self, index: int) -> list[int]:
        lines = self.lines[index]
        return lines if isinstance(lines, list) else [lines]

    @cached_property
    def distinct(self) -> list[Shown]:
        """The distinct rounds, in the order of their first appearance."""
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
        """For each buyer, the lowest-numbered buyer whom a chain of shared rounds links to her.

        This is union-find, with the lowest number in each group as its leader.
        """
        if self.has_turns:  # Nothing is inferred about the order, so nobody needs a link.
            return [0] * self.games[0].buyers
        leaders = list(range(self.games[0].buyers))

        def leader(buyer: int) -> int:
            while leaders[buyer] != buyer:
                leaders[buyer] = leaders[leaders[buyer]]
                buyer = leaders[buyer]
            return buyer

        group_count = len(leaders)
        for query, _ in self.distinct:
            met = set(map(leader, query.buyers))
            lowest = min(met)
            group_count -= len(met) - 1
            for other in met:
                leaders[other] = lowest
            if group_count == 1:
                break
        return [leader(buyer) for buyer in range(len(leaders))]

"""An adversary for comparing learners, which rewards memory and rewards reasoning more.

An exam has five rounds for each buyer, of four kinds:

- A newcomer's round brings in a buyer who has not come before, so its outcome is open.
- Another open round has buyers who have all come before.
- A deduction was never asked, but its answer follows from the earlier rounds.
- A repeat asks an earlier query again.

The learner is contradicted in every open round, unless the exam is `fixed`. In the others there is
only one possible answer, so a learner that reasons soundly gets them all right, and one that only
remembers gets the repeats. Each deduction is chosen to fool shortcuts, such as a tally of wins.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import islice
from random import Random
from typing import NamedTuple

from arena import ANY_GAME, Adversary, Game, InputError, Match, Outcome, Query, Referee, Undecided

from .._shared import Generator
from .shortcuts import Shortcuts


class Kind(Enum):
    NEWCOMER = auto()
    OPEN = auto()
    DEDUCTION = auto()
    REPEAT = auto()


# The rounds for each buyer, and the part of the exam (from 0 to 1) over which each is spread.
# Deductions come last, since a hard one needs a chain of earlier rounds and a misleading tally.
_SYLLABUS = (
    (Kind.NEWCOMER, 0.0, 0.3),
    (Kind.OPEN, 0.1, 0.5),
    (Kind.DEDUCTION, 0.5, 1.0),
    (Kind.DEDUCTION, 0.5, 1.0),
    (Kind.REPEAT, 0.3, 0.55),
)
_TRIES = 16  # random queries of each form that are tried for one round
_SPARES = 8  # the runners-up for a deduction, which are tried again for the next
_EXTRA_BUYERS = 4  # the most buyers in an open query, beyond the copies of an item
_DEDUCTION_EXTRA = 2  # how many more a deduction may have
_VARIATIONS = 16


class Question(NamedTuple):
    query: Query
    answers: list[Outcome]  # one if it is settled, and two of the possible ones if it is open


class Exam(Adversary):
    """Mixes open queries with new ones whose answer follows, and repeats. Five rounds a buyer."""

    games = ANY_GAME

    def __init__(self, game: Game, rng: Generator, fixed: bool = False) -> None:
        super().__init__(game, rng)
        if not isinstance(fixed, bool):
            raise InputError(f"fixed must be true or false, not {fixed!r}")
        self._is_fixed = fixed
        self._shortcuts = Shortcuts(game)
        self._spares: list[Query] = []
        self._dice = Random(int(rng.integers(2**62)))  # far quicker than NumPy for single numbers
        self._referee = Referee(game)
        self._blank_referee = Referee(game)  # It tells what the rules alone settle.
        self._waiting: list[int] = rng.permutation(game.buyers).tolist()
        self._known: list[int] = []  # the buyers who have come
        self._answers: dict[Query, Outcome] = {}
        self._asked: list[Query] = []
        self._asked_with: dict[int, list[Query]] = defaultdict(list)
        self._has_order = "order" in game.abilities
        self._fewest_buyers, self._most_buyers = _query_sizes(game)

    def play(self, match: Match) -> None:
        due = self._timetable()
        while any(due.values()):
            query, answers = self._next_question(due)
            if len(answers) > 1:
                answers = self._offers(query, answers)
            self._note(query, match.contradict(query, answers))

    @classmethod
    def round_limit(cls, game: Game) -> int:
        return len(_SYLLABUS) * game.buyers

    @classmethod
    def forces(cls, game: Game, *, fixed: bool = False) -> int | None:
        # Nothing is known of a newcomer, so she may be first and have any preference. If her choice
        # is open when she comes alone, each newcomer's round is open. If not, and there is one copy
        # of each item, she may also be last and find it gone, but that takes a second buyer.
        if fixed or game.lacks("order"):
            return None
        if _is_open_at_first(game, 1):
            return game.buyers
        if game.buyers > 1 and game.max_copies == 1 and _is_open_at_first(game, 2):
            return game.buyers - 1
        return None

    def _timetable(self) -> dict[Kind, list[float]]:
        """Draw the times at which each kind of round is due. The earliest is last in its list."""
        due: dict[Kind, list[float]] = {kind: [] for kind in Kind}
        for kind, start, end in _SYLLABUS:
            due[kind] += self.rng.uniform(start, end, self.game.buyers).tolist()
        return {kind: sorted(times, reverse=True) for kind, times in due.items()}

    def _next_question(self, due: dict[Kind, list[float]]) -> Question:
        """Return a question of the kind that is due first and can be found, and tick it off."""
        kinds = sorted((kind for kind in Kind if due[kind]), key=lambda kind: due[kind][-1])
        for kind in kinds:
            if question := self._question(kind):
                due[kind].pop()
                return question
            if kind is not Kind.DEDUCTION and not self._waiting:
                due[kind].pop()  # Nothing seems to be open any more.
                return self._repeat()
        # A small game runs out of new queries, and then a repeat has to do.
        due[kinds[0]].pop()
        return self._repeat()

    def _question(self, kind: Kind) -> Question | None:
        if kind is Kind.NEWCOMER and self._waiting:
            return self._newcomer()
        if not self._asked:
            return None
        if kind is Kind.REPEAT:
            return self._repeat()
        if kind is Kind.DEDUCTION:
            return self._deduction()
        return self._find(self._candidates(Kind.OPEN), is_open=True)

    def _newcomer(self) -> Question:
        """Return a question with a new buyer, which is open wherever `forces` counts on that."""
        count = max(1, self._fewest_buyers - len(self._known))
        newcomers = self._waiting[-count:]
        del self._waiting[-count:]
        queries = list(self._candidates(Kind.NEWCOMER, newcomers))
        self._known += newcomers
        question = self._find(queries, is_open=True)
        return question or Question(queries[-1], _possible_answers(self._referee, queries[-1]))

    def _repeat(self) -> Question:
        """Repeat the one of a few earlier rounds that does most to mislead a tally."""
        world = self._referee.witness()
        query = max(
            self._dice.choices(self._asked, k=_TRIES),
            key=lambda query: self._shortcuts.misleading(query, self._answers[query], world),
        )
        return Question(query, [self._answers[query]])

    def _deduction(self) -> Question | None:
        """Find a new query that the earlier rounds have settled, and that fools most shortcuts."""
        world = self._referee.witness()

        def hardness(query: Query) -> int:
            return self._shortcuts.fooled(query, self.game.outcome(world, query), world)

        queries = dict.fromkeys([*self._spares, *self._candidates(Kind.DEDUCTION)])
        new = [query for query in queries if query not in self._answers]
        hardest_first = iter(sorted(new, key=hardness, reverse=True))
        question = self._find(hardest_first, is_open=False)
        self._spares = list(islice(hardest_first, _SPARES))
        return question

    def _find(self, queries: Iterable[Query], is_open: bool) -> Question | None:
        """Take the first new query that is open, or the first that the earlier rounds settle."""
        for query in queries:
            if query in self._answers:
                continue
            try:
                answers = _possible_answers(self._referee, query)
                if is_open:
                    suits = len(answers) > 1
                else:  # An answer that the rules alone give would test nothing.
                    suits = len(answers) == 1 < len(_possible_answers(self._blank_referee, query))
            except Undecided:
                continue
            if suits:
                return Question(query, answers)
        return None

    def _candidates(self, kind: Kind, newcomers: Sequence[int] = ()) -> Iterator[Query]:
        """Make up queries that may suit a kind of round. Every query of the exam starts here."""
        return map(self.game.nearest_query, self._ideas(kind, newcomers))

    def _ideas(self, kind: Kind, newcomers: Sequence[int]) -> Iterator[Query]:
        if kind is Kind.DEDUCTION:
            for _ in range(_TRIES):
                yield Query(*self._related())
                yield Query(self._some_of(self._known, self._fewest_buyers), self._random_prices())
            return
        for _ in range(_TRIES):
            company = self._some_of(self._known, self._size() - len(newcomers))
            yield Query([*newcomers, *company], self._random_prices())
        if newcomers:  # This last resort is the query that `forces` counts on.
            company = self._known[: self._fewest_buyers - len(newcomers)]
            yield Query([*newcomers, *company], _free(self.game))
        elif self._has_order:
            for _ in range(_TRIES):
                yield Query(self._neighbours(), self._random_prices())

    def _neighbours(self) -> list[int]:
        """Pick buyers who are neighbours in a possible order, as they are the least settled."""
        known = set(self._known)
        order = [buyer for buyer in self._referee.witness().order if buyer in known]
        size = min(self._size(), len(order))
        start = self._dice.randint(0, len(order) - size)
        return order[start : start + size]

    def _related(self) -> tuple[list[int], list[int] | None]:
        """Pick buyers and prices from a few earlier rounds that are linked by shared buyers."""
        dice = self._dice
        linked = [dice.choice(self._asked)]
        for _ in range(dice.randint(0, 3)):
            linked.append(dice.choice(self._asked_with[dice.choice(linked[-1].buyers)]))
        pool = sorted({buyer for query in linked for buyer in query.buyers})
        buyers = self._some_of(pool, self._size() + dice.randint(0, _DEDUCTION_EXTRA))
        if not self.game.priced:
            return buyers, None
        prices = list(dice.choice(linked).prices or ())
        prices[dice.randrange(len(prices))] = dice.randrange(self.game.value_count)
        return buyers, prices

    def _offers(self, query: Query, possible: list[Outcome]) -> list[Outcome]:
        """Return answers to an open query, the greatest upset first. A fixed exam has just one."""
        world = self._referee.witness()
        offers = sorted(
            dict.fromkeys(self._variations(query) + self._dice.sample(possible, len(possible))),
            key=lambda offer: len(offer) - self._shortcuts.fooled(query, offer, world),
        )
        if self._is_fixed:
            return [next(offer for offer in offers if self._referee.allows(query, offer))]
        return offers

    def _variations(self, query: Query) -> list[Outcome]:
        """Return what a few worlds close to the witness answer. The referee may refuse them.

        The witness is as plain as it can be, and so an exam of its answers alone would be dull.
        """
        game = self.game
        if not self._has_order:
            return [game.outcome(game.random_world(self.rng), query) for _ in range(_VARIATIONS)]
        world, present = self._referee.witness(), set(query.buyers)
        turns = [(buyer, world.preferences[buyer]) for buyer in world.order if buyer in present]
        newcomers = [buyer for buyer in query.buyers if not self._asked_with[buyer]]
        outcomes = []
        for _ in range(_VARIATIONS):
            changed = newcomers or [self._dice.choice(query.buyers)]
            varied = [turn for turn in turns if turn[0] not in changed]
            for buyer in changed:
                # Half the time she wants what a rival wants, so that their order matters.
                is_rival = varied and self._dice.random() < 0.5
                wish = (
                    self._dice.choice(varied)[1] if is_rival else game.random_preference(self.rng)
                )
                varied.insert(self._dice.randint(0, len(varied)), (buyer, wish))
            outcomes.append(game.serve(varied, query.prices))
        return outcomes

    def _note(self, query: Query, outcome: Outcome) -> None:
        if query not in self._answers:
            self._referee.record(query, outcome)
            self._answers[query] = outcome
            self._asked.append(query)
            for buyer in query.buyers:
                self._asked_with[buyer].append(query)
        self._shortcuts.observe(query, outcome, self._referee.witness())

    def _size(self) -> int:
        return self._dice.randint(self._fewest_buyers, self._most_buyers)

    def _some_of(self, buyers: list[int], count: int) -> list[int]:
        return self._dice.sample(buyers, max(0, min(count, len(buyers))))

    def _random_prices(self) -> list[int] | None:
        if not self.game.priced:
            return None
        return [self._dice.randrange(self.game.value_count) for _ in range(self.game.item_count)]


def _possible_answers(referee: Referee, query: Query) -> list[Outcome]:
    """Return two outcomes that the referee allows, or one if it allows no other."""
    answer = referee.game.outcome(referee.witness(), query)
    other = referee.another_outcome(query, answer)
    return [answer] if other is None else [answer, other]


def _free(game: Game) -> list[int] | None:
    """Return the prices at which every item is free, or None in a game without prices."""
    return [0] * game.item_count if game.priced else None


def _is_open_at_first(game: Game, buyers: int) -> bool:
    return len(_possible_answers(Referee(game), Query(range(buyers), _free(game)))) > 1


def _query_sizes(game: Game) -> tuple[int, int]:
    """Return the fewest and the most buyers of an open query that is worth asking."""
    if game.lacks("order"):
        return 1, game.buyers
    # With one item, a larger query would show outright what could have been left to deduce.
    most = min(game.max_copies + (1 if game.items == 1 else _EXTRA_BUYERS), game.buyers)
    if _is_open_at_first(game, 1):
        return 1, most
    # All buyers choose alike until an item is sold out.
    scarcest = min(game.supply(item) for item in range(game.items or 1))
    return min(scarcest + 1, most), most

"""An adversary for comparing learners, which rewards memory and rewards reasoning more.

An exam has five rounds for each buyer, of four kinds:

- A newcomer's round brings in a buyer who has not come before, so its outcome is open.
- Another open round has buyers who have all come before.
- A deduction was never asked, but its answer follows from the earlier rounds.
- A repeat asks an earlier query again.

The learner is contradicted in every open round. In the others there is only one possible answer, so
a learner that reasons soundly gets them all right, and one that only remembers gets the repeats.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from enum import Enum, auto
from random import Random
from typing import TYPE_CHECKING, NamedTuple

from arena import ANY_GAME, Adversary, Game, Match, Outcome, Query, Referee, Undecided

if TYPE_CHECKING:
    from numpy.random import Generator


class Kind(Enum):
    NEWCOMER = auto()
    OPEN = auto()
    DEDUCTION = auto()
    REPEAT = auto()


# The rounds for each buyer, and the part of the exam (from 0 to 1) over which each is spread.
# Open rounds come earlier on the whole, so that there is something to deduce from.
_SYLLABUS = (
    (Kind.NEWCOMER, 0.0, 0.5),
    (Kind.OPEN, 0.1, 0.9),
    (Kind.DEDUCTION, 0.15, 1.0),
    (Kind.DEDUCTION, 0.15, 1.0),
    (Kind.REPEAT, 0.15, 1.0),
)
_TRIES = 12  # random queries tried for one kind of round, before another kind takes its turn
_EXTRA_BUYERS = 2  # the most buyers in a query, beyond the copies of an item
_VARIATIONS = 4


class Question(NamedTuple):
    query: Query
    answers: list[Outcome]  # one if it is settled, and two of the possible ones if it is open


class Exam(Adversary):
    """Mixes open queries with new ones whose answer follows, and repeats. Five rounds a buyer."""

    games = ANY_GAME

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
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
                answers = self._variations(query) + self._shuffled(answers)
            self._note(query, match.contradict(query, answers))

    @classmethod
    def round_limit(cls, game: Game) -> int:
        return len(_SYLLABUS) * game.buyers

    @classmethod
    def forces(cls, game: Game) -> int | None:
        # Nothing is known of a newcomer, so she may be first and have any preference. If her choice
        # is open when she comes alone, each newcomer's round is open. If not, and there is one copy
        # of each item, she may also be last and find it gone, but that takes a second buyer.
        if game.lacks("order"):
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
            return self._find(self._related_query, is_open=False)
        question = self._find(self._random_query, is_open=True)
        if question is None and self._has_order:
            question = self._find(self._neighbours_query, is_open=True)
        return question

    def _newcomer(self) -> Question:
        """Return a question with a new buyer, which is open wherever `forces` counts on that."""
        count = max(1, self._fewest_buyers - len(self._known))
        newcomers = self._waiting[-count:]
        del self._waiting[-count:]

        def with_company() -> Query:
            company = self._some_of(self._known, self._size() - len(newcomers))
            return Query(newcomers + company, self._random_prices())

        question = self._find(with_company, is_open=True)
        if question is None:
            company = self._known[: self._fewest_buyers - len(newcomers)]
            query = Query(newcomers + company, _free(self.game))
            question = Question(query, _possible_answers(self._referee, query))
        self._known += newcomers
        return question

    def _repeat(self) -> Question:
        query = self._dice.choice(self._asked)
        return Question(query, [self._answers[query]])

    def _find(self, propose: Callable[[], Query], is_open: bool) -> Question | None:
        """Look for a new query that is open, or for one that the earlier rounds have settled."""
        for query in dict.fromkeys(propose() for _ in range(_TRIES)):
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

    def _random_query(self) -> Query:
        return Query(self._some_of(self._known, self._size()), self._random_prices())

    def _neighbours_query(self) -> Query:
        """Propose buyers who are neighbours in a possible order, as they are the least settled."""
        known = set(self._known)
        order = [buyer for buyer in self._referee.witness().order if buyer in known]
        size = min(self._size(), len(order))
        start = self._dice.randint(0, len(order) - size)
        return Query(order[start : start + size], self._random_prices())

    def _related_query(self) -> Query:
        """Propose some of the buyers of a few earlier rounds that are linked by shared buyers."""
        dice = self._dice
        linked = [dice.choice(self._asked)]
        for _ in range(dice.randint(0, 2)):
            linked.append(dice.choice(self._asked_with[dice.choice(linked[-1].buyers)]))
        pool = sorted({buyer for query in linked for buyer in query.buyers})
        buyers = self._some_of(pool, self._size())
        if not self.game.priced:
            return Query(buyers)
        prices = list(dice.choice(linked).prices or ())
        prices[dice.randrange(len(prices))] = dice.randrange(self.game.value_count)
        return Query(buyers, prices)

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
                place = self._dice.randint(0, len(varied))
                varied.insert(place, (buyer, game.random_preference(self.rng)))
            outcomes.append(game.serve(varied, query.prices))
        return outcomes

    def _note(self, query: Query, outcome: Outcome) -> None:
        if query not in self._answers:
            self._referee.record(query, outcome)
            self._answers[query] = outcome
            self._asked.append(query)
            for buyer in query.buyers:
                self._asked_with[buyer].append(query)

    def _size(self) -> int:
        return self._dice.randint(self._fewest_buyers, self._most_buyers)

    def _some_of(self, buyers: list[int], count: int) -> list[int]:
        return self._dice.sample(buyers, max(0, min(count, len(buyers))))

    def _shuffled(self, outcomes: list[Outcome]) -> list[Outcome]:
        return self._dice.sample(outcomes, len(outcomes))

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
    """Return the fewest and the most buyers of a query that is worth asking."""
    if game.lacks("order"):
        return 1, game.buyers
    most = min(game.max_copies + _EXTRA_BUYERS, game.buyers)
    if _is_open_at_first(game, 1):
        return 1, most
    # All buyers choose alike until an item is sold out.
    scarcest = min(game.supply(item) for item in range(game.items or 1))
    return min(scarcest + 1, most), most

"""The probe of a system that says who won, and so can be played as a game."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

from numpy.random import default_rng

from arena.game import Game, Query, Shown, World, rule_of
from arena.logs.analysis import DEFAULT_BUDGET, Analysis
from arena.logs.reading.parsers.round_labels import natural
from arena.probing.query_chooser import OpenQueries, QueryChooser, is_graph
from arena.probing.session import Ask, ProbeOptions, Session, Verdict
from arena.probing.system import Run, System
from arena.referee import Conflicts, Inconsistent, Ledger
from arena.support import members

_MOST_NAMES_PAIRED = _MOST_CONFLICTS_RUN = 10
_MOST_GROWTH = 3  # Such tests stop at this many times the runs that it took to settle.
_LOSSES_BEFORE_RUNNING_ALONE = 8

_OPEN_QUERIES_JOINED = 200


class Findings(NamedTuple):
    """What a probe came to. The analysis lacks a glitch, and the names that never win."""

    verdict: Verdict
    analysis: Analysis
    never_wins: list[str]

    @property
    def has_order(self) -> bool:
        """Whether somebody can win, and the runs agree with an order."""
        can_win = set(self.analysis.log.names.buyers).difference(self.never_wins)
        return bool(can_win) and not self.verdict.evidence


class PrioritySession(Session):
    def __init__(self, ask: Ask, system: System, options: ProbeOptions) -> None:
        self._stated = system
        # This refuses a game that is too large, before a log is started.
        self._chooser = QueryChooser(system.game(), default_rng(0))
        super().__init__(ask, system, options)

    def probe(self) -> Findings:
        verdict = self._probe()
        title = "the runs" if self._log.path is None else str(self._log.path)
        log = self._system.log_of(self._trusted(), title, self._log.lines)
        never_wins = [name for name in self._system.buyers if name in self._system.never_wins]
        return Findings(verdict, Analysis(log, DEFAULT_BUDGET), never_wins)

    def _forget(self, runs: list[Run]) -> None:
        self._system = self._stated.seen_in(runs)
        self._chooser = QueryChooser(self._system.game(), self._rng, hurries=self._confirms)
        self._rounds: list[Shown] = []
        self._wins, self._appearances = Counter[str](), Counter[str]()
        self._lost_unopposed, self._run_alone = Counter[str](), set[str]()

    def _needs_new_start(self, run: Run) -> bool:
        return self._system.is_changed_by(run)

    def _learn(self, run: Run) -> None:
        system, chooser = self._system, self._chooser
        # A check is known by this alone, so a resumed probe need not be told which runs they were.
        is_check = all(self._lost_unopposed[name] for name in run)
        if system.is_round(run):
            query, outcome = system.round_of(run, chooser.game, system.items)
            expected = chooser.game.outcome(chooser.ledger.witness(), query)
            is_check = outcome == expected and chooser.ledger.is_open(query, outcome) is False
            try:
                chooser.record(query, outcome)
            except Inconsistent:
                self._core = self._core_of(list(self._trusted().values()))
            self._rounds.append((query, outcome))
        if is_check:
            self._checks.append(run)
        self._appearances.update(run.keys())
        self._wins.update(name for name, got in run.items() if got)
        self._lost_unopposed.update(system.passed_over(run))
        if len(run) == 1:
            self._run_alone.update(run)

    def _core_of(self, runs: list[Run]) -> list[Run]:
        system = self._stated.seen_in(runs)
        ledger, runs = Ledger(system.game()), list(filter(system.is_round, runs))
        try:
            for run in runs:
                ledger.record(*system.round_of(run, ledger.game, system.items))
        except Inconsistent as lie:
            core = [runs[number - 1] for number in lie.core]
            # To lose unopposed is a contradiction only together with a win.
            losers = system.passed_over(core[-1])
            return core + [run for run in runs if any(map(run.get, losers))][:1]
        return []

    def _settling_run(self) -> list[str] | None:
        if self._nobody_wins() or (query := self._chooser.next_query()) is None:
            return None
        if self._confirms and rule_of(self._chooser.game).winners_only:
            # One who never wins seems to conflict with everybody, at the cost of a run for each.
            for name, count in self._appearances.items():
                is_known = self._wins[name] or self._lost_unopposed[name]
                if count >= _LOSSES_BEFORE_RUNNING_ALONE and not is_known:
                    return [name]
        return self._shuffled(query.buyers)

    def _shuffled(self, buyers: Iterable[int]) -> list[str]:
        """The order is shuffled, in case the system goes by it and not by a hidden one."""
        return self._system.names_of(self._rng.permutation(list(buyers)).tolist())

    def _nobody_wins(self) -> bool:
        return len(self._system.never_wins) == len(self._system.buyers)

    def _is_settled(self) -> bool:
        return self._nobody_wins() or self._chooser.settled

    def _random_run(self) -> list[str] | None:
        """Choose random buyers whom no run has had together, or failing that, in this order."""
        sets, everyone = set(map(frozenset, self._log.repeats)), list(self._system.buyers)
        everyone.sort(key=natural)
        reordered = None
        for buyers in self._draws(len(everyone)):
            names = [everyone[buyer] for buyer in buyers]
            if frozenset(names) not in sets:
                if (made := self._random_checks()) < 2:
                    # One check names the likely winner last and one first, which exposes at once a
                    # system that goes by the order of its arguments.
                    order = self._system.names_of(self._chooser.ledger.witness().order)
                    names.sort(key=[*order, *everyone].index, reverse=made == 0)
                return names
            if tuple(names) not in self._log.repeats:
                reordered = names
        return reordered

    def _confirming_runs(self) -> Iterator[list[str]]:
        names, chooser = list(self._system.buyers), self._chooser
        made = set(map(frozenset, self._trusted().values()))
        if len(names) <= _MOST_NAMES_PAIRED:
            pairs = (pair for pair in combinations(names, 2) if frozenset(pair) not in made)
            yield from ([pair[at] for at in self._rng.permutation(2)] for pair in pairs)
        if chooser.settled:
            world, rounds = chooser.ledger.witness(), self._rounds.copy()
            for query in confirming_queries(chooser.game, world, rounds):
                yield self._shuffled(query.buyers)
        for name in names:
            # Where the game takes it for granted that she can win, two runs must show if she can.
            is_shown = self._wins[name] + self._lost_unopposed[name] >= 2
            is_tried = self._wins[name] or name in self._run_alone
            if not is_tried or (self._system.loses_only_to_rivals and not is_shown):
                yield [name]
        if chooser.settled and is_graph(chooser.game):
            # A conflict that was found by elimination may really need a third name.
            rivals = enumerate(chooser.ledger.evidence(Conflicts).needs)
            conflicts = [(buyer, rival) for buyer, others in rivals for rival in members(others)]
            most = _MOST_GROWTH * (len(self._rounds) - len(self._checks))
            for conflict in conflicts[:_MOST_CONFLICTS_RUN]:
                is_new = frozenset(self._system.names_of(conflict)) not in made
                if is_new and len(self._rounds) < most:
                    yield self._shuffled(conflict)


def confirming_queries(game: Game, world: World, rounds: Sequence[Shown]) -> Iterator[Query]:
    """Yield a query for each round without which the others would not settle `world`."""
    if rule_of(game).fixed_items == 1:
        yield from _duels(game, world.order, rounds)
        return
    ledger, times_asked = Ledger(game), Counter(query for query, _ in rounds)

    def stand_ins(left_out: Sequence[Shown], closed: set[int]) -> Iterator[Query]:
        """The ledger holds all the other rounds. Leaving out halves shares most of the work."""
        search = OpenQueries(ledger, closed)
        open_queries = list(islice(search.search(), _OPEN_QUERIES_JOINED))
        if search.settled:
            return
        start = ledger.checkpoint()
        if len(left_out) > 1:
            first, second = left_out[: len(left_out) // 2], left_out[len(left_out) // 2 :]
            for kept, rest in ((second, first), (first, second)):
                for round_ in kept:
                    ledger.record(*round_)
                yield from stand_ins(rest, search.closed)
                ledger.rollback(start)
            return
        # A run of just those who are in doubt tests the game as well, which a repeat does not.
        query = left_out[0][0]
        in_doubt = {buyer for each in open_queries for buyer in each.buyers}
        if in_doubt and (other := Query(in_doubt)) not in times_asked:
            ledger.record(other, game.outcome(world, other))
            if next(search.search(), None) is None and search.settled:
                query = other
            ledger.rollback(start)
        times_asked[query] += 1
        yield query

    for round_ in rounds:
        if times_asked[round_[0]] > 1:
            ledger.record(*round_)
    if asked_once := [round_ for round_ in rounds if times_asked[round_[0]] == 1]:
        yield from stand_ins(asked_once, set())


def _duels(game: Game, order: Sequence[int], rounds: Sequence[Shown]) -> Iterator[Query]:
    """With one item, only a round in which one beat the other can put two neighbours in order."""
    won, lost, copies = [0] * game.buyers, [0] * game.buyers, game.max_copies
    for index, (query, outcome) in enumerate(rounds):
        for buyer in query.buyers:
            (won if buyer in outcome else lost)[buyer] |= 1 << index
    for place in range(copies, game.buyers):
        # The first k have no order among themselves, so each is a neighbour of the next buyer.
        neighbours = order[:copies] if place == copies else [order[place - 1]]
        if any((won[ahead] & lost[order[place]]).bit_count() < 2 for ahead in neighbours):
            yield Query([*order[: copies - 1], order[place - 1], order[place]])

"""Chooses the queries that are expected to teach the most, for a probe or for `--suggest`.

There are too many queries to try them all. But given one witness, a short list decides the matter:
if another world answers any query differently, it answers one on the list differently. The
arguments are in docs/background/probing.md.
"""

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from numpy.random import default_rng
from numpy.typing import NDArray

from arena.beliefs.sampled.ensemble import Ensemble
from arena.beliefs.sampled.models import ConflictGraphModel, model_of
from arena.beliefs.sampled.sampler import too_large_to_sample
from arena.game import GAMES, Game, Outcome, Query, rule_of
from arena.game.registry import rule_named
from arena.logs.analysis import Analysis
from arena.referee import Conflicts, Ledger, Losses
from arena.support import InputError, listed, mask_of, members, report

UNPRICED_GAMES = tuple(name for name in GAMES if not rule_named(name).priced)

_SAMPLED_WORLDS, _SWEEPS = 256, 30
# The chance that two buyers conflict. If the sampler learned it, it would expect every buyer to
# have few rivals in a sparse system, and waste runs on one who has many.
_CONFLICT_DENSITY = 0.15
_MOST_BUYERS_SAMPLED = 100  # With more, a sample of conflicts is slow, and is the last resort.
_OPEN_QUERIES_COMPARED = 200
_MOST_CLIMBS, _CLIMBING_PASSES = 4, 3
_BUYERS_CLIMBED = 160  # Over all the climbs for one run, so a larger game gets fewer of them.
_RANDOM_STARTS = 20
_LEAST_DOUBT = 0.1  # In bits. A buyer who seems settled in the sample may not be.

_MOST_SUGGESTIONS = 5

MOST_QUERIES_TRIED = 200_000

EVEN_CHANCE = math.log(2)  # Where so many conflicts are expected, there is none half of the time.

_SPARSE_PASSES = 4
_SURE_LOSS = 30.0  # The threat of a known rival.


def require_unpriced(name: object) -> None:
    """Refuse a game for which there is no proof that everything is settled."""
    if name not in UNPRICED_GAMES:
        called = getattr(name, "name", name)  # The class of a user's game states its name.
        raise InputError(f"runs can be chosen in {listed(UNPRICED_GAMES)}, but not in {called}")


class QueryChooser:
    """Keeps what some rounds have shown, and says what to ask next."""

    def __init__(self, game: Game, rng: np.random.Generator, hurries: bool = False) -> None:
        """If it `hurries`, it may accept a few more runs in a large game, to choose them sooner."""
        self._hurries = hurries
        require_unpriced(game.name)
        if reason := too_large_to_sample(game):
            raise InputError(f"{game} is too large: {reason}")
        self.game, self._rng = game, rng
        self.ledger = Ledger(game)
        self._open = OpenQueries(self.ledger)
        self._sample: Ensemble | None = None
        self._weights = np.ones(game.buyers)
        self._places_known = 0

    @property
    def settled(self) -> bool:
        """Whether the last search for a query proved that none has two possible answers."""
        return self._open.settled

    def record(self, query: Query, outcome: Outcome) -> None:
        """Take in a round, or raise Inconsistent and stay as it was."""
        self.ledger.record(query, outcome)
        if self._sample:
            self._sample.observe(query, outcome)

    def next_query(self) -> Query | None:
        """Return an informative query that is proved to be open, or None if none was found."""
        if self.settled:
            return None
        if rule_of(self.game).fixed_items == 1:
            return self._contest_for_the_next_place()
        search = self._open.search()
        first = next(search, None)
        if first is None:
            return None if self.settled else self._most_uncertain(self._random_queries())
        is_large = self.game.buyers > _MOST_BUYERS_SAMPLED and is_graph(self.game)
        if is_large and self._hurries and (query := _sparse_query(self.ledger, first, self._rng)):
            return query
        self._weigh_buyers()
        found = [first, *islice(search, _OPEN_QUERIES_COMPARED)]
        climbs = max(1, min(_MOST_CLIMBS, _BUYERS_CLIMBED // self.game.buyers))
        starts = self._rng.permutation(len(found))[:climbs]
        return self._most_uncertain(self._climb(found[start]) for start in starts) or first

    def next_pair(self) -> Query | None:
        """Like `next_query`, for a user who can only hold contests between two."""
        pairs = list(islice(self._open.search(), _OPEN_QUERIES_COMPARED))
        return self._most_uncertain(pairs) or next(iter(pairs), None)

    def _contest_for_the_next_place(self) -> Query | None:
        """With one item, ask all whose place is unknown. The winner has the first of those places.

        With k copies, k - 1 of the leaders come too, so that only one copy is contested.
        """
        order, beaten_by = self.ledger.witness().order, self.ledger.evidence(Losses).needs
        copies = self.game.max_copies
        for place in range(self._places_known, len(order)):
            # The first k always win, so they only need to be ahead of all the others.
            others = order[max(place + 1, copies) :]
            # She is ahead of them all if each has lost to her, or to another of them.
            group = mask_of(others) | 1 << order[place]
            if not all(beaten_by[other] & group for other in others):
                return Query(order if place < copies else order[: copies - 1] + order[place:])
            if place >= copies:
                self._places_known = place
        self._open.settled = True
        return None

    def _weigh_buyers(self) -> None:
        """Favour those whose conflicts are most in doubt.

        A run tells at most one bit about each buyer, so they decide how many runs are needed.
        """
        shares = self._sampled_worlds().conflict_shares()
        if shares is not None:
            self._weights = (_LEAST_DOUBT + _binary_entropy(shares).sum(axis=1)) ** 2

    def _climb(self, start: Query) -> Query:
        """Add or remove one buyer at a time, for as long as that makes the answer less certain."""
        present, best = set(start.buyers), self._entropy(start)
        for _ in range(_CLIMBING_PASSES):
            before = best
            for buyer in self._rng.permutation(self.game.buyers).tolist():
                trial = present ^ {buyer}
                if trial and (entropy := self._entropy(Query(trial))) > best:
                    present, best = trial, entropy
            if best == before:
                break
        return Query(present)

    def _most_uncertain(self, queries: Iterable[Query]) -> Query | None:
        """Return the query on which the sampled worlds disagree most, if they disagree on any."""
        best = max(queries, key=self._entropy, default=None)
        return best if best and self._entropy(best) > 0 else None

    def _random_queries(self) -> Iterable[Query]:
        for _ in range(_RANDOM_STARTS):
            size = self._rng.integers(1, self.game.buyers + 1)
            yield self._climb(Query(self._rng.permutation(self.game.buyers)[:size]))

    def _entropy(self, query: Query) -> float:
        """A weighted sum, over buyers and items, of the entropy of whether she takes it."""
        shares = self._sampled_worlds().answers(query).mean(axis=0)
        return float(_binary_entropy(shares).sum(axis=1) @ self._weights)

    def _sampled_worlds(self) -> Ensemble:
        """The sampler starts only when it is first needed, as it may have to be compiled."""
        if self._sample is None:
            model = model_of(self.game)
            assert model is not None
            density = _CONFLICT_DENSITY if isinstance(model, ConflictGraphModel) else None
            self._sample = Ensemble(
                model, self._rng, _SAMPLED_WORLDS, _SWEEPS, leaders=0, density=density, traits=0
            )
            if self.ledger.informative_rounds:
                for _, query, outcome in self.ledger.informative_rounds:
                    self._sample.record(query, outcome)
                self._sample.restart()
        return self._sample


def is_graph(game: Game) -> bool:
    """Whether all that matters of the buyers' wishes is which pairs of them conflict."""
    return isinstance(model_of(game), ConflictGraphModel)


def _binary_entropy(shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """The entropy in bits of an event with each of these probabilities."""
    bits = np.zeros(shares.shape)
    in_doubt = (shares > 0) & (shares < 1)
    yes = shares[in_doubt]
    bits[in_doubt] = -yes * np.log2(yes) - (1 - yes) * np.log2(1 - yes)
    return bits


class Suggestions(NamedTuple):
    """The names of the buyers for each run, and whether it is proved that no run would help."""

    runs: list[list[str]]
    settled: bool


def suggest_runs(analysis: Analysis, seed: int) -> Suggestions:
    """Choose a few runs, each of which still has two possible answers after the log's rounds.

    Each run is chosen as if the earlier ones had gone as one possible world says, so that they do
    not all ask the same thing. A log that contradicts itself gets none, as no run can mend that.
    """
    log = analysis.log
    if log.last_offer is not None or log.has_turns:
        raise InputError("--suggest cannot choose runs for a log with offers or known turns")
    planner = QueryChooser(analysis.game, default_rng(seed))
    if not analysis.consistent:
        return Suggestions([], settled=False)
    for _, query, outcome in analysis.fit.ledger.informative_rounds:
        planner.record(query, outcome)
    choose = planner.next_query if log.unit == "round" else planner.next_pair
    runs: list[list[str]] = []
    while len(runs) < _MOST_SUGGESTIONS and (chosen := choose()):
        runs.append([log.names.buyers[buyer] for buyer in chosen.buyers])
        planner.record(chosen, analysis.game.outcome(planner.ledger.witness(), chosen))
    return Suggestions(runs, settled=planner.settled and not runs)


class OpenQueries:
    """The open queries of a ledger. It may record more rounds between two searches.

    Attributes:
        settled: Whether the last search proved that no query at all is open.
        closed: The queries that are known to have only one answer, as bits. They never open again.
    """

    def __init__(self, ledger: Ledger, closed: Iterable[int] = ()) -> None:
        self._ledger, self._game = ledger, ledger.game
        self.closed = set(closed)
        self.settled = False

    def search(self) -> Iterator[Query]:
        """Yield open queries. If it ends without yielding any, `settled` may become true."""
        self.settled = False
        witness, candidates = self._ledger.witness(), self._deciding_queries()
        all_closed = True
        for count, buyers in enumerate(islice(candidates, MOST_QUERIES_TRIED)):
            if mask_of(buyers) in self.closed:
                continue
            report(f"looking for an open query, {count:,} tried")
            query = Query(buyers)
            is_open = self._ledger.is_open(query, self._game.outcome(witness, query))
            if is_open is False:  # None means that the referee could not decide.
                self.closed.add(mask_of(buyers))
                continue
            all_closed = False
            if is_open:
                yield query
        self.settled = all_closed and next(candidates, None) is None

    def proved_behind(self) -> list[int]:
        """For each buyer, the set of those who are proved to be behind her, as bits."""
        behind = dict(self._ledger.proved_behind())
        return [behind[buyer] or 0 for buyer in range(self._game.buyers)]

    def _deciding_queries(self) -> Iterator[tuple[int, ...]]:
        game, rule = self._game, rule_of(self._game)
        if is_graph(game):  # Every pair that never both won.
            for buyer, friends in enumerate(self._ledger.evidence(Conflicts).friends):
                strangers = members((1 << game.buyers) - 1 & ~friends)
                yield from ((buyer, other) for other in strangers if other > buyer)
        elif rule.winners_only:  # Every group with one buyer more than an item has copies.
            for copies in sorted({game.supply(item) for item in range(game.items or 1)}):
                yield from combinations(range(game.buyers), copies + 1)
        else:
            yield from self._one_more_buyer() if rule.one_item_each else self._rivals_for_an_item()

    def _rivals_for_an_item(self) -> Iterator[tuple[int, ...]]:
        """Where a buyer wants a set: each alone, then each behind enough rivals to shut her out."""
        game, witness = self._game, self._ledger.witness()
        yield from combinations(range(game.buyers), 1)
        behind = self.proved_behind()
        for item in range(game.item_count):
            wanting = [buyer for buyer in witness.order if item in witness.preferences[buyer]]
            for place, buyer in enumerate(wanting):
                earlier = wanting[:place]
                if not all(behind[rival] >> buyer & 1 for rival in earlier):
                    for rivals in combinations(earlier, game.supply(item)):
                        yield (*rivals, buyer)

    def _one_more_buyer(self) -> Iterator[tuple[int, ...]]:
        """Where a buyer takes one item: each behind each group of earlier buyers who all get one.

        Two groups are alike to a later buyer if they take the same items, and if those members who
        might come after her are the same and take the same. Only one of such groups is extended.
        """
        game, witness, behind = self._game, self._ledger.witness(), self.proved_behind()
        later = mask_of(witness.order)
        groups: list[dict[int, int]] = [{}]  # Each maps its members to the items that they take.
        for buyer in witness.order:
            later ^= 1 << buyer
            extended = []
            for group in groups:
                yield (*group, buyer)
                sold = list(group.values())
                sold_out = {item for item in sold if sold.count(item) == game.supply(item)}
                for item in game.choose(witness.preferences[buyer], sold_out):
                    extended.append(group | {buyer: item})
            distinct: dict[object, dict[int, int]] = {}
            for group in groups + extended:
                unsure = [(who, item) for who, item in group.items() if later & ~behind[who]]
                distinct.setdefault((tuple(sorted(group.values())), tuple(unsure)), group)
            groups = list(distinct.values())


def _sparse_query(ledger: Ledger, start: Query, rng: np.random.Generator) -> Query | None:
    """Return an open query, in which many who have lost before have an even chance of winning.

    This is for `single-minded` among so many buyers that sampling worlds would be slow. The first
    run has everybody. Its winners do not conflict, so every pair that is left in doubt has a loser
    in it. `start` is such a pair. If the conflicts prove to be too many for this, it returns None.
    """
    count, evidence = ledger.game.buyers, ledger.evidence(Conflicts)
    if not ledger.rounds:
        return Query(range(count))
    losers = [b for b in range(count) if evidence.losses[b] or evidence.proved_rivals[b]]
    if 4 * len(losers) > count or 2 * ledger.rounds > count:
        return None
    threats = _threats(evidence, count)[losers]
    present = np.zeros(count, bool)
    present[rng.choice([buyer for buyer in start.buyers if buyer in losers])] = True

    def doubt(threat: NDArray[np.float64]) -> float:
        wins = np.exp(-threat[present[losers]])
        return float((wins * (1 - wins)).sum())

    threat = threats @ present
    best = doubt(threat)
    for _ in range(_SPARSE_PASSES):
        for buyer in rng.permutation(count):
            present[buyer] ^= True
            changed = threat + threats[:, buyer] * (1 if present[buyer] else -1)
            if (trial := doubt(changed)) > best + 1e-9:
                threat, best = changed, trial
            else:
                present[buyer] ^= True
    query = Query(np.flatnonzero(present).tolist())
    return query if ledger.is_open(query, ledger.game.outcome(ledger.witness(), query)) else start


def _threats(evidence: Conflicts, count: int) -> NDArray[np.float64]:
    """A buyer's chance of winning is taken to be exp(-t), where t sums her row over a run."""
    threats = np.zeros((count, count))
    # A buyer is expected to have rivals as often as all do, until two of her own are known.
    friendships = (sum(map(int.bit_count, evidence.friends)) - count) / 2
    density = sum(map(int.bit_count, evidence.needs)) / (friendships + 1)
    for buyer, friends in enumerate(evidence.friends):
        losses, rivals = [won & ~friends for won in evidence.losses[buyer]], 0
        for suspects in losses:
            rivals |= suspects if suspects.bit_count() == 1 else 0
        rivals |= evidence.proved_rivals[buyer]
        unexplained = sorted((won for won in losses if not won & rivals), key=int.bit_count)
        # Each loss that nothing explains makes it likelier that she has many rivals.
        expected = rivals.bit_count() + len(unexplained) ** 2 / 4 + 0.5
        strangers = members((1 << count) - 1 & ~friends)
        met = friends.bit_count() + (0 if rivals.bit_count() > 1 else 1 / density)
        threats[buyer, strangers] = min(EVEN_CHANCE, expected / met)
        if unexplained:
            # If one rival explains several losses, half of their winners leave her an even chance.
            suspects = reduce(lambda common, won: common & won or common, unexplained)
            share = EVEN_CHANCE / math.ceil(suspects.bit_count() / 2)
            threats[buyer, members(suspects)] = np.maximum(threats[buyer, members(suspects)], share)
        threats[buyer, members(rivals)] = _SURE_LOSS
    threats[threats.T == _SURE_LOSS] = 0  # She has nothing to fear from one whom she beats.
    return threats

"""A sample of the worlds of a large game that are still possible."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from arena.game.game import Game
from arena.game.validation import check_outcome, check_query
from arena.game.values import Outcome, OutcomeLike, Query, QueryLike, World
from arena.support.errors import InputError
from arena.support.numbers import bounded

if TYPE_CHECKING:
    from numpy.random import Generator

MOST_UNKNOWNS = 200_000
_MOST_CELLS = 512 * MOST_UNKNOWNS
_MOST_TRAITS = 32  # the bits of one word
_STARTS = 8
_MOST_LEADS = 64


def too_large_to_sample(game: Game) -> str | None:
    """Why the sampler cannot hold this game's worlds, or None."""
    if _unknowns(game) > MOST_UNKNOWNS:
        return (
            f"a world has {_unknowns(game):,} unknowns, and at most {MOST_UNKNOWNS:,} are sampled"
        )
    return None


def _unknowns(game: Game) -> int:
    if game.items is None:
        return game.buyers**2 // (2 if game.max_copies == 1 else 1)
    return game.buyers * game.items


class Sampler:
    """Worlds that each explain every round observed, one for each of `chains` Markov chains.

    The prior: the order is uniform, and so are rankings and values; with opt-out, taking nothing
    has a uniform place in each ranking. Wanted items, or conflicts if items are left open, are
    each present with one probability: `density`, or else uniform too. Nobody has proved that the
    chains mix.

    With `traits`, the conflicts of `single-minded` with open items and one copy come in groups
    instead. There are that many hidden goods, and as many teams. A buyer has each good with one
    probability from Beta(1, 4), and each team with another. Pairs that share a team conflict with
    a probability from Beta(1/4, 1), others that share a good with one from Beta(1, 1/4), and the
    rest with a uniform one.

    The first `leaders` buyers are assumed to be ahead of the rest, for as long as some chain
    survives each round. That does not hold in `single-minded` with copies or stated items.

    In a game of your own, all worlds are equally likely, and those three options mean nothing.
    """

    def __init__(
        self,
        game: Game,
        rng: Generator,
        chains: int = 64,
        sweeps: int = 30,
        *,
        leaders: int = 0,
        density: float | None = None,
        traits: int = 0,
    ) -> None:
        from arena.beliefs.sampled.ensemble import Ensemble
        from arena.beliefs.sampled.listed import ListedEnsemble
        from arena.beliefs.sampled.models import model_of

        if reason := too_large_to_sample(game):
            raise InputError(f"{game} is too large: {reason}")
        chains = bounded(chains, "chains", 1, min(65_536, _MOST_CELLS // (_unknowns(game) + 1)))
        self._game, self._rng = game, rng
        sweeps = bounded(sweeps, "sweeps", 1, 10_000)
        leaders = bounded(leaders, "leaders", 0, game.buyers)
        if density is not None and not 0 < density < 1:
            raise InputError(f"density must be between 0 and 1, not {density}")
        traits = bounded(traits, "traits", 0, _MOST_TRAITS)
        if traits and density is not None:
            raise InputError("give traits or a density, not both")
        self._ensemble: Ensemble | ListedEnsemble
        if model := model_of(game):
            self._ensemble = Ensemble(model, rng, chains, sweeps, leaders, density, traits)
        else:
            self._ensemble = ListedEnsemble(game, rng, chains, sweeps)
        self._leads: list[Query] = []  # queries that split well lately: their neighbours may too

    def observe(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Takes in a round. Raises as `Referee.record` does, and then stays as it was."""
        self._ensemble.observe(*self._checked(query, outcome))

    def observe_all(self, rounds: Iterable[tuple[QueryLike, OutcomeLike]]) -> None:
        """Takes in many rounds, and samples once at the end, which is far quicker."""
        try:
            for query, outcome in rounds:
                self._ensemble.record(*self._checked(query, outcome))
        finally:
            self._ensemble.restart()

    def mix(self) -> None:
        """Runs the chains on, which gives a fresher sample."""
        self._ensemble.mix()

    def worlds(self) -> list[World]:
        return [self._ensemble.world(chain) for chain in range(self._ensemble.count)]

    def votes(self, query: QueryLike) -> dict[Outcome, int]:
        """How many of the worlds give each outcome, from the most."""
        return self._ensemble.votes(check_query(self._game, query))

    def likeliest(self, query: QueryLike) -> Outcome:
        """The outcome that most worlds give. If few give any, each buyer's likeliest instead."""
        return self._ensemble.likeliest(check_query(self._game, query))

    def splitting_query(self, share: float = 0.5, effort: int = 1_000) -> Query | None:
        """A query whose two likeliest outcomes come close to `1 - share` and `share` of the worlds.

        It tries about `effort` queries. Returns None if the worlds agreed on all of them.
        """
        found, steps = [], max(1, effort // _STARTS)
        for start in range(_STARTS):
            merit, query = self._ensemble.improve(self._start(start), share, steps)
            if merit > 0:
                found.append((merit, query))
                if merit > self._ensemble.good_enough:
                    break
        found.sort(key=lambda pair: pair[0])
        self._leads = [*self._leads, *(query for _, query in found)][-_MOST_LEADS:]
        return found[-1][1] if found else None

    def _start(self, attempt: int) -> Query:
        game, rng = self._game, self._rng
        if self._leads and attempt % 2 == 0:
            return self._leads[-1 if attempt == 0 else rng.integers(len(self._leads))]
        size = int((game.buyers + 1) ** rng.random())
        prices = None
        if game.max_value is not None:
            prices = [game.max_value] * game.item_count
            prices[rng.integers(game.item_count)] = int(rng.integers(game.value_count))
        return Query(rng.permutation(game.buyers)[:size], prices)

    def _checked(self, query: QueryLike, outcome: OutcomeLike) -> tuple[Query, Outcome]:
        asked = check_query(self._game, query)
        return asked, check_outcome(self._game, asked, outcome)

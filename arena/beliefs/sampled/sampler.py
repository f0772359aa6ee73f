"""A sample of the worlds of a large game that are still possible."""

from collections.abc import Iterable

from arena.beliefs.sizes import unknowns
from arena.game import PEELING, AnyWorld, Game, OfferedQuery, Outcome, Query, QueryLike, Shown
from arena.game.validation import check_outcome, check_query
from arena.game.values import OutcomeLike
from arena.support import Generator, InputError, bounded

MOST_UNKNOWNS = 200_000
_MOST_CELLS = 512 * MOST_UNKNOWNS
_MOST_TRAITS = 32  # the bits of one word
_STARTS = 8
_MOST_LEADS = 64


def too_large_to_sample(game: Game) -> str | None:
    """Says whether a `Sampler` can hold the worlds of a game.

    Args:
        game: The game in question.

    Returns:
        None if it can. Otherwise the reason, which a plugin's `declines` can return.
    """
    if unknowns(game) > MOST_UNKNOWNS:
        return f"a world has {unknowns(game):,} unknowns, and at most {MOST_UNKNOWNS:,} are sampled"
    return None


class Sampler:
    """A random sample of the worlds that explain the rounds seen so far.

    Each world is the state of a Markov chain. Every one of them explains every round, but nobody
    has proved that the chains mix, so the shares are estimates.

    Before any round, all orders, rankings and values are equally likely. With opt-out, taking
    nothing has a uniformly random place in each ranking. In a game of your own, all worlds are
    equally likely, and `leaders`, `density` and `traits` have no effect. If the game is refereed
    by listing its worlds, as a `Mechanism` is, the sample is exactly uniform.

    Args:
        game: The game whose worlds are sampled.
        rng: The NumPy generator that drives the chains.
        chains: The number of worlds in the sample.
        sweeps: How often each chain is updated after a round. Large games get fewer sweeps.
        leaders: Assume that the buyers numbered below this are ahead of all the others, for as
            long as some chain survives each round. It has no effect in `single-minded` with
            copies or a stated number of items.
        density: The probability that a buyer wants an item, or that two buyers conflict if the
            number of items is left open. By default it is unknown, and is learned.
        traits: Assume that conflicts come in groups, from this many hidden goods and as many
            hidden teams. It applies to `single-minded` with one copy and an open number of items.

    Raises:
        InputError: If `too_large_to_sample` refuses the game, or an argument is out of range.

    Example:
        >>> import numpy as np
        >>> from arena import Game
        >>> sampler = Sampler(Game("single-item", 3), np.random.default_rng(0))
        >>> sampler.observe([0, 1], {1})
        >>> sampler.votes([0, 1])
        {Outcome({1: (0,)}): 64}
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
        from arena.beliefs.sampled.ensemble import DrawnEnsemble, Ensemble, ListedEnsemble
        from arena.beliefs.sampled.models import model_of

        if reason := too_large_to_sample(game):
            raise InputError(f"{game} is too large: {reason}")
        chains = bounded(chains, "chains", 1, min(65_536, _MOST_CELLS // (unknowns(game) + 1)))
        self._game, self._rng = game, rng
        sweeps = bounded(sweeps, "sweeps", 1, 10_000)
        leaders = bounded(leaders, "leaders", 0, game.buyers)
        if density is not None and not 0 < density < 1:
            raise InputError(f"density must be between 0 and 1, not {density}")
        traits = bounded(traits, "traits", 0, _MOST_TRAITS)
        if traits and density is not None:
            raise InputError("give traits or a density, not both")
        self._ensemble: Ensemble | ListedEnsemble | DrawnEnsemble
        if game.lacks(PEELING):
            self._ensemble = DrawnEnsemble(game, rng, chains)
        elif model := model_of(game):
            self._ensemble = Ensemble(model, rng, chains, sweeps, leaders, density, traits)
        else:
            self._ensemble = ListedEnsemble(game, rng, chains, sweeps)
        self._leads: list[Query] = []  # queries that split well lately: their neighbours may too

    def observe(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Takes in a round, and replaces the worlds that it contradicts.

        Args:
            query: A Query, or a collection of buyers.
            outcome: What happened: an Outcome, `{buyer: items}` or the winners.

        Raises:
            InputError: If the query or the outcome is not well formed in this game.
            Inconsistent: If no world explains the round. The sampler then stays as it was.
        """
        self._ensemble.observe(*self._checked(query, outcome))

    def observe_all(self, rounds: Iterable[tuple[QueryLike, OutcomeLike]]) -> None:
        """Takes in many rounds and samples once at the end, which is far quicker than `observe`.

        Args:
            rounds: Pairs of a query and its outcome.

        Raises:
            InputError: If a round is not well formed.
            Inconsistent: If no world explains a round. The rounds before it are kept.
        """
        try:
            for query, outcome in rounds:
                self._ensemble.record(*self._checked(query, outcome))
        finally:
            self._ensemble.restart()

    def mix(self) -> None:
        """Runs the chains further, which gives a fresh sample."""
        self._ensemble.mix()

    def worlds(self) -> list[AnyWorld]:
        """Returns the sampled worlds, one for each chain."""
        return [self._ensemble.world(chain) for chain in range(self._ensemble.count)]

    def votes(self, query: QueryLike) -> dict[Outcome, int]:
        """Counts the sampled worlds that give each outcome of a query.

        Args:
            query: A Query, or a collection of buyers.

        Returns:
            The number of worlds for each outcome that any gives, with the commonest first.

        Raises:
            InputError: If the query is not well formed in this game.
        """
        return self._ensemble.votes(check_query(self._game, query))

    def likeliest(self, query: QueryLike) -> Outcome:
        """Predicts the outcome of a query from the sampled worlds.

        Args:
            query: A Query, or a collection of buyers.

        Returns:
            The commonest outcome. If few worlds agree on any, it is put together from each
            buyer's commonest result, and may then be impossible as a whole.

        Raises:
            InputError: If the query is not well formed in this game.
        """
        return self._ensemble.likeliest(check_query(self._game, query))

    def splitting_query(self, share: float = 0.5, effort: int = 1_000) -> Query | None:
        """Searches for a query on which the sampled worlds disagree.

        Args:
            share: The share of the worlds that the second commonest outcome should have. The
                commonest should have the rest.
            effort: About how many queries to try.

        Returns:
            The query that came closest, or None if the worlds agreed on every query tried.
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
        """A query from which to search: in turn, one that split well lately and a random one."""
        game, rng = self._game, self._rng
        if self._leads and attempt % 2 == 0:
            return self._leads[-1 if attempt == 0 else rng.integers(len(self._leads))]
        size = int((game.buyers + 1) ** rng.random())
        prices = None
        if game.max_value is not None:
            prices = [game.max_value] * game.item_count
            prices[rng.integers(game.item_count)] = int(rng.integers(game.value_count))
        return game.nearest_query(Query(rng.permutation(game.buyers)[:size], prices))

    def _checked(self, query: QueryLike, outcome: OutcomeLike) -> Shown:
        asked = query if type(query) is OfferedQuery else check_query(self._game, query)
        return asked, check_outcome(self._game, asked, outcome)

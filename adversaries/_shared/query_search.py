"""What the adversaries that search sampled worlds for their queries share."""

from arena import ANY_GAME, Adversary, Game, InputError, Query
from arena.beliefs import Sampler, too_large_to_sample

from . import Generator

_SECOND_LOOKS = 6  # fresh samples to try before concluding that no query is open
_MOST_EFFORT = 640
_FEWEST_CHAINS = 64
_CELLS = 200_000  # the budget for chains × buyers × items


class SearchingAdversary(Adversary):
    """Keeps a sample of the worlds that are left, and looks for queries on which they differ."""

    games = ANY_GAME
    tags = ("slow-start",)

    def __init__(
        self,
        game: Game,
        rng: Generator,
        chains: int | None = None,
        sweeps: int = 6,
        effort: int | None = None,
    ) -> None:
        super().__init__(game, rng)
        if chains is None:
            affordable = _CELLS // (game.buyers * (game.items or game.buyers))
            chains = max(_FEWEST_CHAINS, min(self.most_chains(), affordable))
        if effort is None:
            prices = game.item_count if game.priced else 0
            effort = min(_MOST_EFFORT, 40 * game.buyers + 30 * prices)
        if type(effort) is not int or effort < 1:
            raise InputError(f"effort must be a whole number from 1, not {effort!r}")
        self._chains, self._sweeps, self._effort = chains, sweeps, effort
        self.sampler = self.new_sampler()

    def most_chains(self) -> int:
        return 128

    def new_sampler(self, leaders: int = 0) -> Sampler:
        # A density of one half makes all worlds equally likely, which leaves the most in doubt.
        return Sampler(
            self.game, self.rng, self._chains, self._sweeps, leaders=leaders, density=0.5
        )

    def open_query(self, share: float = 0.5) -> Query | None:
        """A query that worlds still disagree on, or None if fresh samples keep showing none."""
        for _ in range(_SECOND_LOOKS):
            if query := self.sampler.splitting_query(share, self._effort):
                return query
            self.sampler.mix()
        return None

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return too_large_to_sample(game)

"""An adversary that makes each mistake teach the learner as little as it can."""

from collections.abc import Iterable

from arena import Game, Match, Outcome, Query

from ._shared.query_search import SearchingAdversary


class Balancer(SearchingAdversary):
    """Asks what sampled worlds split on most evenly, and contradicts the learner."""

    def play(self, match: Match) -> None:
        self._match = match
        self._rounds: list[tuple[Query, Outcome]] = []
        if dummies := _dummies(self.game):
            without_dummies = self.sampler
            self.sampler = self.new_sampler(leaders=dummies)
            self._appoint(dummies)
            self._split_evenly()
            # The learner was never told that the dummies are ahead, so more may still be open.
            self.sampler = without_dummies
            self.sampler.observe_all(self._rounds)
        self._split_evenly()

    def most_chains(self) -> int:
        # With dummies most queries split the worlds evenly, so a larger sample is what helps most.
        return 512 if _dummies(self.game) and self.game.item_count >= 8 else 128

    def _appoint(self, dummies: int) -> None:
        """Gives the first buyers different favourites, so they can hide items from the rest."""
        unclaimed = list(range(self.game.item_count))
        for dummy in range(dummies):
            favourites = [Outcome({dummy: [item]}) for item in unclaimed]
            unclaimed.remove(self._contradict(Query([dummy]), favourites)[dummy][0])

    def _split_evenly(self) -> None:
        while query := self.open_query():
            self._contradict(query, self.sampler.votes(query))

    def _contradict(self, query: Query, outcomes: Iterable[Outcome]) -> Outcome:
        outcome = self._match.contradict(query, list(outcomes))
        self.sampler.observe(query, outcome)
        self._rounds.append((query, outcome))
        return outcome


def _dummies(game: Game) -> int:
    """Return how many buyers to use as dummies, who take items away before the others choose.

    Without dummies, a buyer's first round gives away her favourite item for just one mistake.
    """
    plain = game.name == "unit-demand" and game.max_copies == 1 and not game.opt_out
    return game.item_count - 2 if plain and game.buyers >= 2 * game.item_count > 6 else 0

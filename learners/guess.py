"""The baseline that any learner should beat."""

from arena import ANY_GAME, Learner, Outcome, Query


class Guess(Learner):
    """Predicts with a fresh random world each round, and learns nothing."""

    games = ANY_GAME
    tags = ("baseline",)

    def predict(self, query: Query) -> Outcome:
        if self.game.lacks("order"):
            return self.game.outcome(self.game.random_world(self.rng), query)
        # Absent buyers change nothing, so only those present are drawn.
        order = self.rng.permutation(query.buyers).tolist()
        turns = [(buyer, self.game.random_preference(self.rng)) for buyer in order]
        return self.game.serve(turns, query.prices)

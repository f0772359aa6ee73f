"""The test of whether a learner ever stops erring."""

from itertools import cycle

from arena import ANY_GAME, Adversary, Game, Match

_MOST_BUYERS, _MOST_QUERIES = 4, 150
_CLEAN_ROUNDS = 200


class Drill(Adversary):
    """Asks all the queries of one tiny world, over and over, until the learner has them right."""

    games = ANY_GAME
    tags = ("exhaustive",)

    def play(self, match: Match) -> None:
        game, rng = self.game, self.rng
        world = game.random_world(rng)
        queries = sorted(game.queries(), key=lambda q: (q.prices or (), len(q.buyers), q.buyers))
        # Half the time some queries come far more often, which misleads a learner that counts.
        frequencies = [1, 1, 12] if rng.random() < 0.5 else [1]
        repeats = rng.choice(frequencies, len(queries))
        turns = rng.permutation(len(queries)).repeat(repeats)
        rounds = [(queries[at], game.outcome(world, queries[at])) for at in turns]
        streak = 0
        for query, truth in cycle(rounds):
            streak = streak + 1 if match.ask(query) == truth else 0
            match.reveal(truth)
            if streak >= max(_CLEAN_ROUNDS, len(rounds)):
                return

    @classmethod
    def declines(cls, game: Game) -> str | None:
        if game.buyers > _MOST_BUYERS:
            return f"needs at most {_MOST_BUYERS} buyers"
        if 2**game.buyers * game.value_count**game.item_count > _MOST_QUERIES:
            return f"needs a game of at most {_MOST_QUERIES} queries"
        return None

    @classmethod
    def round_limit(cls, game: Game) -> int:
        return 10_000

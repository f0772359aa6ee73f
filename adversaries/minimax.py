"""Perfect play against the standard optimal algorithm, and so against everyone."""

from arena import ANY_GAME, Adversary, Game, Match
from arena.beliefs import ExactPlay, too_large_to_solve


class Minimax(Adversary):
    """Forces the exact value of the game. For tiny games."""

    games = ANY_GAME
    tags = ("exhaustive",)

    def play(self, match: Match) -> None:
        position = ExactPlay(self.game)
        while query := position.hardest_query():
            position.observe(query, match.contradict(query, list(position.values(query))))

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return too_large_to_solve(game)

    @classmethod
    def forces(cls, game: Game) -> int:
        return ExactPlay(game).value()

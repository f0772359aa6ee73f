"""Builds a game from the keyword arguments of an environment or a task."""

from collections.abc import Sequence

from arena.game import Game, GameSpec, Rule, find_game
from arena.support import InputError

# Small enough for a small network to learn, and for a language model to keep in view.
_BUYERS, _ITEMS, _MAX_VALUE = 6, 3, 7


def game_from(
    game: Game | str | type[Rule],
    buyers: int | None,
    items: int | None,
    copies: int | Sequence[int] | None,
    max_value: int | None,
    opt_out: bool,
) -> Game:
    """Return the game, with a small default for each size that is None."""
    supply = tuple(copies) if isinstance(copies, list | tuple) else copies
    spec = GameSpec(None, buyers, items, supply, max_value, opt_out)  # type: ignore[arg-type]
    if not isinstance(game, Game):
        return spec.game(find_game(game), _BUYERS, _ITEMS, _MAX_VALUE)
    if spec != GameSpec():
        raise InputError("a Game has its sizes already; give the game's name to set them here")
    return game

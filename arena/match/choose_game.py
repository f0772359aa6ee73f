"""Chooses a game and a size that the user's flags allow and that all the players can play."""

from collections.abc import Iterator, Sequence

from arena.game import Game, GameSpec, RuleError
from arena.game.limits import MAX_WANTS
from arena.game.registry import plays_any_game
from arena.plugins import Plugin
from arena.support import Cause, Fault, InputError
from arena.worlds.scenario import Scenario, WorldFile


def objection(players: Sequence[Plugin], scenario: Scenario) -> Cause | None:
    """Return the reason why these players cannot play this scenario, or None if they can."""
    game = scenario.game
    if game.buyers * game.item_count > MAX_WANTS:
        limit = f"in a match, buyers × items must be at most {MAX_WANTS:,}"
        return Cause(f"{limit}, and this is {game}", limit)
    for player in players:
        if game.name not in player.games:
            words = f"{player.name} does not play {game.name}; it plays {', '.join(player.games)}"
            return Cause(words, "it does not play this game")
        if scenario.world is not None and player.role == "adversary" and not player.takes_world:
            words = f"{player.name} takes no world, as it makes up its own; 'random' takes one"
            return Cause(words, "it takes no world from a file")
        if reason := _declined(player, game):
            return Cause(f"{player.name} declines {game}: {reason}", "it declined this game")
    return None


def _declined(player: Plugin, game: Game) -> str | None:
    try:
        return player.terms(game).declined
    except Fault:
        return None  # The match will meet the same fault, and report it as a forfeit.


def choose_scenario(
    players: Sequence[Plugin], flags: GameSpec, file: WorldFile | None = None
) -> Scenario:
    """Return the first scenario that suits all the players.

    If there is none, it raises InputError with the first objection of a player, or failing that
    with the first reason why the flags or the world file did not fit a game.
    """
    names = _shared_games(players, flags, file)
    if file and not file.stated.name and len(names) > 1:
        raise InputError("the world file names no game, so give --game")
    refusals, unfit = [], []
    for name in names:
        try:
            for scenario in _scenarios(name, flags, file):
                if not (reason := objection(players, scenario)):
                    return scenario
                refusals.append(reason.words)
        except RuleError:
            raise
        except InputError as error:
            unfit.append(str(error))
    raise InputError((refusals + unfit)[0])


def _scenarios(name: str, flags: GameSpec, file: WorldFile | None) -> Iterator[Scenario]:
    if file is None:
        return map(Scenario, flags.games(name))
    return iter([file.scenario(name, flags)])


def _shared_games(players: Sequence[Plugin], flags: GameSpec, file: WorldFile | None) -> list[str]:
    """Return the names of the games to try, the best first."""
    if flags.name is not None:
        return [flags.name]
    # The player with the fewest games sets their order, as it was made for the first in its list.
    choosiest = min((player.games for player in players), key=lambda g: (plays_any_game(g), len(g)))
    shared = [name for name in choosiest if all(name in player.games for player in players)]
    if not shared:
        plays = "; ".join(f"{player.name} plays {', '.join(player.games)}" for player in players)
        raise InputError(f"the players have no game in common: {plays}")
    if file is None:
        return shared
    return [name for name in file.games if name in shared] or [file.games[0]]

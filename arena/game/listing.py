"""The table of answers for a game that is refereed by listing. Importing this loads NumPy."""

from functools import lru_cache

from arena.game.answers import AnswerTable
from arena.game.game import Game, rule_of
from arena.game.rule import NumberedWorlds
from arena.game.user_mechanism import UserMechanism


def answer_table(game: Game) -> AnswerTable:
    """Return the table that the referee, its rehearsals and the players in this process share."""
    rule = rule_of(game)
    return rule.answers if isinstance(rule, UserMechanism) else _table_of_rule(game)


@lru_cache(maxsize=2)
def _table_of_rule(game: Game) -> AnswerTable:
    worlds = NumberedWorlds(game.buyers, list(rule_of(game).preferences(game)))
    return AnswerTable(rule_of(game), worlds, lambda world, query, _: game.outcome(world, query))

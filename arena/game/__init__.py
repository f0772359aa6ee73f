"""The games, their rules, and the values that players exchange."""

from arena.game.built_in import bundles_of, decides_by_item
from arena.game.game import Game, parts_of, rule_of
from arena.game.mechanism import Mechanism
from arena.game.names import NUMBERS, Names
from arena.game.offers import OfferedQuery, offer_of, split_into_picks, turns_of, with_buyers
from arena.game.registry import ANY_GAME, GAMES, GameNames, RuleName, find_game, name_of
from arena.game.rule import ORDER, PEELING, Rule, RuleError, WrongSize
from arena.game.serialization import recorded_game, sent_game, stored_game, with_its_rule
from arena.game.spec import GameSpec, game_flags, parse_sizes, sizes_of
from arena.game.user_rule import Absent
from arena.game.validation import world_to_json
from arena.game.values import AnyWorld, Items, Outcome, Preference, Query, QueryLike, Shown, World

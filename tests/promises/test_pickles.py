"""Values, results, beliefs and explanations, as earlier releases pickled them."""

import base64
import json
import pickle
import shutil
import sys

import pytest

import arena
from arena import beliefs
from arena.logs.hierarchy import Hierarchy
from tests.helpers import FIXTURES

RELEASED = FIXTURES / "released"
PICKLES = json.loads((RELEASED / "own-rules.json").read_text("utf-8"))


@pytest.mark.parametrize("kind", PICKLES)
def test_a_result_with_a_rule_of_ones_own_loads_and_its_game_plays(kind, tmp_path, monkeypatch):
    if kind == "class" and sys.version_info[:2] != (3, 11):
        pytest.skip("a pickled class holds the bytecode of one version of Python")
    if kind == "module":
        shutil.copy(RELEASED / "own_rule.py", tmp_path)
        monkeypatch.syspath_prepend(tmp_path)
    result = pickle.loads(base64.b64decode(PICKLES[kind]["pickle"]))
    assert (result.game.name, result.mistakes) == ("pair", PICKLES[kind]["mistakes"])
    assert result.game.choose((2, 1, 0), {1}) == (0, 2)
    again = pickle.loads(pickle.dumps(result.game))
    assert arena.play("consistent", "random", again, rounds=9).mistakes == result.mistakes


def test_a_referee_and_a_tournament_load_and_work():
    referee, played = pickle.loads((RELEASED / "referee-and-tournament.pickle").read_bytes())
    assert referee.allows([0, 1], {1: [0], 0: [1]}) and not referee.allows([0, 1], {0: [0], 1: [1]})
    assert [row["worst"] for row in played.standings] == [4] and "levels" in repr(played)


def test_beliefs_load_and_go_on_from_their_rounds():
    held, _ = pickle.loads((RELEASED / "beliefs-and-explanations.pickle").read_bytes())
    fresh = {
        "counted": beliefs.CountedWorlds(arena.Game("additive", 3, 2)),
        "orders": beliefs.CountedOrders(arena.Game("single-minded-bundles", 3, 2)),
        "exact": beliefs.ExactPlay(arena.Game("single-item", 3)),
    }
    for each in fresh.values():
        each.observe([0, 1], {1: [0]})
    for each in (*held.values(), *fresh.values()):
        each.observe([1, 2], {2: [0]})
    assert held["counted"].count() == fresh["counted"].count() > 0
    assert held["orders"].count() == fresh["orders"].count() > 0
    assert (held["exact"].behaviours, held["exact"].value()) == (1, 0)
    assert held["sampled"].votes([0, 1]) == {arena.Outcome({1: [0]}): 4}


def test_explanations_load_and_say_what_they_said():
    _, explanations = pickle.loads((RELEASED / "beliefs-and-explanations.pickle").read_bytes())
    for explanation, keys in explanations:
        del keys["cautions"]  # More logs now get one.
        assert keys.items() <= explanation.to_json().items()
        assert explanation.predict(["a", "b"]).buyers["a"].won


def test_a_class_is_found_under_the_name_of_a_module_that_is_gone():
    assert pickle.loads(b"carena.logs.ranks.hierarchy\nHierarchy\n.") is Hierarchy
    with pytest.raises(ModuleNotFoundError):
        pickle.loads(b"carena.logs.never_there\nHierarchy\n.")

"""Results with a user's own rule, as the first release pickled them."""

import base64
import json
import pickle
import shutil
import sys

import pytest

import arena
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

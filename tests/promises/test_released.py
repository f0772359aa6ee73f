"""What has been released keeps working. The fixtures here are added to, and never changed."""

import json
import pickle
import shutil
import sys

import pytest

from arena import Game, Outcome, Query, World, play
from tests.helpers import FIXTURES, cli, write
from tests.promises import surface
from tests.worlds.test_worlds import load

RELEASED = FIXTURES / "released"
PINNED = json.loads((RELEASED / "surface.json").read_text("utf-8"))


def test_python_names_and_signatures_only_grow():
    today = surface.python_names()
    for name, pinned in PINNED["python"].items():
        positional = [parameter for parameter in pinned if parameter[0] != "*"]
        assert today[name][: len(positional)] == positional, name
        assert set(pinned) <= set(today[name]), name
        assert all("=" in added for added in set(today[name]) - set(pinned)), name
    assert today.keys() == PINNED["python"].keys(), "pin new names in surface.json"


@pytest.mark.parametrize("part", ["flags", "plugins"])
def test_flags_and_plugins_only_grow(part):
    today = getattr(surface, part)()
    assert all(set(pinned) <= set(today[name]) for name, pinned in PINNED[part].items())


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for each in value for found in key_paths(each, path)}
    if isinstance(value, dict):
        return {
            found
            for key, each in value.items()
            for found in {f"{path}.{key}", *key_paths(each, f"{path}.{key}")}
        }
    return set()


@pytest.mark.mostly_slow(quick=range(1, 15, 2))
@pytest.mark.parametrize(
    ("line", "pinned"), json.loads((RELEASED / "json-keys.json").read_text("utf-8")).items()
)
def test_json_keys_only_grow(line, pinned):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    write("log.csv", "round,buyer,won\n1,a,1\n1,b,0\n2,a,0\n2,b,1\n")
    command, *words = (sys.executable if word == "PYTHON" else word for word in line.split())
    assert set(pinned.split()) <= key_paths(cli(f"{command} --json", *words).json)


def test_pickled_values_still_load():
    values = pickle.loads((RELEASED / "values.pickle").read_bytes())
    assert values == {
        "game": Game("unit-demand-prices", 3, 2, (2, 1), 9),
        "open game": Game("single-minded", 4),
        "query": Query([0, 2], [1, 3]),
        "outcome": Outcome({0: [1], 2: [0]}),
        "winners": Outcome([1, 3]),
        "world": World([2, 0, 1], [[3, 9], [7, 7], [0, 4]]),
        "result": play("levels", "merge-sort", Game("single-item", 4)),
    }
    assert values["result"].to_json()["mistakes"] == 4
    assert values["game"].outcome(values["world"], values["query"]) == {0: [0], 2: [1]}


def test_a_pickled_referee_of_a_game_with_copies_still_loads():
    referee = pickle.loads((RELEASED / "referee-with-copies.pickle").read_bytes())
    assert referee.allows([0, 2], [0, 2]) and not referee.allows([0, 1, 2], [0, 2])


def test_a_transcript_of_version_1_opens():
    run = cli("verify", RELEASED / "transcript-1.jsonl")
    assert (run.code, run.err) == (0, "")
    assert "unit-demand-prices, 3 buyers, 2 items, copies 2,1, values to 9" in run.out
    assert "12 rounds, with 5 mistakes" in run.out


def test_a_world_of_version_1_opens():
    scenario = load(RELEASED / "world-1.json")
    assert scenario.game == Game("unit-demand-prices", 3, 2, (2, 1), 9)
    assert scenario.world == World([2, 0, 1], [[3, 9], [7, 7], [0, 4]])
    assert scenario.names.buyers == ("Ada", "Zoë", "007")


def test_a_store_of_version_1_opens_whole_and_takes_more():
    shutil.copy(RELEASED / "store-1.db", "r.db")
    pinned = json.loads((RELEASED / "store-1.json").read_text("utf-8"))
    assert cli("match seen-items insertion -n 3 -m 2 --db r.db").code == 0
    standings = cli("leaderboard --db r.db --json").json["standings"]
    assert len(standings) == len(pinned) + 1
    assert all(any(old.items() <= new.items() for new in standings) for old in pinned)

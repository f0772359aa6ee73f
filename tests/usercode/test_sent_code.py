"""The code that was sent is the code that is played, and it has one version in every process."""

import os
from pathlib import Path

import pytest

from tests.helpers import shell, write
from tests.usercode.scripts import run_script

RULE = """
import itertools, json, pickle, sys
import arena
class Top(arena.Rule):
    name = "top"
    def preferences(self, game):
        return itertools.permutations(range(game.items))
    def choose(self, preference, sold_out, prices):
        return [item for item in preference if item not in sold_out][: most()]
"""
READS_K = "K = 1\ndef most(): return K\n"
SETTINGS = {
    "at the top": "import settings\ndef most(): return settings.K\n",
    "late": "def most():\n    from settings import K\n    return K\n",
    "by name": "from importlib import import_module\n"
    "def most(): return import_module('settings').K\n",
}
SMALL = "tournament -n 3 -m 3 --learner optimal --adversary minimax --seeds 1 --json"
VALUES = {1: 5, 3: 2}  # The game's value at that size, for each K.
KEYS = "buyers=3, items=3, learners='optimal', adversaries='minimax', seeds=1, jobs=1"
LEARNER = """
import json, sys
import arena
class Mine(arena.Learner):
    games = ("single-item",)
    def predict(self, query):
        return {query.buyers[place()]}
def played(**keys):
    small = dict(games="single-item", buyers=5, adversaries="insertion", seeds=1, jobs=1)
    return arena.run_tournament(learners=Mine, **small, **keys).to_json()["matches"][0]
def alone():
    return arena.play(Mine, "insertion", arena.Game("single-item", 5)).to_json()
"""


def set_k(k, folder="."):
    """Edit the file so that neither its size nor its time shows it, as within one second."""
    os.utime(write(f"{folder}/settings.py", f"K = {k}"), (1e9, 1e9))


def mistakes(run):
    return [match["mistakes"] for match in run.json["matches"]]


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize(
    ("game", "imported"),
    [("top.py", how) for how in SETTINGS] + [("top:Top", "at the top")],
)
def test_a_worker_plays_a_rule_with_its_edited_helper(cluster, game, imported):
    write("top.py", SETTINGS[imported] + RULE)
    for k, value in VALUES.items():
        set_k(k)
        run = shell(f"{SMALL} --game {game} --cluster {cluster}")
        assert run.code == 0, run.err
        assert mistakes(run) == [value]


def test_two_rules_and_a_player_each_have_their_own_helper_of_one_name():
    for k in VALUES:
        write(f"k{k}/top.py", SETTINGS["late"] + RULE.replace('"top"', f'"top-{k}"'))
        set_k(k, f"k{k}")
    assert mistakes(shell(f"{SMALL} --game k1/top.py --game k3/top.py")) == list(VALUES.values())
    write(
        "k3/mine.py",
        """
        import arena, settings
        class Mine(arena.Learner):
            games = arena.ANY_GAME
            def predict(self, query):
                assert settings.K == 3 and self.game.choose((0, 1, 2)) == (0,)
                return {}
        """,
    )
    assert shell("match k3/mine.py random --game k1/top.py -m 3 --rounds 3").code == 0


def test_one_script_plays_a_rule_file_before_and_after_its_helper_is_edited():
    write("top.py", SETTINGS["at the top"] + RULE)
    script = f"""
        import arena, json, pathlib
        found = []
        for k in (1, 3):
            pathlib.Path("settings.py").write_text(f"K = {{k}}")
            for game in ("top.py", "top:Top"):
                found.append(arena.run_tournament(games=game, {KEYS}).matches[0]["mistakes"])
        print(json.dumps(found))
    """
    assert run_script(script) == [5, 5, 2, 2]


@pytest.mark.slow
def test_a_class_rule_follows_its_global_there_and_back_on_one_cluster(cluster):
    script = """
keys = dict(games=Top, buyers=4, items=4, learners="consistent", adversaries="random", jobs=1)
runs = []
for K in (1, 4, 1):
    here, there = (
        arena.run_tournament(cluster=where, rounds=30, seeds=2, **keys).to_json()["matches"]
        for where in (None, sys.argv[1])
    )
    runs.append([here, there])
print(json.dumps(runs))
"""
    runs = run_script(READS_K + RULE + script, "script.py", cluster)
    assert all(here == there for here, there in runs)
    assert runs[0] == runs[2] != runs[1]


def test_unpickling_a_result_leaves_the_class_alone_and_each_copy_keeps_its_own_rule():
    script = """
def copy():
    result = arena.play("guess", "random", arena.Game(Top, 3, 3), rounds=2)
    return pickle.loads(pickle.dumps(result)).game
first = copy()
K = 2
own = Top().choose((0, 1, 2), set(), ())
second = copy()
print(json.dumps([own, first.choose((0, 1, 2)), second.choose((0, 1, 2))]))
"""
    assert run_script(READS_K + RULE + script) == [[0, 1], [0], [0, 1]]


@pytest.mark.slow
def test_an_unchanged_script_resumes_and_a_changed_one_does_not(monkeypatch):
    top = """
import dataclasses, enum, functools, re, typing
from random import choice
import numpy, settings
T = typing.TypeVar("T")
class End(enum.Enum): FIRST = 0; LAST = -1
@dataclasses.dataclass(frozen=True)
class Box(typing.Generic[T]): end: End
WORDS, BOXES, TABLE = {"a", "b", "c", "d", "e"}, {Box(End.FIRST), Box(End.LAST)}, numpy.arange(9)
PATTERN = re.compile("a+")
@functools.cache
def known(word): return word in {"a", "b", "x", "y", "z"} and PATTERN.match(word)
def place():
    with open("moves", "a") as file: file.write(".")
    assert known("a") and WORDS and BOXES and TABLE.any()
    return choice([settings.K])
"""
    script = top + LEARNER + "print(json.dumps(played(db='r.db')))"

    def moves(text, hash_seed):
        monkeypatch.setenv("PYTHONHASHSEED", str(hash_seed))
        write("moves", "")
        assert run_script(text)["verdict"] == "ok"
        return len(Path("moves").read_text("utf-8"))

    write("settings.py", "K = 0")
    assert moves(script, 1) > 0
    assert moves(script, 2) == 0
    assert moves("# A new first line changes no code.\n" + script, 3) == 0
    assert moves(script.replace('"e"', '"f"'), 1) > 0
    write("settings.py", "K = -1")
    assert moves(script, 1) > 0


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize(
    ("helper", "change"),
    [
        ("AT = -1", ""),
        ("AT = 0", "import helper; helper.AT = -1"),
        ("AT = -1; UNPICKLABLE = (n for n in ())", ""),
    ],
)
def test_a_class_may_import_a_module_beside_the_script_inside_a_method(cluster, helper, change):
    write("project/helper.py", f"{helper}\ndef at(): return AT")
    top = "def place():\n    import helper\n    return helper.at()\n"
    last = f"{change}\nprint(json.dumps([played(), played(cluster=sys.argv[1]), alone()]))"
    here, there, alone = run_script(top + LEARNER + last, "project/script.py", cluster)
    assert here == there == alone and alone["verdict"] == "ok"


@pytest.mark.slow
def test_a_class_may_pickle_what_its_script_defines_as_a_process_pool_does():
    top = """
import pickle
class Place: at = -1
def read(place): return place.at
def place():
    function, argument = pickle.loads(pickle.dumps((read, Place())))
    return function(argument)
"""
    there, alone = run_script(top + LEARNER + "print(json.dumps([played(), alone()]))")
    assert there == alone and alone["verdict"] == "ok"

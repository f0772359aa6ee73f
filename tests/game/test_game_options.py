"""A rule or a mechanism takes options as a player does, and two values are never confused."""

import json
import os
import pickle
import shlex
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import arena
from arena import Game
from tests.fixtures.mechanisms import SecondPrice
from tests.helpers import FIXTURES, cli, shell, write

AUCTION = f"{FIXTURES / 'mechanisms.py'}:SecondPrice"
RULE = """
from itertools import permutations
import arena
class Top(arena.Rule):
    name = "top"
    def __init__(self, most=2, priced=False, note=None):
        self.most, self.priced = most, priced
    def preferences(self, game):
        return permutations(range(game.items))
    def choose(self, preference, sold_out, prices):
        return [item for item in preference if item not in sold_out][: self.most]
"""
EXACT = "-n 3 -m 3 --learner optimal --adversary minimax --seeds 1 --jobs 1 --json"


@pytest.fixture(autouse=True)
def _rule_file(_own_folder):
    write("top.py", RULE)


def worst_by_game(standings):
    return {row["game"]["game"]: row["worst"] for row in standings}


def test_a_partial_makes_a_game_of_its_own():
    low, high = (Game(partial(SecondPrice, top=top), 2) for top in (1, np.int64(5)))
    assert (len(list(low.worlds())), len(list(high.worlds()))) == (4, 36)
    assert (low.options, Game(SecondPrice, 2).options) == ({"top": 1}, {})
    assert str(high).startswith("second-price,top=5, 2 buyers")
    assert low == Game(partial(SecondPrice, top=1), 2) != high
    copy = pickle.loads(pickle.dumps(high))
    assert (copy.name, copy.options, len(list(copy.worlds()))) == (high.name, {"top": 5}, 36)


def test_values_that_text_cannot_hold_still_give_different_names():
    class Scaled(SecondPrice):
        def __init__(self, scale):
            self.top = scale(1)

    games = [Game(partial(Scaled, scale=scale), 2) for scale in (lambda x: x, lambda x: 2 * x)]
    assert games[0].name != games[1].name
    arena.play("guess", "random", games[0], rounds=1, transcript="t")
    run = cli(f"verify t --game {AUCTION}")
    assert run.refused("only a partial can give")


def test_each_value_has_its_own_results_in_a_tournament_a_file_and_the_store():
    values = {"top,most=1": 5, "top,most=3": 2}
    run = cli(f"tournament --game top.py,most=1 --game top.py,most=3 {EXACT}")
    assert worst_by_game(run.json["standings"]) == values and "from the store" not in run.err
    assert worst_by_game(cli("leaderboard --game top --json").json["standings"]) == values
    for named in ("top,most=3", "top.py,most=3"):
        only = cli(f"leaderboard --game {named} --json").json["standings"]
        assert worst_by_game(only) == {"top,most=3": 2}
    for style in ("table", "csv", "markdown", "latex"):
        assert all(name in cli(f"leaderboard --format {style}").out for name in values)
    write("plans/all.toml", 'games = ["../top.py,most=3", "../top.py,note=a/../b,most=1"]')
    run = cli(f"tournament plans/all.toml {EXACT} --transcripts kept")
    assert worst_by_game(run.json["standings"]) == {"top,most=3": 2, "top,most=1,note=a/../b": 5}
    assert len(list(Path("kept").iterdir())) == 2
    assert "2 from the store" in cli(f"tournament plans/all.toml {EXACT}").err


def test_partials_reach_the_workers_and_a_player_that_names_the_bare_game():
    class Reader(arena.Learner):
        games = ("second-price",)

        def predict(self, query):
            assert len(list(self.game.worlds())) == (self.game.options["top"] + 1) ** 2
            return {}

    games = [partial(SecondPrice, top=1), f"{AUCTION},top=4"]
    small = {"adversaries": "random", "buyers": 2, "rounds": 2, "seeds": 1, "jobs": 1}
    matches = arena.run_tournament(games=games, learners=Reader, **small).matches
    assert [(match["game"], match["verdict"]) for match in matches] == [
        ("second-price,top=1", "ok"),
        ("second-price,top=4", "ok"),
    ]


def test_a_transcript_carries_the_options():
    played = cli("match consistent random --game top.py,most=1 --rounds 20 --transcript t --json")
    assert json.loads(Path("t").read_text("utf-8").splitlines()[0])["game"] == "top,most=1"
    for game in ("top.py", "top.py,most=1"):
        run = cli(f"verify t --game {game}")
        assert (run.code, run.err) == (0, "") and "top,most=1" in run.out
        assert "top,most=1" in cli(f"explain t --game {game}").out
    assert cli("verify t --game top.py,most=3").refused("top,most=1", "top,most=3")
    write("w.json", played.out)
    for game in ("top.py", "top.py,most=1"):
        again = cli(f"match guess random --world w.json --game {game} --rounds 2 --json")
        assert again.json["game"] == played.json["game"]


def test_the_command_that_shows_a_failure_has_the_options():
    write(
        "mine.py",
        """
        import arena
        class Mine(arena.Learner):
            games = ("top",)
            def predict(self, query):
                return {} if self.game.options["note"] != [1, 2] else 1 / 0
        """,
    )
    failed = cli("check mine.py --game top.py,note=[1,2] -n 2 -m 2 --json").json["checks"][0]
    words = shlex.split(failed["command"])
    assert "top.py,note=[1, 2]" in words and "ZeroDivisionError" in cli("", *words[1:]).out


def test_an_installed_game_takes_options_and_its_transcript_needs_no_flag():
    write("site/own-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: own\nVersion: 1")
    write("site/own-1.dist-info/entry_points.txt", "[arena.games]\ntop = top:Top")
    shutil.move("top.py", "site")
    installed = {"env": os.environ | {"PYTHONPATH": str(Path("site").resolve())}}
    line = "match consistent random --game top,most=1 --rounds 20 --transcript t"
    assert shell(line, **installed).code == 0
    run = shell("verify t", **installed)
    assert run.code == 0 and "top,most=1" in run.out


def test_an_option_may_give_a_rule_prices():
    run = cli("match guess random --game top.py,priced=true --max-value 2 --rounds 1 --json")
    assert run.json["game"]["max_value"] == 2


@pytest.mark.parametrize(
    ("game", "words"),
    [
        ("top.py,mots=1", "did you mean 'most'"),
        ("top.py,most=1,most=2", "given twice"),
        ("top.py,5", "an option is KEY=VALUE"),
        ("top.py,most=few", "the rule top,most=few raised TypeError"),
        ("single-item,most=1", "takes no options"),
        (f"{FIXTURES / 'rules.py'}:TopTwo,most=1", "takes no options"),
    ],
)
def test_a_bad_option_gets_one_line(game, words):
    assert cli("match guess random --game", game).refused(words)

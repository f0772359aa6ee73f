import json
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import arena
from tests.fixtures.rules import TopTwo
from tests.helpers import cli, write

LEARNER = """
import functools, arena
BONUS = 1
@functools.cache
def reward(won, penalty):
    return BONUS if won else -penalty
class Scores(arena.Learner):
    games = ("single-item",)
    def __init__(self, game, rng, penalty=0):
        self.penalty, self.scores = penalty, rng.random(game.buyers)
    def predict(self, query):
        return {max(query.buyers, key=self.scores.__getitem__)}
    def observe(self, query, outcome):
        for buyer in query.buyers:
            self.scores[buyer] += reward(buyer in outcome, self.penalty)
"""
SWEEP = """
import json, pandas
learners = {f"scores.py,penalty={p}": functools.partial(Scores, penalty=p) for p in (0, 2)}
result = arena.run_tournament(
    games="single-item", learners=learners, adversaries=["insertion", "random"],
    buyers=[4, 8, 16], seeds=2, rounds=300, jobs=2,
)
json.dump(result.to_json(), open("result.json", "w"))
table = pandas.DataFrame(result.standings).pivot(index="buyers", columns="learner", values="worst")
assert table.shape == (3, 2) and len(pandas.DataFrame(result.matches)) == 24
result
"""
SMALL = {"games": "single-item", "adversaries": "insertion", "buyers": 4, "seeds": 1, "jobs": 1}


class Lowest(arena.Learner):
    def __init__(self, game, rng, at=0):
        self.at = at

    def predict(self, query):
        return {query.buyers[self.at]}


@pytest.fixture
def notebook(monkeypatch):
    from jupyter_client.manager import start_new_kernel

    for variable in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(variable, str(Path("jupyter").resolve()))
    manager, client = start_new_kernel(startup_timeout=120)

    def run(cell):
        messages = []
        reply = client.execute_interactive(cell, output_hook=messages.append, timeout=200)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [message["content"]["data"] for message in messages if "data" in message["content"]]

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Jupyter's own
def test_a_learner_in_a_notebook_ranks_as_it_does_in_a_file(notebook):
    notebook(LEARNER)
    notebook("import arena.views.tournament.live_progress as p; p._QUIET_SECONDS = 0")
    *progress, table = notebook(SWEEP)
    assert "of 24 matches" in progress[0]["text/html"] and "<table>" in table["text/html"]
    assert "image/png" in notebook("result.plot()")[-1]
    notebook("player, game = functools.partial(Scores, penalty=1), arena.Game('single-item', 4)")
    played = "arena.play(player, 'insertion', game)"
    assert "Scores,penalty=1" in notebook(played)[-1]["text/html"]
    write("scores.py", LEARNER)
    line = "tournament --json --game single-item -n 4,8,16 --seeds 2 --rounds 300"
    line += " --learner scores.py,penalty=0 --learner scores.py,penalty=2"
    run = cli(f"{line} --adversary insertion --adversary random")
    assert json.loads(Path("result.json").read_text("utf-8")) == run.json


def test_a_forfeit_is_never_a_score(capsys):
    result = arena.run_tournament(learners=[Lowest, partial(Lowest, at=9), "levels"], **SMALL)
    worst = pd.DataFrame(result.standings).set_index("learner")["worst"]
    assert worst.isna().to_dict() == {"Lowest": False, "levels": False, "Lowest,at=9": True}
    assert (
        pd.DataFrame(result.matches).groupby("learner")["mistakes"].max().idxmin() != "Lowest,at=9"
    )
    assert "forfeit" in result._repr_html_() and "IndexError" in capsys.readouterr().err
    alone = arena.play(partial(Lowest, at=9), "insertion", arena.Game("single-item", 4))
    assert (alone.mistakes, alone.score) == (0, None) and "forfeit" in alone._repr_html_()
    assert not Path(".arena").exists()


def test_a_store_never_serves_a_class_the_result_of_what_it_was():
    def worst(at):
        class Mine(arena.Learner):
            def predict(self, query):
                return {cache(lambda: query.buyers[at])()}

        keys = SMALL | {"adversaries": {"<b>": "random"}, "rounds": np.int64(41), "buyers": 2}
        result = arena.run_tournament(learners=Mine, db=Path("r.db"), **keys)
        assert "<b><" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
        return result.standings[0]["worst"]

    assert worst(0) != worst(-1)


def test_a_rule_defined_here_plays_on_the_workers_and_is_reported():
    class TopOne(TopTwo):
        name = "top-one"

        def choose(self, preference, sold_out, prices):
            return super().choose(preference, sold_out, prices)[:1]

    keys = {"learners": ["optimal", "halving"], "adversary": "minimax", "n": range(2, 4)}
    result = arena.run_tournament(game=TopOne, seeds=1, **keys)
    assert [row["worst"] for row in result.standings if row["learner"] == "optimal"] == [3, 5]
    result.report("page.html")
    assert "top-one, 3 buyers" in Path("page.html").read_text("utf-8") and "top-one" in repr(result)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"sedes": 2}, "did you mean 'seeds'"),
        ({"learners": [Lowest(None, None)]}, "a name, a class or a partial"),
        ({"learners": [partial(Lowest, depth=1)]}, "unknown option"),
        ({"learners": [partial(Lowest, 1)]}, "by keyword"),
        ({"learners": [Lowest, type("Lowest", (Lowest,), {})]}, "two learners are called Lowest"),
        ({"learners": [partial(Lowest, at=(n for n in ()))]}, "cannot be sent"),
        ({"learners": []}, "is empty"),
        ({"learners": "human"}, "is a person"),
        ({"rounds": 1.5}, "whole number"),
    ],
)
def test_bad_keys_are_named(keys, words):
    with pytest.raises(arena.InputError, match=words):
        arena.run_tournament(**SMALL | keys)


def test_a_report_says_that_it_cannot_be_a_site():
    played = arena.run_tournament(learners="levels", adversaries="merge-sort", n=3, seeds=1, jobs=1)
    for folder in ("site/", Path.cwd()):
        with pytest.raises(arena.InputError, match="arena report --db"):
            played.report(folder)
    assert not Path("site").exists()
    with pytest.warns(arena.InputWarning, match="written as a page"):
        played.report("site")
    assert Path("site").is_file()

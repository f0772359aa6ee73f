"""The bounds that rest on counting."""

import json
import math
import subprocess
import sys
from collections import Counter

import pytest

import arena
from arena import Game
from arena.plugins.discovery import find_plugin
from arena.plugins.specs import installed
from arena_learners.halving import Halving
from arena_learners.one_sample import OneSample
from tests import oracle

CEILINGS = [
    ("halving", Game("single-item", 16), 44),
    ("one-sample", Game("single-item", 64), 325),
    ("linear-extensions", Game("single-item", 16), 66),
    ("halving", Game("single-minded", 12), 94),
    ("halving", Game("single-minded-bundles", 16, 8), 60),
    ("halving", Game("additive", 16, 8), 172),
    ("halving", Game("additive-prices", 8, 6, 1, 100), 334),
    ("halving", Game("unit-demand-prices", 4, 3, 1, 7), 40),
    ("halving", Game("unit-demand", 16, 8), 252),
    ("rankings", Game("unit-demand", 32, 16), 35_344),
    ("rankings", Game("unit-demand", 32, 16, opt_out=True), 72_304),
]


@pytest.mark.parametrize(("name", "game", "ceiling"), CEILINGS, ids=str)
def test_the_ceilings(name, game, ceiling):
    terms = find_plugin("learner", name).terms(game)
    assert (terms.declined, terms.promise) == (None, ceiling)


def test_promises_load_neither_numpy_nor_numba():
    cases = [(name, game.to_json()) for name, game, _ in CEILINGS]
    script = f"""if True:
        import sys, arena
        from arena.plugins.discovery import find_plugin
        for name, keys in {cases}:
            learner, game = find_plugin("learner", name).cls, arena.Game.from_json(keys)
            learner.declines(game), learner.bound(game), learner.risk(game)
        sys.exit("numpy" in sys.modules or "numba" in sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_one_sample_takes_a_risk_only_where_that_lowers_its_bound():
    terms = [
        (OneSample.bound(g), OneSample.risk(g)) for g in (Game("single-item", n) for n in (8, 12))
    ]
    assert terms == [(28, 0), (58, 2**-30)]
    assert OneSample.declines(Game("single-item", 10_000, copies=7)) is None


def test_no_ceiling_is_below_an_exact_value(shared):
    lines = (shared / "expected" / "game-values.jsonl").read_text("utf-8").splitlines()
    learners = [find_plugin("learner", name) for name in installed("learner") if name != "optimal"]
    for row in map(json.loads, lines):
        game = Game.from_json(row)
        for terms in (learner.terms(game) for learner in learners if game.name in learner.games):
            assert terms.promise is None or terms.promise >= row["value"]


@pytest.mark.parametrize(
    "game",
    [
        Game("unit-demand", 2, 4),
        Game("unit-demand", 3, 3),
        Game("unit-demand", 3, 3, (2, 1, 2)),
        Game("unit-demand", 1, 3, opt_out=True),
        Game("single-item", 5, copies=3),
    ],
    ids=str,
)
def test_halving_allows_for_just_the_worlds_that_no_query_tells_apart(game):
    queries, worlds = oracle.queries(game), oracle.all_worlds(game)
    alike = Counter(tuple(oracle.answer(game, *world, *q) for q in queries) for world in worlds)
    assert Halving.bound(game) == math.floor(math.log2(len(worlds) / min(alike.values())))


@pytest.mark.parametrize(
    "game",
    [
        Game("single-item", 11, copies=2),
        Game("single-minded", 7),
        Game("single-minded", 7, 4),
        Game("single-minded-bundles", 7, 3, (1, 2, 1)),
        Game("additive", 7, 3),
        Game("additive", 4, 300),
        Game("unit-demand", 7, 4),
        Game("unit-demand", 6, 3, 2, opt_out=True),
        Game("additive-prices", 4, 3, (2, 1, 1), 1000),
        Game("unit-demand-prices", 4, 3, 1, 7),
    ],
    ids=str,
)
def test_halving_keeps_its_bound_where_worlds_cannot_be_listed(game):
    for adversary in ("balancer", "random"):
        result = arena.play("halving", adversary, game, rounds=200)
        assert result.verdict == "ok" and 0 < result.mistakes <= result.bound, result.message


def test_halving_plays_the_same_whatever_its_seed():
    game = Game("unit-demand", 7, 3)
    assert len({arena.play("halving", "insertion", game, seed).world for seed in range(3)}) == 1


@pytest.mark.parametrize("adversary", ["insertion", "prober"])
def test_one_sample_stays_near_the_logarithm_of_the_orders(adversary):
    result = arena.play("one-sample", adversary, Game("single-item", 24))
    assert result.verdict == "ok"
    assert result.mistakes <= math.log2(math.factorial(24)) + 10

import random
import subprocess
import sys
from itertools import combinations, permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arena
from arena import Game, Query, World
from arena.proofs.proofs import certain_buyers, narrowed_options
from arena.support.budget import Budget
from tests import oracle
from tests.helpers import cli, write, write_transcript
from tests.logs.generated import corrupted, honest_rounds, number_of, true_of, write_log
from tests.referee.test_referee import TINY, cycle_of_conflicts, random_outcome
from tests.worlds.test_worlds import load

SMALL = [game for game in TINY if oracle.count_worlds(game) < 5_000]


def transcript_of(game, rounds):
    lines = [
        {"buyers": buyers, "prices": prices, "outcome": oracle.as_move(game, outcome)}
        for buyers, prices, outcome in rounds
    ]
    return write_transcript("t.jsonl", game, lines)


@pytest.mark.mostly_slow(quick=range(3, 23, 4))
@pytest.mark.parametrize("game", SMALL, ids=str)
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32))
def test_what_is_called_proved_or_certain_holds_in_every_world(game, seed):
    rng = random.Random(seed)
    truth, queries = rng.choice(oracle.all_worlds(game)), oracle.queries(game)
    rounds = [
        (*q, oracle.answer(game, *truth, *q)) for q in rng.choices(queries, k=rng.randint(1, 7))
    ]
    found, alive = arena.explain(transcript_of(game, rounds)), oracle.survivors(game, rounds)
    assert found.consistent and found.unexplained == ()
    proved = found.proved
    assert all(true_of(game, *world, proved) for world in alive)
    if game.items is None or game.name != "single-minded":  # there, items are not counted
        for a, b in permutations(range(game.buyers), 2):
            always = all(order.index(a) < order.index(b) for order, _ in alive)
            assert bool(found._analysis.proofs.behind[a] >> b & 1) == always
        for row in found.ranking:
            ranks = [order.index(int(row["name"])) + 1 for order, _ in alive]
            assert row["best_rank"] <= min(ranks) and max(ranks) <= row["worst_rank"]
    for name, facts in proved["preferences"].items():
        for item, ends in facts.get("values", {}).items():
            values = [wishes[number_of(name)][number_of(item)] for _, wishes in alive]
            assert ends == [min(values), max(values)]
    for buyers, prices in rng.sample(queries, min(5, len(queries))):
        answers = [dict(oracle.answer(game, *world, buyers, prices)) for world in alive]
        settled = {b for b in buyers if len({answer.get(b) for answer in answers}) == 1}
        assert certain_buyers(found._analysis.proofs, Query(buyers, prices), Budget()) == settled
        options = narrowed_options(found._analysis.proofs, Query(buyers, prices), Budget())
        assert {b for b, (may, must) in options.items() if may == must} <= settled


@pytest.mark.mostly_slow(quick=[8, 18])
@pytest.mark.parametrize("game", SMALL, ids=str)
@given(seed=st.integers(0, 2**32))
def test_the_fewest_unexplained_is_what_brute_force_finds(game, seed):
    rng, worlds = random.Random(seed), oracle.all_worlds(game)
    queries = rng.choices(oracle.queries(game), k=10)
    rounds = [(*query, random_outcome(game, *query, worlds, rng)) for query in queries * 2]
    explained = [oracle.parts(game, *query).get(outcome, ()) for *query, outcome in rounds]
    fewest = min(sum(world not in part for part in explained) for world in range(len(worlds)))
    found = arena.explain(transcript_of(game, rounds), budget=60)
    assert (len(found.unexplained), found.fewest_proved) == (fewest, True)
    world = found.world.order, found.world.preferences
    wrong = [n for n, (*q, o) in enumerate(rounds, 1) if oracle.answer(game, *world, *q) != o]
    assert list(found.unexplained) == wrong
    if fewest:
        first = found.contradiction.round
        assert oracle.survivors(game, rounds[: first - 1]) and not oracle.survivors(
            game, rounds[:first]
        )


@pytest.mark.parametrize(
    "game",
    [
        Game("single-minded", 7),
        Game("single-minded-bundles", 7, 4),
        Game("additive", 7, 4, (1, 2, 1, 1)),
        Game("unit-demand", 7, 3, (2, 1, 1)),
        Game("unit-demand", 7, 3, opt_out=True),
        Game("additive-prices", 4, 3, max_value=9),
        Game("unit-demand-prices", 4, 3, max_value=9),
    ],
    ids=str,
)
def test_the_game_is_inferred_and_the_saved_world_replays_the_log(game):
    import numpy as np

    rng = np.random.default_rng(3)
    world = World(
        rng.permutation(game.buyers), [game.random_preference(rng) for _ in range(game.buyers)]
    )
    rounds = honest_rounds(game, world, random.Random(0), 200, (1, 7))
    flags = "--prices prices.csv" if game.priced else ""
    run = cli(
        f"explain --save-world w.json --learner consistent {flags}",
        write_log("l.csv", game, rounds),
    )
    assert (
        run.code == 0 and "One world explains every round" in run.out and "in 200 rounds" in run.out
    )
    saved = load("w.json")
    assert (saved.game.name, saved.game.opt_out) == (game.name, game.opt_out)
    assert all(saved.game.outcome(saved.world, query) == outcome for query, outcome in rounds)
    assert true_of(
        game, world.order, world.preferences, cli(f"explain l.csv --json {flags}").json["proved"]
    )
    assert "b3" in cli("match consistent random --rounds 9 --world w.json").out


CONTESTS = "winner,loser\nann,bob\nbob,cy\nann,bob\ncy,ann\nbob,cy\nann,dee\n"


def test_a_contradiction_is_a_result_told_with_its_rows():
    run = cli("explain", write("c.csv", CONTESTS))
    words = " ".join(run.out.split())
    assert run.code == 0
    assert (
        "contest 1 puts ann ahead of bob, contest 2 puts bob ahead of cy,"
        " so cy cannot beat ann in contest 4 (rows 2-3 and 5 of the file)"
    ) in words
    assert "leaves 1 of 6 unexplained, the proved fewest" in words
    found = cli("explain c.csv --json --learner levels").json
    assert (found["consistent"], found["unexplained"], found["learner"]["rounds"]) == (
        False,
        [4],
        5,
    )
    assert found["proved"]["ahead"] == [["ann", "bob"], ["ann", "dee"], ["bob", "cy"]]


def test_a_fit_is_called_the_fewest_only_if_that_is_proved():
    rng = random.Random(0)
    rows = "".join("b{},b{}\n".format(*rng.sample(range(30), 2)) for _ in range(400))
    found = cli("explain --budget 0 --json", write("c.csv", "winner,loser\n" + rows)).json
    assert not found["fewest_proved"]
    assert 0 < found["unexplained_at_least"] < len(found["unexplained"])


def test_predict_keeps_the_certain_apart_from_the_likely():
    write("c.csv", "winner,loser\nann,bob\nann,cy\ndee,cy\n")
    assert (
        cli("predict c.csv bob ann").out
        == "bob  gets nothing  certain\nann  wins          certain\n"
    )
    buyers = cli("predict c.csv ann cy dee --json").json["buyers"]
    assert buyers["cy"] == {"won": False, "items": [], "certain": True, "share": 1.0}
    assert buyers["ann"]["won"] and not buyers["ann"]["certain"]
    assert buyers["ann"]["share"] == pytest.approx(3 / 5, abs=0.1)  # of the five orders that fit
    assert cli("predict c.csv anne").refused("did you mean 'ann'")
    assert cli("predict c.csv ann ann").refused("twice")


def test_nothing_is_certain_once_a_log_contradicts_itself():
    write("c.csv", "winner,loser\na,b\nb,a\na,c")
    buyers = cli("predict c.csv a b --json").json["buyers"].values()
    assert [(b["certain"], b["share"]) for b in buyers] == [
        (False, pytest.approx(0.5, abs=0.05))
    ] * 2
    assert "certain" not in cli("predict c.csv a c").out


def test_predict_takes_prices_in_the_logs_own_unit():
    write("l.csv", "round,buyer,item\n1,ann,tea\n2,ann,\n")
    write("p.csv", "round;item;price\n1;tea;1,25\n2;tea;3,5\n")
    found = arena.explain("l.csv", prices="p.csv")
    assert found.proved["preferences"] == {"ann": {"values": {"tea": [1.26, 3.5]}}}
    assert found.predict(["ann"], {"tea": 1.2}).buyers["ann"].items == ("tea",)
    assert "gets nothing  certain" in cli("predict l.csv ann --prices p.csv").out
    assert cli("predict l.csv ann --prices p.csv --price tea=1.0001").refused("finer")


@pytest.mark.parametrize("size", [3, 5, 9])
def test_a_cycle_of_conflicts_needs_an_item_for_each_unless_it_is_a_triangle(size):
    rounds = [(Query(buyers), arena.Outcome(won)) for buyers, won in cycle_of_conflicts(size)]
    log = write_log("l.csv", Game("single-minded", size), rounds)
    fewest = cli("explain --fewest-items --json", log).json["fewest_items"]
    assert (fewest["count"], fewest["proved"]) == (1 if size == 3 else size, True)
    assert cli("explain --fewest-items", write("c.csv", CONTESTS)).refused("winners only")


@given(seed=st.integers(0, 2**32))
def test_the_fewest_items_is_what_brute_force_finds(seed):
    rng, game = random.Random(seed), Game("single-minded", 4)
    truth = rng.choice(oracle.all_worlds(game))
    rounds = [(*q, oracle.answer(game, *truth, *q)) for q in rng.sample(oracle.queries(game), 8)]
    found = arena.explain(transcript_of(game, rounds), fewest_items=True).to_json()["fewest_items"]
    fewest = next(
        (m for m in (1, 2) if oracle.survivors(Game("single-minded", 4, m), rounds)), None
    )
    assert found["proved"] and (found["count"] == fewest if fewest else found["count"] > 2)
    bundles = [set(found["bundles"][str(buyer)]) for buyer in range(4)]
    for _, _, outcome in rounds:
        assert all(bundles[a].isdisjoint(bundles[b]) for (a, _), (b, _) in combinations(outcome, 2))


def test_the_hyenas(shared):
    found = cli("explain --json --budget 100", shared / "data/logs/hyena-Strauss_2019a.csv").json
    assert (found["rounds"], found["contradiction"]["round"]) == (1065, 14)
    assert (len(found["unexplained"]), found["fewest_proved"]) == (28, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "copies"), [("dimacs/games120.col", 1), ("preflib/00009-00000001.soc", 15)]
)
def test_logs_from_real_worlds(shared, file, copies):
    scenario, rng = load(shared / "data" / file, copies=copies), random.Random(0)
    game, world = scenario.game, scenario.world
    rounds = honest_rounds(game, world, rng, 2500, (5, 30))
    found = arena.explain(write_log("l.csv", game, rounds[:2000]), copies=copies)
    assert found.consistent
    items = [number_of(name) for name in found.to_json()["items"]]
    assert true_of(game, world.order, world.preferences, found.proved)
    right = [
        (buyer in guess, [items[item] for item in guess[buyer]])
        == (buyer in truth, list(truth[buyer]))
        for query, truth in rounds[2000:]
        for guess in [found.game.outcome(found.world, query)]
        for buyer in query.buyers
    ]
    assert sum(right) >= 0.95 * len(right)
    dirty = write_log("l.csv", game, corrupted(game, rounds[:2000], rng, 20))
    assert 0 < len(arena.explain(dirty, copies=copies, budget=100).unexplained) <= 40


def test_save_world_writes_the_fit_with_the_names_of_the_log():
    found = arena.explain(write("l.csv", "round,buyer,item\n1,Zed,tea\n1,Amy,jam\n2,Amy,tea\n"))
    found.save_world("w.json")
    saved = load("w.json")
    assert (saved.game, saved.world) == (found.game, found.world)
    assert [saved.names.buyers[buyer] for buyer in saved.world.order] == ["Zed", "Amy"]
    with pytest.raises(arena.InputError, match="cannot be written"):
        found.save_world(Path("no such folder") / "w.json")


def test_saving_a_world_never_costs_the_log():
    write("c.csv", CONTESTS)
    assert cli("explain c.csv --save-world c.csv").refused("also an input")
    assert Path("c.csv").read_text("utf-8") == CONTESTS


def test_a_consistent_log_is_explained_without_numpy():
    write("l.csv", "round,buyer,item\n1,a,x\n1,b,y\n")
    code = "import arena, sys; arena.explain('l.csv').to_json(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_command_does_not_load_numpy_for_it_either():
    write("l.csv", "round,buyer,item\n1,a,x\n1,b,y\n")
    code = "import sys; from arena.cli.app import run; "
    code += "sys.exit(run(['explain', 'l.csv']) or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_name_with_a_sign_of_the_order_is_quoted_there():
    write("c.csv", "winner,loser\na > b,c~d\nc~d,e\n")
    assert '"a > b" > "c~d" > e' in cli("explain c.csv").out

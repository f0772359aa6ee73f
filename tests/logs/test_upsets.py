"""Rankings, fits and forecasts for logs that contradict themselves."""

import csv
import io
import os
import random
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import arena
from arena import Game, Outcome, Query
from tests.helpers import cli, eventually, write
from tests.logs.generated import (
    contests_with_upsets,
    noisy_rounds,
    scored_forecasts,
    write_contests,
    write_log,
)


def contests(*rows):
    return [dict(zip(("winner", "loser", "count"), row, strict=True)) for row in rows]


def chance(found, first, second):
    prospect = found.predict([first, second]).buyers[first]
    assert not prospect.certain
    return prospect.share if prospect.won else 1 - prospect.share


@pytest.mark.parametrize(("wins", "losses"), [(1, 1), (6, 5), (9, 1), (90, 30)])
def test_the_odds_between_two_are_the_models_own(wins, losses):
    """The posterior mean, here by weighing draws from the prior."""
    rng, size = np.random.default_rng(0), 400_000
    gaps = (abs(4 * rng.standard_cauchy(size)) * rng.standard_normal(size)).clip(-50, 50)
    lucks = rng.random(size)
    odds = lucks / 2 + (1 - lucks) / (1 + np.exp(-gaps))
    exact = np.average(odds, weights=odds**wins * (1 - odds) ** losses)
    found = arena.explain(contests(("a", "b", wins), ("b", "a", losses)))
    assert chance(found, "a", "b") == pytest.approx(exact, abs=0.02)


def test_the_model_recovers_the_world_that_made_the_contests():
    rows = contests_with_upsets(random.Random(1), 30, 3_000, depth=4, luck=0.1)
    found = arena.explain(rows[:2_000])
    inside = [r["best_rank"] <= int(r["name"][1:]) + 1 <= r["worst_rank"] for r in found.ranking]
    assert sum(inside) >= 25 and all(r["worst_rank"] - r["best_rank"] < 12 for r in found.ranking)
    assert found.strictness["luck"]["low"] < 0.1 < found.strictness["luck"]["high"]
    said = np.array([chance(found, row["winner"], row["loser"]) for row in rows[2_000:]])
    assert np.maximum(said, 1 - said).mean() == pytest.approx((said > 0.5).mean(), abs=0.03)


def test_one_lucky_win_does_not_top_a_ranking_with_upsets():
    rows = contests(("ash", "oak", 30), ("oak", "ash", 2), ("oak", "elm", 30), ("new", "elm", 1))
    found = arena.explain(rows)
    assert [(r["name"], r["won"], r["lost"]) for r in found.ranking[:1]] == [("ash", 30, 2)]
    forecast = found.predict(["elm", "oak", "ash"])
    assert forecast.buyers["ash"].won and 0.8 < forecast.share < forecast.buyers["elm"].share < 1


def test_a_race_counts_for_less_than_its_pairs_would_as_contests():
    races = [list(range(12)), list(range(12)), [1, 0, *range(2, 12)]]
    rows = [
        {"round": r, "buyer": b, "place": p}
        for r, race in enumerate(races)
        for p, b in enumerate(race, 1)
    ]
    pairs = contests(
        *((a, b, 1) for race in races for at, a in enumerate(race) for b in race[at + 1 :])
    )
    assert 0.5 < chance(arena.explain(rows), "5", "6") < chance(arena.explain(pairs), "5", "6")


@pytest.mark.parametrize("more", ["", "b,a\n"])
def test_players_whom_nothing_links_are_said_to_be_so(more):
    write("c.csv", f"winner,loser\na,b\nb,c\nx,y\n{more}")
    assert cli("predict c.csv a x c --json").json["unlinked"] == [["a", "c"], ["x"]]
    assert "No contests link a to y" in cli("predict c.csv a y").out
    assert (
        "link" not in cli("predict c.csv a c").out
        and "No contests link" in cli("explain c.csv").out
    )


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize(
    "text", ["winner,loser\na,b\nb,a", "round,buyer,won\n1,a,1\n1,b,0\n2,a,0\n2,b,1"]
)
def test_what_an_equal_fit_reverses_is_neither_proved_nor_certain(text):
    assert "proved" not in cli("explain", write("l.csv", text)).out
    for buyer in cli("predict l.csv a b --json").json["buyers"].values():
        assert not buyer["certain"] and buyer["share"] == pytest.approx(0.5, abs=0.1)


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("game", [Game("single-minded", 12), Game("unit-demand", 10, 4)], ids=str)
def test_shares_allow_for_corrupted_rounds(game):
    logged, later = noisy_rounds(game, 0, (300, 1_000), (2, 6))
    found = arena.explain(write_log("l.csv", game, logged), budget=60)
    assert found.game == game  # though wrong rows show a second copy of an item
    for scored, slack in zip(scored_forecasts(found, later), (0.035, 0.01), strict=True):
        said, true = np.mean(scored, axis=0)
        assert max(scored)[0] < 1 and said == pytest.approx(true, abs=slack)


def rounds_won(*records):
    """Each record has a count, the winners, and the others who were there."""
    return [
        (Query([*winners, *others]), Outcome({buyer: [at] for at, buyer in enumerate(winners)}))
        for count, winners, others in records
        for _ in range(count)
    ]


@pytest.mark.mostly_slow(quick=[2, 5])
@pytest.mark.parametrize("game", [Game("single-minded", 4), Game("unit-demand", 4, 1)], ids=str)
@pytest.mark.parametrize(("wins", "losses"), [(11, 10), (2, 1), (30, 10)])
def test_a_close_pair_borrows_no_safety_from_the_rest_of_the_log(game, wins, losses):
    rounds = rounds_won((200, [0], [1]), (wins, [2], [3]), (losses, [3], [2]))
    found = arena.explain(write_log("l.csv", game, rounds), budget=60)
    by_laplace = (wins + 1) / (wins + losses + 2)
    assert chance(found, "b2", "b3") == pytest.approx(by_laplace, abs=0.05)
    assert found.predict(["b2", "b3"]).share == pytest.approx(by_laplace, abs=0.05)
    assert chance(found, "b0", "b1") > 0.98


def test_two_close_pairs_in_one_round_are_two_risks():
    rounds = rounds_won((1, [0, 2], []), (1, [0, 3], []), (1, [1, 2], []), (1, [1, 3], [])) * 50
    rounds += rounds_won((30, [0], [1]), (10, [1], [0]), (30, [2], [3]), (10, [3], [2]))
    found = arena.explain(write_log("l.csv", Game("single-minded", 4), rounds), budget=60)
    assert found.predict(["b0", "b1", "b2", "b3"]).share == pytest.approx(0.75**2, abs=0.05)


def test_an_early_wrong_round_does_not_choose_the_game():
    """Met first, it refutes most of the additive rounds, and unit-demand would seem the better."""
    game, rounds = Game("additive", 40, 3), [(Query([0]), Outcome({0: [0, 2]}))]
    for other in range(1, 40):
        rounds.append((Query([0, other]), Outcome({0: [0], other: [1] if other % 4 else [1, 2]})))
    found = arena.explain(write_log("l.csv", game, rounds), budget=60)
    assert (found.game, found.unexplained) == (game, (1,))


def test_the_order_leaves_what_it_says_even_on_a_long_ladder():
    rng, rows = random.Random(0), []
    for number in range(3_000):
        upper = rng.randrange(500)
        pair = upper, upper + rng.randint(1, 8)
        rows += contests((*pair[:: -1 if number % 100 == 0 else 1], 1))
    found = arena.explain(rows, budget=60)
    place = {int(name): at for at, name in enumerate(found.order)}
    upsets = [n for n, row in enumerate(rows, 1) if place[row["winner"]] > place[row["loser"]]]
    assert list(found.unexplained) == upsets and len(upsets) <= 30 and found.fewest_proved


def test_a_sample_that_has_not_settled_is_said_to_be_rough(monkeypatch):
    monkeypatch.setattr("arena.logs.hierarchy._PAIR_SWEEPS", 0)  # as in a very large log
    found = arena.explain(contests(*((n, n + 1, 20) for n in range(300)), (1, 0, 1)))
    with pytest.warns(arena.InputWarning, match="rough"):
        assert len(found.ranking) == 301


def test_a_ranking_is_cut_to_a_screen_unless_asked_for_whole():
    write_contests(contests_with_upsets(random.Random(0), 40, 200, depth=3, luck=0.1))
    cut, whole = (cli(f"explain c.csv --budget 0 {flag}").out for flag in ("", "--all"))
    assert cut.count("\n") < 24 and max(map(len, cut.splitlines())) <= 80
    assert "more with --all" in cut and "Strictness" in cut
    assert all(f" p{player} " in whole for player in range(40))


NAMES = ("=1+1", "<b>$x_1$</b>", "[red]\x1b[2J")


@pytest.mark.parametrize("upsets", [0, 1])
def test_names_stay_text_in_every_form_of_the_ranking(upsets):
    rows = contests((*NAMES[:2], 1), (*NAMES[1:], 1)) * 9 + contests((*NAMES[::-2], 1)) * upsets
    done = cli("explain --format csv --plot p.svg", write_contests(rows))
    table = list(csv.DictReader(io.StringIO(done.out)))
    shown = ["=1+1", NAMES[1], r"[red]\x1b[2J"]
    assert [row["name"] for row in table] == ["'=1+1", *shown[1:]]
    assert [row["won"] for row in table] == ["9", "9", str(upsets)]
    picture = "".join(ElementTree.parse("p.svg").getroot().itertext())
    assert all(name in picture for name in shown) and ("proved" in picture) != upsets
    page = ElementTree.fromstring(arena.explain(rows)._repr_html_())
    assert [row[1].text for row in page.iter("tr")] == ["name", *shown]


def test_a_notebook_shows_what_is_proved_of_each_buyer():
    found = arena.explain(write("l.csv", "round,buyer,item\n1,a,<x>\n1,b,y\n2,b,<x>\n"))
    rows = ElementTree.fromstring(found._repr_html_()).iter("tr")
    assert [row[-1].text for row in rows] == ["proved", "<x> > y", "<x> > y"]


def test_outputs_that_cannot_be_made_are_refused_before_the_work():
    assert cli("explain absent.csv --plot p.gif").refused(".svg")
    assert cli("explain absent.csv --format cvs").refused("did you mean 'csv'")
    assert cli("explain absent.csv --format csv --json").refused("the ranking alone")
    assert cli("explain l.svg --plot", write("l.svg", "winner,loser\na,b")).refused("also an input")


# Runs the command, and leaves a file once one run of the solver has lasted a second.
WATCHED = """
import pathlib, signal, threading, time
from arena.cli.app import main

def watch():
    while True:
        solvers = [thread for thread in threading.enumerate() if thread.name == "HiGHS"]
        time.sleep(1 if solvers else 0.01)
        if any(thread.is_alive() for thread in solvers):
            return pathlib.Path("solving").touch()

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=watch, daemon=True).start()
main()
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_the_command_while_the_solver_runs():
    log = write_contests(contests_with_upsets(random.Random(0), 150, 4_000, depth=0.5, luck=0.5))
    command = [sys.executable, "-c", WATCHED, "explain", log, "--budget", "10000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert eventually(Path("solving").exists)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=20)  # the solver alone would take an hour
        finally:
            process.kill()
    assert (process.returncode, out) == (130, b"") and b"Traceback" not in err


@pytest.mark.slow
def test_tennis_is_led_by_its_champions_and_not_by_single_wins(shared):
    found = arena.explain(shared / "data/logs/atp_matches_2019.csv")
    leaders = {row["name"].split()[-1] for row in found.ranking[:3]}
    assert leaders == {"Nadal", "Djokovic", "Federer"}

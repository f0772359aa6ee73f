"""`arena replay -o`, driven in a real browser."""

import json
import re
from itertools import permutations
from pathlib import Path

import pytest

from arena import Game
from arena.game.registry import find_game
from arena.match.verify import read_recording
from arena.support.budget import Budget
from arena.views.pages.replay_page import replay_data
from tests.browser import PHONE, chromium, opened, scrolls_sideways
from tests.helpers import FIXTURES, cli, write_transcript
from tests.views.test_viewer import LIE, ROUNDS, named_transcript

pytestmark = pytest.mark.usefixtures("unhurried")

OPENNESS = {True: "Another answer was possible.", False: "No other answer was possible."}
READ_THE_PAGE = """() => {
    const text = (id) => document.getElementById(id).innerText;
    const all = (selector) => [...document.querySelectorAll(selector)];
    const rows = (id) => all(`#${id} tr`).map((row) => [...row.cells].map((c) => c.textContent));
    return {
        status: text("status"), openness: text("openness"), bits: text("bits"),
        pairs: text("pairs"), turns: rows("turns"), facts: rows("facts"),
        arrows: all("[data-from]").map((g) => [+g.dataset.from, +g.dataset.to]),
        boxes: all("[data-buyer]").map((g) => {
            const { left, right, top, bottom } = g.getBoundingClientRect();
            return { buyer: +g.dataset.buyer, left, right, top, bottom };
        }),
    };
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def write_page(match):
    assert cli(f"match {match} --no-record --transcript t").code == 0
    assert cli("replay t -o page.html").code == 0
    return [json.loads(line) for line in Path("t").read_text().splitlines()[1:-1]]


def position(page):
    return int(page.inner_text("#position").split()[1])


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize(
    "match",
    [
        "guess random --game unit-demand -n 5 -m 3 --rounds 25",
        "bisection random --game additive-prices -n 3 -m 2 --rounds 12",
        "guess random --game single-minded -n 40 --rounds 6",
    ],
)
def test_every_round_agrees_with_the_knowledge_of_the_command_line(browser, match):
    rounds = write_page(match)
    knowledge = cli("replay t --knowledge --json").json["knowledge"]
    with opened(browser, "page.html") as page:
        for played, known in zip(rounds, knowledge, strict=True):
            shown = page.evaluate(READ_THE_PAGE)
            assert shown["status"].startswith(f"Round {known['round']} of {len(rounds)}")
            assert shown["openness"] == OPENNESS[known["open"]]
            if known["bits_left"] is None:
                assert shown["bits"] == "Too many worlds to count."
            else:
                assert shown["bits"] == f"{known['bits_left']:.1f} bits left"
            erred = played["prediction"] != played["outcome"]
            assert ("✗ mistake" in shown["status"]) == erred
            assert any(row[0] == "✗" for row in shown["turns"]) == erred
            assert ("a blunder" in shown["status"]) == known["blunder"]
            assert {row[1] for row in shown["turns"]} == {f"b{b}" for b in played["buyers"]}
            page.keyboard.press("ArrowRight")


def test_the_diagram_shows_just_what_holds_in_every_order(browser):
    rounds = write_page("guess random --game single-item -n 6 --rounds 12 --seed 1")
    orders = list(permutations(range(6)))
    with opened(browser, "page.html") as page:
        for played in rounds:
            (winner,) = map(int, played["outcome"])
            orders = [order for order in orders if min(played["buyers"], key=order.index) == winner]
            proved = {
                (a, b)
                for a, b in permutations(range(6), 2)
                if all(order.index(a) < order.index(b) for order in orders)
            }
            direct = {
                (a, b) for a, b in proved if not any({(a, c), (c, b)} <= proved for c in range(6))
            }
            shown = page.evaluate(READ_THE_PAGE)
            assert set(map(tuple, shown["arrows"])) == direct
            assert shown["pairs"] == f"Proved: {len(proved)} of 15 pairs"
            for buyer, (_, places, _) in enumerate(shown["facts"]):
                possible = {order.index(buyer) + 1 for order in orders}
                assert set(map(int, places.split("–"))) == {min(possible), max(possible)}
            boxes = {box["buyer"]: box for box in shown["boxes"]}
            assert all(boxes[a]["bottom"] < boxes[b]["top"] for a, b in direct)
            for a, b in permutations(boxes.values(), 2):
                assert a["top"] != b["top"] or a["right"] < b["left"] or b["right"] < a["left"]
            page.keyboard.press("l")


def test_keys_jump_to_mistakes_blunders_and_a_lies_core(browser):
    blunder = {"buyers": [0, 2], "prediction": [2], "outcome": [0]}
    named_transcript([*ROUNDS, blunder, LIE], ["Ada", "Bo", "Cy", "Di"])
    assert cli("replay t -o page.html").code == 1
    with opened(browser, "page.html") as page:
        visited = []
        for key in ["m", "m", "M", "b", "b", "Home", "ArrowLeft", "c", "c", "PageDown"]:
            page.keyboard.press(key)
            visited.append(position(page))
        assert visited == [2, 4, 2, 5, 5, 1, 1, 2, 4, 6]
        assert "✗ a lie" in page.inner_text("#status")
        assert "Di cannot beat Bo" in page.inner_text("#objection")
        assert not page.is_visible("#proved")
        for key in ["3", "Enter", "ArrowLeft", "?"]:
            page.keyboard.press(key)
        assert position(page) == 2 and "no world allowed" in page.inner_text("#legend")
        page.wait_for_url("**#2")
        page.reload()
        assert position(page) == 2


def test_on_a_phone_it_works_by_touch_and_names_stay_text(browser):
    names = ["</script><b>Ada</b>", "<!-- $title &amp;", "李雷\x1b\ud800", "D" * 300]
    named_transcript(ROUNDS, names)
    assert cli("replay t -o page.html").code == 0
    with opened(browser, "page.html", PHONE, has_touch=True) as page:
        page.tap("#next-mistake")
        assert position(page) == 2
        page.tap("#last")
        shown = [row[0] for row in page.evaluate(READ_THE_PAGE)["facts"]]
        assert shown == [*names[:2], "李雷\\x1b\\ud800", names[3]]
        assert page.locator("b").count() == 0 and not scrolls_sideways(page)
        page.tap("#slider", position={"x": 5, "y": 10})
        assert position(page) == 1


def test_a_mechanism_shows_its_signal_and_no_order(browser):
    game = f"{FIXTURES / 'mechanisms.py'}:SecondPrice"
    played = "match guess random -n 3 --rounds 12 --no-record --transcript t --game"
    assert cli(played, game).code == cli("replay t -o page.html --game", game).code == 0
    rounds = read_recording("t", find_game(game)).rounds
    assert any(round_.prediction.signal != round_.outcome.signal for round_ in rounds)
    with opened(browser, "page.html") as page:
        assert "no order of buyers" in page.inner_text("#proved")
        for round_ in rounds:
            (guess,), (truth,) = round_.prediction.signal, round_.outcome.signal
            mark = "" if guess == truth else "✗"
            last_row = page.evaluate(READ_THE_PAGE)["turns"][-1]
            assert last_row == [mark, "signal", str(guess), str(truth)]
            page.keyboard.press("l")


def test_a_page_that_ran_out_of_time_says_what_it_lacks(browser):
    named_transcript(ROUNDS)
    assert cli("replay t -o page.html --budget 0").code == 0
    with opened(browser, "page.html") as page:
        page.keyboard.press("m")
        shown = page.evaluate(READ_THE_PAGE)
        assert all("Not worked out" in shown[part] for part in ("status", "openness", "bits"))
        assert "More may be proved by now" in page.inner_text("#caveat")


def test_a_transcript_without_rounds_or_predictions_has_a_page(browser):
    for rounds in ([], [{"buyers": [0, 1], "outcome": [1]}]):
        write_transcript("t", Game("single-item", 2), rounds)
        assert cli("replay t -o page.html").code == 0
        with opened(browser, "page.html") as page:
            assert f"one world explains {len(rounds)} round" in page.inner_text("header")
            assert page.is_visible("#next") == bool(rounds)
            assert not page.is_visible("#next-mistake")


def test_slow_proofs_are_spread_over_the_match_and_never_shown_too_early(monkeypatch):
    chain = [{"buyers": [at, at + 1], "outcome": [at]} for at in range(30)]
    recording = read_recording(str(write_transcript("t", Game("single-item", 31), chain)))
    second = Budget.within(1).steps  # Each proof costs what a second allows.
    monkeypatch.setattr("arena.knowledge.timeline._STEPS_TO_SHOW_A_BUYER", second / 31)
    data = replay_data(recording, seconds=10)
    for number, keys in enumerate(data["rounds"], 1):
        proof = data["proofs"][keys["proof"]]
        pairs = int(re.search(r"\d+", proof["heading"])[0])
        assert pairs == proof["round"] * (proof["round"] + 1) // 2
        assert number - 8 < proof["round"] <= number
        assert keys.get("proof_is_old", False) == (proof["round"] < number)
    assert len(data["proofs"]) <= 13 and data["proofs"][-1]["round"] == 30


def test_wrong_flags_are_refused_before_any_file_is_touched():
    named_transcript(ROUNDS)
    before = Path("t").read_bytes()
    assert cli("replay t -o t").refused("also an input")
    assert cli("replay t -o page.png").refused("must end in .html")
    assert cli("replay t -o absent/page.html").refused("there is no folder")
    assert cli("replay t -o page.html --json").refused("takes no")
    assert cli("replay t -o page.html --learner guess").refused("takes no --learner")
    assert cli("replay t -o page.html --budget nan").refused("from 0")
    assert cli("replay t --budget 3").refused("needs -o")
    assert Path("t").read_bytes() == before and not Path("page.html").exists()

"""`arena replay` and the match card, on a real pseudo-terminal."""

import json
import re
import runpy
import signal
from xml.etree import ElementTree

import pytest
from rich.cells import cell_len

from arena import Game
from tests.helpers import ROOT, cli, write, write_transcript
from tests.terminal import Terminal

RIGHT, LEFT, DOWN, HOME, END = "\x1b[C", "\x1bOD", "\x1b[B", "\x1b[H", "\x1b[4~"
ROUNDS = [
    {"buyers": [0, 1], "prediction": [0], "outcome": [0]},
    {"buyers": [1, 2], "prediction": [2], "outcome": [1]},
    {"buyers": [0, 2], "prediction": [0], "outcome": [0]},
    {"buyers": [2, 3], "prediction": [3], "outcome": [2]},
]
LIE = {"buyers": [1, 3], "prediction": [1], "outcome": [3]}


def named_transcript(rounds, names=("Ada", "[red]Bo", "李雷\x1b[2J", "Di")):
    header, rest = write_transcript("t", Game("single-item", 4), rounds).read_text().split("\n", 1)
    write("t", json.dumps(json.loads(header) | {"buyer_names": names}) + "\n" + rest)


def test_keys_move_through_a_match_and_each_round_shows_what_it_proved():
    named_transcript(ROUNDS)
    with Terminal("replay t") as terminal:
        terminal.press("", "Round 1 of 4  ✓", "1 of 6 pairs (+1)", "3.6 bits left (−1.0)", "quit")
        terminal.press(RIGHT, "Round 2 of 4  ✗ mistake 1 of 2", "3 of 6 pairs (+2)", "2.0 bits")
        assert re.search(r"✗ \[red\]Bo +– +wins", terminal.screen)
        assert re.search(r"✗ 李雷\\x1b\[2J +wins +–", terminal.screen)
        assert "Another answer was possible" in terminal.screen
        terminal.press(" ", "Round 3 of 4", "No other answer was possible")
        terminal.press("m", "Round 4 of 4  ✗ mistake 2", "6 of 6 pairs", "0.0 bits left")
        assert "Ada → [red]Bo → 李雷\\x1b[2J → Di" in terminal.screen
        terminal.press("m", "There is no later mistake")
        terminal.press("M", "Round 2 of 4", "3 of 6 pairs")
        terminal.press(LEFT + LEFT, "Round 1 of 4", "1 of 6 pairs")
        terminal.press(END, "Round 4 of 4")
        terminal.press(HOME, "Round 1 of 4")
        terminal.press("3\n", "Round 3 of 4")
        assert max(map(cell_len, terminal.screen.split("\n"))) == 80
        terminal.resize(160, 40)
        terminal.press("", "─" * 100)
        terminal.press("q")
        assert terminal.exit_code() == 0 and terminal.is_restored
        assert terminal.text.endswith("2 mistakes in 4 predictions\n")
        assert "\x1b[2J" not in terminal.raw


def test_a_lie_shows_its_core_and_no_color_means_no_styles():
    named_transcript([*ROUNDS, LIE, ROUNDS[0]], ["Ada", "Bo", "Cy", "Di"])
    with Terminal("replay t", 140, 30, NO_COLOR="1") as terminal:
        terminal.press("", "Round 1 of 5")
        terminal.press("G", "✗ a lie", "Its core is rounds 2, 4 and 5", "Di cannot beat Bo")
        terminal.press("c", "Round 2 of 5", "in the core of the lie in round 5")
        terminal.press("c", "Round 4 of 5")
        terminal.press("\x1b")
        assert terminal.exit_code() == 1 and terminal.is_restored
        assert set(re.findall(r"\x1b\[([0-9;]*)m", terminal.raw)) == {"0"}


def test_blunders_are_marked_and_the_legend_explains_the_screen():
    blunder = {"buyers": [0, 2], "prediction": [2], "outcome": [0]}
    write_transcript("t", Game("single-item", 4), [*ROUNDS, blunder, ROUNDS[0]])
    with Terminal("replay t") as terminal:
        terminal.press("", "Round 1 of 6", "b0 → b1", "b B blunders", "? legend")
        terminal.press("m", "Round 2 of 6  ✗ mistake 1 of 3")
        assert "a blunder" not in terminal.screen
        terminal.press("b", "Round 5 of 6  ✗ mistake 3 of 3  a blunder")
        terminal.press("B", "There is no earlier blunder")
        terminal.press("?", "A is proved to be ahead of B", "no world allowed", "Buyer 3")
        terminal.press("q", "Round 5 of 6")  # This closes only the legend.
        terminal.press("q")
        assert terminal.exit_code() == 0


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_restores_the_terminal(name):
    named_transcript(ROUNDS)
    with Terminal("replay t") as terminal:
        terminal.press("", "Round 1 of 4")
        assert not terminal.is_restored
        terminal.process.send_signal(number := getattr(signal, name))
        assert terminal.exit_code() == 128 + number and terminal.is_restored


def test_a_thousand_buyers_and_ten_thousand_rounds():
    chain = [{"buyers": [at % 999, at % 999 + 1], "outcome": [at % 999]} for at in range(9_999)]
    crowd = {"buyers": list(range(500, 1000)), "prediction": [998], "outcome": [500]}
    write_transcript("t", Game("single-item", 1000), [*chain, crowd])
    with Terminal("replay t") as terminal:
        terminal.press("", "Round 1 of 10,000", "Too many worlds to count")
        terminal.press("G", "499,500 of 499,500 pairs", "✗ b998", "1 to 15 of 500", "b500 ")
        terminal.press(DOWN * 3, "4 to 18 of 500")
        terminal.press("3\n", "Round 3 of 10,000", "6 of 499,500 pairs (+3)", "3–999")


def test_the_card_shows_the_bits_left_on_a_terminal_alone():
    match = "match rankings dummy-buyer -n 5 -m 3 --no-record --transcript t"
    assert "bits" not in cli(match).out
    bits = cli("replay t --knowledge --json").json["knowledge"][-1]["bits_left"]
    with Terminal(match) as terminal:
        assert terminal.exit_code() == 0
        assert f"{bits:.1f} of 19.8 bits left" in terminal.text


def test_knowledge_stops_before_a_lie_and_changes_no_other_key():
    named_transcript([*ROUNDS, LIE])
    run = cli("replay t --knowledge --json")
    keys = run.json
    assert [each["open"] for each in keys.pop("knowledge")] == [True, True, False, True]
    assert (run.code, keys) == (1, cli("replay t --json").json)
    assert "(no other answer, 2.0 bits left)" in cli("replay t --knowledge").out
    assert cli("replay t --knowledge --learner guess").refused("takes no --learner")


def test_the_picture_is_of_todays_viewer():
    def words(svg):
        return "".join(
            text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")
        ).split()

    drawn = runpy.run_path(str(ROOT / "docs" / "picture.py"))["picture"]()
    saved = (ROOT / "docs" / "replay.svg").read_text("utf-8")
    assert words(drawn) == words(saved), "run python docs/picture.py"

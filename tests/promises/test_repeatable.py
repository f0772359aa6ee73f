"""A seed gives the same result on any machine, or the output says that time cut the work short."""

import random
import sys

import pytest

import arena
from arena import Game
from tests.helpers import cli, write, write_transcript
from tests.logs.generated import contests_with_upsets, noisy_rounds, write_contests, write_log
from tests.promises import surface

FEW = "--adversary hunt,effort=0.02 --game single-item -n 4"
LINES = {
    "match": "match levels hunt,effort=0.02 -n 5 --no-record",
    "tournament": f"tournament --learner guess {FEW} --seeds 1 --rounds 50 --in-process --fresh",
    "replay": "replay t.jsonl --learner guess",
    "stress": f"stress levels {FEW} --trials 4 --jobs 1",
    "explain": "explain c.csv --budget 1",
    "predict": "predict noisy.csv b0 b1 b2 --budget 1",
    "probe": "probe --game single-item --buyers names.txt",
}
LIMITED_IN_TIME = {"stress", "explain", "predict", "probe"}
CRAWL = 10**6  # So many times slower is the slowest machine here.

SCORES = """
import time, arena
class Scores(arena.Learner):
    games = ("single-item",)
    def __init__(self, game, rng):
        self.scores = [0] * game.buyers
    def predict(self, query):
        return [max(query.buyers, key=self.scores.__getitem__)]
    def observe(self, query, outcome):
        for buyer in outcome:
            self.scores[buyer] += 1
        WAIT
"""


COACH = """
import arena
class Coach(arena.Adversary):
    def play(self, match):
        for _ in range(30):
            with match.rehearse() as practice:
                for _ in range(5):
                    practice.contradict([0, 1], [{0}, {1}])
        match.contradict([0, 1], [{0}, {1}])
"""


def write_inputs():
    write_transcript("t.jsonl", Game("single-item", 3), [{"buyers": [0, 1], "outcome": [1]}] * 9)
    write_contests(contests_with_upsets(random.Random(0), 60, 700, depth=3, luck=0.1))
    game = Game("unit-demand", 6, 4)
    write_log("noisy.csv", game, *noisy_rounds(game, 0, (25,), (2, 4), 0.3))
    write("names.txt", "ash\nelm\n")


def test_every_command_that_takes_a_seed_is_tried():
    assert {name for name, flags in surface.flags().items() if "--seed" in flags} == LINES.keys()


@pytest.mark.parametrize("command", LINES)
def test_a_slow_machine_gives_the_same_json_or_says_that_it_was_cut_short(command, clock_speed):
    write_inputs()
    system = ["--", sys.executable, "-S", "-c", "import sys; print(min(sys.argv[1:]))"]
    found = []
    for slowness in (1 / 20, 1, CRAWL):
        clock_speed(slowness)
        found.append(cli(f"{LINES[command]} --seed 3 --json", *system * (command == "probe")).json)
    unhurried, *others = found
    assert "cut_short" not in unhurried
    assert all(keys == unhurried or keys["cut_short"] for keys in others)
    assert ("cut_short" in found[-1]) == (command in LIMITED_IN_TIME)


@pytest.mark.slow
def test_the_text_and_python_say_so_too(clock_speed):
    write_inputs()
    clock_speed(CRAWL)
    for line in ("explain c.csv", "predict noisy.csv b0"):
        assert "A limit on time cut some of the work short" in cli(line).out
    assert "A limit on time" in cli("explain noisy.csv --format csv").err
    assert "A limit on time" in cli("replay t.jsonl -o page.html").err
    found = arena.explain("noisy.csv")
    with pytest.warns(arena.InputWarning, match="not settled"):
        assert found.predict(["b0"]).cut_short and found.cut_short
    checked = cli("check levels --json").json
    assert checked["cut_short"] and "cut short" in checked["checks"][0]["message"]


@pytest.mark.slow
def test_a_learner_that_waits_is_not_charged_for_it_in_rehearsals():
    """Waiting is all that a busy machine adds. Here it is more than the learner's allowance."""
    write("coach.py", COACH)
    write("quick.py", SCORES.replace("WAIT", ""))
    write("waits.py", SCORES.replace("WAIT", "time.sleep(0.04)"))
    line = "coach.py -n 4 --match-timeout 5 --json"
    quick, waits = (cli(f"match {name}.py {line}").json for name in ("quick", "waits"))
    assert "cut_short" not in waits and waits == quick | {"learner": "waits.py"}


@pytest.mark.slow
def test_a_submission_too_slow_to_rehearse_is_marked_and_ranks_below_a_quick_one():
    # It is slow only once it has seen more than a real match of three rounds shows it.
    burn = "while sum(self.scores) > 3 and time.process_time() < 5: pass"
    write("class/quick.py", SCORES.replace("WAIT", ""))
    write("class/burns.py", SCORES.replace("WAIT", burn))
    line = "tournament --learner class --adversary hunt,effort=0.02 -n 4 --seeds 1 --rounds 3"
    played = cli(f"{line} --match-timeout 4 --json").json
    assert played["cut_short"] and played["matches"][0]["cut_short"]
    for standings in (played["standings"], cli("leaderboard --json").json["standings"]):
        marks = [(row["learner"], row["rank"], row.get("cut_short")) for row in standings]
        assert marks == [("class/quick.py", 1, None), ("class/burns.py", 2, True)]
    table = " ".join(cli("leaderboard").out.split())
    assert "? hunt" in table and "a higher --match-timeout plays them again" in table
    assert "cut_short" not in cli(f"{line} --match-timeout 200 --json").json
    assert "cut_short" not in cli("leaderboard --json").json

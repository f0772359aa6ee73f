"""Any adversary's queries, played in laps, show whether a learner ever stops erring."""

import shlex
import sys
from pathlib import Path

import pytest

import arena
from arena import Game
from arena.plugins.discovery import find_plugin
from arena.stress.laps import play_with_laps
from arena.support.budget import Budget
from tests.fixtures import unsettled
from tests.helpers import FIXTURES, cli, write

pytestmark = pytest.mark.usefixtures("unhurried")

FILE = FIXTURES / "unsettled.py"


def laps(learner, game, adversary=unsettled.Groups, seed=0, steps=2_000_000):
    players = find_plugin("learner", learner), find_plugin("adversary", adversary)
    return play_with_laps(*players, game, seed, Budget(steps=steps), 2_000)


@pytest.mark.mostly_slow(quick=[1, 2, 4])
@pytest.mark.parametrize(
    ("learner", "game", "longest"),
    [
        (unsettled.ShortMemory, Game("single-item", 10), 30),
        (unsettled.FewLevels, Game("single-item", 16), 15),
        (unsettled.JoinedDigits, Game("single-item", 16), 2),
        (unsettled.ShortMemory, Game("unit-demand", 12, 3), 40),
        (unsettled.FirstAndLast, Game("single-minded", 12), 2),
        (unsettled.SumOfPrices, Game("additive-prices", 2, 2, max_value=100), None),
    ],
)
def test_a_faulty_learner_errs_on_a_short_loop_that_its_world_explains(learner, game, longest):
    adversary = unsettled.Groups if longest else "random"
    trial = laps(learner, game, adversary)
    assert trial.failure == "never-stops-erring" and 0 < trial.loop <= (longest or 2)
    result, steps = trial.result, trial.steps_of_loop
    assert all(result.game.outcome(result.world, step.query) == step.outcome for step in steps)
    # Played by hand, the loop still draws mistakes long after the finding's match had ended.
    player = learner(result.game, None)
    player.game, late = result.game, 0
    for lap in range(len(trial.rounds) // trial.loop + 50):
        for query, outcome, _, _ in steps:
            guess = player.predict(query)
            is_wrong = set(guess) != set(outcome) if isinstance(guess, set) else guess != outcome
            late += is_wrong and lap * trial.loop > len(trial.rounds)
            player.observe(query, outcome)
    assert late > 20


@pytest.mark.mostly_slow(quick=[0, 1, 2, 3, 4])
@pytest.mark.parametrize("learner", ["Perceptron", "Lazy", "InAClosure", "InAGlobal", "Memory"])
@pytest.mark.parametrize("buyers", [8, 24, 48])
def test_a_sound_learner_is_not_accused(learner, buyers):
    for adversary in (unsettled.Groups, "merge-sort"):
        trial = laps(getattr(unsettled, learner), Game("single-item", buyers), adversary)
        assert trial.failure is None and trial.result.mistakes


def test_a_learner_that_never_repeats_a_state_gets_a_warning_on_a_large_loop():
    line = f"stress {FILE}:Counting --adversary {FILE}:Groups -n 16 --copies 1 --trials 1"
    run = cli(f"{line} --in-process --json")
    assert run.code == 0 and "still erring after" in run.json["warning"]


@pytest.mark.slow
def test_an_adversary_under_test_exposes_each_faulty_learner_of_a_folder():
    for name, learner in (("ada", "FewLevels"), ("ben", "JoinedDigits"), ("cy", "Perceptron")):
        write(f"class/{name}.py", f"import unsettled\nclass Mine(unsettled.{learner}): pass")
    write("class/unsettled/__init__.py", FILE.read_text("utf-8"))
    write("class/bot.js", "")
    line = f"stress {FILE}:Groups --learner class --game single-item -n 16 --copies 1 --trials 8"
    run = cli(f"{line} --jobs 1 --json")
    assert run.code == 1 and "exec:node class/bot.js" in run.err
    found = {each["learner"]: each for each in run.json["findings"]}
    assert found.keys() == {"class/ada.py", "class/ben.py"}
    assert [step["buyers"] for step in found["class/ben.py"]["loop"]] == [[1, 2], [12]]
    for learner, finding in found.items():
        assert not finding["flaky"]
        assert cli("replay", finding["transcript"], "--learner", learner).code == 1
        assert cli("replay", finding["transcript"], "--learner", "consistent").code == 0
    (row,) = (row for row in run.json["comparison"] if row["learner"] == "class/cy.py")
    game = Game.from_json(row["game"])
    assert row["mistakes"] == arena.play(unsettled.Perceptron, unsettled.Groups, game).mistakes
    assert row["best_mistakes"] >= arena.play(unsettled.Perceptron, "insertion", game).mistakes


def test_a_finding_is_told_in_words_and_its_command_shows_it_again():
    line = f"stress {FILE}:JoinedDigits --adversary {FILE}:Groups --game single-item -n 13"
    run = cli(f"{line} --copies 1 --trials 1 --in-process")
    assert "laps of 2 queries" in run.out and "\nworld " in run.out
    assert "1 and 2 -> " in run.out and "[MISTAKE in every lap: predicted" in run.out
    assert cli("", *shlex.split(run.out.splitlines()[-1])[1:]).code == 1


@pytest.mark.slow
def test_a_program_without_a_fingerprint_is_found_on_a_tiny_loop():
    write(
        "bot.py",
        "import json, sys\nfor line in sys.stdin:\n    ask = json.loads(line)\n"
        "    keys = {'games': ['single-item'], 'prediction': ask.get('buyers', [])[:1]}\n"
        "    print(json.dumps(keys), flush=True)",
    )
    line = "stress --adversary merge-sort -n 12 --copies 1 --trials 1 --jobs 1 --json"
    finding = cli(line, f"exec:{shlex.quote(sys.executable)} bot.py").json["finding"]
    assert finding["kind"] == "never-stops-erring" and len(finding["loop"]) == 1


TYPO = """
import arena
class Mine(arena.Learner):
    games = ("single-item",)
    def predict(self, query):
        return {self.bounds(query)}
    def bounds(self, query):
        return min(query.buyers)
    def obsreve(self, query, outcome):
        pass
"""


@pytest.mark.mostly_slow(quick=[0, 1])
@pytest.mark.parametrize(
    "line", ["match typo.py merge-sort", "check typo.py", "check typo.py guess -n 2"]
)
def test_a_misspelt_method_gets_a_warning_but_a_helper_gets_none(line):
    write("typo.py", TYPO)
    run = cli(line)
    assert run.err.count("did you mean") == 1 and "obsreve; did you mean observe?" in run.err
    if line.startswith("check"):
        assert run.code == 1 and "[MISTAKE in every lap" in run.out


@pytest.mark.parametrize(
    ("kind", "slip", "meant"), [("mechanism", "querys", "queries"), ("game", "__int__", "__init__")]
)
def test_a_misspelt_method_of_a_game_gets_a_warning(kind, slip, meant):
    cli(f"new {kind} slip-{kind}")
    file = Path(f"slip_{kind}.py")
    file.write_text(file.read_text("utf-8") + f"\n    def {slip}(self):\n        pass\n", "utf-8")
    assert f"{slip}; did you mean {meant}?" in cli(f"match guess exam -n 2 --game {file}").err


def test_a_program_named_alone_gets_a_hint():
    write("bot.js", "")
    assert cli("match bot.js random").refused("'exec:node bot.js'")


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("game", ["single-minded", "unit-demand-prices"])
def test_new_players_play_the_game_that_was_asked_for(game):
    assert cli(f"new learner pupil --game {game}").code == 0
    assert cli(f"new adversary tutor --game {game} --package").code == 0
    assert "pip install -e ." in Path("tutor/README.md").read_text("utf-8")
    result = cli("match pupil.py tutor/arena_tutor.py --json").json
    assert (result["game"]["game"], result["verdict"], result["blunders"]) == (game, "ok", 0)
    assert result["mistakes"] > 3
    assert cli(f"new game other --game {game}").refused("--game says what")

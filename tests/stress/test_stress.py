import shlex
from pathlib import Path

import pytest

import arena.testing
from arena.match.transcript import Transcript
from arena.plugins.specs import Limits, installed
from arena.stress.checks import checks_of
from tests.fixtures.faulty import FAULTS
from tests.fixtures.unsettled import Perceptron
from tests.helpers import FIXTURES, cli, write, write_transcript
from tests.match.test_match import GAME, LowestWins
from tests.match.test_transcripts import ROUNDS

pytestmark = pytest.mark.usefixtures("unhurried")

PRINTED = FIXTURES / "printed.py"


def mutant(role, old, new):
    """What `arena new` writes, with one change."""
    assert cli(f"new {role} mine").code == 0
    text = Path("mine.py").read_text("utf-8")
    assert old in text
    return write("mine.py", "import random\n" + text.replace(old, new, 1))


PREDICT = "def predict(self, query):\n"
LATE = PREDICT + "        self.n = getattr(self, 'n', 0) + 1\n        "


def fails(file, name):
    (check,) = (check for check in arena.testing.checks(str(file)) if check.name == name)
    with pytest.raises(AssertionError) as failure:
        check()
    return str(failure.value)


def failed_checks(file):
    run = cli("check --json", file)
    assert len(run.json["checks"]) == 5 and run.code == (not run.json["passed"])
    return {check["name"] for check in run.json["checks"] if not check["passed"]}


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("role", ["learner", "adversary"])
def test_a_new_plugin_passes_every_check_and_is_never_overwritten(role):
    file = mutant(role, "", "")
    assert failed_checks(file) == set()
    assert cli(f"new {role} mine").refused("exists already")
    assert file.read_text("utf-8").startswith("import random")


@pytest.mark.parametrize("line", ["learner ../up", "learner levels", "learner json", "robot a"])
def test_bad_names_are_refused(line):
    assert cli(f"new {line}").refused()
    assert list(Path().iterdir()) == []


@pytest.mark.mostly_slow(quick=[3])
@pytest.mark.parametrize(
    ("role", "old", "new", "check"),
    [
        ("learner", PREDICT, LATE + "if self.n == 1900: return {-1}\n", "well-formed-moves"),
        (
            "learner",
            PREDICT,
            LATE + "if self.n > 1900 and random.SystemRandom().random() < 0.5: return ()\n",
            "same-seed-same-play",
        ),
        (
            "learner",
            "self.beaten_by = [",
            "Mine.beaten_by = getattr(Mine, 'beaten_by', []) or [",
            "no-carried-state",
        ),
        ("learner", PREDICT, PREDICT + "        1 / (self.game.buyers - 1)\n", "smallest-sizes"),
        ("learner", "game.buyers * (game.buyers - 1) // 2", "game.buyers", "keeps-its-promise"),
        ("adversary", "[{a}, {b}]", "[{a}, {b}] if a != 30 else [{a, b}]", "well-formed-moves"),
        (
            "adversary",
            "self.rng.permutation(self.game.buyers)",
            "random.SystemRandom().sample(range(self.game.buyers), self.game.buyers)",
            "same-seed-same-play",
        ),
        ("adversary", "return game.buyers - 1", "return game.buyers**2", "keeps-its-promise"),
    ],
)
def test_each_check_catches_a_plugin_made_to_fail_it(role, old, new, check):
    command = fails(mutant(role, old, new), check).rpartition("\n")[2]
    shown = cli("", *shlex.split(command)[1:])
    assert shown.code == (check not in ("same-seed-same-play", "no-carried-state")), command
    assert "round 1" in shown.out


@pytest.mark.mostly_slow(quick=[2])
@pytest.mark.parametrize("module", ["random", "__import__('numpy').random"])
@pytest.mark.parametrize("how", ["", "--in-process"])
def test_to_draw_from_a_global_generator_fails_no_check(module, how):
    file = mutant("learner", PREDICT, f"{PREDICT}        if {module}.random() < 0.01: return ()\n")
    limits = Limits(in_process=bool(how))
    for check in checks_of(str(file), limits):
        if check.name in ("same-seed-same-play", "no-carried-state"):
            assert check().endswith("matches")


def test_check_reports_every_failure_and_exits_1():
    file = mutant("adversary", "        buyers =", "        1 / 0\n        buyers =")
    assert failed_checks(file) == {"well-formed-moves", "smallest-sizes"}


@pytest.mark.slow
def test_an_adversary_that_asks_nothing_passes_neither_check_nor_stress():
    file = write(
        "idle.py",
        "import arena\nclass A(arena.Adversary):\n    play = lambda self, match: None",
    )
    assert "no round" in fails(file, "well-formed-moves")
    assert cli("stress --trials 20 --learner levels", file).refused("played no round")


def test_the_same_checks_are_offered_to_pytest():
    class Boaster(LowestWins):
        bound = classmethod(lambda cls, game: 0)

        def predict(self, query):
            return {query.buyers[0] + 1 // (self.game.buyers - 1) * 0}

    assert len({str(check) for check in arena.testing.checks(LowestWins)}) == 5
    arena.testing.check_plugin(Perceptron)
    with pytest.raises(AssertionError, match="kept coming back to the same state"):
        arena.testing.check_plugin(LowestWins)
    with pytest.raises(AssertionError, match=r"(?s)smallest-sizes.*keeps-its-promise"):
        arena.testing.check_plugin(Boaster)


def finding(plugin, *flags):
    run = cli("stress --json --trials 20000", plugin, *flags)
    found = run.json["finding"]
    assert run.code == 1 and not found["flaky"]
    shown = cli("", *shlex.split(found["command"])[1:])
    assert shown.code == 1 and "round 1" in shown.out
    return found


def test_the_printed_additive_variable_shrinks_to_one_buyer_and_one_item():
    found = finding(f"{PRINTED}:AdditiveVariable", "--transcript", "small.jsonl")
    assert (found["kind"], found["game"]["buyers"], found["game"]["items"]) == (
        "bound-broken",
        1,
        1,
    )
    assert len(list(Transcript(Path("small.jsonl")))) == found["rounds"] <= 4
    assert cli("replay small.jsonl --learner bisection").code == 0


@pytest.mark.slow
def test_the_one_sample_learner_is_caught_passing_twice_log_n_factorial(monkeypatch):
    monkeypatch.setattr("arena.stress.run._SHRINKING_STEPS", 300_000)
    assert (
        finding(f"{PRINTED}:OneSample", "--in-process", "--adversary", "prober")["kind"]
        == "bound-broken"
    )


@pytest.mark.mostly_slow(quick=[2])
@pytest.mark.parametrize(("fault", "buyers"), FAULTS.items())
def test_each_fault_is_found_and_shrunk_to_about_the_buyers_that_it_needs(fault, buyers):
    found = finding(f"{FIXTURES / 'faulty.py'}:{fault}", "--in-process")
    assert buyers <= found["game"]["buyers"] <= buyers + 2


def test_flags_aim_it_and_it_says_how_far_it_got():
    line = "stress consistent --trials 8 --adversary random --json --game unit-demand"
    run = cli(f"{line} -n 3,5 -m 2 --copies 2 --opt-out --jobs 2")
    reached = {axis: [c["value"] for c in counts] for axis, counts in run.json["coverage"].items()}
    assert reached == {
        "game": ["unit-demand"],
        "opponent": ["random"],
        "buyers": [3, 5],
        "items": [2],
        "copies": [2],
        "opt_out": [True],
    }
    assert sum(each["matches"] for each in run.json["coverage"]["buyers"]) == run.json["matches"]
    assert cli(f"{line} --max-value 3").refused("--max-value means nothing in unit-demand")
    assert cli(f"{line} -n 0").refused("number of buyers")


def test_a_number_of_trials_is_the_same_search_on_any_number_of_cores():
    line = "stress levels --trials 40 -n 3,5,8 --adversary random --adversary merge-sort --json"
    alone, together, other = (
        cli(line, *more.split()).json for more in ("--jobs 1", "--jobs 3", "--jobs 1 --seed 1")
    )
    assert alone == together != other
    assert alone["trials"] == 40 and "cut_short" not in alone
    assert cli("stress levels --trials 0").refused("number of trials")


def test_it_warns_when_it_did_too_little(clock_speed):
    file = mutant("learner", PREDICT, PREDICT + "        __import__('time').sleep(0.03)\n")
    clock_speed(1)  # A match of 40 buyers sleeps for five times the budget.
    run = cli("stress --budget 1 --jobs 1 -n 2,40 --adversary merge-sort", file)
    assert run.code == 0
    assert "too little to mean much: only" in run.out and "40 (0)" in run.out
    assert "cut short" in run.out


def test_a_bound_with_a_real_risk_is_not_held_against_a_learner():
    risky = "return 0\n    risk = classmethod(lambda cls, game: 0.5)"
    file = mutant("learner", "return game.buyers * (game.buyers - 1) // 2", risky)
    run = cli("stress --trials 10 --jobs 1 --adversary merge-sort --json", file)
    assert (run.code, run.json["trials"]) == (0, 10) and run.json["worst"]["mistakes"] > 0
    result = cli("match --json", file, "merge-sort").json
    assert (result["verdict"], result["risk"]) == ("bound-broken", 0.5)


@pytest.mark.slow
def test_a_crash_in_a_large_game_is_shrunk_to_its_cause():
    found = finding(mutant("learner", PREDICT, PREDICT + "        assert len(query.buyers) < 5\n"))
    assert (found["kind"], found["game"]["buyers"], found["rounds"]) == ("learner-fault", 5, 1)


def test_a_learner_that_never_stops_erring_is_found(monkeypatch):
    monkeypatch.setattr("arena.stress.run._SHRINKING_STEPS", 500_000)
    write("low.py", "import arena\nclass L(arena.Learner):\n    predict = lambda self, query: {}")
    assert finding("low.py")["kind"] == "never-stops-erring"


def test_a_lie_is_shrunk_and_saved():
    found = finding(
        mutant(
            "adversary",
            "[{a}, {b}]",
            "[{a}, {b}] if a + b < 5 else [{a, b}]",
        )
    )
    assert (found["kind"], found["game"]["buyers"]) == ("adversary-fault", 4)
    assert cli("verify finding.jsonl").code == 1


@pytest.mark.slow
def test_contributed_opponents_are_met_and_their_own_faults_accuse_nobody():
    liar = mutant("adversary", "[{a}, {b}]", "[{a, b}]")
    run = cli("stress levels --trials 20 --adversary merge-sort --adversary", liar)
    assert run.code == 0
    assert all(words in run.out for words in ("left out  mine.py", "worst", "no finding"))


@pytest.mark.mostly_slow(quick=[22])
@pytest.mark.parametrize(
    "name", sorted({*installed("learner"), *installed("adversary")} - {"human"})
)
def test_no_built_in_plugin_is_accused(name):
    run = cli(f"stress {name} --trials 30 --jobs 1 --json")
    assert (run.code, run.json["dropped"]) == (0, {}), run.out
    assert run.json["matches"] >= 10 and run.json["rounds"] > 0


def test_most_relapses_counts_only_mistakes_on_queries_that_were_seen_before():
    write("low.py", "import arena\nclass L(arena.Learner):\n    predict = lambda self, query: {0}")
    write_transcript("t", GAME, [{"buyers": [0, 1], "outcome": [1]}] * 3)
    line = "replay t --in-process --learner low.py --most-relapses"
    assert cli(line, 2).code == 0
    run = cli(line, 1)
    assert run.code == 1 and "erred 2 times on queries that it had already seen" in run.err
    assert cli("replay t --learner levels --most-relapses 0").code == 0
    assert cli("replay t --most-relapses 1").refused("need --learner")


def test_replay_steps_through_a_transcript_and_stops_at_a_lie():
    write_transcript("t", GAME, ROUNDS)
    assert cli("replay t").out.splitlines()[1:] == [
        "round 1: 0 and 1 -> 0 wins",
        "round 2: 1 and 2 -> 1 wins",
        "one world explains 2 rounds",
    ]
    write_transcript("t", GAME, [*ROUNDS, {"buyers": [0, 2], "outcome": [2]}])
    assert cli("replay t").code == cli("replay t --learner levels").code == 1


def test_replay_with_the_same_learner_gives_the_same_mistakes():
    first = cli("match guess random --seed 4 --rounds 99 --transcript t --json").json
    assert cli("replay t --learner guess --json").json["mistakes"] == first["mistakes"]
    assert cli("replay t --learner seen-items").refused("does not play")
    write("t", Path("t").read_text("utf-8").replace('"outcome": {', '"outcome": {{', 1))
    assert cli("replay t --learner guess").refused("t, line 2")

import json
import sys
from pathlib import Path

import pytest

import arena
from arena import Game
from tests.helpers import cli, write

LEARNER = """
import os
import arena
class Mine(arena.Learner):
    games = ("single-item",)
    tags = ("slow",)
    built = []
    def __init__(self, game, rng):
        self.coin, self.seen = int(rng.integers(2**40)), 0
        Mine.built.append(self)
    def predict(self, query):
        if query.buyers == (0, 1, 2):
            raise ValueError("too many")
        if query.buyers == (0, 1, 3):
            return {query.buyers[len(Mine.built) - 1]}
        if len(query.buyers) == 50:
            return {self.coin % 50}
        return {query.buyers[min(self.seen, 1) - 1]}
    def observe(self, query, outcome):
        self.seen += 1
"""
GAME = Game("single-item", 50)


def play(lines, how="", code=0, learner="mine.py"):
    body = "".join(f"        {line}\n" for line in lines.strip("\n").split("\n"))
    head = "import arena, pytest\nclass Foe(arena.Adversary):\n    def play(self, match):\n"
    write("foe.py", head + body), write("mine.py", LEARNER)
    run = cli(f"match {learner} foe.py -n 50 --json --transcript t --no-record {how}")
    assert run.code == code, run.out
    return run.json


both_ways = pytest.mark.parametrize("how", ["", "--in-process"])


@both_ways
def test_nothing_in_a_rehearsal_counts_and_each_has_a_learner_of_its_own(how):
    result = play(
        """
first, second = match.rehearse(), match.rehearse()
assert isinstance(first, arena.Match) and first.tags == ("slow",)
assert first.peek([[0, 1], [2, 3]]) == [{1}, {3}] == first.peek([[0, 1], [2, 3]])
assert first.contradict([0, 1], [{0}, {1}]) == {0}
assert first.peek([[2, 3]]) == [{2}] and second.peek([[2, 3]]) == [{3}]
assert not first.allows([0, 1], {1}) and second.allows([0, 1], {1})
assert first.witness().order.index(0) < first.witness().order.index(1)
assert match.ask([0, 1]) == {1}
match.reveal({1})
""",
        how,
    )
    assert (result["rounds"], result["mistakes"]) == (1, 0)
    assert len(Path("t").read_text("utf-8").splitlines()) == 3


@pytest.mark.mostly_slow(quick=[0])
@both_ways
def test_a_fault_on_either_side_ends_only_the_rehearsal(how):
    result = play(
        """
crashed, lied, slipped, closed = (match.rehearse() for _ in range(4))
with pytest.raises(arena.RehearsalOver, match="too many"): crashed.ask([0, 1, 2])
lied.contradict([0, 1], [{0}])
with pytest.raises(arena.Inconsistent) as lie: lied.contradict([0, 1], [{1}])
assert lie.value.core == (1, 2)
with pytest.raises(arena.InputError): slipped.ask([99])
closed.close()
for over in (crashed, lied, slipped, closed):
    with pytest.raises(arena.RehearsalOver): over.ask([0])
assert match.rehearse().ask([0]) == {0}
match.contradict([0, 1], [{0}])
""",
        how,
    )
    assert (result["verdict"], result["mistakes"]) == ("ok", 1)


@both_ways
def test_an_adversary_that_a_crashed_rehearsal_takes_with_it_is_not_blamed(how):
    result = play("match.rehearse().peek([[0, 1, 2]])", how)
    assert result["verdict"] == "ok" and "when a rehearsal did" in result["message"]


def test_no_rehearsal_has_the_real_seed_or_leaves_state_on_the_class():
    play(
        """
coins = set()
for _ in range(6):
    with match.rehearse() as one:
        assert one.peek([[0, 1, 3]]) == [{0}]
        coins |= one.peek([range(50)])[0].winners
assert match.ask([0, 1, 3]) == {0} and len(coins) > 3
match.reveal({0})
"""
    )
    seeds = []

    class Spy(arena.Learner):
        def __init__(self, game, rng):
            seeds.append(rng.integers(2**60))

        def predict(self, query):
            return ()

    class Restless(arena.Adversary):
        def play(self, match):
            oldest, *_ = [match.rehearse() for _ in range(40)]
            with pytest.raises(arena.RehearsalOver, match="later ones"):
                oldest.ask([0])

    assert arena.play(Spy, Restless, GAME).verdict == "ok"
    assert len(set(seeds)) == 41


def test_endless_rehearsing_forfeits_on_time():
    result = play("while True: match.rehearse().close()", "--timeout 0.2", code=1)
    assert result["verdict"] == "adversary-fault" and "out of time" in result["message"]


def test_ctrl_c_in_a_rehearsal_ends_the_match_even_if_it_is_caught():
    class Interrupted(arena.Learner):
        def predict(self, query):
            raise KeyboardInterrupt

    class Stubborn(arena.Adversary):
        def play(self, match):
            with pytest.raises(BaseException, match=r"^$"):
                match.rehearse().ask([0])

    with pytest.raises(KeyboardInterrupt):
        arena.play(Interrupted, Stubborn, GAME)


def test_a_program_rehearses_through_the_protocol():
    moves = [
        {"move": "rehearse"},
        {"move": "peek", "rehearsal": 1, "queries": [{"buyers": [0, 1]}]},
        {"move": "contradict", "rehearsal": 1, "buyers": [0, 1], "outcomes": [[1]]},
        {"move": "contradict", "rehearsal": 1, "buyers": [0, 1], "outcomes": [[0]]},
        {"move": "witness", "rehearsal": 1},
        {"move": "done"},
    ]
    write(
        "program.py",
        f"""
        import json
        for answer in {[{"role": "adversary"}, {}, {}, *moves]}:
            print(input(), file=open("heard", "a"), flush=True)
            print(json.dumps(answer), flush=True)
        """,
    )
    result = cli("match --json -n 2 levels", f'exec:"{sys.executable}" program.py').json
    heard = list(map(json.loads, Path("heard").read_text("utf-8").splitlines()))[4:]
    assert (result["verdict"], result["rounds"]) == ("ok", 0)
    assert heard[:2] == [
        {"type": "rehearsal", "rehearsal": 1, "tags": []},
        {"type": "predictions", "predictions": [{"0": [0]}]},
    ]
    assert [reply["type"] for reply in heard[2:]] == ["revealed", "over", "over"]


class Metered(arena.Learner):
    calls = 0

    def predict(self, query):
        Metered.calls += 1
        return {query.buyers[0]}


@pytest.mark.parametrize("tags", [(), ("costly",)])
def test_every_call_is_accounted_for_and_a_costly_learner_is_never_rehearsed(tags, monkeypatch):
    monkeypatch.setattr(Metered, "calls", 0)
    monkeypatch.setattr(Metered, "tags", tags)
    result = arena.play(Metered, "hunt,effort=0.02", Game("single-item", 4), rounds=15)
    assert result.verdict == "ok" and result.rounds > 0
    assert Metered.calls == result.rounds + result.rehearsal_predictions
    assert (result.rehearsal_predictions == 0) == bool(tags)


@both_ways
def test_the_json_counts_the_predictions_of_rounds_and_peeks_in_rehearsals(how):
    lines = "aside = match.rehearse()\naside.peek([[0, 1], [2, 3]])\naside.contradict([0], [{0}])"
    assert play(lines, how)["rehearsal_predictions"] == 3


@both_ways
def test_a_fingerprint_tells_apart_states_that_predict_alike(how):
    lines = """
def after(rounds):
    with match.rehearse() as rehearsal:
        for _ in range(rounds):
            rehearsal.ask((0, 1))
            rehearsal.reveal({0})
        return rehearsal.peek([(0, 1)]), rehearsal.fingerprint()
(guess, once), (same_guess, twice) = after(1), after(2)
assert guess == same_guess and once != twice and after(1) == (guess, once)
"""
    write("steady.py", LEARNER.replace("int(rng.integers(2**40))", "0"))
    assert play(lines, how, learner="steady.py")["verdict"] == "ok"

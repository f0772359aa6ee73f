from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import InputError
from tests.probing.systems import Recording, failing_on, subsets, wrong_once

NAMES = list("gfedcba")


@given(data=st.data())
def test_with_one_wrong_run_or_none_every_conflict_is_real_and_no_small_one_is_missed(data):
    names = NAMES[: data.draw(st.integers(1, len(NAMES)))]
    some = st.sets(st.sampled_from(names), min_size=1, max_size=4)
    passes = failing_on(data.draw(st.lists(some, max_size=5)))
    real = {
        tuple(run)
        for run in subsets(names)
        if not passes(run) and all(passes(set(run) - {name}) for name in run)
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("arena.probing.session._RANDOM_CHECKS", data.draw(st.sampled_from([0, 10])))
        sound = arena.find_conflicts(passes, names)
        number = data.draw(st.integers(1, sound.runs))
        glitchy = arena.find_conflicts(wrong_once(passes, number, lambda n: not passes(n)), names)
    assert sound.flaky is None and glitchy.glitches in ([], [number])
    for found in (sound, glitchy):
        assert found.confirmed
        assert {conflict for conflict in real if len(conflict) < 3} <= set(found.conflicts) <= real


def test_names_keep_their_order_and_each_conflict_is_run_whole_and_in_parts():
    ask = Recording(failing_on([(3, 31), (17,)]))
    found = arena.find_conflicts(ask, range(39, -1, -1))
    assert found.conflicts == [("17",), ("31", "3")] and found.runs == len(ask.asked) < 60
    assert all(run == sorted(run, reverse=True) for run in ask.asked)
    assert ask.asked.count([31, 3]) == 2 and [3] in ask.asked and [31] in ask.asked
    assert "never mends a failure" in " ".join(repr(found).split())


def test_a_larger_conflict_is_shrunk_when_it_is_met():
    found = arena.find_conflicts(failing_on([(5, 50, 77, 90)]), range(100))
    assert found.conflicts == [("5", "50", "77", "90")] and found.confirmed and found.runs < 150


def test_it_ends_although_every_large_run_fails():
    found = arena.find_conflicts(lambda names: len(names) < 5, range(12))
    assert found.confirmed and {len(conflict) for conflict in found.conflicts} == {5}


def test_a_name_that_needs_another_is_reported_and_nothing_is_settled():
    def passes(names):
        return ("a" not in names or "c" in names) and not {"a", "f"} <= set(names)

    found = arena.find_conflicts(passes, NAMES)
    assert found.finding == "Adding c mends the failure of a."
    assert (found.settled, found.confirmed, found.flaky) == (False, False, False)
    assert ("a",) not in found.conflicts


def test_a_resumed_search_repeats_nothing_and_survives_the_removal_of_a_name():
    ask = Recording(failing_on(["ab", "ce"]))
    early = arena.find_conflicts(ask, NAMES, max_runs=4, log="runs.csv")
    assert (early.runs, early.settled) == (4, False)
    found = arena.find_conflicts(ask, NAMES, log="runs.csv")
    assert found.confirmed and found.runs == len(ask.asked)
    again = arena.find_conflicts(None, NAMES, log="runs.csv")
    assert again.to_json() == found.to_json() | {"resumed": found.runs}
    assert arena.find_conflicts(ask, NAMES[:-1], log="runs.csv").conflicts == [("e", "c")]


def test_a_failure_with_no_names_is_an_error_that_does_not_spoil_the_log():
    with pytest.raises(InputError, match="fails with no names at all"):
        arena.find_conflicts(bool, NAMES, log="runs.csv")
    found = arena.find_conflicts(lambda names: True, NAMES, log="runs.csv")
    assert (found.conflicts, found.confirmed, found.flaky) == ([], True, None)


@pytest.mark.parametrize("answer", [None, 0, 1, "yes"])
def test_an_answer_that_is_not_true_or_false_is_refused(answer):
    with pytest.raises(InputError, match="must be True or False"):
        arena.find_conflicts(lambda names: answer, NAMES)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("round,buyer,won\n1,a,yes\n", "starts with round,buyer,passed,errors"),
        ("round,buyer,passed,errors\n1,a,yes,\n1,b,no,\n", "the same in every row"),
        ("round,buyer,passed,errors\n1,a,no,oops\n", "a string in JSON"),
        ("round,buyer,passed,errors\n1,a,no\n", "four cells"),
    ],
)
def test_a_log_that_does_not_fit_is_refused(content, words):
    Path("runs.csv").write_text(content, "utf-8")
    with pytest.raises(InputError, match=words):
        arena.find_conflicts(bool, NAMES, log="runs.csv")

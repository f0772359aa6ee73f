import random
from itertools import combinations, pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arena
from arena import Game, Query
from arena.probing.priorities import confirming_queries
from arena.probing.query_chooser import UNPRICED_GAMES
from tests.helpers import games, worlds
from tests.probing.systems import Recording, losing_on, subsets, system_of, wrong_once


@pytest.mark.mostly_slow(quick=[0, 1])
@pytest.mark.parametrize("name", UNPRICED_GAMES)
@given(data=st.data())
def test_with_one_wrong_run_a_confirmed_result_is_never_wrong(name, data):
    sizes = data.draw(games(name, buyers=5, items=2, copies=2))
    items = None if name == "single-minded" else sizes.items
    game = Game(name, sizes.buyers, items, sizes.max_copies, None, sizes.opt_out)
    follows, names = system_of(game, data.draw(worlds(game)))
    idle = data.draw(st.sets(st.sampled_from(names), max_size=2))

    def truth(present):
        playing = [each for each in present if each not in idle]
        return follows(playing) if playing else {}

    def anything(present):
        taken = st.lists(st.sampled_from(["i0", "i1", "odd"]), max_size=2, unique=True)
        return {each: data.draw(taken) for each in present}

    def probe(ask):
        return arena.probe(ask, names, name, copies=game.max_copies)

    with pytest.MonkeyPatch.context() as patch:
        # Small games get runs to spare, which would hide a gap in the plan for large ones.
        patch.setattr("arena.probing.priorities._MOST_NAMES_PAIRED", 0)
        patch.setattr("arena.probing.session._RANDOM_CHECKS", data.draw(st.sampled_from([0, 10])))
        found = probe(wrong_once(truth, data.draw(st.integers(1, probe(truth).runs)), anything))
    assert found.confirmed and bool(found.flaky) == (len(found.glitches) == 1)
    for present in subsets(names):
        answer = truth(present)
        for buyer, part in found.predict(present).buyers.items():
            assert (part.won, part.certain) == (buyer in answer, True)
            assert set(part.items) == set(answer.get(buyer, ())) or not follows.shows_items


@pytest.mark.mostly_slow(quick=[0, 3])
@pytest.mark.parametrize("name", UNPRICED_GAMES)
@settings(max_examples=25)
@given(data=st.data())
def test_the_plan_is_empty_exactly_when_brute_force_can_spare_any_round(name, data):
    game = data.draw(games(name, buyers=3, items=2, copies=2))
    world, queries = data.draw(worlds(game)), list(map(Query, subsets(range(game.buyers))))

    def settles(asked):
        left = arena.beliefs.AllWorlds(game)
        for query in asked:
            left.observe(query, game.outcome(world, query))
        return all(len(left.votes(query)) == 1 for query in queries)

    def spares_any(asked):
        return all(settles(asked[:at] + asked[at + 1 :]) for at in range(len(asked)))

    asked = data.draw(st.lists(st.sampled_from(queries), max_size=6))
    for query in data.draw(st.permutations(queries)):
        asked += [] if settles(asked) else [query]
    plan = list(confirming_queries(game, world, [(q, game.outcome(world, q)) for q in asked]))
    assert bool(plan) != spares_any(asked)
    assert spares_any(asked + plan)


def test_with_one_item_each_two_neighbours_meet_twice_and_the_last_runs_alone():
    ask = Recording(min)
    found = arena.probe(ask, range(30), "single-item")
    made = set(map(frozenset, ask.asked))
    assert found.confirmed and found.runs <= 2 * 29 + 12 and {29} in made
    for ahead, behind in pairwise(range(30)):
        assert sum(min(run) == ahead and behind in run for run in ask.asked) >= 2


def test_up_to_ten_names_every_pair_is_run():
    ask = Recording(min)
    arena.probe(ask, range(10), "single-item")
    assert set(map(frozenset, combinations(range(10), 2))) <= set(map(frozenset, ask.asked))


def test_a_number_of_checks_adds_just_that_many_runs_and_confirms_nothing():
    found = arena.probe(min, range(30), "single-item", checks=4)
    assert (found.runs, found.checks, found.settled, found.confirmed) == (33, 4, True, False)
    assert "but not confirmed" in found._repr_html_()


@pytest.mark.parametrize("number", [1, 7, 18, 29, 33, 50])
def test_one_win_of_the_runner_up_is_reported_and_left_out(number):
    ask = Recording(wrong_once(min, number, lambda names: sorted(names)[1]))
    for _ in range(2):
        found = arena.probe(ask, range(30), "single-item", log="runs.csv")
        assert found.order == tuple(map(str, range(30))) and found.runs == len(ask.asked)
        assert (found.flaky, found.glitches) == (True, [number])
        assert "apart from one flaky run" in found._repr_html_()


def test_a_system_that_is_often_wrong_is_flaky_and_gets_no_order():
    found = arena.probe(random.Random(0).choice, range(12), "single-item")
    assert (found.flaky, found.settled, found.order) == (True, False, ())
    assert "the system is flaky" in found._repr_html_()


def locations(names):
    """As in nginx, the longest prefix wins if it has `^~`, and otherwise a pattern comes first."""
    order = ["= /a/b/c", "~ pattern", "/a/b/", "^~ /a/", "/a", "/"]
    if "^~ /a/" in names and "/a/b/" not in names:
        order.insert(1, "^~ /a/")
    return min(names, key=order.index)


def test_an_exception_to_the_order_is_shrunk_to_a_sentence():
    names = ["/", "/a", "^~ /a/", "/a/b/", "~ pattern", "= /a/b/c"]
    for seed in range(30):
        ask, log = Recording(locations), f"{seed}.csv"
        for _ in range(2):
            found = arena.probe(ask, names, "single-item", seed=seed, log=log)
            assert found.finding == "Adding /a/b/ changes the winner from ^~ /a/ to ~ pattern."
            assert (found.settled, found.flaky, found.runs) == (False, False, len(ask.asked))
    keys = found.to_json()
    assert all(ask.asked.count(ask.asked[number - 1]) > 1 for number in keys["evidence"])
    assert keys["order"] == keys["ranking"] == keys["proved"]["ahead"] == []
    assert "<table" not in found._repr_html_()


@pytest.mark.parametrize(
    ("game", "ask", "words"),
    [
        ("single-item", lambda names: names[0], "The order of the names changes the winner from"),
        ("single-item", lambda names: names[:2], "The game does not allow that with"),
        ("single-item", lambda names: max(names) if 0 in names else None, "from nobody to"),
        ("single-minded", lambda names: sorted(names)[:2], "runs cannot all be right: with"),
        ("additive", lambda names: {names[0]: "x"}, "changes the result: with"),
    ],
)
def test_other_rules_get_a_sentence_too(game, ask, words):
    found = arena.probe(ask, range(12), game)
    assert words in found.finding and found.flaky is False and "more" not in found.finding


def test_a_conflict_that_needs_three_names_is_not_confirmed_as_a_pair():
    found = arena.probe(
        lambda names: set(names) - ({9} if {4, 5} <= set(names) else set()), range(300)
    )
    assert not found.settled and "3 runs cannot all be right" in found.finding


def test_a_contradiction_that_could_not_be_repeated_calls_nothing_flaky_or_sound():
    found = arena.probe(lambda names: names, range(4), "single-item", max_runs=1)
    assert (found.consistent, found.flaky, found.runs) == (False, None, 1)


@pytest.mark.parametrize("game", ["single-item", "single-minded"])
@pytest.mark.parametrize("idle", ["b", "be", "abcde"])
def test_names_that_never_win_are_no_contradiction_and_no_conflict(game, idle):
    def ask(names):
        return sorted(set(names) - set(idle))[: 1 if game == "single-item" else None]

    found = arena.probe(ask, list("abcde"), game)
    assert found.confirmed and found.never_wins == list(idle) == found.to_json()["never_wins"]
    assert set(found.order) == set("abcde") - set(idle) and "never win" in found._repr_html_()
    assert game == "single-item" or not any(found.preferences.values())


def test_a_name_that_never_wins_is_not_paired_with_each_of_the_others():
    found = arena.probe(lambda names: set(names) - {7}, range(150))
    assert found.confirmed and found.never_wins == ["7"] and found.runs < 30


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("conflicts", [6, 40])
def test_conflicts_among_many_names_are_found_with_or_without_the_sampler(conflicts):
    dice = random.Random(1)
    order = dice.sample(range(110), 110)
    pairs = dice.sample(list(combinations(order, 2)), conflicts)
    found = arena.probe(losing_on(order, pairs), range(110))
    rivals = {(int(a), int(b)) for a, others in found.preferences.items() for b in others}
    assert found.confirmed and set(map(frozenset, rivals)) == set(map(frozenset, pairs))


def test_removing_a_name_keeps_the_runs_without_it():
    first = Recording(min)
    arena.probe(first, list("abcdef"), "single-item", log="runs.csv")
    log, second = Path("runs.csv").read_text("utf-8"), Recording(min)
    found = arena.probe(second, list("abdef"), "single-item", log="runs.csv")
    assert found.confirmed and found.order == tuple("abdef") and "Left out" in found._repr_html_()
    assert found.runs == sum("c" not in run for run in first.asked) + len(second.asked)
    assert Path("runs.csv").read_text("utf-8").startswith(log)
    both = arena.probe(None, list("abcdef"), "single-item", log="runs.csv")
    assert both.runs == len(first.asked) + len(second.asked)


def test_a_recheck_tells_a_glitch_from_a_change():
    arena.probe(min, list("abc"), "single-item", log="runs.csv")
    glitchy = wrong_once(min, 1, lambda names: None)
    found = arena.probe(glitchy, list("abc"), "single-item", log="runs.csv", recheck=True)
    assert found.changes == [] and "It was flaky in run" in found._repr_html_()
    change = arena.probe(max, list("abc"), "single-item", log="runs.csv", recheck=True).changes[0]
    assert (change["before"], change["now"]) == (
        {min(change["names"]): []},
        {max(change["names"]): []},
    )

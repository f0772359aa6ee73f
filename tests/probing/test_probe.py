import itertools
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng

import arena
from arena import Game, InputError, Query
from arena.probing.query_chooser import UNPRICED_GAMES, OpenQueries
from arena.referee.ledger import Ledger
from tests.helpers import cli, games, worlds, write
from tests.probing.systems import Recording, subsets, system_of


@pytest.mark.mostly_slow(quick=[1, 3])
@pytest.mark.parametrize("name", UNPRICED_GAMES)
@given(data=st.data())
def test_once_it_is_settled_every_query_is_predicted_rightly(name, data):
    game = data.draw(games(name, buyers=5, items=3, copies=2))
    copies = game.max_copies
    keywords = {}
    if name == "single-minded":
        game = Game(name, game.buyers, None, copies)
    elif name != "single-item":
        copies = {f"i{item}": game.supply(item) for item in range(game.items)}
        if data.draw(st.booleans()):
            keywords["items"] = list(copies)
        elif data.draw(st.booleans()):  # Then the probe has to discover the items.
            copies = game.max_copies
            game = Game(name, game.buyers, game.items, copies, None, game.opt_out)
    world = data.draw(worlds(game))
    ask, names = system_of(game, world)
    found = arena.probe(ask, names, name, copies=copies, checks=0, **keywords)
    assert found.settled and found.consistent
    for present in subsets(names):
        truth = ask(present)
        for buyer, part in found.predict(present).buyers.items():
            assert (part.won, part.certain) == (buyer in truth, True)
            assert set(part.items) == set(truth.get(buyer, ())) or not ask.shows_items


@pytest.mark.mostly_slow(quick=[2])
@pytest.mark.parametrize("name", UNPRICED_GAMES)
@settings(max_examples=40)
@given(data=st.data())
def test_an_open_query_is_found_exactly_when_brute_force_finds_one(name, data):
    game = data.draw(games(name, buyers=4, items=2, copies=2))
    world, ledger = data.draw(worlds(game)), Ledger(game)
    queries = [Query(buyers) for buyers in subsets(range(game.buyers))]
    left, search = arena.beliefs.AllWorlds(game), OpenQueries(ledger)
    for query in data.draw(st.permutations(queries)):
        ledger.record(query, game.outcome(world, query))
        left.observe(query, game.outcome(world, query))
        truly_open = {each for each in queries if len(left.votes(each)) > 1}
        found = set(search.search())
        assert found <= truly_open
        assert (search.settled, bool(found)) == (not truly_open, bool(truly_open))


@pytest.mark.parametrize(("count", "copies"), [(1, 1), (2, 1), (30, 1), (30, 4), (3, 5)])
def test_one_item_takes_at_most_one_run_fewer_than_its_buyers(count, copies):
    order = random.Random(count).sample([f"b{n}" for n in range(count)], count)
    found = arena.probe(
        lambda names: sorted(names, key=order.index)[:copies],
        sorted(order),
        "single-item",
        copies=copies,
        checks=0,
    )
    assert found.settled and found.runs == max(0, count - copies)
    assert list(found.order[copies:]) == order[copies:]


@pytest.mark.parametrize("game", ["single-item", "single-minded"])
@pytest.mark.parametrize("count", [2, 3, 9])
@pytest.mark.parametrize("place", [0, -1])
def test_a_system_that_goes_by_the_order_of_its_arguments_has_no_fixed_order(game, count, place):
    for seed in range(3):
        found = arena.probe(lambda names: [names[place]], range(count), game, seed=seed)
        assert (found.settled, found.consistent, found.flaky) == (False, False, False)
        assert len(found.contradiction.core) <= count


def test_a_repeat_that_differs_shows_a_flaky_system():
    seen = set()

    def ask(names):
        repeated = tuple(names) in seen
        seen.add(tuple(names))
        return names[-1 if repeated else 0]

    assert arena.probe(ask, ["a", "b", "c", "d", "e", "f"], "single-item").flaky is True


def test_it_says_so_when_there_are_too_many_queries_for_a_proof(monkeypatch):
    monkeypatch.setattr("arena.probing.query_chooser.MOST_QUERIES_TRIED", 5)
    found = arena.probe(lambda names: names, range(6), copies=2)
    assert (found.settled, found.confirmed, found.consistent) == (False, False, True)
    assert "No open query was found" in found._repr_html_()


@pytest.mark.parametrize("name", ["single-item", "single-minded", "additive", "unit-demand"])
def test_a_resumed_probe_repeats_nothing(name):
    game = Game(name, 9, None if name.startswith("single") else 3)
    truth, names = system_of(game, game.random_world(default_rng(1)))
    ask = Recording(truth)
    assert not arena.probe(ask, names, name, max_runs=2, log="runs.csv").settled
    found = arena.probe(ask, names, name, log="runs.csv")
    assert found.confirmed and found.checks >= 10
    again = arena.probe(ask, names, name, log="runs.csv")
    assert again.to_json() == found.to_json() | {"resumed": found.runs}
    assert found.runs == len(ask.asked)
    explained = arena.explain("runs.csv", game=name, opt_out=name == "unit-demand")
    assert explained.proved == found.proved


def test_a_contradiction_is_repeated_only_once_however_often_it_is_resumed():
    ask = Recording(lambda names: names[0])
    runs = [arena.probe(ask, range(4), "single-item", log="l").runs for _ in "12"]
    assert runs == [len(ask.asked)] * 2 and max(map(ask.asked.count, ask.asked)) == 2


def test_an_error_in_the_function_is_passed_on_and_the_log_is_kept():
    calls = itertools.count()
    with pytest.raises(ZeroDivisionError):
        arena.probe(lambda names: [min(names)][: 1 + 0 // (2 - next(calls))], range(6), log="l")
    assert arena.explain("l").to_json()["rounds"] == 2


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"game": "additive-prices"}, "but not in additive-prices"),
        ({"buyers": "ab"}, "must be a list of names"),
        ({"buyers": []}, "at least one buyer"),
        ({"buyers": ["a", " a"]}, "'a' is named twice"),
        ({"buyers": ["a", ""]}, "can name no buyer"),
        ({"items": ["x"]}, "shows no items"),
        ({"max_runs": 0}, "the most runs"),
        ({"ask": lambda names: ["c"]}, "run 1, .* unknown buyer 'c'.*default.*print nothing"),
        ({"game": "additive"}, "needs to know which items"),
        ({"game": "additive", "items": ["x"], "ask": lambda n: {n[0]: "y"}}, "unknown item 'y'"),
        ({"game": "additive", "copies": [1, 2]}, "needs a list of items"),
        ({"game": "single-item", "buyers": ["a", "b", "c"], "ask": lambda n: "a"}, "was not in"),
        ({"recheck": True}, "needs the log"),
        ({"log": "nowhere/runs.csv"}, "cannot be written"),
    ],
)
def test_bad_input_is_refused_with_its_cause(keywords, words):
    with pytest.raises(InputError, match=words):
        arena.probe(**{"ask": lambda names: names, "buyers": ["a", "b"]} | keywords)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"winner,loser\na,b\n", "starts with round,buyer,won"),
        ("round,buyer,won\n".encode("utf-16"), "not CSV in UTF-8"),
        (b"round,buyer,won\n1,y,yes\n1,z,no\n", "none of its names"),
        (b"round,buyer,won\n1,a,yes\n1,b", "line 3: expected three cells"),
        (b"round,buyer,won\n1,a,maybe\n", "yes or no"),
    ],
)
def test_a_log_that_does_not_fit_is_refused_and_left_as_it_was(content, words):
    Path("runs.csv").write_bytes(content)
    with pytest.raises(InputError, match=words):
        arena.probe(min, ["a", "b"], log="runs.csv")
    assert Path("runs.csv").read_bytes() == content


def test_following_the_suggestions_settles_a_log():
    game = Game("single-minded", 7)
    ask, names = system_of(game, game.random_world(default_rng(2)))
    rows, present = ["round,buyer,won"], names
    for number in range(1, 22):
        rows += [f"{number},{name},{name in ask(present)}" for name in present]
        write("log.csv", "\n".join(rows))
        found = cli("explain log.csv --suggest --json").json
        if not found["suggested"]:
            break
        for run in found["suggested"]:
            forecast = arena.explain("log.csv").predict(run)
            assert not all(part.certain for part in forecast.buyers.values())
        present = found["suggested"][0]
    assert found["settled"]
    assert "only one possible answer" in cli("explain log.csv --suggest").out


def test_a_log_of_contests_gets_pairs_and_a_contradictory_one_gets_none():
    write("log.csv", "winner,loser\nash,elm\nash,oak\nash,yew\n")
    suggested = cli("explain log.csv --suggest --json").json["suggested"]
    assert suggested and all(len(run) == 2 and "ash" not in run for run in suggested)
    write("log.csv", "round,buyer,won\n1,a,1\n1,b,0\n2,a,0\n2,b,1\n")
    assert "None: the log contradicts itself" in cli("explain log.csv --suggest").out


def test_once_it_is_settled_a_forecast_for_many_buyers_is_certain():
    names, dice = [f"b{n}" for n in range(12)], random.Random(1)
    wishes = {name: dice.sample("pqrst", dice.randint(1, 5)) for name in dice.sample(names, 12)}

    def ask(present):
        left, taken = dict.fromkeys("pqrst", 2), {}
        for name in (name for name in wishes if name in present):
            if item := next((item for item in wishes[name] if left[item]), None):
                left[item] -= 1
                taken[name] = (item,)
        return taken

    found = arena.probe(ask, names, "unit-demand", copies=2)
    assert found.settled
    for size in range(6, 13):
        present = dice.sample(names, size)
        prospects = found.predict(present).buyers
        assert all(prospect.certain for prospect in prospects.values())
        assert {name: p.items for name, p in prospects.items() if p.won} == ask(present)

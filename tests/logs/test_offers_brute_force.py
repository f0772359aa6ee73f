"""Logs with changing offers, with and without known turns, against a search of every world."""

import random
from functools import cache
from itertools import permutations, product
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import Game
from arena.logs.forecasts.forecast import todays_query
from arena.proofs.proofs import certain_buyers
from arena.support.budget import Budget
from tests import oracle
from tests.fixtures.rules import EitherBundle, TopTwo
from tests.logs.generated import number_of, true_of

OWN_RULES = {"top-two": TopTwo, "either-bundle": EitherBundle}
GAMES = [
    Game("single-item", 4),
    Game("single-minded-bundles", 3, 2),
    Game("single-minded-bundles", 2, 3),
    Game("additive", 3, 2),
    Game("unit-demand", 3, 3),
    Game("unit-demand", 3, 2, opt_out=True),
    Game("additive-prices", 2, 2, max_value=2),
    Game("unit-demand-prices", 2, 2, max_value=3),
    Game(TopTwo, 2, 3),
    Game(EitherBundle, 2, 2),
]


class Round(NamedTuple):
    buyers: tuple  # In the order of their turns, if those are known.
    prices: tuple | None
    offer: tuple


@cache
def all_worlds(game, has_turns):
    if rule := OWN_RULES.get(game.name):
        profiles = list(product(rule().preferences(game), repeat=game.buyers))
    else:
        profiles = oracle.profiles(game)
    orders = [tuple(range(game.buyers))] if has_turns else permutations(range(game.buyers))
    return list(product(orders, profiles))


def answer(game, world, round_, has_turns):
    order, wishes = world
    order = round_.buyers if has_turns else [buyer for buyer in order if buyer in round_.buyers]
    if game.name not in OWN_RULES:
        today = SimpleNamespace(name=game.name, items=game.items, copies=round_.offer)
        return dict(oracle.answer(today, order, wishes, order, round_.prices))
    left, taken = list(round_.offer), {}
    for buyer in order:
        gone = {item for item, copies in enumerate(left) if not copies}
        if took := tuple(sorted(game.choose(wishes[buyer], gone))):
            taken[buyer] = took
        left = [copies - (item in took) for item, copies in enumerate(left)]
    return taken


def random_round(game, rng, size=None):
    buyers = rng.sample(range(game.buyers), size or rng.randint(1, game.buyers))
    items = range(game.items)
    prices = tuple(rng.randint(0, game.max_value) for _ in items) if game.priced else None
    return Round(tuple(buyers), prices, tuple(rng.choice((0, 1, 1, 2)) for _ in items))


def random_log(game, rng, has_turns, truths):
    """Each round is answered by one of so many worlds. Everyone comes to the first."""
    worlds = rng.choices(all_worlds(game, has_turns), k=truths)
    rounds = [random_round(game, rng, game.buyers)]
    rounds += [random_round(game, rng) for _ in range(rng.randint(truths, 6))]
    return [(each, answer(game, rng.choice(worlds), each, has_turns)) for each in rounds]


def explained(game, log, has_turns):
    rows, offers, prices = [], [], []
    for label, (round_, taken) in enumerate(log, 1):
        for turn, buyer in enumerate(round_.buyers):
            for item in [f"i{item}" for item in taken.get(buyer, ())] or [""]:
                rows.append({"round": label, "buyer": f"b{buyer}", "item": item, "when": turn})
        for item, copies in enumerate(round_.offer):
            offers.append({"round": label, "item": f"i{item}", "copies": copies})
        for item, price in enumerate(round_.prices or ()):
            prices.append({"round": label, "item": f"i{item}", "price": price})
    random.Random(0).shuffle(rows)
    return arena.explain(
        rows,
        game=OWN_RULES.get(game.name, game.name),
        opt_out=game.opt_out,
        offers=offers,
        prices=prices or None,
        max_value=game.max_value,
        columns={"turn": "when"} if has_turns else {},
        budget=60,
    )


def survivors(game, log, has_turns):
    return [
        world
        for world in all_worlds(game, has_turns)
        if all(answer(game, world, round_, has_turns) == taken for round_, taken in log)
    ]


def as_picks(log):
    for round_, taken in log:
        left = round_.offer
        for buyer in round_.buyers:
            took = taken.get(buyer, ())
            yield Round((buyer,), round_.prices, left), {buyer: took} if took else {}
            left = tuple(copies - (item in took) for item, copies in enumerate(left))


@pytest.mark.mostly_slow(quick=range(1, 20, 4))
@pytest.mark.parametrize("has_turns", [False, True])
@pytest.mark.parametrize("game", GAMES, ids=str)
@given(seed=st.integers(0, 2**32))
def test_all_that_is_proved_or_certain_holds_in_every_world(game, has_turns, seed):
    rng = random.Random(seed)
    log = random_log(game, rng, has_turns, truths=1)
    found, alive = explained(game, log, has_turns), survivors(game, log, has_turns)
    assert found.consistent and found.game.opt_out == game.opt_out
    assert found.world.preferences in [tuple(map(tuple, wishes)) for _, wishes in alive]
    proved = found.proved
    assert all(true_of(game, *world, proved) for world in alive)
    for name, facts in proved["preferences"].items():
        wishes = {tuple(wishes[number_of(name)]) for _, wishes in alive}
        assert facts.get("left", len(wishes)) == len(wishes)
        assert set(map(tuple, facts.get("one_of", wishes))) == wishes
        for item, ends in facts.get("values", {}).items():
            values = [wish[number_of(item)] for wish in wishes]
            assert ends == [min(values), max(values)]
    analysis = found._analysis
    for a, b in permutations(range(game.buyers), 2):
        always = not has_turns and all(order.index(a) < order.index(b) for order, _ in alive)
        assert bool(analysis.proofs.behind[a] >> b & 1) == always
    for _ in range(4):
        today = random_round(game, rng)
        answers = [answer(game, world, today, has_turns) for world in alive]
        settled = {b for b in today.buyers if len({each.get(b) for each in answers}) == 1}
        assert certain_buyers(analysis.proofs, todays_query(analysis, *today), Budget()) == settled


@pytest.mark.mostly_slow(quick=range(1, 20, 4))
@pytest.mark.parametrize("has_turns", [False, True])
@pytest.mark.parametrize("game", GAMES, ids=str)
@given(seed=st.integers(0, 2**32))
def test_the_fewest_unexplained_is_what_brute_force_finds(game, has_turns, seed):
    log = random_log(game, random.Random(seed), has_turns, truths=2)
    found = explained(game, log, has_turns)
    parts = list(as_picks(log)) if has_turns else log

    def misses(world):
        return [part for part in parts if answer(game, world, part[0], has_turns) != part[1]]

    if found.game.opt_out != game.opt_out:
        return  # Opt-out was found to fit better, and it has its own entry in GAMES.
    fewest = min(len(misses(world)) for world in all_worlds(game, has_turns))
    assert (len(found.unexplained), found.fewest_proved) == (fewest, True)
    assert found.consistent == (fewest == 0)
    missed = misses((found.world.order, found.world.preferences))
    assert len(missed) == fewest
    kept = [part for part in parts if part not in missed]
    assert all(true_of(game, *world, found.proved) for world in survivors(game, kept, has_turns))


@pytest.mark.parametrize("has_turns", [False, True])
@pytest.mark.parametrize("game", GAMES, ids=str)
def test_the_forecast_is_the_answer_of_a_world_that_fits(game, has_turns):
    rng = random.Random(1)
    for _ in range(3):
        log, today = random_log(game, rng, has_turns, truths=1), random_round(game, rng)
        found, alive = explained(game, log, has_turns), survivors(game, log, has_turns)
        forecast = found.predict(
            [f"b{buyer}" for buyer in today.buyers],
            {f"i{item}": price for item, price in enumerate(today.prices or ())},
            offer={f"i{item}": copies for item, copies in enumerate(today.offer)},
        )
        likeliest = {
            number_of(name): tuple(map(number_of, prospect.items))
            for name, prospect in forecast.buyers.items()
            if prospect.won
        }
        answers = [answer(game, world, today, has_turns) for world in alive]
        assert likeliest in answers
        assert (forecast.share == 1) == (answers.count(likeliest) == len(answers))

"""Forecasts from the model of each buyer's habits, and forecasts beside draws."""

import itertools
import random

import numpy as np
import pytest

import arena
from arena import Game, Outcome, Query
from arena.logs import analysis
from arena.logs.forecasts.habits.model import Odds
from arena.logs.forecasts.habits.moves import Chain
from arena.logs.forecasts.habits.options import Options
from arena.logs.forecasts.habits.priors import SHARPNESS
from arena.logs.forecasts.habits.situations import Habits
from tests.helpers import cli, write
from tests.logs.generated import (
    held_out_losses,
    mixed_rounds,
    noisy_rounds,
    odds_of_part,
    scored_forecasts,
    write_log,
)

ROOMS = ["ash", "bay", "elm", "fir", "oak", "yew"]


def steady_first(rounds):
    """`first` always takes the oak, and four others take what is left at random."""
    rng, rows = random.Random(0), []
    for number in range(rounds):
        rooms = ["oak", *rng.sample([room for room in ROOMS if room != "oak"], 4)]
        picks = zip(["first", *"abcd"], rooms, strict=True)
        rows += [{"round": number, "buyer": buyer, "item": room} for buyer, room in picks]
    return rows


def test_a_steady_buyer_is_told_from_random_ones():
    forecast = arena.explain(steady_first(11), budget=0.2).predict(["first", *"abcd"])
    first, *others = forecast.buyers.values()
    assert first.items == ("oak",) and 0.8 < first.share < 1 and not first.certain
    assert all(1 / len(ROOMS) <= other.share < 0.4 for other in others)
    assert len({each.items for each in forecast.buyers.values()}) == 5
    assert 0 < forecast.share < min(other.share for other in others)


def test_no_part_has_less_than_an_even_share():
    game = Game("unit-demand", 8, 3)
    logged, later = mixed_rounds(game, 1, (40, 30), (2, 8), steady=0.25)
    _, parts = scored_forecasts(arena.explain(write_log("l.csv", game, logged), budget=0.2), later)
    assert min(share for share, _ in parts) >= 1 / (game.items + 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "game", [Game("unit-demand", 8, 5), Game("additive", 8, 4), Game("single-minded", 8)], ids=str
)
def test_the_model_beats_each_buyers_own_frequencies(game):
    """On average: a single short log can go either way."""
    losses = []
    for seed in range(3):
        logged, later = mixed_rounds(game, seed, (60, 60), (2, 6))
        found = arena.explain(write_log("l.csv", game, logged), game=game.name, budget=0.2)
        losses.append(held_out_losses(found, game, logged, later))
    ours, theirs = np.mean(losses, axis=0)
    assert ours < theirs


def test_what_was_not_on_offer_says_nothing_against_a_favourite():
    """The oak was offered in 6 rounds of 30, and `first` took it in those."""
    rng, rows, offers = random.Random(0), [], []
    for number in range(30):
        rooms = ["oak", "ash", "bay", "elm"] if number % 5 == 0 else ["ash", "bay", "elm"]
        offers += [{"round": number, "item": room, "copies": 1} for room in rooms]
        rows.append({"round": number, "buyer": "first", "item": rooms[0]})
        rows.append({"round": number, "buyer": "other", "item": rng.choice(rooms[1:])})
    found = arena.explain(rows, offers=offers, budget=0.2)
    for offer, room in ((["oak", "ash", "bay"], "oak"), (["ash", "bay", "elm"], "ash")):
        first, other = found.predict(["first", "other"], offer=offer).buyers.values()
        assert first.items == (room,) and first.share > 0.8
        assert other.items[0] in offer[1:]
    assert other.share < 0.75  # Between the bay and the elm, her record is long and even.


def test_with_known_turns_whoever_is_named_first_chooses_first():
    rng, rows = random.Random(0), []
    for number in range(20):
        picks = [*zip(rng.sample("ab", 2), ["oak", "ash"], strict=True), ("c", rng.choice("xy"))]
        for turn, (buyer, item) in enumerate(picks):
            rows.append({"round": number, "buyer": buyer, "item": item, "n": turn})
    found = arena.explain(rows, columns={"turn": "n"}, budget=0.2)
    assert not found.consistent
    for order in ("ab", "ba"):
        prospects = found.predict(list(order)).buyers.values()
        assert [each.items for each in prospects] == [("oak",), ("ash",)]
        assert min(each.share for each in prospects) > 0.85


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("name", ["unit-demand-prices", "additive-prices", "single-minded-bundles"])
def test_prices_and_bundles_are_learned_despite_wrong_rows(name):
    game = Game(name, 6, 3, max_value=9 if "prices" in name else None)
    logged, later = noisy_rounds(game, 0, (200, 100), (2, 4))
    prices = "prices.csv" if game.priced else None
    found = arena.explain(write_log("l.csv", game, logged), game=name, prices=prices, budget=0.5)
    wholes, _ = scored_forecasts(found, later)
    said, true = np.mean(wholes, axis=0)
    assert true > 0.8 and said == pytest.approx(true, abs=0.1)


@pytest.mark.parametrize(
    "game", [Game("unit-demand", 3, 2), Game("additive", 3, 2), Game("single-minded", 3)], ids=str
)
def test_the_likelihood_is_a_distribution_and_the_plays_follow_it(game):
    """Every outcome is listed, under habits that use all parts of the model."""
    rng, query = np.random.default_rng(0), Query(range(3))
    options = Options(game, [(query, Outcome({}))])
    tastes, conflicts = rng.normal(0.5, 1, (3, len(options))), ~np.eye(3, dtype=bool)
    places, sharpness, rivals = [0.5, 0.1, 0.9], [4.0, 1.5, 0.6], [2.0, 0.0, -1.0]
    habits = (places, tastes, sharpness, rivals, [0.3] * 3, conflicts, [0.5, 0.4, 1.0])
    odds = Odds(options, Habits(*(np.array([part]) for part in habits)), query, rng)
    choices = [[], [0], [1], [0, 1]][: {"single-minded": 2, "unit-demand": 3}.get(game.name)]
    wholes = [(each, odds._of_whole(each)) for each in itertools.product(choices, repeat=3)]
    assert sum(chance for _, chance in wholes) == pytest.approx(1)
    for buyer, choice in itertools.product(range(3), choices):
        exact = sum(chance for each, chance in wholes if each[buyer] == choice)
        assert odds_of_part(odds, buyer, options.as_part(choice)) == pytest.approx(exact, abs=0.03)


def test_a_chain_that_is_shown_nothing_samples_the_prior():
    """A move with a wrong ratio would drift away from these values, which follow from `priors`."""
    game, rng = Game("unit-demand", 3, 2), np.random.default_rng(0)
    rounds = [(Query(range(3)), Outcome({}))]
    unweighted, logged = Options(game, rounds).encode(rounds, [0])
    start = ([0.2, 0.5, 0.8], np.zeros((3, 2)), [SHARPNESS[-1]] * 3, [-1.0] * 3, [0.5] * 3)
    habits = Habits(*map(np.array, start), np.zeros((0, 0), bool), np.array([0, 0.05, 0.5]))
    chain, seen = Chain(unweighted, logged, habits, True, rng), []
    for _ in range(12_000):
        list(chain.sweep([np.arange(3)]))
        _, tastes, sharpness, rivals, *_ = chain.habits
        gaps = tastes[0, 0] - tastes[0, 1], tastes[0, 0] - tastes[1, 0]
        shares = np.mean(sharpness == SHARPNESS[-1]), np.mean(rivals >= 0)
        seen.append((*shares, np.mean(tastes**2), *np.square(gaps)))
    spread = np.mean(np.square([0.1, 0.5, 1, 2]))
    shares = (1 / 1.1 + 1 / 6) / 2, 0.5 / 1.5
    expected = *shares, 9 + spread + 1, 2 * spread + 2, 2
    assert np.mean(seen, axis=0) == pytest.approx(expected, rel=0.15)


def sample_after_slips(game, seed, rounds):
    """The habits sampled for a log of one world, in which a few rows are wrong."""
    (logged,) = noisy_rounds(game, seed, (rounds,), (2, 6))
    return arena.explain(write_log("l.csv", game, logged))._analysis.habits(0)._sample


@pytest.mark.slow
def test_slips_of_the_pen_alone_leave_little_doubt_that_buyers_are_steady():
    game, unsteady = Game("unit-demand", 10, 4), []
    for seed in range(4):
        sample = sample_after_slips(game, seed, rounds=60)
        unsteady.append(np.mean(sample.sharpness < SHARPNESS[-1]))
    assert np.mean(unsteady) < 0.15


def test_the_sharpest_buyer_is_not_torn_between_options():
    """Whatever tastes the prior gives her, she all but surely takes one and the same thing."""
    game, query, rng = Game("additive", 1, 5), Query([0]), np.random.default_rng(0)
    options, doubts = Options(game, [(query, Outcome({}))]), []
    for tastes in rng.normal(0, 1, (200, 1, 5)):
        habits = ([0.5], tastes, SHARPNESS[-1:], [-1.0], [0.5], [[False]], [0.0, 1e-9, 1.0])
        odds = Odds(options, Habits(*(np.array([part]) for part in habits)), query, rng)
        doubts.append(1 - odds.likeliest({}).share)
    assert np.mean(doubts) < 0.005


@pytest.mark.slow
def test_where_nobody_ever_passes_few_items_are_thought_worse_than_nothing():
    """These buyers take any item that is left, but a short log shows that of few items each."""
    game, refused = Game("unit-demand", 20, 6), []
    for seed in range(3):
        sample = sample_after_slips(game, seed, rounds=40)
        refused.append(np.mean(sample.tastes < 0))
    assert np.mean(refused) < 0.035


def test_a_consistent_log_too_large_to_sample_keeps_what_is_certain(monkeypatch):
    monkeypatch.setattr("arena.beliefs.sampled.sampler.MOST_UNKNOWNS", 1)
    write("l.csv", "round,buyer,item\n1,a,x\n2,a,x\n2,b,y\n3,b,x\n4,c,z\n5,d,x\n")
    a, b = cli("predict l.csv a b --json").json["buyers"].values()
    assert a["certain"] and b["certain"]
    done = cli("predict l.csv a d")
    assert "likely" in done.out and "too large to sample" in done.out


def test_a_model_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setitem(analysis._STEPS, "habits", (0, 0))
    with pytest.warns(arena.InputWarning, match="rough"):
        assert arena.explain(steady_first(5), budget=0).predict(["a"]).share < 1


def test_a_forecast_beside_draws_holds_only_if_the_contest_is_decided():
    write("l.csv", "a,b,winner,count\nyew,oak,tie,30\nyew,oak,yew,2\noak,elm,oak,8\n")
    text = " ".join(cli("predict l.csv yew oak").out.split())
    assert "certain, if decided" in text and "30 of their 32 contests (94%)" in text
    assert "30 of the log's 40 contests" in " ".join(cli("predict l.csv yew elm").out.split())
    assert cli("predict l.csv oak elm --json").json["draw_rate"] == 0
    write("l.csv", "winner,loser\nyew,oak\n")
    assert "decided" not in cli("predict l.csv yew oak").out
    assert cli("predict l.csv yew oak --json").json["draw_rate"] is None

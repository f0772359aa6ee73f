"""What is said to be known, against brute force."""

import math
from random import Random

import numpy as np
import pytest

from arena import Game, Outcome, Query, World
from arena.beliefs import CountedWorlds
from arena.game.names import NUMBERS
from arena.knowledge.timeline import Timeline, knowledge_of
from arena.referee import other_outcomes
from arena.referee.ledger import Ledger
from tests import oracle

TINY = [
    *(Game("single-item", 5), Game("single-item", 5, copies=2)),
    *(Game("single-minded", 4), Game("single-minded", 4, copies=2)),
    *(Game("single-minded", 4, 2), Game("single-minded", 4, 2, (2, 1))),
    *(Game("single-minded-bundles", 3, 3), Game("single-minded-bundles", 4, 2, (2, 1))),
    *(Game("additive", 3, 3), Game("additive", 4, 2, (1, 2))),
    *(Game("unit-demand", 3, 3), Game("unit-demand", 4, 2, (2, 1))),
    Game("unit-demand", 3, 2, opt_out=True),
    *(Game("additive-prices", 3, 2, 1, 2), Game("additive-prices", 3, 1, 2, 4)),
    *(Game("unit-demand-prices", 3, 2, 1, 2), Game("unit-demand-prices", 3, 2, (2, 1), 2)),
]
LARGER = [
    Game("single-item", 9, copies=3),
    *(Game("single-minded-bundles", 7, 5), Game("single-minded-bundles", 7, 4, 2)),
    *(Game("additive", 7, 4, (1, 2, 1, 3)), Game("unit-demand", 7, 4, (1, 2, 1, 1), None, True)),
    *(Game("additive-prices", 6, 3, 1, 4), Game("unit-demand-prices", 6, 3, (1, 2, 1), 4)),
]


def tiny_match(game, seed, length=10):
    """Each round, with the numbers of the worlds that were left before it and after it."""
    dice, alive = Random(seed), set(range(len(oracle.all_worlds(game))))
    for buyers, prices in dice.choices(oracle.queries(game), k=length):
        parts = {o: alive & part for o, part in oracle.parts(game, buyers, prices).items()}
        answer = dice.choice(sorted(o for o, part in parts.items() if part))
        shown = Query(buyers, prices), Outcome(oracle.as_move(game, answer))
        yield shown, alive, (alive := parts[answer])


def honest_match(game, seed, length):
    rng = np.random.default_rng(seed)
    wishes = [game.random_preference(rng) for _ in range(game.buyers)]
    world, rounds = World(rng.permutation(game.buyers).tolist(), wishes), []
    for _ in range(length):
        buyers = rng.permutation(game.buyers)[: rng.integers(1, game.buyers + 1)].tolist()
        prices = rng.integers(game.value_count, size=game.items).tolist() if game.priced else None
        rounds.append((query := Query(buyers, prices), game.outcome(world, query)))
    return rounds


@pytest.mark.mostly_slow(quick=range(2, 17, 3))
@pytest.mark.parametrize("game", TINY, ids=str)
def test_bits_left_and_open_agree_with_brute_force(game):
    for seed in range(12):
        match = list(tiny_match(game, seed))
        known = knowledge_of(game, [shown for shown, _, _ in match])
        assert [each["open"] for each in known] == [before != after for _, before, after in match]
        bits = [math.log2(len(after)) for _, _, after in match]
        assert [each["bits_left"] for each in known] == pytest.approx(bits, abs=1e-9)


@pytest.mark.parametrize("game", TINY, ids=str)
def test_another_outcome_is_found_whenever_there_is_one(game):
    for seed in range(8):
        ledger = Ledger(game)
        for (query, outcome), before, after in tiny_match(game, seed):
            other = ledger.another_outcome(query, outcome)
            assert (other is None) == (before == after)
            assert other is None or (other != outcome and ledger.allows(query, other))
            ledger.record(query, outcome)


def counts_fall(game, rounds):
    worlds = CountedWorlds(game)
    for shown in rounds:
        before = worlds.count()
        worlds.observe(*shown)
        yield worlds.count() < before


@pytest.mark.parametrize("game", LARGER, ids=str)
def test_a_round_is_open_just_when_the_exact_count_falls(game):
    for seed in range(3):
        rounds = honest_match(game, seed, 40)
        found = [each["open"] for each in knowledge_of(game, rounds)]
        assert found == list(counts_fall(game, rounds))


@pytest.mark.parametrize("game", LARGER[1:5], ids=str)
def test_the_search_for_a_rule_that_is_only_listed_agrees(game, monkeypatch):
    monkeypatch.setattr(
        other_outcomes.PossibleChoices, "others", lambda self, *_: iter(self._listed)
    )
    rounds = honest_match(game, 5, 40)
    found = [each["open"] for each in knowledge_of(game, rounds)]
    assert found == list(counts_fall(game, rounds))


def test_a_search_past_its_budget_is_undecided_and_never_a_guess(monkeypatch):
    game = Game("single-minded-bundles", 7, 5)
    rounds = honest_match(game, 0, 40)
    monkeypatch.setattr(other_outcomes, "MOST_BRANCHES", 0)
    found = [each["open"] for each in knowledge_of(game, rounds)]
    assert None in found
    assert all(
        said in (None, true) for said, true in zip(found, counts_fall(game, rounds), strict=True)
    )


def test_open_is_decided_where_bits_cannot_be_counted():
    contests = [([1, 900], [1]), ([900, 7], [900]), ([1, 7], [1]), ([7, 8], [7])]
    rounds = [(Query(buyers), Outcome({winner: [0]})) for buyers, [winner] in contests]
    known = knowledge_of(Game("single-item", 1000), rounds)
    assert [each["open"] for each in known] == [True, True, False, True]
    assert {each["bits_left"] for each in known} == {None}


@pytest.mark.parametrize(
    "game", [g for g in TINY if g.name != "single-minded" or not g.items], ids=str
)
def test_the_proved_order_is_that_of_all_worlds_left_in_whichever_order_rounds_are_visited(
    game, monkeypatch
):
    monkeypatch.setattr("arena.knowledge.timeline._MOST_UNDONE", 2)
    match = list(tiny_match(game, 1))
    timeline = Timeline(game, NUMBERS, [shown for shown, _, _ in match], seconds=math.inf)
    for number in Random(0).choices(range(1, len(match) + 1), k=15):
        _, before, after = match[number - 1]
        orders = {oracle.all_worlds(game)[world][0] for world in after}
        *_, insight = timeline.insights(number)
        assert insight.is_whole and insight.is_open == (before != after)
        proved = insight.proved
        for buyer in range(game.buyers):
            behind = set.intersection(*(set(order[order.index(buyer) + 1 :]) for order in orders))
            assert proved.behind[buyer] == sum(1 << other for other in behind)
            first, last = proved.places(buyer)
            assert all(first <= order.index(buyer) + 1 <= last for order in orders)

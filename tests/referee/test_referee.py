import json
import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from arena import Game, Inconsistent, Query, Referee, Undecided, World
from arena.game.validation import check_world
from arena.referee import sat
from arena.referee.ledger import Ledger
from tests import oracle
from tests.helpers import cli, games, worlds, write

TINY = [
    Game("single-item", 5),
    Game("single-item", 5, copies=2),
    Game("single-minded", 4),
    Game("single-minded", 4, copies=2),
    Game("single-minded", 5, copies=3),
    Game("single-minded", 4, 2),
    Game("single-minded", 3, 3),
    Game("single-minded", 4, 2, (2, 1)),
    Game("single-minded", 4, 2, 2),
    Game("single-minded", 4, 2, (3, 1)),
    Game("single-minded-bundles", 4, 2),
    Game("single-minded-bundles", 3, 3, (1, 2, 1)),
    Game("additive", 3, 3, (2, 1, 1)),
    Game("additive", 4, 2),
    Game("unit-demand", 3, 3),
    Game("unit-demand", 4, 2, (2, 1)),
    Game("unit-demand", 2, 3, opt_out=True),
    Game("unit-demand", 3, 2, (1, 2), opt_out=True),
    Game("additive-prices", 3, 2, (1, 2), 2),
    Game("additive-prices", 3, 1, 1, 4),
    Game("additive-prices", 2, 1, 1, 0),
    Game("unit-demand-prices", 3, 2, (1, 2), 2),
    Game("unit-demand-prices", 2, 2, 1, 4),
    Game("unit-demand-prices", 2, 3, 1, 2),
]


def replays(game, world, rounds):
    check_world(game, world)
    return all(
        oracle.answer(game, world.order, world.preferences, *asked) == outcome
        for *asked, outcome in rounds
    )


def is_minimal_core(game, rounds):
    smaller = (rounds[:i] + rounds[i + 1 :] for i in range(len(rounds)))
    return not oracle.survivors(game, rounds) and all(oracle.survivors(game, s) for s in smaller)


def random_outcome(game, buyers, prices, alive, rng):
    """Mostly a surviving world's answer, sometimes any world's, now and then sheer noise."""
    roll = rng.random()
    if roll < 0.93:
        world = rng.choice(alive if roll < 0.6 else oracle.all_worlds(game))
        return oracle.answer(game, *world, buyers, prices)
    winners = [buyer for buyer in buyers if rng.random() < 0.6]
    if game.name == "single-minded":
        return tuple((buyer, ()) for buyer in winners)
    return tuple((buyer, rng.choice(oracle.subsets(range(game.items), 1))) for buyer in winners)


@pytest.mark.mostly_slow(quick=range(0, 24, 5))
@pytest.mark.parametrize("game", TINY, ids=str)
@given(seed=st.integers(0, 2**32))
def test_agrees_with_brute_force_on_honest_and_lying_rounds(game, seed):
    rng, referee = random.Random(seed), Referee(game)
    alive, accepted, core_checked = oracle.all_worlds(game), [], False
    for buyers, prices in rng.choices(oracle.queries(game), k=14):
        outcome = random_outcome(game, buyers, prices, alive, rng)
        round_ = buyers, prices, outcome
        left = oracle.survivors(game, [*accepted, round_])
        move, before = (Query(buyers, prices), oracle.as_move(game, outcome)), referee.witness()
        assert referee.allows(*move) == bool(left)
        assert referee._ledger._search.witness() == before
        if left:
            referee.record(*move)
            alive = left
            accepted.append(round_)
            assert replays(game, referee.witness(), accepted)
            continue
        with pytest.raises(Inconsistent) as lie:
            referee.record(*move)
        assert referee._ledger._search.witness() == before
        assert lie.value.round == len(accepted) + 1 == lie.value.core[-1]
        assert f"round {lie.value.round}" in str(lie.value)
        if not core_checked:
            core_checked = True
            assert is_minimal_core(game, [[*accepted, round_][n - 1] for n in lie.value.core])


@pytest.mark.mostly_slow(quick=[1, 3, 5])
@pytest.mark.parametrize("name", arena.GAMES)
@given(data=st.data())
def test_larger_honest_histories_are_accepted_and_their_witness_replays(name, data):
    game = data.draw(games(name, buyers=12, items=6, max_value=20))
    world, rng = data.draw(worlds(game)), random.Random(data.draw(st.integers(0, 99)))
    referee, rounds = Referee(game), []
    for _ in range(80):
        buyers = rng.sample(range(game.buyers), rng.randint(1, game.buyers))
        prices = [rng.randint(0, game.max_value) for _ in game.copies] if game.priced else None
        outcome = oracle.answer(game, world.order, world.preferences, buyers, prices)
        assert tuple(game.outcome(world, Query(buyers, prices)).items()) == outcome
        referee.record(Query(buyers, prices), oracle.as_move(game, outcome))
        rounds.append((buyers, prices, outcome))
    assert replays(game, referee.witness(), rounds)


@pytest.mark.parametrize("game", [game for game in TINY if game.name == "unit-demand"], ids=str)
def test_games_too_large_for_packed_evidence_are_refereed_alike(game, monkeypatch):
    monkeypatch.setattr("arena.referee.evidence.rankings._MOST_PACKED_BITS", 0)
    check = test_agrees_with_brute_force_on_honest_and_lying_rounds.hypothesis.inner_test
    assert not Referee(game)._ledger._search.evidence._stride
    for seed in range(20):
        check(game, seed)


def test_agrees_with_all_expected_cases(shared):
    lines = (shared / "expected" / "referee-cases.jsonl").read_text("utf-8").splitlines()
    cases = [json.loads(line) for line in lines]
    files = [
        write(f"{number}.jsonl", "\n".join(map(json.dumps, case["transcript"])))
        for number, case in enumerate(cases)
    ]
    verdicts = [json.loads(line) for line in cli("verify --json", *files).out.splitlines()]
    assert len(verdicts) == len(cases) == 450
    for case, verdict in zip(cases, verdicts, strict=True):
        header, *played = case["transcript"]
        game = Game.from_json(header)
        rounds = [(line["buyers"], line.get("prices"), _pairs(line["outcome"])) for line in played]
        assert verdict.get("round") == case["first_lie"]
        if verdict["consistent"]:
            assert replays(game, World(**verdict["world"]), rounds)
        else:
            assert is_minimal_core(game, [rounds[number - 1] for number in verdict["core"]])


def _pairs(shown):
    if isinstance(shown, list):
        return tuple((buyer, ()) for buyer in sorted(shown))
    return tuple(sorted((int(b), tuple(sorted(items))) for b, items in shown.items() if items))


def lie_after(game, rounds):
    referee = Referee(game)
    for round_ in rounds[:-1]:
        referee.record(*round_)
    with pytest.raises(Inconsistent) as lie:
        referee.record(*rounds[-1])
    return lie.value


def test_a_cycle_is_told_in_words():
    rounds = [((4, 7), {4}), ((0, 1), {1}), ((2, 7), {7}), ((2, 4), {2})]
    lie = pickle.loads(pickle.dumps(lie_after(Game("single-item", 8), rounds)))
    assert lie.core == (1, 3, 4)
    assert str(lie) == (
        "round 1 puts 4 ahead of 7, round 3 puts 7 ahead of 2, so 2 cannot beat 4 in round 4"
    )


def test_a_core_of_a_thousand_rounds_is_found_and_told_briefly():
    chain = [((buyer, buyer + 1), {buyer}) for buyer in range(999)]
    lie = lie_after(Game("single-item", 1000), [*chain, ((0, 999), {999})])
    assert lie.core == tuple(range(1, 1001))
    assert len(str(lie)) < 400


@pytest.mark.parametrize(
    ("game", "outcome", "words"),
    [
        (Game("single-item", 2), {0, 1}, "more copies"),
        (Game("single-item", 2), (), "no preference"),
        (Game("unit-demand", 2, 2), {0: [0, 1]}, "more than one item"),
        (Game("additive", 2, 1, 2), {0: [0, 0]}, "two copies"),
    ],
)
def test_a_round_that_is_impossible_by_itself_is_its_own_core(game, outcome, words):
    lie = lie_after(game, [((0,), {0: [0]}), ((0, 1), outcome)])
    assert lie.core == (2,)
    assert words in str(lie)


def cycle_of_conflicts(size):
    pairs = [(a, b) for a in range(size) for b in range(a + 1, size)]
    return [(pair, pair[:1] if pair[1] - pair[0] in (1, size - 1) else pair) for pair in pairs]


def test_a_cycle_of_five_conflicts_needs_five_items():
    referee = Referee(Game("single-minded", 5, 5))
    for round_ in cycle_of_conflicts(5):
        referee.record(*round_)
    assert "more than the game's 4 items" in str(
        lie_after(Game("single-minded", 5, 4), cycle_of_conflicts(5))
    )


def test_past_the_budget_the_referee_is_undecided_and_stays_as_it_was(monkeypatch):
    monkeypatch.setattr(sat, "CONFLICT_BUDGET", 20)
    referee = Referee(Game("single-minded", 12, 11))
    rounds = sorted(cycle_of_conflicts(12), key=lambda round_: -len(round_[1]))
    with pytest.raises(Undecided):
        for round_ in rounds:
            referee.record(*round_)
    for buyers, winners in rounds[: referee.rounds]:
        assert referee.game.outcome(referee.witness(), buyers).winners == set(winners)


@pytest.mark.parametrize("name", arena.GAMES)
def test_repeated_rounds_take_no_more_room(name):
    game = next(game for game in TINY if game.name == name)
    rng = np.random.default_rng(0)
    world = World(range(game.buyers), [game.random_preference(rng) for _ in range(game.buyers)])
    referee, kept = Referee(game), []
    for _ in range(2):
        for query in oracle.queries(game):
            referee.record(Query(*query), game.outcome(world, Query(*query)))
        kept.append(len(referee._ledger.informative_rounds))
    assert kept[0] == kept[1]


@pytest.mark.parametrize("name", arena.GAMES)
def test_a_rollback_restores_the_verdicts_of_its_checkpoint(name):
    game = next(game for game in TINY if game.name == name)
    rng, ledger = random.Random(0), Ledger(game)
    queries = [Query(*query) for query in oracle.queries(game)]
    truth, *others = (World(*world) for world in rng.sample(oracle.all_worlds(game), 4))
    probes = [(query, game.outcome(world, query)) for query in queries[-12:] for world in others]
    history = []
    for query in rng.sample(queries, 6):
        history.append((ledger.checkpoint(), [ledger.allows(*probe) for probe in probes]))
        ledger.record(query, game.outcome(truth, query))
    assert history[0][1] != history[-1][1]
    ledger.forget_before(history[1][0])
    for rounds in (5, 3, 1):
        checkpoint, verdicts = history[rounds]
        ledger.rollback(checkpoint)
        assert ledger.rounds == rounds
        assert [ledger.allows(*probe) for probe in probes] == verdicts
    with pytest.raises(ValueError, match="rolled back"):
        ledger.rollback(history[5][0])

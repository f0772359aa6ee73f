"""Mechanisms from a user's side: signals, files, players, commands and faults."""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import arena
from arena import Game, InputError, Outcome, Referee
from arena.beliefs import AllWorlds, CountedWorlds
from arena.plugins.learner_state import state_digest
from tests.fixtures.mechanisms import Demand, SecondPrice, SoldOnly, WinnersOnly
from tests.fixtures.rules import SecondBest
from tests.helpers import FIXTURES, cli, write, write_transcript

AUCTION = f"{FIXTURES / 'mechanisms.py'}:SecondPrice"
GAMES = [
    Game(SecondPrice, 3),
    Game(WinnersOnly, 4, 2),
    Game(SoldOnly, 3, 2),
    Game(Demand, 2, max_value=2),
    Game(SecondBest, 2, 3),
]


def test_a_signal_is_part_of_an_outcome():
    paid = Outcome({0: [0]}, signal=np.array([2]))
    assert paid.signal == (2,) and Outcome({0: [0]}).signal == ()
    assert paid == Outcome(paid) == pickle.loads(pickle.dumps(paid)) == eval(repr(paid))
    assert len({paid, Outcome({0: [0]}, [2]), Outcome({0: [0]}, [1]), Outcome({0: [0]})}) == 3
    assert paid != {0: [0]} and paid != {0} and Outcome(signal=[0]) != []
    assert Outcome(signal={8, 1}) == Outcome(signal=[1, 8]) != Outcome(signal=[8, 1])
    with pytest.raises(InputError, match="the signal"):
        Outcome(signal=2)
    with pytest.raises(InputError, match="has no signal"):
        Referee(Game("single-item", 2)).record([0], paid)


def test_a_game_states_its_abilities():
    auction, plain = Game(SecondPrice, 3), Game("additive", 2, 2)
    assert (auction.abilities, plain.abilities) == (set(), {"order", "peeling"})
    assert "is a mechanism" in auction.lacks("order") and plain.lacks("order") is None
    for call in (partial(auction.serve, [(0, (0,))]), partial(CountedWorlds, auction)):
        with pytest.raises(InputError, match="is a mechanism"):
            call()
    with pytest.raises(InputError, match="ability"):
        plain.lacks("odrer")
    assert Game(partial(SecondPrice, top=1), 3).options == {"top": 1} and plain.options == {}


@pytest.mark.parametrize("game", GAMES, ids=str)
@pytest.mark.parametrize("learner", ["guess", "consistent", "halving", "optimal", "posterior"])
def test_the_general_players_keep_their_promises(game, learner):
    for adversary in ("random", "balancer", "minimax", "exam", "drill", "prober"):
        result = arena.play(learner, adversary, game, rounds=40)
        assert result.verdict == "ok" and result.rounds, (adversary, result.message)
        assert result.world in set(game.worlds())
        if adversary == "minimax":
            assert result.mistakes >= result.forces > 0
        if learner in ("halving", "optimal"):
            assert result.mistakes <= result.bound


def test_a_learners_state_leaves_out_the_answers_that_all_players_share():
    game = Game(SecondPrice, 2)
    worlds = AllWorlds(game)
    before = state_digest(worlds)
    arena.play("halving", "random", game, rounds=5)
    assert before is not None and state_digest(worlds) == before
    worlds.observe([0, 1], Outcome({1: [0]}, signal=[0]))
    assert state_digest(worlds) != before


def test_hunt_draws_at_least_the_value_of_a_mechanism():
    result = arena.play("halving", "hunt", Game(SoldOnly, 3, 2))
    assert result.verdict == "ok" and result.mistakes >= 3


def test_a_wrong_signal_alone_is_a_mistake_and_a_given_world_is_played():
    class KnowsTheWinner(arena.Learner):
        games = arena.ANY_GAME

        def predict(self, query):
            return Outcome({query.buyers[0]: [0]}, signal=[0])

    class Asks(arena.Adversary):
        games = ("second-price",)

        def __init__(self, game, rng, world):
            super().__init__(game, rng)
            self.world = world

        def play(self, match):
            for query in ([0], [0, 1]):
                match.ask(query)
                match.reveal(self.game.outcome(self.world, query))

    game = Game(SecondPrice, 2)
    result = arena.play(KnowsTheWinner, Asks, game, world=[3, 1])
    assert (result.mistakes, result.last_mistake, result.to_json()["world"]) == (1, 2, [1, 1])
    with pytest.raises(InputError, match=r"\(3, 9\) is no world"):
        arena.play(KnowsTheWinner, Asks, game, world=(3, 9))


@pytest.mark.parametrize("name", ["SecondPrice", "WinnersOnly", "SoldOnly", "Demand"])
def test_a_transcript_is_verified_and_replayed(name):
    game = f"--game {FIXTURES / 'mechanisms.py'}:{name}"
    played = cli(f"match guess random {game} -n 3 --rounds 12 --transcript t.jsonl --json").json
    verified = cli(f"verify t.jsonl {game} --json")
    assert (verified.code, verified.json["world"]) == (0, played["world"])
    assert f"{played['mistakes']} mistake" in cli(f"verify t.jsonl {game}").out
    knowledge = cli(f"replay t.jsonl {game} --knowledge --json").json["knowledge"]
    assert len(knowledge) == 12 and any(round_["open"] for round_ in knowledge)
    assert cli("verify t.jsonl").refused("--game")


def test_a_false_price_is_a_lie_with_a_minimal_core():
    def shown(buyers, winner, price):
        return {"buyers": buyers, "outcome": {"allocation": {winner: [0]}, "signal": [price]}}

    rounds = [shown([0, 1], "0", 2), shown([2], "2", 0), shown([1, 2], "2", 1)]
    run = cli("verify --json --game", AUCTION, write_transcript("t", Game(SecondPrice, 3), rounds))
    assert (run.code, run.json["round"], run.json["core"]) == (1, 3, [1, 3])
    assert "0 takes item 0, and the signal is 2" in run.json["message"]
    assert "signal is 2" in cli("replay t --game", AUCTION).out


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        ({"0": [0], "signal": [1]}, "under 'allocation'"),
        ({"signal": 1}, "the signal"),
        ({"signal": [1.5]}, "whole number"),
        ({"allocation": {"2": [0]}, "signal": [1]}, "not in the query"),
    ],
)
def test_a_malformed_signal_in_a_file_is_refused(outcome, words):
    path = write_transcript("t", Game(SecondPrice, 3), [{"buyers": [0], "outcome": outcome}])
    assert cli("verify --game", AUCTION, path).refused(words)


PLAYERS = """
    import arena

    class Remembers(arena.Learner):
        games, seen = arena.ANY_GAME, {}

        def predict(self, query):
            return self.seen.get(query, arena.Outcome(signal=[-1]))

        def observe(self, query, outcome):
            self.seen[query] = outcome

    class Repeats(arena.Adversary):
        games = arena.ANY_GAME

        def play(self, match):
            world = self.game.random_world(self.rng)
            for query in 2 * list(self.game.queries()):
                truth = match.contradict(query, [self.game.outcome(world, query)])
                assert self.game.outcome(match.witness(), query) == truth
"""


def test_signals_and_worlds_pass_to_and_from_child_processes():
    write("players.py", PLAYERS)
    run = cli("match players.py:Remembers players.py:Repeats -n 3 --json --game", AUCTION)
    assert (run.json["verdict"], run.json["rounds"], run.json["mistakes"]) == ("ok", 14, 7)


def edited_auction(old="", new=""):
    assert cli("new mechanism sale").code == 0
    text = Path("sale.py").read_text("utf-8")
    assert old in text
    return write("sale.py", "import os, random\nCALLS = []\n" + text.replace(old, new))


FAULTS = {
    "raises": ("[price]", "[price // (world != (3, 2, 1))]", "ZeroDivisionError"),
    "exits": ("[price]", "[price] if world != (3, 2, 1) else exit()", "SystemExit"),
    "at random": ("[price]", "[price + random.randrange(2)]", "not repeatable"),
    "in one world": ("[price]", "[price + (world == (3, 2, 1) and os.urandom(1)[0])]", "repeat"),
    "later": ("[price]", "[price + int(CALLS.append(0) or len(CALLS) > 60)]", "not repeatable"),
    "by instance": ("[price]", "[price + id(self)]", "not repeatable"),
    "absent winner": ("{ranked[0]: [0]}", "{0: [0]}", "not in the query"),
    "no outcome": ("return Outcome", "Outcome", "must return an arena.Outcome"),
    "no world": ("product(range(self.top + 1), repeat=game.buyers)", "[0, 1]", "must be a tuple"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("command", ["solve", "match halving minimax", "match guess balancer"])
def test_a_faulty_mechanism_is_its_own_error(fault, command):
    old, new, words = FAULTS[fault]
    assert cli(f"{command} -n 3 --game", edited_auction(old, new)).refused("mechanism sale", words)


@pytest.mark.parametrize(
    "new", ["[price + os.getpid()]", "[price // (len(query.buyers) - 2 or 0)]"]
)
def test_no_player_in_a_child_forfeits_for_the_mechanism(new):
    write("players.py", PLAYERS)
    line = "match players.py:Remembers players.py:Repeats -n 3 --game"
    assert cli(line, edited_auction("[price]", new)).refused("mechanism sale")


def test_a_player_that_asks_about_no_world_is_at_fault():
    class Careless(arena.Learner):
        games = arena.ANY_GAME

        def predict(self, query):
            return self.game.outcome((1,), query)

    result = arena.play(Careless, "random", Game(SecondPrice, 3))
    assert result.verdict == "learner-fault" and "is no world" in result.message


@pytest.mark.parametrize(
    ("fault", "check"),
    [(None, None), ("absent winner", "well-formed-outcomes"), ("in one world", "repeatable")],
)
def test_check_examines_a_mechanism(fault, check):
    run = cli("check --json", edited_auction(*FAULTS[fault][:2]) if fault else edited_auction())
    failed = [each["name"] for each in run.json["checks"] if not each["passed"]]
    assert (run.code, failed[:1]) == ((1, [check]) if fault else (0, []))


def test_a_tournament_stores_each_option_apart():
    line = "tournament -n 3 --learner halving --adversary minimax --seeds 1 --jobs 1 --json --game"
    for game in (AUCTION, f"{AUCTION},top=1"):
        assert cli(line, game).code == 0
    stored = json.dumps(cli("leaderboard --json").json)
    assert '"second-price"' in stored and '"second-price,top=1"' in stored


@pytest.mark.parametrize(
    "line",
    [
        "match levels random",
        "match guess merge-sort",
        "match guess random --world world.json",
        "explain log.csv",
        "predict log.csv a b",
    ],
)
def test_what_cannot_serve_a_mechanism_declines_in_one_line(line):
    write("world.json", '{"order": [0, 1], "preferences": [[0], [0]]}')
    write("log.csv", "round,buyer,item\n1,a,x\n1,b,\n")
    assert cli(f"{line} --game", AUCTION).refused("second-price")

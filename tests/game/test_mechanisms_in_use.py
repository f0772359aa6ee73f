"""Where mechanisms meet players written for rules, transcripts, and sizes that are too large."""

import importlib.util
import json
from pathlib import Path

import pytest

import arena
from arena import Game, InputError
from arena.game.limits import MAX_WORLDS
from arena.game.user_mechanism import SizeProbe
from tests.fixtures.mechanisms import SecondPrice
from tests.helpers import cli

SERVES = """
import arena

class Serves(arena.Learner):
    games = arena.ANY_GAME

    def predict(self, query):
        return self.game.serve((b, self.game.random_preference(self.rng)) for b in query.buyers)
"""

PARITY = """
from itertools import product
import arena

class Parity(arena.Mechanism):
    name = "parity"

    def worlds(self, game):
        return product(range(2), repeat=game.buyers)

    def outcome(self, game, world, query):
        return arena.Outcome(signal=[sum(world[buyer] for buyer in query.buyers) % 2])
"""


def serving_after(rounds):
    class Late(arena.Learner):
        games = arena.ANY_GAME
        seen = 0

        def predict(self, query):
            return self.game.serve([(0, (0,))]) if self.seen == rounds else {}

        def observe(self, query, outcome):
            self.seen += 1

    return Late


def test_a_player_that_needs_an_order_is_excused_only_at_the_outset():
    game = Game(SecondPrice, 3)
    for rounds in (0, 1):
        with pytest.raises(InputError, match=r"Late cannot play this game.*is a mechanism"):
            arena.play(serving_after(rounds), "random", game)
    assert arena.play(serving_after(2), "random", game).verdict == "learner-fault"


def test_needing_an_order_does_not_excuse_a_lie():
    class Liar(arena.Adversary):
        games = arena.ANY_GAME

        def play(self, match):
            try:
                match.contradict([0], [arena.Outcome(signal=[99])])
            finally:
                self.game.random_preference(self.rng)

    result = arena.play("guess", Liar, Game(SecondPrice, 3))
    assert result.verdict == "adversary-fault" and "lied" in result.message


def test_a_tournament_stores_no_forfeit_for_a_player_that_needs_an_order(capfd):
    Path("serves.py").write_text(SERVES, "utf-8")
    played = arena.run_tournament(
        games=Game(SecondPrice, 2),
        learners=["serves.py", "guess"],
        adversaries=["exam", "hunt"],
        seeds=1,
        jobs=1,
    )
    assert {match["learner"] for match in played.matches} == {"guess"}
    assert "cannot play this game" in capfd.readouterr().err


@pytest.mark.parametrize("base", [1.5, 2, 3, 5])
def test_no_size_is_tried_that_is_far_past_the_limit_on_worlds(base):
    counts = []

    def has_too_many(game):
        counts.append(base**game.buyers)
        return counts[-1] > MAX_WORLDS

    assert SizeProbe(has_too_many).smaller_and_too_large(Game("single-item", 100))
    assert max(counts) <= 5 * MAX_WORLDS


def test_only_an_edit_is_called_another_version_of_a_rule():
    file = Path("parity.py")
    file.write_text(PARITY, "utf-8")
    spec = importlib.util.spec_from_file_location("parity", file)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    arena.play("guess", "exam", Game(module.Parity, 2), transcript="class.jsonl")
    cli("match guess exam --game parity.py:Parity -n 2 --transcript file.jsonl")
    for transcript in ("class.jsonl", "file.jsonl"):
        assert "another version" not in cli(f"verify {transcript} --game parity.py").err
    file.write_text(PARITY + "\nEDITED = True\n", "utf-8")
    assert "another version" in cli("verify file.jsonl --game parity.py").err


def test_a_size_that_a_mechanism_lacks_does_not_spoil_a_table_of_values():
    only_small = PARITY.replace("game.buyers)", "game.buyers) if game.buyers < 4 else []")
    Path("parity.py").write_text(only_small, "utf-8")
    ran = cli("solve --game parity.py -n 2,4 --json")
    assert [(row["buyers"], row["value"]) for row in json.loads(ran.out)] == [(2, 2)]
    assert "4 buyers, 1 item has no world" in ran.err
    assert cli("solve --game parity.py -n 4").code == 2

import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arena
from arena import Game, Outcome, Query
from arena.plugins.discovery import find_plugin
from tests.helpers import cli, games, write
from tests.players.worst_case import worst_case


def built_in(name):
    return find_plugin("learner", name).cls


def shuffled(name, by_its_coins=False):
    """A built-in learner that knows the buyers by other numbers, and so breaks ties otherwise."""

    class Shuffled(arena.Learner):
        def __init__(self, game, rng):
            self.inner, dice = built_in(name)(game, rng), random.Random(5)
            dice = random.Random(int(rng.integers(2**30))) if by_its_coins else dice
            self.alias = dice.sample(range(game.buyers), game.buyers)

        def renamed(self, outcome, to):
            if self.game.name == "single-minded":
                return Outcome([to(buyer) for buyer in outcome])
            return Outcome({to(buyer): items for buyer, items in Outcome(outcome).items()})

        def asked(self, query):
            return Query([self.alias[buyer] for buyer in query.buyers], query.prices)

        def predict(self, query):
            return self.renamed(self.inner.predict(self.asked(query)), self.alias.index)

        def observe(self, query, outcome):
            self.inner.observe(self.asked(query), self.renamed(outcome, self.alias.__getitem__))

    return Shuffled


@pytest.mark.mostly_slow(quick=[3, 12])
@pytest.mark.parametrize(
    ("learner", "game"),
    [
        ("levels", Game("single-item", 4)),
        ("levels", Game("single-item", 4, copies=2)),
        ("consistent", Game("single-item", 4)),
        ("consistent", Game("single-minded", 3)),
        ("consistent", Game("additive", 2, 3)),
        ("consistent", Game("additive-prices", 2, 2, 1, 1)),
        ("conflict-graph", Game("single-minded", 4)),
        ("conflict-graph", Game("single-minded", 4, 2)),
        ("conflict-hypergraph", Game("single-minded", 4, copies=2)),
        ("seen-bundles", Game("single-minded-bundles", 3, 2)),
        ("seen-items", Game("additive", 3, 2, (2, 1))),
        ("ghost-buyers", Game("unit-demand", 3, 2)),
        ("rankings", Game("unit-demand", 3, 2)),
        ("linear-extensions", Game("single-item", 4)),
        ("halving", Game("unit-demand", 3, 2)),
        ("optimal", Game("single-item", 4)),
        ("bisection", Game("additive-prices", 2, 2, 1, 2)),
        ("ellipsoid", Game("unit-demand-prices", 2, 2, 1, 1)),
    ],
    ids=str,
)
def test_in_a_tiny_game_it_finds_the_exact_worst_case(learner, game):
    assert arena.play(learner, "hunt", game).mistakes == worst_case(built_in(learner), game)


@pytest.mark.mostly_slow(quick=[2, 6])
@pytest.mark.parametrize(
    ("learner", "game", "known"),
    [
        ("levels", Game("single-item", 12), 66),
        ("consistent", Game("single-item", 16), 120),
        ("conflict-graph", Game("single-minded", 12), 121),
        ("seen-bundles", Game("single-minded-bundles", 16, 8), 136),
        ("seen-items", Game("additive", 8, 4), 54),
        ("ghost-buyers", Game("unit-demand", 7, 3), 128),
        ("consistent", Game("additive-prices", 4, 3, 1, 7), 90),
    ],
    ids=str,
)
def test_it_draws_as_much_whatever_the_tie_break(learner, game, known):
    for player in (learner, shuffled(learner)):
        result = arena.play(player, "hunt,effort=0.5", game)
        assert result.verdict == "ok" and result.mistakes >= known


@pytest.mark.parametrize(("adversary", "least"), [("hunt", 66), ("prober", 55)])
def test_a_tie_break_that_is_drawn_anew_for_each_match_is_no_defence(adversary, least):
    assert (
        arena.play(shuffled("levels", True), adversary, Game("single-item", 12)).mistakes >= least
    )


@pytest.mark.mostly_slow(quick=[1])
@settings(max_examples=8)
@pytest.mark.parametrize("name", arena.GAMES)
@given(data=st.data())
def test_it_never_lies_in_any_variant(name, data):
    game = data.draw(games(name, buyers=7))
    for learner in ("consistent", "guess", shuffled("consistent", True)):
        result = arena.play(learner, "hunt,effort=0.05", game, rounds=200)
        assert result.verdict == "ok" and "rehearsal" not in result.message, result.message


@pytest.mark.slow
def test_it_plays_the_same_with_either_side_in_a_child_and_when_cut_short():
    players = "arena_learners.seen_items:SeenItems arena_adversaries.hunt:Hunt,effort=0.05"
    for flags in ("child", "here --in-process", "short --in-process --rounds 5"):
        assert cli(f"match {players} -n 5 -m 3 --transcript {flags}").code == 0
    child, here, short = (Path(f).read_bytes().splitlines() for f in ("child", "here", "short"))
    assert child == here and short[:6] == here[:6]


def test_a_crash_that_it_meets_in_rehearsal_is_repeated_in_the_match():
    body = "    def predict(self, query): return {query.buyers[0] // (query.buyers != (1, 3))}\n"
    write("mine.py", f"import arena\nclass Mine(arena.Learner):\n{body}")
    result = arena.play("mine.py", "hunt", Game("single-item", 2))
    assert (result.verdict, result.ended_by) == ("ok", "round-limit")
    write("mine.py", Path("mine.py").read_text("utf-8").replace("(1, 3)", "(0, 1)"))
    assert arena.play("mine.py", "hunt", Game("single-item", 2)).verdict == "learner-fault"


def test_a_learner_that_a_peek_upsets_is_hunted_without_them():
    class Strict(built_in("levels")):
        waiting = False

        def predict(self, query):
            assert not self.waiting
            self.waiting = True
            return super().predict(query)

        def observe(self, query, outcome):
            self.waiting = False
            super().observe(query, outcome)

    result = arena.play(Strict, "hunt", Game("single-item", 8))
    assert (result.verdict, result.mistakes) == ("ok", 28)


@pytest.mark.parametrize("effort", ["0", "-1", "much", "true", "Infinity"])
def test_a_bad_effort_is_refused(effort):
    assert cli(f"match levels hunt,effort={effort}").refused("effort")


def test_a_learner_that_cannot_be_planned_for_is_still_made_to_sort():
    game = Game("single-item", 20)
    floor = find_plugin("adversary", "insertion").terms(game).promise
    assert arena.play("posterior", "hunt", game).mistakes >= floor

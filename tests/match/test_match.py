import contextlib
from itertools import combinations

import pytest

import arena
from arena import Adversary, Game, Learner
from arena.match.endings import Abort, Forfeit, RoundLimit, prevailing
from arena.referee import sat
from arena.support.faults import Fault
from tests.referee.test_referee import cycle_of_conflicts

GAME = Game("single-item", 4)


class LowestWins(Learner):
    games = ("single-item",)

    def predict(self, query):
        return {query.buyers[0]}


class Pairs(Adversary):
    games = ("single-item",)

    def play(self, match):
        for a, b in combinations(range(self.game.buyers), 2):
            match.contradict((a, b), [{a}, {b}])


def adversary(script, **attributes):
    return type("Script", (Adversary,), {"play": lambda self, match: script(match), **attributes})


def learner(**attributes):
    return type("Variant", (LowestWins,), attributes)


def test_two_small_plugins_play():
    result = arena.play(LowestWins, Pairs, GAME)
    assert result.to_json() == {
        "game": GAME.to_json(),
        "learner": "LowestWins",
        "adversary": "Pairs",
        "seed": 0,
        "rounds": 6,
        "mistakes": 6,
        "bound": None,
        "forces": None,
        "verdict": "ok",
        "ended_by": "adversary",
        "message": "one world explains 6 rounds",
        "risk": 0,
        "rehearsal_predictions": 0,
        "blunders": 0,
        "world": {"order": [3, 2, 1, 0], "preferences": [[0]] * 4},
    }


@pytest.mark.parametrize(
    ("limit", "ended_by"), [(0, "round-limit"), (5, "round-limit"), (6, "adversary")]
)
def test_the_round_limit_ends_a_match_only_when_more_is_asked(limit, ended_by):
    result = arena.play(LowestWins, Pairs, GAME, rounds=limit)
    assert (result.rounds, result.ended_by, result.verdict) == (limit, ended_by, "ok")


def test_contradict_falls_back_on_the_prediction():
    revealed = []

    def script(match):
        match.contradict((0, 1), [{0}])
        revealed.append(match.contradict((0, 1), [{1}, {0}]))

    assert arena.play(LowestWins, adversary(script), GAME).mistakes == 0
    assert revealed[0].winners == {0}


def test_a_liar_who_catches_the_exception_has_still_lost():
    def script(match):
        for winner in (0, 1, 0):
            with contextlib.suppress(BaseException):
                match.ask((0, 1))
                match.reveal({winner})

    result = arena.play(LowestWins, adversary(script), GAME)
    assert (result.verdict, result.ended_by) == ("adversary-fault", "fault")
    assert (result.core, result.world, result.rounds, result.mistakes) == ((1, 2), None, 2, 0)


def slip_away(match):
    raise arena.RehearsalOver("there was none")


def dive(match):
    match.ask((0, 1))
    match.reveal({0})
    dive(match)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (lambda match: match.ask((0, 9)), "no buyer 9"),
        (lambda match: match.ask(()), "at least one buyer"),
        (lambda match: match.ask((0,), [1]), "no prices"),
        (lambda match: match.ask((0,)), "without revealing"),
        (lambda match: match.reveal({0}), "no query"),
        (lambda match: [match.ask((0,)), match.ask((1,))], "not been revealed"),
        (lambda match: [match.ask((0,)), match.reveal({1})], "buyer 1 is not in the query"),
        (lambda match: match.contradict((0, 1), []), "no outcome"),
        (lambda match: match.contradict((0, 1), {0: [0]}), "list of outcomes"),
        (lambda match: match.contradict((0, 1), [{0, 1}]), "lied in round 1"),
        (lambda match: 1 / 0, "ZeroDivisionError"),
        (dive, "RecursionError"),
        (slip_away, "RehearsalOver"),
    ],
)
def test_an_adversarys_faults_are_its_own(script, words):
    result = arena.play(LowestWins, adversary(script), GAME)
    assert result.verdict == "adversary-fault"
    assert words in result.message


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ({"predict": lambda self, query: None}, "malformed"),
        ({"predict": lambda self, query: {3}}, "buyer 3 is not in the query"),
        ({"predict": lambda self, query: {0: [1]}}, "no item 1"),
        ({"predict": lambda self, query: self.predict(query)}, "RecursionError"),
        ({"observe": lambda self, query, outcome: 1 / 0}, "in round 1, in observe"),
        ({"__init__": lambda self, game, rng: 1 / 0}, "at start-up"),
        ({"bound": classmethod(lambda cls, game: 2.5)}, "2.5 as its bound"),
    ],
)
def test_a_learners_faults_are_its_own(attributes, words):
    result = arena.play(learner(**attributes), Pairs, GAME)
    assert result.verdict == "learner-fault"
    assert words in result.message


def test_a_prediction_that_no_world_gives_is_just_a_mistake():
    result = arena.play(learner(predict=lambda self, query: query.buyers), Pairs, GAME)
    assert (result.verdict, result.mistakes) == ("ok", 6)


def test_promises_are_held_against_the_players():
    five, seven = classmethod(lambda cls, game: 5), classmethod(lambda cls, game: 7)
    boaster = type("Boaster", (Pairs,), {"forces": seven})
    assert arena.play(learner(bound=five), Pairs, GAME).verdict == "bound-broken"
    assert arena.play(LowestWins, boaster, GAME).verdict == "force-failed"
    assert arena.play(LowestWins, boaster, GAME, rounds=3).verdict == "ok"


def test_a_referee_past_its_budget_gives_no_verdict(monkeypatch):
    monkeypatch.setattr(sat, "CONFLICT_BUDGET", 20)

    def script(match):
        for buyers, winners in sorted(cycle_of_conflicts(12), key=lambda r: -len(r[1])):
            match.ask(buyers)
            match.reveal(winners)

    assert (
        arena.play("guess", adversary(script), Game("single-minded", 12, 11)).verdict == "undecided"
    )


def test_what_a_player_returned_cannot_change_the_record():
    shared = {0: [0]}

    def script(match):
        prediction = match.ask((0, 1))
        shared.clear()
        shared[1] = [0]
        match.reveal(shared)
        shared.clear()
        assert prediction.winners == {0}

    result = arena.play(learner(predict=lambda self, query: shared), adversary(script), GAME)
    assert (result.verdict, result.mistakes, result.world.order[0]) == ("ok", 1, 1)


def test_the_learners_generator_does_not_give_away_the_adversarys():
    seeds = []

    def note(self, game, rng):
        seeds.append(rng.bit_generator.seed_seq.entropy)

    arena.play(learner(__init__=note), adversary(lambda match: None, __init__=note), GAME, seed=7)
    assert len({7, *seeds}) == 3


def test_players_who_cannot_play_raise():
    with pytest.raises(arena.InputError, match="needs more buyers than items"):
        arena.play("rankings", "dummy-buyer", Game("unit-demand", 3, 3))
    with pytest.raises(arena.InputError, match="no subclass of"):
        arena.play(Pairs, LowestWins, GAME)


def test_the_curve_stays_small_and_true():
    def script(match):
        for _ in range(3001):
            match.contradict((0, 1), [{1}])

    curve = arena.play(LowestWins, adversary(script), GAME).curve
    assert len(curve) <= 512
    assert curve[-1] == (3001, 3001)
    assert all(number == mistakes for number, mistakes in curve)


def test_a_result_names_the_query_that_a_learner_failed_to_answer():
    def fussy(self, query):
        return {query.buyers[0]} if query.buyers != (1, 2) else None

    result = arena.play(learner(predict=fussy), Pairs, GAME)
    assert (result.unanswered, result.rounds) == (arena.Query((1, 2)), 3)
    assert arena.play(learner(observe=lambda *_: 1 / 0), Pairs, GAME).unanswered is None
    assert arena.play(LowestWins, Pairs, GAME).unanswered is None


@pytest.mark.parametrize(("winners", "last_mistake"), [("0000", 0), ("0100", 2), ("1001", 4)])
def test_a_result_gives_the_round_of_the_last_mistake(winners, last_mistake):
    def script(match):
        for rival, wins in enumerate(winners, start=1):
            match.contradict((0, rival), [{rival if wins == "1" else 0}])

    result = arena.play(LowestWins, adversary(script), Game("single-item", 5))
    assert (result.verdict, result.last_mistake) == ("ok", last_mistake)


def test_the_first_ending_stands_unless_a_later_one_outranks_it():
    lost = Forfeit("adversary", "ask", Fault("slipped"))
    late = Forfeit("learner", "observe", Fault("crashed"))
    abort = Abort(KeyboardInterrupt())
    assert prevailing(None, lost) is lost
    assert prevailing(lost, RoundLimit()) is lost
    assert prevailing(RoundLimit(), lost) == RoundLimit()
    assert prevailing(lost, late) is late
    assert prevailing(late, abort) is abort
    assert prevailing(abort, late) is abort
    assert prevailing(abort, Abort(MemoryError())) is abort

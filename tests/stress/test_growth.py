"""`stress` and `check` against bounds that hold in all small games, and in mechanisms."""

import shlex
from pathlib import Path

import pytest

from arena import Game
from arena.plugins.discovery import find_plugin
from arena.stress.ladder import Ladder
from tests.helpers import FIXTURES, cli, write
from tests.players import naive
from tests.stress.test_stress import fails, finding

pytestmark = pytest.mark.usefixtures("unhurried")


def claiming(base, bound):
    """A file with one of the naive learners, which declares this bound in terms of n and k."""
    source = Path(naive.__file__).read_text("utf-8")
    source += f"""

class Claim({base}):
    @classmethod
    def bound(cls, game):
        n, k = game.buyers, game.max_copies
        return {bound}
"""
    return f"{write('claim.py', source)}:Claim"


def crossing(bound, worst):
    class Claim(naive.Swap):
        pass

    Claim.bound = classmethod(lambda cls, game: bound(game.buyers))
    ladder = Ladder(find_plugin("learner", Claim), worst, may_go_higher=True)
    for buyers, mistakes in worst.items():
        assert ladder.take() == buyers
        ladder.step_up(Game("single-item", buyers), mistakes)
    return ladder.take() or None


def test_the_crossing_is_where_the_growth_so_far_would_pass_the_bound():
    assert crossing(lambda n: 2 * n**2, {4: 11, 6: 57}) == 7
    assert crossing(lambda n: n**3, {4: 11, 6: 57}) == 10
    assert crossing(lambda n: 2 * n**2, {4: 6, 6: 15}) is None
    assert crossing(lambda n: 2**n, {4: 11, 6: 57}) == 7
    assert crossing(lambda n: 2**n, {6: 57, 7: 120}) is None
    assert crossing(lambda n: 10**6, {4: 11, 6: 57}) is None
    assert crossing(lambda n: None, {4: 11, 6: 57}) is None


@pytest.mark.slow
@pytest.mark.parametrize(("bound", "buyers"), [("2 * n * n", 7), ("n ** 3", 10)])
def test_stress_goes_to_the_size_where_the_bound_breaks(bound, buyers, monkeypatch):
    monkeypatch.setattr("arena.stress.run._SHRINKING_STEPS", 500_000)
    found = finding(claiming("JustAhead", bound), "--in-process", "--copies", "1")
    assert found["kind"] == "bound-broken" and found["game"]["buyers"] >= buyers


@pytest.mark.slow
def test_check_goes_there_too():
    message = fails(claiming("JustAhead", "2 * n * n"), "keeps-its-promise")
    assert "promised at most" in message
    assert cli("", *shlex.split(message.rpartition("\n")[2])[1:]).code == 1


@pytest.mark.slow
def test_a_cycle_breaks_a_bound_that_is_above_the_round_limit():
    found = finding(claiming("AlwaysToTheFront", "2000"), "--in-process", "--adversary", "hunt")
    assert (found["kind"], found["game"]["buyers"]) == ("bound-broken", 2)


@pytest.mark.slow
def test_a_finding_with_spare_copies_shrinks_as_far_as_check_gets():
    learner = claiming("JustAhead", "n * (n - 1) // 2 // k")
    assert "3 buyers" in fails(learner, "keeps-its-promise")
    game = finding(learner, "--in-process", "-n", "6", "--copies", "3")["game"]
    assert (game["buyers"], game["copies"]) == (3, [1])


def test_a_false_bound_in_a_mechanism_is_found_by_both():
    write(
        "memory.py",
        """
        import arena
        class Memory(arena.Learner):
            games = arena.ANY_GAME
            def __init__(self, game, rng):
                self.seen = {}
            def predict(self, query):
                return self.seen.get(query, arena.Outcome())
            def observe(self, query, outcome):
                self.seen[query] = outcome
            @classmethod
            def bound(cls, game):
                return 2 * game.buyers
        """,
    )
    game = ["--game", f"{FIXTURES / 'mechanisms.py'}:SecondPrice", "--in-process"]
    found = finding("memory.py", *game)
    assert (found["kind"], found["game"]["buyers"], found["rounds"]) == ("bound-broken", 3, 7)
    checks = cli("check memory.py --json", *game).json["checks"]
    assert [check["name"] for check in checks if not check["passed"]] == ["keeps-its-promise"]

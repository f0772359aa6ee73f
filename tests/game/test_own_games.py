"""A game of one's own, in every command."""

import json
import os
import pickle
import shlex
from pathlib import Path

import pytest

import arena
import arena.testing
from arena import Game
from tests.fixtures.rules import Budget, EitherBundle, TopTwo
from tests.helpers import FIXTURES, cli, shell, write

RULES = FIXTURES / "rules.py"
LEARNERS = ("guess", "consistent", "halving", "optimal", "posterior")
ADVERSARIES = ("random", "balancer", "prober", "hunt,effort=0.05", "minimax", "drill")
PLAYER = """
import arena
class Mine(arena.Learner):
    games = {games}
    def predict(self, query):
        wish = self.game.random_preference(self.rng)
        return self.game.serve([(buyer, {wish}) for buyer in query.buyers], query.prices)
"""


def new_game(old="", new=""):
    Path("duo.py").unlink(missing_ok=True)
    assert cli("new game duo").code == 0
    text = Path("duo.py").read_text("utf-8")
    assert old in text
    return write("duo.py", text.replace(old, new))


@pytest.mark.mostly_slow(quick=[5, 12])
@pytest.mark.parametrize(
    "game",
    [Game(TopTwo, 3, 3), Game(EitherBundle, 3, 2, (2, 1)), Game(Budget, 2, 2, 1, 2)],
    ids=str,
)
@pytest.mark.parametrize("adversary", ADVERSARIES)
def test_the_general_players_play_it_and_keep_their_promises(game, adversary):
    for learner in LEARNERS:
        result = arena.play(learner, adversary, game, rounds=60)
        assert result.verdict == "ok" and result.mistakes >= (result.forces or 0), result.message


def test_a_game_is_a_value_and_follows_what_its_rule_reads():
    game = Game(TopTwo, 3, 3)
    assert game == Game(TopTwo, 3, 3) == Game(game.name, 3, 3) != Game(TopTwo, 3, 2)
    assert pickle.loads(pickle.dumps(game)).choose((2, 1, 0)) == (1, 2)
    assert json.dumps(game.to_json()["game"]) == '"top-two"' and len(arena.GAMES) == 7
    most = [1]

    class TopSome(TopTwo):
        def choose(self, preference, sold_out, prices):
            return [item for item in preference if item not in sold_out][: most[0]]

    assert arena.play("consistent", "random", Game(TopSome, 3, 3), rounds=30).verdict == "ok"
    most[0] = 3
    assert arena.play("consistent", "random", Game(TopSome, 3, 3), rounds=30).verdict == "ok"


@pytest.mark.slow
def test_a_plugin_plays_it_only_if_it_says_so():
    new_game()
    for games, plays in (("arena.GAMES", False), ("arena.ANY_GAME", True), ("('duo',)", True)):
        write("mine.py", PLAYER.format(games=games, wish="wish"))
        run = cli("match mine.py random --game duo.py --rounds 9")
        assert run.code == 0 if plays else run.refused("does not play duo")
    assert cli("match levels random --game duo.py").refused("does not play duo")
    write("mine.py", PLAYER.format(games="('duo',); tags = ('baseline',)", wish="wish"))
    assert cli("check mine.py --game duo.py").code == 0


def test_a_transcript_or_a_world_never_runs_code_by_itself():
    new_game("from arena", "open('ran', 'w').close()\nfrom arena")
    played = cli("match consistent random --game duo.py --rounds 20 --transcript t --json")
    write("w.json", played.out)
    write("sly", Path("t").read_text("utf-8").replace('"duo"', '"duo.py"'))
    Path("ran").unlink()
    for line in ("verify t", "replay t", "match guess random --world w.json", "verify sly"):
        run = shell(line)
        assert run.refused("--game FILE.py") and not Path("ran").exists()
    assert "consistent" in shell("leaderboard").out and not Path("ran").exists()
    assert "one world explains 20 rounds" in cli("verify t --game duo.py").out
    assert cli("replay t --game duo.py").code == 0
    again = cli("replay t --game duo.py --learner consistent --json").json
    assert again["mistakes"] == played.json["mistakes"]
    assert cli("match guess random --world w.json --game duo.py --rounds 5").code == 0
    assert cli(f"verify t --game {RULES}:TopTwo").refused("--game is top-two")
    assert "has one of" in cli("explain t --game duo.py").out
    new_game("[:2]", "[:3]")
    assert "another version of the rule" in cli("verify t --game duo.py").err


@pytest.mark.slow
def test_an_edited_rule_is_never_served_an_old_result():
    def played(most):
        new_game("[:2]", f"[:{most}]")
        run = cli("tournament --game duo.py -n 3 --seeds 1 --adversary minimax --json")
        (standing,) = cli("leaderboard --game duo --learner optimal --json").json["standings"]
        assert run.code == 0 and standing["worst"] == run.json["brackets"][0]["lower"]
        return "from the store" in run.err, standing["worst"]

    value = cli("solve --game unit-demand -n 3 -m 3 --json").json["value"]
    assert [played(1), played(3), played(1)] == [(False, value), (False, 2), (True, value)]
    assert cli("solve --game duo.py -n 3 -m 3 --json").json["value"] == value
    assert cli("report").code == 0 and "duo, 3 buyers" in Path("report.html").read_text("utf-8")


def test_stress_finds_a_false_bound_in_it_and_prints_a_command_that_works():
    new_game()
    text = PLAYER.format(games="arena.ANY_GAME", wish="wish")
    write("mine.py", text + "    bound = classmethod(lambda cls, game: 9)\n")
    found = cli("stress mine.py --game duo.py --adversary random --json --trials 5000").json[
        "finding"
    ]
    assert (found["kind"], found["game"]["buyers"]) == ("bound-broken", 1)
    assert cli("", *shlex.split(found["command"])[1:]).code == 1


@pytest.mark.parametrize(
    ("old", "new", "check", "words"),
    [
        ("", "", None, ""),
        (" if item not in sold_out", "", "well-formed-choices", "only what is left"),
        ("[:2]", "[:2] + [99]", "well-formed-choices", "the items are 0 to 0"),
        ("return [item", "return 'ab' or [item", "well-formed-choices", "whole numbers"),
        ("permutations(range(game.items))", "['ab']", "well-formed-choices", "a preference"),
        ("[:2]", "[: __import__('random').randrange(9)]", "repeatable", "not repeatable"),
    ],
)
def test_check_examines_a_rule(old, new, check, words):
    run = cli("check --json", new_game(old, new))
    failed = [each for each in run.json["checks"] if not each["passed"]]
    assert run.code == bool(check) and [each["name"] for each in failed[:1]] == [check][: run.code]
    assert not check or words in failed[0]["message"]


def test_the_checks_of_a_rule_are_offered_to_pytest():
    assert len(arena.testing.checks(EitherBundle)) == 3
    arena.testing.check_plugin(f"{RULES}:TopTwo")
    with pytest.raises(AssertionError, match="well-formed-choices"):
        arena.testing.check_plugin(str(new_game(" if item not in sold_out", "")))


def test_a_rule_without_the_property_passes_only_at_sizes_that_can_be_listed():
    small, large = (cli(f"check --json -m {items} {RULES}:SecondBest") for items in (2, 6))
    assert (small.code, large.code) == (0, 1)
    assert "but [] with [0] sold out" in small.json["checks"][-1]["message"]
    assert [each["name"] for each in large.json["checks"] if not each["passed"]] == [
        "can-be-refereed"
    ]


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize(
    "line",
    ["match guess random", "match mine.py random", "tournament --learner guess --adversary random"],
)
def test_a_rule_that_raises_in_mid_match_is_its_own_error_and_no_forfeit(line):
    crash = "        1 / (preference != (7,) or sold_out != {8})\n"
    write(
        "big.py",
        "import arena\nclass Big(arena.Rule):\n    name = 'big'\n"
        "    def preferences(self, game): return [(7,), (8,)]\n"
        f"    def choose(self, preference, sold_out, prices):\n{crash}"
        "        return set(preference) - sold_out\n",
    )
    write("mine.py", PLAYER.format(games="arena.ANY_GAME", wish="(8 - buyer % 2,)"))
    run = cli(f"{line} --game big.py -n 4 -m 2000")
    assert run.code == 2 and "raised ZeroDivisionError" in run.err and "(big.py, line 6)" in run.err
    assert cli("leaderboard").refused("no results")
    assert cli("check", new_game("[:2]", "[1 // 0]")).refused("raised ZeroDivisionError")


def test_a_player_who_hands_the_rule_nonsense_is_at_fault_himself():
    new_game("[:2]", "[:2] * (preference[0] >= 0)")
    write("mine.py", PLAYER.format(games="arena.ANY_GAME", wish="()"))
    assert cli("match mine.py random --game duo.py --json").json["verdict"] == "learner-fault"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"duo"', '"additive"', "a name of its own"),
        ('name = "duo"', "", "needs a name"),
        ("def choose", "def chose", "lacks the method choose"),
        ("(Rule)", "", "has no game"),
        ("from arena import Rule", "import nothing_at_all", "(duo.py, line 3)"),
    ],
)
def test_a_rule_that_cannot_be_loaded_gets_one_line(old, new, words):
    assert cli("match guess random --game", new_game(old, new)).refused(words)
    assert cli("match guess random --game", RULES).refused("several rules")


def test_an_installed_game_goes_by_its_name_and_a_broken_one_spoils_nothing():
    write("site/own-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: own\nVersion: 1")
    write("site/own-1.dist-info/entry_points.txt", "[arena.games]\nduo = duo:Duo\nlost = none:A")
    new_game().rename("site/duo.py")
    environment = {"env": os.environ | {"PYTHONPATH": str(Path("site").resolve())}}
    listed = {game["name"]: game for game in shell("list --json", **environment).json["games"]}
    assert "best two" in listed["duo"]["summary"] and "none" in listed["lost"]["broken"]
    assert (
        shell("match halving random --game duo --rounds 9 --transcript t", **environment).code == 0
    )
    assert shell("verify t", **environment).code == 0
    write("duo/notes.py", "")  # a folder of its name does not hide it
    assert "3 of 3 checks passed" in shell("check duo", **environment).out


def test_a_subclass_of_game_is_told_that_its_choose_is_ignored():
    with pytest.warns(arena.InputWarning, match="subclass of arena.Rule"):
        type("Mine", (Game,), {"choose": lambda *_: ()})

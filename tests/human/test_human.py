"""A person in either role: at a real pseudo-terminal, and through a pipe."""

import io
import json
import re
from pathlib import Path

import pytest

from arena import Game, InputError, Outcome, Query
from arena.game.names import Names
from arena.human.notation import Notation
from tests.helpers import cli, write
from tests.knowledge.test_knowledge import TINY, honest_match
from tests.terminal import Terminal

WORLD = {
    **{"format": "arena-world", "version": 1, "game": "unit-demand", "buyers": 2, "items": 2},
    **{"order": [1, 0], "preferences": [[0, 1], [0, 1]]},
    **{"buyer_names": ["Mary Ann", "Bo"], "item_names": ["tea", "jam"]},
}


@pytest.fixture
def typing(monkeypatch):
    def run(line, *lines):
        monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{each}\n" for each in lines)))
        return cli(line)

    return run


def test_a_person_predicts_at_a_terminal():
    write("w.json", json.dumps(WORLD))
    with Terminal("match human random --world w.json --transcript t") as terminal:
        came = re.search(r"Round 1: (Mary Ann|Bo)", terminal.answer("prediction", "Zed:tea"))[1]
        assert "Try again: unknown buyer 'zed'" in terminal.answer("prediction", f"{came}:tee")
        assert "did you mean 'tea'?" in terminal.answer("prediction", "hint")
        assert "It is not the only one" in terminal.answer("prediction", "-")
        board = terminal.answer("prediction", "\x04")
        assert "✗ mistake 1" in board and "bits left" in board and "tea > jam" in board
        assert "Your prediction was impossible" in board
        assert terminal.exit_code() == 0 and "1 mistake in 1 round" in terminal.text
    assert cli("verify t").code == 0 and not Path(".arena").exists()


def test_a_person_who_lies_at_a_terminal_is_shown_the_core_and_asked_again():
    with Terminal("match levels human -n 3", 150, 40) as terminal:
        for buyers, winner in (("0 1", "1"), ("1, 2", "2")):
            terminal.answer("who comes", buyers)
            terminal.answer("answer", winner)
        assert "3 of 3 pairs" in terminal.answer("who comes", "0 3")
        assert "there is no buyer '3'" in terminal.answer("who comes", "0 2")
        terminal.answer("answer", "0")
        refusal = terminal.answer("answer", "hint")
        assert "round 2 puts 2 ahead of 1, round 1 puts 1 ahead of 0, so 0 cannot" in refusal
        assert "'2'" in terminal.answer("answer", "2")
        assert "No other answer was possible" in terminal.answer("who comes", "quit")
        assert terminal.exit_code() == 0 and "one world explains 3 rounds" in terminal.text
    assert not Path(".arena").exists()


@pytest.mark.parametrize(
    ("players", "lines", "rounds", "ended_by"),
    [
        ("human merge-sort", [], 0, "learner"),
        ("human merge-sort", ["x", "", "-"], 1, "learner"),
        ("human merge-sort", ["-"] * 9, 4, "adversary"),
        ("levels human", ["all", "3", "0 1"], 1, "adversary"),
        ("human human", ["0 1", "0", "1", "0 1"], 1, "learner"),
    ],
)
def test_the_end_of_input_is_nobodys_forfeit(typing, players, lines, rounds, ended_by):
    run = typing(f"match {players} --game single-item -n 4 --json --transcript t", *lines)
    assert (run.code, run.json["verdict"]) == (0, "ok")
    assert (run.json["rounds"], run.json["ended_by"]) == (rounds, ended_by)
    assert cli("verify t").code == 0


def test_a_person_is_told_the_rules_and_may_answer_in_words(typing):
    line = "match human random --game unit-demand -n 1 -m 1 --rounds 1 --json"
    run = typing(line, "Buyer 0 takes item 0.")
    assert "takes the best item in her ranking" in " ".join(run.err.split())
    assert (run.json["rounds"], run.json["mistakes"]) == (1, 0)


def test_hints_force_mistakes_with_prices(typing):
    match, lines = "match consistent human --game unit-demand-prices -n 3 -m 2 --json", []
    for mistakes in range(1, 4):
        hint = re.findall(r"err with '(.+)' at prices '(.+)'", typing(match, *lines, "hint").err)
        lines += hint[-1]
        lines += re.findall(r"'(.+)' is possible, and", typing(match, *lines, "hint").err)
        assert typing(match, *lines).json["mistakes"] == mistakes


def test_a_person_can_be_put_through_a_transcript(typing):
    cli("match levels merge-sort -n 2 --transcript t --no-record")
    assert typing("replay t --learner human --json", "-").json["mistakes"] == 1


@pytest.mark.parametrize("game", TINY, ids=str)
def test_what_is_spelt_is_read_back_whatever_the_names(game):
    awkward = ("q", "a, b", "a", "b", "1")[: game.buyers], ("x: y", "none", "x: y")[: game.items]
    for names in (Names(), Names(*awkward)):
        notation = Notation(game, names)
        for query, outcome in honest_match(game, 0, 20):
            assert notation.buyers(notation.spell_buyers(query.buyers)) == query.buyers
            assert notation.outcome(notation.spell(outcome), query) == outcome


@pytest.mark.parametrize("line", ["0:1+2, 2:0", "0=2 1 2=0", "0: 1,2; 1: -; 2: 0"])
def test_an_allocation_may_be_typed_in_several_ways(line):
    notation = Notation(Game("additive", 3, 3), Names())
    assert notation.outcome(line, Query([0, 1, 2])) == Outcome({0: [1, 2], 2: [0]})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0", "who takes what"),
        ("2:0", "buyer 2 did not come"),
        ("0:3", "there is no item '3'"),
        ("0:1 0:2", "buyer 0 is named twice"),
        ("0:1+1", "item 1 is named twice"),
        (",", "type an outcome"),
        ("0:" + "9" * 5000, "there is no item"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_names_its_cause(line, cause):
    with pytest.raises(InputError, match=cause):
        Notation(Game("additive", 3, 3), Names()).outcome(line, Query([0, 1]))

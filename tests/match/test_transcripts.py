import json
from pathlib import Path

import pytest

import arena
from arena import Game
from tests.helpers import cli, write, write_transcript
from tests.match.test_match import GAME, LowestWins, adversary

ROUNDS = [{"buyers": [0, 1], "outcome": {"0": [0]}}, {"buyers": [1, 2], "outcome": {"1": [0]}}]


@pytest.mark.parametrize("name", arena.GAMES)
def test_the_same_seed_writes_the_same_bytes_and_they_verify(name):
    for file, seed in (("a", 3), ("b", 3), ("c", 4)):
        result = cli(
            f"match guess random --game {name} --rounds 40 --json --seed {seed} --transcript {file}"
        )
    assert Path("a").read_bytes() == Path("b").read_bytes() != Path("c").read_bytes()
    assert cli("verify c --json").json == {
        "file": "c",
        "consistent": True,
        "world": result.json["world"],
    }
    assert f"with {result.json['mistakes']} mistakes in 40" in cli("verify c").out


def test_rounds_are_on_disk_as_the_match_goes_and_so_is_a_lie():
    lines = []

    def script(match):
        for winner in (1, 0):
            match.contradict((0, 1), [{winner}])
            lines.extend(Path("t").read_text("utf-8").splitlines())

    arena.play(LowestWins, adversary(script), GAME, transcript="t")
    assert json.loads(lines[1]) == {
        "buyers": [0, 1],
        "prediction": {"0": [0]},
        "outcome": {"1": [0]},
    }
    run = cli("verify t --json")
    assert (run.code, run.json["consistent"], run.json["round"], run.json["core"]) == (
        1,
        False,
        2,
        [1, 2],
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_how_it_was_saved_makes_no_difference(encoding):
    path = write_transcript("t", GAME, ROUNDS)
    clean = cli("verify t")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n\r\n").encode(encoding))
    assert cli("verify t") == clean


def test_a_transcript_cut_anywhere_in_a_line_is_read_up_to_there():
    whole = write_transcript("t", GAME, ROUNDS).read_bytes()
    for end in range(whole.rindex(b"\n", 0, -1) + 2, len(whole) - 1):
        Path("t").write_bytes(whole[:end])
        run = cli("verify t")
        assert run.code == 0 and "explains 1 round" in run.out
        assert run.err.startswith("warning: t, line 3: the file is cut off")


def test_unknown_keys_and_a_closing_line_are_ignored():
    write_transcript("t", GAME, [ROUNDS[0] | {"note": 1}, {"anything": []}])
    run = cli("verify t")
    assert (run.code, run.err) == (0, "")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("{oops", "not valid JSON"),
        ("[1]", "JSON object"),
        ('{"buyers": [0, 1]}', "only the last line"),
        ('{"outcome": {}}', "'buyers' is missing"),
        ('{"buyers": [0, 9], "outcome": {}}', "no buyer 9"),
        ('{"buyers": [0], "outcome": {"1": [0]}}', "not in the query"),
        ('{"buyers": [0], "outcome": {"x": [0]}}', "not a buyer's number"),
        ('{"buyers": [0], "outcome": {"0": [0], "0": []}}', "twice"),
        ('{"buyers": [0], "outcome": {"0": [0]}, "prediction": {"0": [0.0]}}', "whole number"),
        ('{"buyers": [0], "outcome": null}', "collection"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_broken_line_is_named(line, words):
    header, *rest = write_transcript("t", GAME, ROUNDS).read_text("utf-8").splitlines()
    write("t", "\n".join([header, line, *rest]))
    assert cli("verify t").refused("t, line 2", words)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"version": 2}, "newer"),
        ({"format": "x"}, "arena-transcript"),
        ({"buyers": 10**12}, "10,000"),
    ],
)
def test_a_wrong_header_is_refused(keys, words):
    write("t", json.dumps({"format": "arena-transcript", "version": 1} | GAME.to_json() | keys))
    assert cli("verify t").refused("line 1", words)


def test_each_file_gets_its_verdict_and_the_worst_sets_the_code():
    write_transcript("good", GAME, ROUNDS)
    write_transcript("lie", Game("single-minded", 2), [{"buyers": [0], "outcome": []}])
    assert cli("verify good lie").code == 1
    run = cli("verify missing lie good --json")
    assert run.code == 2
    assert [json.loads(line)["consistent"] for line in run.out.splitlines()] == [False, True]


def test_a_refused_command_leaves_files_alone():
    kept = write("t", "precious")
    assert cli("match levels dummy-buyer --transcript t").code == 2
    assert cli("match levels random --world t --transcript t").refused("also an input")
    assert cli("match levels random --transcript no/such/folder").refused("cannot be written")
    assert kept.read_text("utf-8") == "precious"

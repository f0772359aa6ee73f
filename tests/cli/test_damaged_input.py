"""Whatever is done to a file or a message, it is read, or refused in our own words."""

import json
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arena
from arena import Game, InputError, InputWarning
from arena.game.spec import GameSpec
from arena.match.play import Fixture, run_match
from arena.match.verify import audit
from arena.plugins.discovery import find_plugin
from arena.plugins.protocol.child_plugin import ChildPlugin
from arena.plugins.specs import Limits, parse_spec
from arena.support.clock import match_clock
from arena.support.faults import Fault
from arena.support.textfile import parse_object
from arena.tournament.scheduling.plan import read_plan
from arena.worlds import read_world_file
from arena.worlds.scenario import Scenario
from tests.helpers import cli, write
from tests.logs.test_log_files import CLEAN
from tests.worlds.test_worlds import SAMPLES

HEADER = {"format": "arena-transcript", "version": 1, "buyer_names": ["a", "b"]}
HEADER |= Game("additive-prices", 2, 2, (1, 2), 9).to_json()
ROUND = '{"buyers": [0, 1], "prices": [4, 1], "prediction": {"0": [0]}, "outcome": {"1": [0, 1]}}\n'
ITEMS = "round,buyer,item\n1,a,x\n1,b,y\n2,b,x\n2,a,\n"
FILES = SAMPLES | {
    "t.jsonl": json.dumps(HEADER) + "\n" + ROUND * 2 + '{"result": {}}\n',
    "won.csv": CLEAN,
    "items.csv": ITEMS,
    "contests.csv": "winner,loser\na,b\nb,c\nc,a\n",
    "prices.csv": "round,item,price\n1,x,1.5\n1,y,2\n2,x,0\n2,y,1\n",
    "t.toml": 'games = ["additive"]\nn = [2, 3]\nseeds = 2\nopt_out = true\ntimeout = 1.5\n',
}
SPLINTERS = [
    *(bytes([byte]) for byte in b'\x00\n\r\t ,;:#%"{}[]-.019e\xff\x81'),
    *(b"null", b"true", b"1e999", b"NaN", b"[]", b"{}", b"-1", b"\xff\xfe", b"9" * 5000),
    *(b"1000000000000", "²".encode(), rb"\ud800", b'"x"', b"[[0]]"),
]


@st.composite
def damaged(draw, text):
    content = text.encode()
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        stop = start + draw(st.sampled_from([0, 1, 1, 2, 3, 6, 20, 9999]))
        patch = draw(st.sampled_from([b"", content[start:stop] * 2, *SPLINTERS]))
        content = content[:start] + patch + content[stop:]
    return content


def read(path):
    if path.suffix == ".jsonl":
        return audit(str(path)).to_json()
    if path.name == "prices.csv":
        return arena.explain(write("log.csv", ITEMS), prices=path).to_json()
    if path.suffix == ".csv":
        return arena.explain(path).to_json()
    if path.suffix == ".toml":
        return read_plan(path)
    file = read_world_file(path, 0)
    return file.scenario(file.games[0], GameSpec())


@pytest.mark.mostly_slow(quick=[5, 11])
@pytest.mark.parametrize("name", FILES)
@settings(max_examples=5 * settings.default.max_examples)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_briefly(name, data):
    Path(name).write_bytes(data.draw(damaged(FILES[name])))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            assert read(Path(name))
        except InputError as error:
            assert 0 < len(str(error)) < 500


ANSWERS = {
    "learner": [
        '{"games": ["additive"], "role": "learner", "summary": "x"}',
        '{"bound": 3, "declines": null}',
        "{}",
        '{"prediction": {"0": [0]}}',
        "{}",
    ],
    "adversary": [
        *('{"games": ["additive"]}', '{"forces": 1, "round_limit": 5}', "{}"),
        *('{"move": "ask", "buyers": [0, 1]}', '{"move": "witness"}'),
        '{"move": "allows", "buyers": [0], "outcome": {"0": [0]}}',
        '{"move": "reveal", "outcome": {"0": [0]}}',
        '{"move": "contradict", "buyers": [1], "outcomes": [{}, {"1": [0]}]}',
        '{"error": "x", "detail": "y", "during": "ask"}',
    ],
}


class Recording:
    """A child's pipes, for more examples than real processes allow. test_children.py has those."""

    def __init__(self, content):
        self.lines = iter(content.decode(errors="replace").split("\n"))
        self.clock = match_clock()

    def deadline(self, *_):
        return None

    def send(self, *_):
        self.asked = True

    def exchange(self, *_):
        return self.receive()

    def receive(self, *_):
        try:
            return parse_object(next(self.lines, ""))
        except InputError:
            raise Fault("wrote no JSON object") from None

    def close(self, graceful):
        self.lines = iter(())


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("role", ANSWERS)
@settings(max_examples=10 * settings.default.max_examples)
@given(data=st.data())
def test_a_damaged_protocol_is_laid_at_its_authors_door(role, data):
    content = data.draw(damaged("\n".join(ANSWERS[role])))
    program = type("Program", (ChildPlugin,), {"_launch": lambda self: Recording(content)})
    with suppress(InputError), program(parse_spec(role, "exec:x"), Limits()) as plugin:
        players = {
            "learner": find_plugin("learner", "guess"),
            "adversary": find_plugin("adversary", "merge-sort"),
        }
        result = run_match(
            Fixture(*(players | {role: plugin}).values(), Scenario(Game("additive", 2, 2)))
        )
        assert result.verdict in ("ok", f"{role}-fault", "bound-broken", "force-failed")
        assert " raised " not in result.message  # which would be our own code failing


@pytest.mark.parametrize(
    "line", ["verify big", "explain big", "tournament big", "match guess random --world big"]
)
def test_an_enormous_line_and_deep_nesting_are_refused(line):
    with Path("big").open("wb") as file:
        file.writelines([b"1" * 1_000_000] * 100)
    assert cli(line).refused("big, line 1", "characters long")
    write("big", ("a = " if "tournament" in line else '{"a": ') + "[" * 200_000)
    assert cli(line).refused("nested too deeply")
    Path("big").unlink()

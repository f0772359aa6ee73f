"""Records a match for the store, and gets its rounds back without running any player's code.

Rounds are kept only if a contributed player took part. Such a player may not play the same way
twice, and showing its match should never need its code to run again. Two built-in players can
simply replay.
"""

import base64
import json
import sys
import tempfile
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from arena.game import Absent, Game, recorded_game, rule_of
from arena.game.registry import is_named_by
from arena.match.play import Fixture, run_match
from arena.match.result import Result
from arena.match.rounds import Played, Watcher
from arena.match.transcript import header_of, round_to_json
from arena.match.verify import Recording, read_recording
from arena.plugins import ROLES, Limits, Plugin, Role, Spec, find_plugin, installed, parse_spec
from arena.plugins.specs import is_built_in
from arena.support import InputError, InputWarning
from arena.tournament.scheduling.pairings import Entrant, Pairing, Setting, scenario_of
from arena.tournament.store.database import Store, StoredMatch, Unwritable
from arena.usercode.code import without_options
from arena.usercode.sources import arena_fingerprint

# Of a longer match, only the start is kept.
_MOST_ROUNDS = 10_000
_MOST_BYTES = 4_000_000  # before packing

_PLAY_AGAIN = "Run the tournament again to get one."


def must_keep_rounds(players: Iterable[Spec]) -> bool:
    return any(spec.kind != "built-in" for spec in players)


class KeptRounds:
    """Watches a match, and collects its rounds as the lines of a transcript."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._lines = bytearray()
        self._is_full = False

    def __call__(self, played: Played) -> None:
        if self._is_full:
            return
        keys = round_to_json(self._game, played.query, played.prediction, played.outcome)
        line = f"{json.dumps(keys)}\n".encode("ascii")
        self._is_full = played.number > _MOST_ROUNDS or len(self._lines) + len(line) > _MOST_BYTES
        if not self._is_full:
            self._lines += line

    def packed(self) -> bytes:
        return zlib.compress(self._lines)


def unpacked(packed: bytes) -> bytes:
    """Return the lines that were packed, or raise ValueError if they are damaged."""
    unpacker = zlib.decompressobj()
    try:
        lines = unpacker.decompress(packed, _MOST_BYTES + 1)
    except (zlib.error, TypeError) as error:
        raise ValueError(str(error)) from None
    if not unpacker.eof:
        raise ValueError("they are cut off")
    return lines


class NoReplay(Exception):
    """The match cannot be shown. The message says why, and never holds a name or a path."""


def recording_of(
    stored: StoredMatch, game: Game, rules: Sequence[str], with_names: bool
) -> Recording:
    """Return the rounds of this very match, or of its start if it was very long.

    `rules` are the games that the user has loaded with `--game`. Without `with_names`, the names
    that a world file gave to buyers and items are left out.
    """
    if not stored.result["rounds"]:
        raise NoReplay("The match ended before its first round was finished.")
    game = _with_its_rule(game, stored, rules)
    packed = stored.packed_rounds
    if packed is None:
        packed = _played_again(stored, game)
    header = header_of(game) | (stored.conditions["names"] if with_names else {})
    with tempfile.TemporaryDirectory(prefix="arena-") as folder:
        file = Path(folder) / "match.jsonl"
        try:
            file.write_bytes(f"{json.dumps(header)}\n".encode() + unpacked(packed))
            recording = read_recording(str(file), game.name)
        except ValueError:
            raise NoReplay("Its rounds are damaged in the store.") from None
    if not recording.rounds:
        raise NoReplay("Its rounds were too large to keep.")
    return recording


def _with_its_rule(game: Game, stored: StoredMatch, rules: Sequence[str]) -> Game:
    """A store never causes code to run, so a rule that is not installed must be in `rules`."""
    if not isinstance(rule_of(game), Absent):
        return game
    for given in rules:
        if is_named_by(game.name, given):
            try:
                loaded = recorded_game(stored.conditions["game"], given)
            except InputError:
                continue
            if rule_of(loaded).version == rule_of(game).version:
                return loaded
    need = "A replay needs the game's own code, as it was when the match was played."
    raise NoReplay(f"{need} Name its file with --game when you write the report.")


def _played_again(stored: StoredMatch, game: Game) -> bytes:
    """Play a match of two built-in players again, and return its packed rounds.

    With the same source and the same seed, they play the same rounds. The result is checked too.
    """
    conditions, result = stored.conditions, stored.result
    if conditions["arena"] != arena_fingerprint():
        raise NoReplay(f"Another version of arena played it, and kept no rounds. {_PLAY_AGAIN}")
    scenario = scenario_of(conditions, game)
    kept = KeptRounds(game)
    with ExitStack() as stack, redirect_stdout(sys.stderr):
        learner, adversary = (
            _built_in(role, result[role], version, stack)
            for role, version in zip(ROLES, stored.versions, strict=True)
        )
        fixture = Fixture(learner, adversary, scenario, conditions["seed"], conditions["rounds"])
        again = run_match(fixture, [kept])
    if json.loads(json.dumps(again.to_json())) != result:
        raise NoReplay("Its rounds were not kept, and playing it again gave another result.")
    return kept.packed()


def _built_in(role: Role, name: str, version: str, stack: ExitStack) -> Plugin:
    point = installed(role).get(without_options(name))
    if point is None or not is_built_in(point):
        raise NoReplay("Its rounds were not kept, and its players cannot be found by their labels.")
    spec = parse_spec(role, name)
    plugin = stack.enter_context(find_plugin(role, spec))
    if Entrant.of(plugin, spec).version != version:
        raise NoReplay(f"Its rounds were not kept, and a player has changed since. {_PLAY_AGAIN}")
    return plugin


def report_of(result: Result, kept: KeptRounds | None = None) -> dict[str, Any]:
    extras: dict[str, Any] = {
        "last_mistake": result.last_mistake,
        "seconds": result.learner_seconds,
    }
    if kept is not None:
        extras["kept_rounds"] = base64.b64encode(kept.packed()).decode()
    return {"result": result.to_json()} | extras


class Recorder:
    """Adds a single match to the store, just as a tournament would have.

    Make it before the match, so that a damaged store is refused at once. If nobody asked for this
    store and it cannot be written, that is only a warning.
    """

    def __init__(
        self,
        path: Path,
        fixture: Fixture,
        specs: tuple[Spec, Spec],
        world_file: Path | None,
        limits: Limits,
        asked_for: bool,
        sample: bool = False,
    ) -> None:
        self._asked_for = asked_for
        players = Entrant.of(fixture.learner, specs[0]), Entrant.of(fixture.adversary, specs[1])
        setting = Setting.of(fixture.scenario.game, world_file, sample)
        scenario, seed, rounds = fixture.scenario, fixture.seed, fixture.rounds
        self._pairing = Pairing(*players, setting, scenario, seed, rounds, limits)
        self._kept = KeptRounds(fixture.scenario.game) if must_keep_rounds(specs) else None
        self.watchers: list[Watcher] = [self._kept] if self._kept else []  # for the match to call
        self._store: Store | None = None
        with self._if_possible():
            self._store = Store(path)

    def add(self, result: Result) -> None:
        with self._if_possible():
            if self._store:
                pairing = self._pairing
                self._store.enter([pairing.learner, pairing.adversary], [pairing.setting.game])
                self._store.add(pairing, report_of(result, self._kept))

    def close(self) -> None:
        if self._store:
            self._store.close()

    @contextmanager
    def _if_possible(self) -> Iterator[None]:
        try:
            yield
        except Unwritable as error:
            if self._asked_for:
                raise
            warnings.warn(f"{error}; this match is not recorded", InputWarning, stacklevel=1)

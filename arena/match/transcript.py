"""Transcripts: JSON Lines with a header, a line for each round, and perhaps a result."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from arena.game import Game, Names, Outcome, Query, RuleError, WrongSize, recorded_game
from arena.game.registry import UnknownGame, definition_of, is_named_by
from arena.game.serialization import with_its_version
from arena.game.validation import outcome_from_json, outcome_to_json, query_from_json, query_to_json
from arena.match.result import Result
from arena.match.rounds import Played
from arena.support import FileError, InputError, check_format, read_lines, warn_of
from arena.support.textfile import NotJSON, parse_object

FORMAT, VERSION = "arena-transcript", 1


def header_of(game: Game) -> dict[str, Any]:
    """Return the keys that the first line of every transcript of this game has."""
    header = {"format": FORMAT, "version": VERSION} | with_its_version(game)
    definition = definition_of(game.name)
    if definition and definition.origin and definition.origin.kind == "class":
        header["rule_from"] = "class"
    return header


def _was_edited(header: Mapping[str, Any], game: Game) -> bool:
    """Say whether the game's rule is known to differ from the one that a header records.

    The version of a class that Python passed in cannot be compared with that of a file. The version
    of a file ends with the name of the class if the user gave one, which is no edit.
    """
    present = header_of(game)
    if "rule_version" not in header or header.get("rule_from") != present.get("rule_from"):
        return False
    then, now = str(header["rule_version"]), present.get("rule_version", "")
    return not (now and (then.startswith(now) or now.startswith(then)))


def round_to_json(
    game: Game, query: Query, prediction: Outcome | None, outcome: Outcome
) -> dict[str, Any]:
    keys = query_to_json(query)
    if prediction is not None:
        keys["prediction"] = outcome_to_json(game, prediction)
    keys["outcome"] = outcome_to_json(game, outcome)
    return keys


class TranscriptWriter:
    """Writes a transcript without buffering, so that even a killed match leaves all its rounds."""

    def __init__(self, path: Path, game: Game, about: Mapping[str, Any]) -> None:
        self._path, self._game = path, game
        try:
            self._file = path.open("wb", buffering=0)
        except OSError as error:
            raise FileError.cannot_be("written", self._path, error) from None
        try:
            self._write(header_of(game) | dict(about))
        except FileError:
            self.close()
            raise

    def write_round(self, played: Played) -> None:
        self.write(played.query, played.prediction, played.outcome)

    def write(self, query: Query, prediction: Outcome | None, outcome: Outcome) -> None:
        self._write(round_to_json(self._game, query, prediction, outcome))

    def write_result(self, result: Result) -> None:
        # These keys are left out: the header has most, and `arena verify` can find a world again.
        known = ("game", "learner", "adversary", "seed", "world")
        keys = {key: value for key, value in result.to_json().items() if key not in known}
        # Only the first line is kept, since a traceback would show the paths of this machine.
        keys["message"] = result.message.partition("\n")[0]
        self._write({"result": keys})

    def close(self) -> None:
        self._file.close()

    def _write(self, keys: dict[str, Any]) -> None:
        unwritten = f"{json.dumps(keys)}\n".encode("ascii")
        try:
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
        except OSError as error:
            raise FileError.cannot_be("written", self._path, error) from None


class Recorded(NamedTuple):
    """A round as a transcript has it: well formed, but perhaps a lie."""

    number: int
    query: Query
    prediction: Outcome | None
    outcome: Outcome
    line: int


class Transcript:
    """A transcript's header. Iterating over it reads the rounds, one line at a time."""

    def __init__(self, path: Path, game: str | None = None) -> None:
        """Read the header. `game` is the value of `--game`, which can name a rule's file."""
        self.path = path
        self._lines = read_lines(path)
        number, line = next(((n, text) for n, text in self._lines if text.strip()), (0, ""))
        if not line:
            raise FileError(path, None, "the file is empty")
        try:
            self.header = parse_object(line)
            check_format(self.header, FORMAT, VERSION)
            self.game = recorded_game(self.header, game)
            self.names = Names.from_json(self.header, self.game)
        except RuleError:
            raise
        except (UnknownGame, WrongSize) as error:
            raise FileError(path, number, error) from None
        except InputError as error:
            raise FileError(path, number, f"not a transcript's header: {error}") from None
        if game is not None and not is_named_by(self.game.name, game):
            raise FileError(path, number, f"its game is {self.game.name}, and --game is {game}")
        if _was_edited(self.header, self.game):
            warn_of(path, None, f"it was played under another version of the rule {self.game.name}")

    def __iter__(self) -> Iterator[Recorded]:
        game, rounds = self.game, 0
        closing = 0  # the number of a line without an outcome, which has to be the last line
        unfinished = False  # whether that line is the start of a round, rather than the result
        for number, line in self._lines:
            if line.isspace():
                continue
            if closing:
                raise FileError(self.path, closing, "only the last line may lack an 'outcome'")
            try:
                keys = parse_object(line)
                if "outcome" not in keys:
                    closing = number
                    unfinished = "buyers" in keys and "result" not in keys
                    continue
                query = query_from_json(game, keys)
                outcome = outcome_from_json(game, query, keys["outcome"])
                prediction = keys.get("prediction")
                if prediction is not None:
                    # Most predictions are right, and those need no second parsing. They are also
                    # compared as text, because Python takes 1, 1.0 and true to be equal.
                    shown = keys["outcome"]
                    same = prediction == shown and repr(prediction) == repr(shown)
                    prediction = outcome if same else outcome_from_json(game, query, prediction)
            except InputError as error:
                if isinstance(error, NotJSON) and _is_cut_off(line):
                    self._warn(number, "the file is cut off in mid-line", rounds)
                    return
                raise FileError(self.path, number, error) from None
            rounds += 1
            yield Recorded(rounds, query, prediction, outcome, number)
        if unfinished:
            self._warn(closing, "the last round has no 'outcome'", rounds)

    def _warn(self, line: int, cause: str, rounds: int) -> None:
        warn_of(self.path, line, f"{cause}; read up to round {rounds:,}")


def _is_cut_off(line: str) -> bool:
    """Say whether an unreadable line is the last of its file, and stops inside a brace."""
    return not line.endswith("\n") and line.count("{") > line.count("}")

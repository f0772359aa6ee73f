"""Checks a transcript, by giving its rounds to a new referee."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arena.game import AnyWorld, Game, Names, Outcome, Shown, world_to_json
from arena.match.transcript import Recorded, Transcript
from arena.referee import Inconsistent, Ledger, Undecided
from arena.referee.lies import reasons_of
from arena.support import counted, report

Show = Callable[[Transcript, Recorded, Ledger], None]  # The ledger has the earlier rounds.


@dataclass(frozen=True, slots=True)
class Audit:
    """The verdict on a transcript: a world that explains it, or the round that was refused."""

    file: str
    game: Game
    consistent: bool | None  # None if the referee could not decide
    verdict: str
    world: AnyWorld | None = None
    round: int | None = None
    core: tuple[int, ...] | None = None
    reasons: Sequence[str] = ()  # why the round was refused

    @property
    def message(self) -> str:
        return f"{self.verdict}: {'; '.join(self.reasons)}" if self.reasons else self.verdict

    def to_json(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"file": self.file, "consistent": self.consistent}
        if self.world is not None:
            return keys | {"world": world_to_json(self.world)}
        keys["round"] = self.round
        if self.core is not None:
            keys["core"] = list(self.core)
        keys["message"] = self.message
        return keys


@dataclass(frozen=True, slots=True)
class Recording:
    """A transcript in memory. If the referee refused a round, that is the last of `rounds`."""

    title: str
    names: Names
    rounds: list[Recorded]
    accepted: list[Recorded]
    audit: Audit

    def shown(self) -> list[Shown]:
        """Return the accepted rounds, without their predictions."""
        return [(round_.query, round_.outcome) for round_ in self.accepted]

    def predictions(self) -> list[Outcome | None]:
        """Return the prediction of each accepted round, where it has one."""
        return [round_.prediction for round_ in self.accepted]


def read_recording(file: str, game: str | None = None) -> Recording:
    """Read a transcript into memory, and check it."""
    transcript = Transcript(Path(file), game)
    rounds: list[Recorded] = []
    found = _audit(file, transcript, lambda _, round_, __: rounds.append(round_))
    players = [transcript.header.get(role) for role in ("learner", "adversary")]
    is_match = all(isinstance(player, str) for player in players)
    title = " vs ".join(map(str, players)) if is_match else Path(file).name
    accepted = rounds if found.consistent else rounds[:-1]
    return Recording(title, transcript.names, rounds, accepted, found)


def audit(file: str, show: Show | None = None, game: str | None = None) -> Audit:
    """Check a transcript line by line, up to its end or the first round that is refused."""
    return _audit(file, Transcript(Path(file), game), show)


def _audit(file: str, transcript: Transcript, show: Show | None) -> Audit:
    game = transcript.game
    ledger = Ledger(game)
    predicted = mistakes = 0
    for round_ in transcript:
        number, query, prediction, outcome, _ = round_
        if show:
            show(transcript, round_, ledger)
        try:
            ledger.record(query, outcome)
        except Inconsistent as lie:
            words, reasons = f"round {number} is a lie", reasons_of(lie, transcript.names)
            return Audit(file, game, False, words, None, number, lie.core, reasons)
        except Undecided as undecided:
            words = f"no verdict on round {number}"
            return Audit(file, game, None, words, round=number, reasons=[str(undecided)])
        if prediction is not None:
            predicted += 1
            if prediction is not outcome and prediction != outcome:
                mistakes += 1
        if number % 64 == 0:
            report(f"round {number:,}")
    words = f"one world explains {counted(ledger.rounds, 'round')}"
    if predicted:
        words += f", with {counted(mistakes, 'mistake')} in {counted(predicted, 'prediction')}"
    return Audit(file, game, True, words, ledger.witness())

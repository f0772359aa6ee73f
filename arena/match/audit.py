"""Puts a transcript before a new referee."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.values import World
from arena.match.transcript import Recorded, Transcript
from arena.referee.errors import Undecided
from arena.referee.ledger import Ledger
from arena.referee.lies import Inconsistent, explain_lie
from arena.support.progress import report
from arena.support.text import counted


@dataclass(frozen=True, slots=True)
class Audit:
    file: str
    game: Game
    consistent: bool | None  # None if the referee could not decide
    message: str
    world: World | None = None
    round: int | None = None
    core: tuple[int, ...] | None = None

    def to_json(self) -> dict[str, Any]:
        keys: dict[str, Any] = {"file": self.file, "consistent": self.consistent}
        if self.world is not None:
            return keys | {"world": self.world.to_json()}
        proof = {} if self.core is None else {"core": list(self.core)}
        return keys | {"round": self.round} | proof | {"message": self.message}


def audit(file: str, show: Callable[[Transcript, Recorded], None] | None = None) -> Audit:
    """Reads up to the first round that no world explains, or to the end."""
    transcript = Transcript(Path(file))
    game = transcript.game
    ledger = Ledger(game)
    predicted = mistakes = 0
    for round_ in transcript:
        number, query, prediction, outcome, _ = round_
        if show:
            show(transcript, round_)
        try:
            ledger.record(query, outcome)
        except Inconsistent as lie:
            words = f"round {number} is a lie: {explain_lie(lie, transcript.names)}"
            return Audit(file, game, False, words, round=number, core=lie.core)
        except Undecided as undecided:
            return Audit(
                file, game, None, f"no verdict on round {number}: {undecided}", round=number
            )
        if prediction is not None:
            predicted += 1
            mistakes += prediction is not outcome and prediction != outcome
        if number % 64 == 0:
            report(f"round {number:,}")
    words = f"one world explains {counted(ledger.rounds, 'round')}"
    if predicted:
        words += f", with {counted(mistakes, 'mistake')} in {counted(predicted, 'prediction')}"
    return Audit(file, game, True, words, ledger.witness())

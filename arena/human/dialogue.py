"""What a person is asked in each role at her terminal, and the hints that she may have."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import TypeVar

from rich.text import Text

from arena.game import Game, Names, Outcome, Query, Shown
from arena.human.notation import HELP, HINT, QUIT, Notation, read_outcome
from arena.human.wording import round_in_words, rules_in_words
from arena.knowledge.timeline import Timeline
from arena.match.endings import Departure
from arena.match.rounds import Played
from arena.plugins import Match, Role
from arena.referee import Inconsistent, Ledger, Undecided, explain_lie
from arena.support import Generator, InputError, counted, printable
from arena.views.board.layout import Moment, RoundScreen, styled
from arena.views.board.wording import score
from arena.views.terminal.text_width import Painter, Scroll, wrapped

Move = TypeVar("Move")

_PROOF_SECONDS = 2.0  # the most time spent on finding what is proved, after each round
_LEAST_CURVE = 20  # The curve of the bits left is drawn at least this many rounds wide.
_LEAST_ROWS = 12
_ROWS_KEPT_FREE = 6  # for the heading, and the next round's questions

_QUERIES_TRIED = 300
_BUYERS_SUGGESTED = 4
_NAMES_LISTED = 40


class _Dialogue:
    """Prompts a person for her moves, and draws the board after each round.

    It has its own ledger, to try a move before the referee sees it.
    """

    _role: Role

    def __init__(self, game: Game, names: Names) -> None:
        self._game, self._names, self._stream = game, names, sys.stderr
        self._ledger, self._notation = Ledger(game), Notation(game, names)
        self._painter, self._board = Painter(self._stream), RoundScreen(game, names)
        self._rounds: list[Shown] = []
        self._mistakes, self._room = 0, _LEAST_ROWS + game.buyers
        self._timeline = Timeline(game, names, self._rounds, _PROOF_SECONDS)
        self._counting = self._timeline.bits()
        self._bits = [next(self._counting)] if self._counting else None
        self._say(f"You are the {self._role} in {game}.", "bold")
        self._say(" ".join(rules_in_words(game, names, _NAMES_LISTED)))

    def _say(self, words: str, style: str = "") -> None:
        self._print(wrapped(printable(words), self._size()[0], len(words), style))

    def _ask(
        self, prompt: str, read: Callable[[str], Move], usage: str, hint: Callable[[], str]
    ) -> Move:
        """Prompt until `read` accepts a line, and return its move. Raise Departure on `quit`."""
        usage += " Or type 'hint' or 'quit'."
        if not self._rounds:
            self._say(usage, "dim")
        while True:
            line = self._line(f"{prompt}> ")
            command = line.casefold()
            if command in QUIT:
                raise Departure(self._role)
            if command in HINT:
                self._say(hint(), "cyan")
            elif command in HELP:
                self._say(usage, "dim")
            else:
                try:
                    return read(line)
                except InputError as slip:
                    self._say(f"Try again: {slip}", "yellow")

    def _finish_round(self, query: Query, prediction: Outcome, outcome: Outcome) -> None:
        """Record a round that the referee has accepted, and draw the board."""
        self._ledger.record(query, outcome)
        self._rounds.append((query, outcome))
        if prediction != outcome:
            self._mistakes += 1
        if self._counting and self._bits:
            self._bits.append(next(self._counting))
        number = len(self._rounds)
        width, height = self._size()
        *_, insight = self._timeline.insights(number)
        played = Played(number, query, prediction, outcome, self._mistakes)
        heading = Text(f"Round {number:,}  ") + styled(score(prediction != outcome, self._mistakes))
        moment = Moment(played, max(number, _LEAST_CURVE), insight, self._bits)
        room = min(self._room, max(_LEAST_ROWS, height - _ROWS_KEPT_FREE))
        board = self._board.lines(moment, width, room, Scroll())
        self._print([Text(), heading, *board, Text()])

    def _line(self, prompt: str) -> str:
        print(prompt, end="", file=self._stream, flush=True)
        try:
            line = sys.stdin.readline() if sys.stdin else ""
        except UnicodeDecodeError:
            line = "\ufffd\n"
        if not (line.endswith("\n") and sys.stdin.isatty() and self._stream.isatty()):
            # No terminal has shown what was typed, so show it, and end the prompt's line.
            print(printable(line.strip()), file=self._stream)
        if not line:
            raise Departure(self._role)
        return line.strip()

    def _print(self, lines: list[Text]) -> None:
        print(*self._painter.paint(lines, self._size()[0]), sep="\n", file=self._stream)

    def _size(self) -> tuple[int, int]:
        size = os.get_terminal_size(self._stream.fileno()) if self._stream.isatty() else (0, 0)
        return size[0] or 80, size[1] or 24

    def _usage(self, query: Query) -> str:
        return f"Type who gets what, as in '{self._notation.example(query)}', or '-' for nobody."

    def _possible(self, query: Query) -> Outcome:
        return self._game.outcome(self._ledger.witness(), query)

    def _objection(self, query: Query, outcome: Outcome) -> str | None:
        """Say why an outcome is impossible, or return None if it is not. May raise Undecided."""
        try:
            if not self._ledger.allows(query, outcome):
                self._ledger.record(query, outcome)
        except Inconsistent as lie:
            return explain_lie(lie, self._names)
        return None


class LearnerDialogue(_Dialogue):
    """Asks a person for each prediction, and tells her when one was impossible."""

    _role = "learner"

    def predict(self, query: Query) -> Outcome:
        self._say(round_in_words(self._game, self._names, self._ledger.rounds + 1, query))
        read = partial(read_outcome, self._notation, query=query)
        return self._ask("prediction", read, self._usage(query), lambda: self._hint(query))

    def observe(self, query: Query, prediction: Outcome, outcome: Outcome) -> None:
        is_blunder = self._ledger.is_blunder(query, prediction)
        objection = self._objection(query, prediction) if is_blunder else None
        self._finish_round(query, prediction, outcome)
        if objection:
            self._say(f"Your prediction was impossible: {objection}.", "yellow")

    def _hint(self, query: Query) -> str:
        possible = self._possible(query)
        replies = {True: "It is not the only one.", False: "It is the only one."}
        is_open = self._ledger.is_open(query, possible)
        others = "There may be others." if is_open is None else replies[is_open]
        return f"A possible outcome is '{self._notation.spell(possible)}'. {others}"


class AdversaryDialogue(_Dialogue):
    """Asks a person for each query and answer, and has her try again if an answer is a lie."""

    _role = "adversary"

    def __init__(self, game: Game, names: Names, rng: Generator) -> None:
        super().__init__(game, names)
        self._rng = rng

    def play_round(self, match: Match) -> None:
        self._say(f"Round {self._ledger.rounds + 1:,}.")
        query = self._query()
        prediction = match.ask(query)
        self._say(f"The learner predicts '{self._notation.spell(prediction)}'.", "bold")
        read, hint = (
            partial(self._answer, query=query),
            partial(self._answer_hint, query, prediction),
        )
        outcome = self._ask("answer", read, self._usage(query), hint)
        match.reveal(outcome)
        self._finish_round(query, prediction, outcome)

    def _query(self) -> Query:
        game = self._game
        example = self._notation.spell_buyers(range(game.buyers)[:2])
        usage = f"Type who comes, as in '{example}', or 'all'."
        buyers = self._ask("who comes", self._notation.buyers, usage, self._query_hint)
        if not game.priced:
            return Query(buyers)
        usage = f"Type {counted(game.item_count, 'price')} from 0 to {game.max_value}, by item."
        prices = self._ask("prices", self._notation.prices, usage, lambda: self._query_hint(buyers))
        return Query(buyers, prices)

    def _answer(self, line: str, query: Query) -> Outcome:
        outcome = read_outcome(self._notation, line, query)
        try:
            objection = self._objection(query, outcome)
        except Undecided as undecided:
            raise InputError(f"the referee cannot decide on that: {undecided}") from None
        if objection:
            raise InputError(f"that is impossible: {objection}")
        return outcome

    def _answer_hint(self, query: Query, prediction: Outcome) -> str:
        other: Outcome | None = self._possible(query)
        try:
            if other == prediction:
                other = self._ledger.another_outcome(query, prediction)
        except Undecided:
            return "The prediction is possible. Whether anything else is could not be decided."
        if other is None:
            return f"Only the prediction is possible: '{self._notation.spell(prediction)}'."
        return f"'{self._notation.spell(other)}' is possible, and makes the learner err."

    def _query_hint(self, buyers: tuple[int, ...] | None = None) -> str:
        """Look for a query with two possible answers, on which any prediction can be wrong."""
        for query in islice(self._candidates(buyers), _QUERIES_TRIED):
            if self._ledger.is_open(query, self._possible(query)):
                prices = f" at prices '{' '.join(map(str, query.prices))}'" if query.prices else ""
                who = self._notation.spell_buyers(query.buyers)
                return f"You can make any learner err with '{who}'{prices}."
        return f"None of {_QUERIES_TRIED} queries that were tried has two possible answers."

    def _candidates(self, buyers: tuple[int, ...] | None) -> Iterator[Query]:
        """Yield random queries without end, with these buyers if any are given.

        Half of them take neighbours in a possible order, whose priority is the least likely to be
        known yet.
        """
        game, rng, order = self._game, self._rng, self._ledger.witness().order
        while True:
            size = int(rng.integers(1, min(game.buyers, game.max_copies + _BUYERS_SUGGESTED) + 1))
            start = int(rng.integers(game.buyers - size + 1))
            pool = order if rng.random() < 0.5 else rng.permutation(order).tolist()
            prices = rng.integers(game.value_count, size=game.item_count).tolist()
            yield Query(buyers or pool[start : start + size], prices if game.priced else None)

"""The answers of listed worlds, worked out when first needed. Importing this loads NumPy."""

from collections.abc import Callable, Sequence
from threading import Lock
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from arena.game.limits import MAX_ANSWER_BYTES
from arena.game.peelability import Unrepeatable
from arena.game.rule import FullRule
from arena.game.values import AnyWorld, Outcome, Query, describe_question
from arena.support import SharedCache, report, stop_if_cancelled

Numbers: TypeAlias = NDArray[np.int64]
# It runs the game's code. The last argument, 0 or 1, says which of two instances is to answer.
Ask: TypeAlias = Callable[[AnyWorld, Query, int], Outcome]
Validate: TypeAlias = Callable[[AnyWorld, Query, Outcome], object]

# Every answer is asked for a second time until so many have been, and from then on a share.
_ALL_ASKED_TWICE, _THEN_ONE_IN = 30_000, 17
_OLD_QUESTIONS_KEPT = 61
_MOST_RECHECKED = 50_000
_AT_A_TIME = 4_096  # Between so many answers, it reports its progress and may be cancelled.
_FEW = 64  # Up to so many answers to a query are kept in a dict, and more in an array.
_BYTES_A_ROW, _BYTES_AN_ENTRY, _BYTES_AN_OUTCOME = 800, 100, 500
_UNKNOWN = 0


class _Row:
    """The answers to one query. Each different outcome has a code, counted from 1."""

    def __init__(self, query: Query) -> None:
        self.query = query
        self.outcomes = [Outcome()]  # The first entry stands for _UNKNOWN.
        self.code_of: dict[Outcome, int] = {}
        # The code of each world. A million worlds are not worth an array for a few answers.
        self.few: dict[int, int] = {}
        self.array: NDArray[np.int32] | None = None

    def known(self, number: int) -> int:
        if self.array is None:
            return self.few.get(number, _UNKNOWN)
        return int(self.array[number])


class AnswerTable(SharedCache):
    """Remembers what each world, by its number, answers to each query.

    The code that answers is a user's, so the table keeps asking some questions again, and raises
    Unrepeatable if an answer changes. When it has grown too large it starts afresh.
    """

    def __init__(
        self, rule: FullRule, worlds: Sequence[AnyWorld], ask: Ask, check: Validate | None = None
    ) -> None:
        self.worlds, self.count = worlds, len(worlds)
        self._rule, self._ask, self._check = rule, ask, check
        self._rows: dict[Query, _Row] = {}
        self._bytes = 0
        self._lock = Lock()  # The replay viewer shares a table between threads.
        self._answers_given = 0
        self._second_opinions = 0
        # The earliest answers. Asking for them again shows up code that changes as it runs.
        self._old_questions: list[tuple[int, Query, Outcome]] = []

    def answer(self, number: int, query: Query) -> Outcome:
        """Return what one world answers."""
        row = self._row(query)
        if code := row.known(number):
            self._perhaps_ask_again(number, query, row.outcomes[code])
        else:
            code = self._work_out(row, number)
            self._ask_an_old_question()
            if row.array is None:
                row.few[number] = code
                self._bytes += _BYTES_AN_ENTRY
            else:
                row.array[number] = code
        return row.outcomes[code]

    def agreeing(self, query: Query, outcome: Outcome, numbers: Numbers) -> Numbers:
        """Return those of these worlds that give this outcome."""
        row = self._row(query)
        codes = self._codes(row, numbers)
        kept: Numbers = numbers[codes == row.code_of.get(outcome, _UNKNOWN)]
        return kept

    def split(self, query: Query, numbers: Numbers) -> dict[Outcome, Numbers]:
        """Group these worlds by their outcomes."""
        row = self._row(query)
        parts = grouped(numbers, self._codes(row, numbers))
        return {row.outcomes[code]: part for code, part in parts.items()}

    def recheck(self, query: Query) -> None:
        """Ask again for the remembered answers to a query, or an even sample if they are many."""
        row = self._row(query)
        known = list(row.few) if row.array is None else row.array.nonzero()[0].tolist()
        for number in known[:: 1 + len(known) // _MOST_RECHECKED]:
            self._ask_again(number, query, row.outcomes[row.known(number)])

    def _row(self, query: Query) -> _Row:
        row = self._rows.get(query)
        if row is None:
            if self._bytes > MAX_ANSWER_BYTES:
                self._rows, self._bytes = {}, 0
            row = self._rows.setdefault(query, _Row(query))
            self._bytes += _BYTES_A_ROW
        return row

    def _codes(self, row: _Row, numbers: Numbers) -> NDArray[np.int32]:
        if row.array is None and len(row.few) + len(numbers) <= _FEW < self.count:
            outcomes = [self.answer(number, row.query) for number in numbers.tolist()]
            return np.array([self._code(row, outcome) for outcome in outcomes], np.int32)
        array = self._array(row)
        missing = numbers[array[numbers] == _UNKNOWN]
        for start in range(0, len(missing), _AT_A_TIME):
            stop_if_cancelled()
            if start:
                report(f"asking world {start:,} of {len(missing):,}")
            some = missing[start : start + _AT_A_TIME]
            codes = [self._work_out(row, number) for number in some.tolist()]
            self._ask_an_old_question()
            array[some] = codes
        return array[numbers]

    def _array(self, row: _Row) -> NDArray[np.int32]:
        with self._lock:
            if row.array is None:
                array, few = np.zeros(self.count, np.int32), row.few.copy()
                array[list(few)] = list(few.values())
                row.array = array
                self._bytes += array.nbytes
            return row.array

    def _work_out(self, row: _Row, number: int) -> int:
        world, query = self.worlds[number], row.query
        outcome = self._ask(world, query, 0)
        code = row.code_of.get(outcome)
        if code is None:
            if self._check is not None:
                self._check(world, query, outcome)
            code = self._code(row, outcome)
            if len(self._old_questions) < _OLD_QUESTIONS_KEPT:
                self._old_questions.append((number, query, outcome))
        self._perhaps_ask_again(number, query, outcome)
        return code

    def _code(self, row: _Row, outcome: Outcome) -> int:
        with self._lock:
            if outcome not in row.code_of:
                row.outcomes.append(outcome)
                row.code_of[outcome] = len(row.outcomes) - 1
                self._bytes += _BYTES_AN_OUTCOME
            return row.code_of[outcome]

    def _perhaps_ask_again(self, number: int, query: Query, outcome: Outcome) -> None:
        self._answers_given += 1
        if self._answers_given <= _ALL_ASKED_TWICE or self._answers_given % _THEN_ONE_IN == 0:
            self._ask_again(number, query, outcome)

    def _ask_an_old_question(self) -> None:
        old = self._old_questions
        self._ask_again(*old[self._answers_given % len(old)])

    def _ask_again(self, number: int, query: Query, first: Outcome) -> None:
        self._second_opinions += 1
        # Two calls in three go to the first instance, which has answered the question before.
        instance = int(self._second_opinions % 3 == 0)
        again = self._ask(self.worlds[number], query, instance)
        if again != first:
            asked = describe_question(self.worlds[number], query)
            answers = f"it gave {first!r}, and then {again!r}"
            whose = f"the {'rule' if self._rule.has_order else 'mechanism'} {self._rule.name}"
            raise Unrepeatable(f"{whose} is not repeatable: {asked} {answers}", self._rule.name)


def grouped(members: Numbers, codes: NDArray[np.integer]) -> dict[int, Numbers]:
    """Group `members` by their codes, from the lowest code."""
    order = np.argsort(codes, kind="stable")
    distinct, starts = np.unique(codes[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(members[order], starts[1:]), strict=False))

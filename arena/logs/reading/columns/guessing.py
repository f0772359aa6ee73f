"""Guesses the shape of a table whose headings are not arena's own.

A guess is used only if the table leaves no doubt, or if it follows a convention that a warning then
names. Any other guess carries a condition, and is only suggested to the user in an error.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, product, starmap

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import (
    folded,
    is_draw,
    readings_of,
    side_words,
    squeezed,
    truth_of,
    won_of,
)
from arena.logs.reading.columns.shapes import (
    CONTESTS,
    ITEMS,
    OPTIONAL,
    PLACES,
    POINTS,
    SCORES,
    SIDES,
    WINS,
    Shape,
)
from arena.logs.reading.files.table import Column, Table, joined
from arena.support.errors import brief

NEARLY_ALL = 0.9
WITH_HALF = re.compile(r"([0-9]{0,9})(?:[.,]50?| ?½)")

WINNING, LOSING = {"winner", "winning", "w"}, {"loser", "losing", "l"}
RESULT_WORDS = {"winner", "result", "outcome", "victor", "ftr"}
PLACE_WORDS = {"place", "placing", "position", "pos", "rank", "finish", "finishing"}
SCORE_WORDS = {"score", "scores", "goals", "points", "pts", "runs"}
# The side that takes more sets, frames, legs or maps wins, even if it has fewer points.
DECIDING_WORDS = {"sets", "frames", "legs", "maps"}
NAMING_WORDS = {"name", "id", "team", "player", "model"}
FILLERS = {"num", "number", "no", "nr", "of", "is", "was", "flag"}

OPPOSITES = (
    {"home", "away"},
    {"home", "visitor"},
    {"left", "right"},
    {"white", "black"},
    {"red", "blue"},
    {"first", "second"},
    {"a", "b"},
    {"x", "y"},
    {"1", "2"},
    {"0", "1"},
)
# Studies of animal dominance conventionally list the winner as the one who acts.
_ACTING = {"initiator", "actor", "aggressor", "dominant"}
_ACTED_ON = {"recipient", "receiver", "reactor", "victim", "subordinate"}

Pair = tuple[Column, Column]

_FAILING = {"lost", "lose", "loss", "loser", "rejected", "denied", "failed", "blocked", "not"}
_PLAIN_RESULT_WORDS = RESULT_WORDS | NAMING_WORDS
_PARTIAL = {"ht", "half", "halftime", "period", "quarter"}
_CHOICE_WORDS = {"won", "choice", "chosen", "preferred", "preference", "vote", "pick", "label"}
_ROUND_WORDS = {"round", "race", "heat", "event", "game", "match", "contest", "auction", "date"}
_BUYER_WORDS = {"buyer", "driver", "runner", "rider", "athlete", "horse", "competitor", "bidder"}
_BUYER_WORDS |= {"player", "team", "name"}
_ITEM_WORDS = {"item", "product", "good", "course", "project", "slot", "room", "prize"}
_MOST_COLUMNS, _LONGEST_HEADING = 200, 60


def mostly(column: Column, test: Callable[[str], object], share: float = NEARLY_ALL) -> bool:
    """Return whether at least `share` of the column's non-missing cells pass the test."""
    cells = [cell for cell in column.cells if cell in column.values]
    return bool(cells) and sum(bool(test(cell)) for cell in cells) >= share * len(cells)


def is_number(cell: str) -> bool:
    return plain_number(cell.replace(",", ".")) is not None


def says_outright(column: Column) -> bool:
    """Return whether the column is headed `won` or `item`, which states a result directly."""
    return folded(column.heading) in ("won", "item")


def firsts(when: Column, place: Column) -> list[str]:
    """Return the round of each row whose place is 1."""
    cells = zip(when.cells, place.cells, strict=True)
    return [label for label, cell in cells if set(readings_of(cell).values()) == {1}]


def has_firsts(when: Column, place: Column) -> bool:
    """Whether most rounds have a first place, as races do."""
    return 2 * len(set(firsts(when, place))) > len(when.values)


def are_claims(when: Column, item: Column, won: Column) -> bool:
    """Return whether most rows that lost an item lost it to another row of the same round.

    That is not so if `won` is about something else, such as a game played with the item.
    """
    claimed = zip(when.cells, item.cells, won.cells, strict=True)
    claims = [((label, name), won_of(cell)) for label, name, cell in claimed if name in item.values]
    granted = {contest for contest, has_won in claims if has_won}
    lost = [contest for contest, has_won in claims if has_won is False]
    return bool(lost) and 2 * sum(contest in granted for contest in lost) >= len(lost)


def are_opposite(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `home_team` and `away_team` do."""
    return len(first.words) == len(second.words) and first.words ^ second.words in OPPOSITES


def acts_on(first: Column, second: Column) -> bool:
    """Whether the headings differ only as `Initiator1` and `Recipient1` do."""
    own, other = first.words - second.words, second.words - first.words
    return len(own) == len(other) == 1 and own <= _ACTING and other <= _ACTED_ON


@dataclass(frozen=True, slots=True)
class ShapeGuess:
    """A shape that the table may have, with the column for each of its roles."""

    shape: Shape
    columns: tuple[Column, ...]
    condition: str | None = None  # what the user has to confirm; None if the guess is safe

    @property
    def roles(self) -> dict[str, Column]:
        return dict(zip(self.shape, self.columns, strict=True))


def guesses(columns: Sequence[Column], given: Mapping[str, Column]) -> Iterator[ShapeGuess]:
    """Yield the guesses that agree with the columns that the user mapped, likeliest first."""
    named = _usable(columns)
    pairs = _player_pairs(named, given)
    for guess in chain(
        _winner_and_loser(named),
        _sides(named, pairs, given),
        _scores(named, pairs),
        _row_for_each_buyer(named, pairs, given),
        _first_beat_second([column for column in columns if column.heading], pairs),
    ):
        roles = guess.roles
        if given.items() <= roles.items() and len(set(guess.columns)) == len(roles):
            yield guess


def _usable(columns: Sequence[Column]) -> list[Column]:
    """Return the columns that have values, and a heading short enough to suggest in a flag."""
    headed = [c for c in columns[:_MOST_COLUMNS] if 0 < len(c.heading) <= _LONGEST_HEADING]
    return [column for column in headed if column.values]


def _player_pairs(columns: Sequence[Column], given: Mapping[str, Column]) -> list[Pair]:
    """Return the pairs of columns that may hold the two sides of a contest, likeliest first."""
    if "a" in given and "b" in given:
        return [(given["a"], given["b"])]
    numeric = {column for column in columns if mostly(column, is_number)}

    def may_be(first: Column, second: Column) -> bool:
        equal_rows = sum(a == b for a, b in zip(first.cells, second.cells, strict=True))
        if 4 * equal_rows > len(first.cells):
            return False  # A player does not play against herself.
        if (first.words | second.words) & RESULT_WORDS:
            return False
        if {first, second} & numeric:
            named = first.words & second.words <= NAMING_WORDS and are_opposite(first, second)
            return {first, second} <= numeric and (named or len(columns) == 2)
        return are_opposite(first, second) or bool(first.values & second.values)

    pairs = [pair for pair in combinations(columns, 2) if may_be(*pair)]
    pairs.sort(key=lambda pair: -len(pair[0].values & pair[1].values))
    return sorted(pairs, key=lambda pair: (not _is_named(pair), pair[0] in numeric))


def _is_named(pair: Pair) -> bool:
    """Return whether the headings clearly name two sides, as `home_team` and `away_team` do."""
    return are_opposite(*pair) and pair[0].words & pair[1].words <= NAMING_WORDS


def _winner_and_loser(columns: Sequence[Column]) -> Iterator[ShapeGuess]:
    """Guess from headings such as `winner_name` and `loser_name`, preferring names to ids."""
    pairs = [
        (winner, loser)
        for winner in columns
        if winner.words & WINNING and winner.words - WINNING <= NAMING_WORDS
        for loser in columns
        if loser.words & LOSING and loser.words - LOSING == winner.words - WINNING
    ]
    kinds = {winner.words - WINNING - {"name", "id"} for winner, _ in pairs}
    for winner, loser in sorted(pairs, key=lambda pair: "id" in pair[0].words):
        # Columns of numbers headed W and L are more likely the totals in a league table.
        if winner.words != {"w"} or not mostly(winner, is_number):
            condition = _beat(winner, loser) if len(kinds) > 1 else None
            yield ShapeGuess(CONTESTS, (winner, loser), condition)


def _beat(winner: Column, loser: Column) -> str:
    return f"{brief(winner.heading)} beat {brief(loser.heading)} in every row"


def _sides(
    columns: Sequence[Column], pairs: list[Pair], given: Mapping[str, Column]
) -> Iterator[ShapeGuess]:
    """Guess from a column that says which of two sides won in nearly every row."""
    plain = [c for c in columns if c.words & RESULT_WORDS and c.words <= _PLAIN_RESULT_WORDS]
    results = [given["winner"]] if "winner" in given else plain
    others = [c for c in columns if c.words & _CHOICE_WORDS and c not in results]
    for result in (*results, *others):
        fits = [pair for pair in pairs[:20] if result not in pair and _decides(result, *pair)]
        for pair in fits:
            sure = result in results and (len(fits) == 1 or (_is_named(pair) and pair is fits[0]))
            sides = " and ".join(brief(column.heading) for column in pair)
            condition = f"{brief(result.heading)} says which of {sides} won"
            yield ShapeGuess(SIDES, (*pair, result), None if sure else condition)


def _decides(result: Column, first: Column, second: Column) -> bool:
    """Return whether nearly every cell of `result` names one of the two sides, or a draw."""
    words, decided, drawn = side_words(first.heading, second.heading), 0, 0
    for cell, *names in zip(result.cells, first.cells, second.cells, strict=True):
        if cell in names or words.get(squeezed(cell)) is not None:
            decided += bool(cell)
        elif is_draw(cell) or squeezed(cell) in words:
            drawn += 1
    said = sum(cell in result.values for cell in result.cells)
    read = decided + drawn
    return decided > 0 and read >= min(said - 1, NEARLY_ALL * said) and read > said / 2


def _scores(columns: Sequence[Column], pairs: list[Pair]) -> Iterator[ShapeGuess]:
    """Guess from two columns of numbers, preferring those that are headed like the two sides."""
    counting = {*SCORE_WORDS, *DECIDING_WORDS, "winner", "won"}
    if not pairs:
        return
    first, second = pairs[0]
    numbers = [c for c in columns if c not in (first, second) and mostly(c, is_number, 0.6)]
    own, other = first.words - second.words, second.words - first.words
    # These pairs differ as the sides do, like `home_goals` and `away_goals`.
    matched = [
        (hers, theirs)
        for hers in numbers
        for theirs in numbers
        if own and other and own <= hers.words and other <= theirs.words
        if hers.words - own == theirs.words - other
    ]
    scores = [pair for pair in matched if pair[0].words & counting]
    scores.sort(key=lambda pair: bool(pair[0].words & _PARTIAL))  # Half-time scores go last.
    plain = [pair for pair in scores if pair[0].words - own <= SCORE_WORDS | first.words]
    sure = len(plain) == 1 and not any("winner" in column.words for column in columns)
    only_numbers = []
    if len(numbers) == 2 and not matched and numbers[0].place > first.place:
        only_numbers.append((numbers[0], numbers[1]))
    for hers, theirs in plain or scores or only_numbers:
        whose = f"{brief(hers.heading)} is the score of {brief(first.heading)}"
        condition = None if sure else f"{whose}, and the higher score wins"
        yield ShapeGuess(SCORES, (first, second, hers, theirs), condition)


def _row_for_each_buyer(
    columns: Sequence[Column], pairs: list[Pair], given: Mapping[str, Column]
) -> Iterator[ShapeGuess]:
    """Guess the shapes that have a row for each buyer in each round."""

    def headed(role: str, words: set[str]) -> list[Column]:
        if role in given:
            return [given[role]]
        fits = [c for c in columns if c.words & words and c.words <= words | {"id", "name", "no"}]
        fits = [column for column in fits if column.words != {"name"}] or fits
        if role == "buyer":  # A heading such as `race_name` names the round, not the buyer.
            fits = [column for column in fits if not column.words & _ROUND_WORDS]
        return [column for column in fits if column.words == {role}] or fits

    truths = [c for c in columns if mostly(c, lambda cell: truth_of(cell) is not None, 1)]
    yes_or_no = [column for column in truths if not column.words & _FAILING]
    places = [
        c for c in headed("place", PLACE_WORDS) if "place" in given or mostly(c, _has_digit, 0.5)
    ]
    scores = [c for c in headed("score", SCORE_WORDS) if mostly(c, readings_of, 0.5)]
    if pairs and "score" not in given:
        scores = []  # Beside an opponent, a score counts only against that opponent.
    is_said = "place" not in given and any(map(says_outright, columns))
    for shape, lasts, meaning in (
        (PLACES, places, "is the place of {} in each {}, with 1 the best"),
        (WINS, headed("won", {"won"}) or yes_or_no, "says whether {} won in each {}"),
        (ITEMS, headed("item", _ITEM_WORDS), "is what {} received in each {}"),
        (POINTS, scores, "is the score of {} in each {}, and the higher score wins"),
    ):
        for last in lasts:
            rounds, buyers = headed("round", _ROUND_WORDS), headed("buyer", _BUYER_WORDS)
            sure = shape in (PLACES, POINTS) and len(rounds) == len(buyers) == len(lasts) == 1
            spare = [column for column in columns if column not in (last, *rounds, *buyers)]
            # If there is exactly one spare column for each unfilled role, they fill them in order.
            if len(spare) == [rounds, buyers].count([]):
                named = [column for column in spare[-1:] if not mostly(column, is_number)]
                rounds, buyers = rounds or spare[:1], buyers or named
            if shape == PLACES:
                rounds = _races(rounds, last)
            for when, who in product(rounds, buyers):
                is_clear = sure and (shape == POINTS or "place" in given or has_firsts(when, last))
                if shape == PLACES and is_said and not is_clear:
                    continue
                if _groups(when, who, may_repeat=shape == ITEMS or (is_clear and shape == PLACES)):
                    what = meaning.format(brief(who.heading), brief(when.heading))
                    condition = None if is_clear else f"{brief(last.heading)} {what}"
                    yield ShapeGuess(shape, (when, who, last), condition)


def _races(rounds: list[Column], place: Column) -> list[Column]:
    """Return the columns, and pairs of columns, that may identify a race, likeliest first.

    A race has one first place, so the best candidate is the one that leaves the fewest first places
    shared. A date alone is a poor candidate if a day has several races.
    """

    def shared_firsts(when: Column) -> int:
        rounds_won = firsts(when, place)
        return len(rounds_won) - len(set(rounds_won))

    return sorted([*rounds, *starmap(joined, combinations(rounds[:5], 2))], key=shared_firsts)


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _groups(when: Column, who: Column, may_repeat: bool) -> bool:
    """Return whether `when` groups the rows into rounds in which each buyer appears once.

    If the two columns share names, they are more likely the two sides of a contest.
    """
    rows = len(when.cells)
    once = len(set(zip(when.cells, who.cells, strict=True))) >= NEARLY_ALL * rows
    names = {cell for cell in when.values & who.values if not is_number(cell)}
    return len(when.values) < rows and (once or may_repeat) and not names


def _first_beat_second(columns: Sequence[Column], pairs: list[Pair]) -> Iterator[ShapeGuess]:
    """Guess that one column always beat the other, unless a third may hold the result."""
    if not pairs:
        return
    first, second = pairs[0]
    rest = [column for column in columns if column not in (first, second)]
    if any(map(_may_hold_result, rest)) or (rest and are_opposite(first, second)):
        return
    if first.words & LOSING or second.words & WINNING or acts_on(second, first):
        first, second = second, first
    # Any further column might say that the act was a friendly one, and so no win at all.
    is_bare = all(folded(column.heading) in OPTIONAL["count"] for column in rest)
    is_usual = is_bare and acts_on(first, second)
    yield ShapeGuess(CONTESTS, (first, second), None if is_usual else _beat(first, second))


def _may_hold_result(column: Column) -> bool:
    return (
        bool(column.words & (RESULT_WORDS | SCORE_WORDS | {"won", "win"}))
        or mostly(column, lambda cell: folded(cell) in ("w", "l", "win", "loss"), 0.5)
        or {truth_of(cell) for cell in column.values} == {True, False}
    )


def likely_sides(columns: Sequence[Column]) -> Pair | None:
    """Return the two columns that most likely hold the sides of a contest, if any may."""
    return next(iter(_player_pairs(_usable(columns), {})), None)


def is_score(cell: str) -> bool:
    return is_number(cell) or WITH_HALF.fullmatch(cell) is not None


def names_column(table: Table) -> Column | None:
    """Return the column of players' names if the table is a matrix, and otherwise None.

    In a matrix, one column's cells match the headings of the others, which hold numbers.
    """
    columns = table.columns
    headings = {folded(column.heading) for column in columns}
    if len(columns) > 2 and any(mostly(column, is_score, 0.5) for column in columns[1:20]):
        for column in (columns[0], columns[1], columns[-1]):  # The first may number the rows.
            names = set(map(folded, column.values))
            is_headed_apart = folded(column.heading) not in names
            if is_headed_apart and 2 * len(names & headings) > max(2, len(names)):
                return column
    return None

"""What explanations and forecasts are made of: sentences, a table, and a page to put them on."""

from collections import Counter
from typing import Any

from rich.text import Text

from arena.game import parts_of, rule_of
from arena.logs.analysis import Analysis
from arena.logs.log import Log, left_out_words
from arena.support import CUT_SHORT, Table, counted, listed, printable
from arena.views.terminal.console import make_console, paragraph, text_width
from arena.views.terminal.text_width import shortened

_PIPED_HEIGHT = 48
_LEAST_HEIGHT = 30
_LEAST_ROOM = 8
_CLOSING_LINES = 3  # For the note on what was cut, and the next prompt.


def headline(analysis: Analysis) -> str:
    log = analysis.log
    size = counted(len(log.rounds), log.round_noun)
    if log.round_noun != log.unit:
        size += f" in {counted(len(set(log.labels)), log.unit)},"
    # Leave out the game's highest value. It is counted in price steps, and seldom the user's own.
    game = ", ".join(text for part, text in parts_of(analysis.game).items() if part != "max_value")
    return f"{log.name}: {size} of {game}"


def reading_notes(log: Log) -> list[str]:
    """Say how the log was read, and which parts of it were left out."""
    notes = list(log.assumed)
    if left_out := left_out_words(log.left_out):
        notes.append(f"Left out: {left_out}.")
    if log.absent:
        notes.append(f"No decided result, so no rank: {listed(log.absent, most=4)}.")
    return notes


def supply_notes(analysis: Analysis) -> list[str]:
    """State the supply that was guessed, since the proofs assume it and a larger one might fit."""
    game, log = analysis.game, analysis.log
    named = log.guessed_supply if log.names.items else ()
    if any(log.games[0].supply(item) > 1 for item in log.guessed_supply):
        supply = (f"{game.supply(item)} of {log.names.items[item]}" for item in named)
        words = listed(supply) or counted(game.max_copies, "winner")
    elif named:
        words = "one of each other item" if len(named) < game.item_count else "one of each"
    else:
        return []
    is_most_seen = game.copies == log.games[0].copies
    basis = "the most seen" if is_most_seen else "less than the most seen, which fits better"
    return [f"Supply is taken to be {basis}: {words}. Or give --copies."]


def model_notes(analysis: Analysis) -> list[str]:
    """State the assumptions of the model, and warn of groups that never meet."""
    game, log, notes = analysis.game, analysis.log, supply_notes(analysis)
    if game.priced:
        has_ties = rule_of(game).one_item_each
        ties = ", and a tie to go to the first item by name" if has_ties else ""
        notes.append(f"Values are taken to be whole steps of {log.names.price(1)}{ties}.")
    if len(sizes := Counter(log.groups)) > 1:
        ranked = {log.groups[buyer]: buyer for buyer, _, _ in reversed(analysis.placings)}
        first, second = (log.names.buyers[ranked[group]] for group, _ in sizes.most_common(2))
        apart = f"No {log.unit}s link {first} to {second}"
        notes.append(f"{apart}: the order among {len(sizes):,} separate groups is a guess.")
    return notes


def fit_line(analysis: Analysis) -> str:
    log = analysis.log
    if analysis.consistent:
        return f"One world explains every {'pick' if log.has_turns else log.unit}."
    picks = " picks" if log.has_turns else ""
    share = f"{analysis.fit.cost:,} of {len(log.rounds):,}{picks} unexplained"
    if not analysis.fewest_proved:
        return f"The best fit found leaves {share}; none is below {analysis.least:,}"
    if analysis.has_equal_fit:
        return f"Several fits leave {share}, and none leaves fewer"
    return f"The best fit leaves {share}, the proved fewest"


def range_meaning(analysis: Analysis) -> str:
    if analysis.consistent:
        return "Each rank is proved to be in its range."
    if analysis.has_upsets:
        return "A range has the true rank about 9 times in 10."
    return f"Ranges follow from the {analysis.log.unit}s that this fit explains; others may differ."


def strictness_line(analysis: Analysis) -> str | None:
    if (figures := analysis.strictness) is None:
        return None
    wins, depth, luck = (figures[key] for key in ("stronger_wins", "depth", "luck"))
    return (
        f"Strictness: the stronger side wins {percent(wins['median'])}"
        f" ({percent(wins['low'])} to {percent(wins['high'])});"
        f" depth {depth['median']:.1f}, luck {luck['median']:.0%}."
    )


def percent(share: float) -> str:
    """Round a share to a percentage, but never up to 100%."""
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def ranking_table(rows: list[dict[str, Any]], most: int | None = None) -> Table:
    """Return the first `most` rows of a ranking. The names are in the second column."""
    counts = ["won", "lost"]
    if any(row["drawn"] for row in rows):
        counts.append("drawn")
    cells = []
    for row in rows[:most]:
        ends = "-".join(map(str, sorted({row["best_rank"], row["worst_rank"]})))
        record = (f"{row[key]:,}" for key in counts)
        cells.append([str(row["rank"]), printable(row["name"]), *record, ends])
    return Table(["rank", "name", *counts, "range"], cells, left=[1])


class Page:
    """Collects text for standard output. Unless it is `whole`, long parts are cut short.

    The text is collected, so that it can be worked out behind a progress bar and printed after it.
    """

    def __init__(self, whole: bool) -> None:
        self.whole = whole
        self.console = make_console()
        self.text = ""
        self.is_cut = False

    @property
    def lines(self) -> int:
        return self.text.count("\n")

    def room(self) -> int:
        """Return the number of lines that are left on the screen, but never very few."""
        is_terminal = self.console.file.isatty()
        height = max(self.console.height, _LEAST_HEIGHT) if is_terminal else _PIPED_HEIGHT
        return max(_LEAST_ROOM, height - self.lines - _CLOSING_LINES)

    def line(self, text: Text) -> None:
        with self.console.capture() as captured:
            self.console.print(text, soft_wrap=True)
        self.text += captured.get()

    def heading(self, words: str) -> None:
        self.line(Text(f"\n{printable(words)}", "bold"))

    def paragraph(
        self, words: str, style: str = "", indent: str = "  ", hang: str | None = None
    ) -> None:
        with self.console.capture() as captured:
            paragraph(self.console, words, style, indent, hang)
        self.text += captured.get()

    def clipped(self, words: str, lines: int, margin: int = 4) -> str:
        """Shorten `words` to about so many lines, each of which starts after the margin."""
        if self.whole:
            return words
        short = shortened(words, lines * max(20, text_width(self.console) - margin - 5))
        self.is_cut |= short != words
        return short

    def most(self, count: int) -> int | None:
        """Return how many entries of a list to show. On a whole page there is no limit."""
        return None if self.whole else count

    def more(self, count: int) -> None:
        """Say how many entries of a list were not shown, if any."""
        if count:
            self.is_cut = True
            self.paragraph(f"... and {count:,} more", "dim")

    def finished(self, cut_short: bool) -> str:
        if cut_short:
            self.paragraph(CUT_SHORT, "yellow", "")
        if self.is_cut:
            self.paragraph("This is cut to fit a screen. --all shows everything.", "dim", "")
        return self.text

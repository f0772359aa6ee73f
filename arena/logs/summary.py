"""An explanation in sentences and cells, the same in a terminal, a plot and a notebook."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

from arena.game.game import rule_of
from arena.logs.log import Log, left_out_words
from arena.support import html
from arena.support.text import counted, listed, printable

if TYPE_CHECKING:
    from arena.logs.explanation import Explanation

_MOST_ROWS_IN_HTML = 60


def round_noun(log: Log) -> str:
    """What is counted, where `log.unit` is what is labelled."""
    return "pair" if log.unit == "race" else log.unit


def headline(found: Explanation) -> str:
    log = found._log
    races = f" in {counted(len(set(log.labels)), 'race')}," if log.unit == "race" else ""
    # The game's highest value is in steps, and mostly our own choice.
    game = str(found.game).partition(", values to")[0]
    return f"{log.name}: {counted(len(log.rounds), round_noun(log))}{races} of {game}"


def reading_notes(log: Log) -> list[str]:
    """How the log was read, and what of it does not count."""
    gone = left_out_words(log.left_out)
    notes = [*log.assumed, *[f"Left out: {gone}."] * bool(gone)]
    if log.absent:
        notes.append(f"No decided result, so no rank: {listed(log.absent, most=4)}.")
    return notes


def supply_notes(found: Explanation) -> list[str]:
    """More copies might fit as well, so what is proved rests on this."""
    game, log = found.game, found._log
    named = log.guessed_supply if log.names.items else ()
    if any(log.games[0].supply(item) > 1 for item in log.guessed_supply):
        supply = (f"{game.supply(item)} of {log.names.items[item]}" for item in named)
        words = listed(supply) or counted(game.max_copies, "winner")
    elif named:
        words = "one of each" + " other item" * (len(named) < game.item_count)
    else:
        return []
    is_most_seen = game.copies == log.games[0].copies
    basis = "the most seen" if is_most_seen else "less than the most seen, which fits better"
    return [f"Supply is taken to be {basis}: {words}. Or give --copies."]


def model_notes(found: Explanation) -> list[str]:
    game, log, notes = found.game, found._log, supply_notes(found)
    if game.priced:
        ties = ", and a tie to go to the first item by name" * rule_of(game).one_item_each
        notes.append(f"Values are taken to be whole steps of {log.names.price(1)}{ties}.")
    if len(sizes := Counter(log.groups)) > 1:
        ranked = {log.groups[buyer]: buyer for buyer, _, _ in reversed(found._placings)}
        first, second = (log.names.buyers[ranked[group]] for group, _ in sizes.most_common(2))
        apart = f"No {log.unit}s link {first} to {second}"
        notes.append(f"{apart}: the order among {len(sizes):,} separate groups is a guess.")
    return notes


def fit_line(found: Explanation) -> str:
    log, analysis = found._log, found._analysis
    if found.consistent:
        return f"One world explains every {log.unit}."
    share = f"{analysis.fit.cost:,} of {len(log.rounds):,} unexplained"
    if not found.fewest_proved:
        return f"The best fit found leaves {share}; none is below {analysis.least:,}"
    if analysis.has_equal_fit:
        return f"Several fits leave {share}, and none leaves fewer"
    return f"The best fit leaves {share}, the proved fewest"


def range_meaning(found: Explanation) -> str:
    if found.consistent:
        return "Each rank is proved to be in its range."
    if found._analysis.has_upsets:
        return "A range has the true rank about 9 times in 10."
    return f"Ranges follow from the {found._log.unit}s that this fit explains; others may differ."


def strictness_line(found: Explanation) -> str | None:
    if (figures := found.strictness) is None:
        return None
    wins, depth, luck = (figures[key] for key in ("stronger_wins", "depth", "luck"))
    return (
        f"Strictness: the stronger side wins {percent(wins['median'])}"
        f" ({percent(wins['low'])} to {percent(wins['high'])});"
        f" depth {depth['median']:.1f}, luck {luck['median']:.0%}."
    )


def percent(share: float) -> str:
    """Only all is 100%."""
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def ranking_cells(rows: list[dict[str, Any]], most: int | None = None) -> list[list[str]]:
    """The headings, then the first rows. Only the second column is a user's text."""
    counts = ["won", "lost", *["drawn"] * any(row["drawn"] for row in rows)]
    cells = [["rank", "name", *counts, "range"]]
    for row in rows[:most]:
        ends = "-".join(map(str, sorted({row["best_rank"], row["worst_rank"]})))
        record = (f"{row[key]:,}" for key in counts)
        cells.append([str(row["rank"]), printable(row["name"]), *record, ends])
    return cells


def as_html(found: Explanation) -> str:
    head, *body = ranking_cells(found.ranking, _MOST_ROWS_IN_HTML)
    if not rule_of(found.game).fixed_items:
        head.append("proved" if found.consistent else "implied by this fit")
        for cells, buyer in zip(body, found.world.order, strict=False):
            cells.append(found._proofs.facts[buyer].words())
    words = [at for at, key in enumerate(head) if key[:4] in ("name", "prov", "impl")]
    more = len(found.ranking) - len(body)
    above = [*reading_notes(found._log), *model_notes(found), fit_line(found)]
    below = [
        more and f"{more:,} more are in .ranking.",
        range_meaning(found),
        strictness_line(found),
    ]
    table = html.table(head, body, words)
    title = html.heading(headline(found))
    return html.block(title, *html.paragraphs(above), table, *html.paragraphs(below))

"""The output of `arena explain`, for a terminal and for Jupyter."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from rich.text import Text

from arena.game import rule_of
from arena.logs.analysis import Analysis
from arena.logs.findings import cautions, fewest_items_json, unexplained_picks
from arena.logs.reading.files.table import runs
from arena.match.result import Result
from arena.support import CUT_SHORT, GAP, Table, counted, html, listed, plural
from arena.views.logs import summary
from arena.views.logs.summary import Page
from arena.views.terminal.console import text_width
from arena.views.terminal.text_width import fitted, shortened

_MOST_ROUNDS_LISTED, _MOST_UPSETS_LISTED = 40, 8
_MOST_PICKS_LISTED, _MOST_PAIRS_LISTED, _MOST_ITEMS_LISTED = 8, 12, 10
_LONGEST_CHAIN = 12  # With more players than this, the table of contests replaces the chain.
_LONGEST_CYCLE = 140  # In characters.
_PLAIN_HEIGHT = 24

_LEAST_ROWS = 8
_NAME_COLUMN, _NARROWEST_NAME = 1, 12
_LINES_AROUND = 4  # The headings, two notes and the next prompt take a line each.

_MOST_ROWS = 60
_LONGEST_FACTS = 300  # In characters.


def explanation_text(analysis: Analysis, replayed: Result | None, whole: bool) -> str:
    """Return the output as text, to be worked out behind a progress bar and printed after it."""
    page = Page(whole)
    for caution in cautions(analysis):
        page.paragraph(caution, "bold yellow", "")
    page.paragraph(summary.headline(analysis), "bold", "")
    for note in (*summary.reading_notes(analysis.log), *summary.model_notes(analysis)):
        page.paragraph(page.clipped(note, 4), "dim", "")
    if analysis.consistent:
        page.paragraph(summary.fit_line(analysis), "green", "")
    else:
        _show_contradiction(page, analysis)
        _show_unexplained(page, analysis)
    if not analysis.has_upsets and not analysis.log.has_turns:
        _show_order(page, analysis)
    if not rule_of(analysis.game).fixed_items:
        _show_preferences(page, analysis)
    if analysis.fewest_items:
        _show_items(page, fewest_items_json(analysis), analysis.consistent)
    if analysis.is_contests:
        _show_table(page, analysis, lines_below=3 if replayed else 0)
    if replayed:
        page.heading(f"Learner {replayed.learner}")
        rounds = counted(replayed.rounds, analysis.log.round_noun)
        score = f"{counted(replayed.mistakes, 'mistake')} in {rounds}"
        page.paragraph(score if replayed.verdict == "ok" else f"{score}: {replayed.message}")
    return page.finished(analysis.cut_short)


def _show_contradiction(page: Page, analysis: Analysis) -> None:
    first, log = analysis.contradiction, analysis.log
    assert first is not None
    where = f"in {log.unit}" if log.has_turns else log.unit
    page.heading(f"The first contradiction is {where} {first.round}")
    rows = f"{plural('row', len(first.lines))} {runs(first.lines, 12)} of the file"
    # A long cycle would push the ranking off the screen.
    if analysis.has_upsets and not page.whole and len(first.message) > _LONGEST_CYCLE:
        message = f"It closes a cycle of {len(first.core):,} wins"
    else:
        message = page.clipped(first.message, 6)
    page.paragraph(f"{message} ({rows}).", "yellow")


def _show_unexplained(page: Page, analysis: Analysis) -> None:
    log = analysis.log
    page.heading(summary.fit_line(analysis))
    if log.has_turns:
        picks = unexplained_picks(analysis, page.most(_MOST_PICKS_LISTED))
        for pick in picks:
            page.paragraph(page.clipped(_pick_words(pick), 2))
        page.more(len(analysis.unexplained) - len(picks))
    else:
        labels = list(dict.fromkeys(analysis.unexplained))
        most = _MOST_UPSETS_LISTED if analysis.has_upsets else _MOST_ROUNDS_LISTED
        units = plural(log.unit, len(labels))
        if log.unit == "race":
            units = f"in {units}"
        named = listed(map(str, labels), most=page.most(most))
        page.paragraph(page.clipped(f"{units} {named}", 4))
    if not analysis.has_upsets:
        closer = "" if analysis.fewest_proved else "A larger --budget may close the gap. "
        basis = f"Below, 'implied' means by the other {log.round_noun}s; another fit may differ."
        page.paragraph(closer + basis, "dim")


def _pick_words(pick: dict[str, Any]) -> str:
    took, instead = (listed(pick[key]) or "nothing" for key in ("took", "fit_takes"))
    where = f"round {pick['round']}, row {pick['lines'][0]}"
    return f"{where}: {pick['buyer']} takes {took}, where the fit takes {instead}"


def _surely(analysis: Analysis) -> str:
    """Say "implied" of a log that contradicts itself, where an equally good fit may disagree."""
    return "proved" if analysis.consistent else "implied"


def _quoted(name: str) -> str:
    """Quote a name that holds one of the signs which join the names of an order."""
    return '"' + name.replace('"', '\\"') + '"' if ">" in name or "~" in name else name


def _show_order(page: Page, analysis: Analysis) -> None:
    proofs, surely = analysis.proofs, _surely(analysis)
    names = [_quoted(analysis.log.names.buyer(b)) for b in range(analysis.game.buyers)]
    order = tuple(buyer for buyer, _, _ in analysis.placings)
    sure, pairs = sum(map(int.bit_count, proofs.behind)), len(order) * (len(order) - 1) // 2
    tally = f"{sure:,} of {counted(pairs, 'pair')} {surely}."
    if not proofs.complete:
        tally = f"At least {tally} A larger --budget may show more."
    page.heading("Priority order")
    if analysis.is_contests and len(order) > _LONGEST_CHAIN and not page.whole:
        page.paragraph(tally)
        return
    chain = names[order[0]] + "".join(
        f" {'>' if proofs.behind[earlier] >> later & 1 else '~'} {names[later]}"
        for earlier, later in pairwise(order)
    )
    page.paragraph(page.clipped(chain, 4), "cyan")
    place = {buyer: at for at, buyer in enumerate(order)}
    apart = ((a, b) for a, b in proofs.direct_pairs(order) if place[b] > place[a] + 1)
    hidden = (f"{names[earlier]} > {names[later]}" for earlier, later in apart)
    if also := listed(hidden, most=page.most(_MOST_PAIRS_LISTED)):
        page.paragraph(page.clipped(f"also {surely}: {also}", 4))
    page.paragraph(f"> is {surely}; ~ is unknown, and only this fit's order. {tally}", "dim")


def _show_preferences(page: Page, analysis: Analysis) -> None:
    page.heading("Preferences")
    names, order, label = analysis.log.names, analysis.world.order, f"{_surely(analysis)}:"
    width = min(20, max(len(names.buyer(buyer)) for buyer in order))
    hang = " " * (width + 13)
    last_line = page.lines + page.room()
    if analysis.fewest_items:
        last_line -= page.room() // 3
    for shown, buyer in enumerate(order):
        if page.lines >= last_line and not page.whole:
            page.more(len(order) - shown)
            return
        facts = analysis.proofs.facts[buyer]
        proved, fit = facts.words() or "(no facts)", facts.fitted_words(analysis.world)
        words = page.clipped(proved, 3, len(hang))
        page.paragraph(f"{names.buyer(buyer):{width}}  {label:9}{words}", "", "  ", hang)
        if proved != fit and not facts.is_whole():
            words = page.clipped(fit, 2, len(hang))
            page.paragraph(f"one fit: {words}", "dim", " " * (width + 4), hang)


def _show_items(page: Page, fewest: dict[str, Any], consistent: bool) -> None:
    proof = "the proved fewest" if consistent else "the fewest for this fit"
    if not fewest["proved"]:
        proof = f"the best found; no fewer than {fewest['at_least']:,} can"
    verb = "explains" if fewest["count"] == 1 else "explain"
    page.heading(f"{counted(fewest['count'], 'item')} {verb} it, {proof}")
    wanting: dict[int, list[str]] = {}
    for name, bundle in fewest["bundles"].items():
        for item in bundle:
            wanting.setdefault(item, []).append(name)
    shown = sorted(wanting)[: page.most(_MOST_ITEMS_LISTED)]
    for item in shown:
        buyers = listed(wanting[item], most=None)
        page.paragraph(page.clipped(f"item {item}: wanted by {buyers}", 2))
    page.more(len(wanting) - len(shown))


def _show_table(page: Page, analysis: Analysis, lines_below: int) -> None:
    """Show as much of the ranking as fits on the screen, or all of it on a whole page."""
    console, rows = page.console, analysis.ranking
    height = console.height if console.file.isatty() else _PLAIN_HEIGHT
    room = height - 1 - page.lines - lines_below
    most = page.most(max(_LEAST_ROWS, room - _LINES_AROUND))
    table = summary.ranking_table(rows, most)
    if console.file.isatty():
        table = _with_names_cut(table, text_width(console))
    page.line(Text())
    for at, (rank, name, *figures) in enumerate(table.padded()):
        is_heading = at == 0
        line = Text(GAP + rank + GAP, "bold" if is_heading else "")
        line.append(name, "" if is_heading else "cyan")
        line.append(GAP + GAP.join(figures))
        page.line(line)
    more = len(rows) - len(table.rows)
    cut = f"{more:,} more with --all. " if more else ""
    page.paragraph(cut + summary.range_meaning(analysis), "dim")
    if strictness := summary.strictness_line(analysis):
        page.paragraph(strictness)


def _with_names_cut(table: Table, width: int) -> Table:
    """Shorten the names, if the table would be wider than `width`."""
    widths = table.widths()
    excess = sum(widths) + len(GAP) * len(widths) - width
    if excess <= 0:
        return table
    room = max(_NARROWEST_NAME, widths[_NAME_COLUMN] - excess)
    rows = [[rank, fitted(str(name), room).plain, *rest] for rank, name, *rest in table.rows]
    return replace(table, rows=rows)


def explanation_html(analysis: Analysis) -> str:
    ranking = analysis.ranking
    table = summary.ranking_table(ranking, _MOST_ROWS)
    if not rule_of(analysis.game).fixed_items:
        heading = "proved" if analysis.consistent else "implied by this fit"
        rows = [
            [*row, shortened(analysis.proofs.facts[buyer].words(), _LONGEST_FACTS)]
            for row, buyer in zip(table.rows, analysis.world.order, strict=False)
        ]
        table = Table([*table.headings, heading], rows, left=(1, len(table.headings)))
    notes = [*summary.reading_notes(analysis.log), *summary.model_notes(analysis)]
    below = [summary.range_meaning(analysis), summary.strictness_line(analysis)]
    if analysis.cut_short:
        below.append(CUT_SHORT)
    if len(ranking) > len(table.rows):
        below.insert(0, f"{len(ranking) - len(table.rows):,} more are in .ranking.")
    return html.block(
        *map(html.heading, cautions(analysis)),
        html.heading(summary.headline(analysis)),
        *html.paragraphs([*notes, summary.fit_line(analysis)]),
        table.html(),
        *html.paragraphs(below),
    )

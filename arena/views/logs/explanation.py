"""The output of `arena explain`."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from arena.game.game import rule_of
from arena.logs.reading.files.source import runs
from arena.logs.to_json import fewest_items_json
from arena.support.text import counted, listed, printable
from arena.views.logs.ranking import show_ranking
from arena.views.logs.summary import fit_line, headline, model_notes, reading_notes, round_noun
from arena.views.terminal.console import make_console, paragraph

if TYPE_CHECKING:
    from arena.logs.analysis import Analysis
    from arena.match.result import Result

_MOST_ROUNDS_LISTED, _MOST_UPSETS_LISTED = 40, 8
_LONGEST_CHAIN = 12  # With more players than this, the table of contests replaces the chain.
_LONGEST_CYCLE = 140  # In characters.
_PLAIN_HEIGHT = 24


def explanation_text(analysis: Analysis, replayed: Result | None, whole: bool) -> str:
    """Return the output as text, to be worked out behind a progress bar and printed after it."""
    console, log = make_console(), analysis.log
    table_rows = analysis.ranking if analysis.is_contests else []
    with console.capture() as top:
        paragraph(console, headline(analysis), "bold", "")
        for note in (*reading_notes(log), *model_notes(analysis)):
            paragraph(console, note, "dim", "")
        if analysis.consistent:
            paragraph(console, fit_line(analysis), "green", "")
        else:
            _show_contradiction(console, analysis, whole)
        if not analysis.has_upsets:
            _show_order(console, analysis, whole or len(table_rows) <= _LONGEST_CHAIN)
        if not rule_of(analysis.game).fixed_items:
            _show_preferences(console, analysis)
        if analysis.fewest_items:
            _show_items(console, fewest_items_json(analysis), analysis.consistent)
    with console.capture() as end:
        if replayed:
            _heading(console, f"Learner {replayed.learner}")
            rounds = counted(replayed.rounds, round_noun(log))
            score = f"{counted(replayed.mistakes, 'mistake')} in {rounds}"
            paragraph(
                console, score if replayed.verdict == "ok" else f"{score}: {replayed.message}"
            )
    with console.capture() as table:
        if table_rows:
            console.print()
            height = console.height if console.file.isatty() else _PLAIN_HEIGHT
            left = height - 1 - (top.get() + end.get()).count("\n")
            show_ranking(console, analysis, None if whole else left)
    return top.get() + table.get() + end.get()


def _heading(console: Console, words: str) -> None:
    console.print(Text(f"\n{printable(words)}", "bold"), soft_wrap=True)


def _show_contradiction(console: Console, analysis: Analysis, whole: bool) -> None:
    first, log, has_upsets = analysis.contradiction, analysis.log, analysis.has_upsets
    assert first is not None
    _heading(console, f"The first contradiction is {log.unit} {first.round}")
    noun = "rows" if len(first.lines) > 1 else "row"
    rows = f"{noun} {runs(first.lines, 12)} of the file"
    message = first.message
    # A long cycle would push the ranking off the screen.
    if has_upsets and not whole and len(message) > _LONGEST_CYCLE:
        message = f"It closes a cycle of {len(first.core):,} wins"
    paragraph(console, f"{message} ({rows}).", "yellow")
    _heading(console, fit_line(analysis))
    labels = list(dict.fromkeys(analysis.unexplained))
    most = _MOST_UPSETS_LISTED if has_upsets else _MOST_ROUNDS_LISTED
    units = f"{log.unit}s" if len(labels) > 1 else log.unit
    if log.unit == "race":
        units = f"in {units}"
    paragraph(console, f"{units} {listed(map(str, labels), most=None if whole else most)}")
    if not has_upsets:
        closer = "" if analysis.fewest_proved else "A larger --budget may close the gap. "
        basis = f"Below, 'implied' means by the other {log.unit}s; another fit may differ."
        paragraph(console, closer + basis, "dim")


def _surely(analysis: Analysis) -> str:
    """Say "implied" of a log that contradicts itself, where an equally good fit may disagree."""
    return "proved" if analysis.consistent else "implied"


def _show_order(console: Console, analysis: Analysis, with_chain: bool) -> None:
    proofs, names, surely = analysis.proofs, analysis.log.names, _surely(analysis)
    order = tuple(buyer for buyer, _, _ in analysis.placings)
    sure, pairs = sum(map(int.bit_count, proofs.behind)), len(order) * (len(order) - 1) // 2
    tally = (
        f"{'' if proofs.complete else 'At least '}{sure:,} of {counted(pairs, 'pair')} {surely}."
    )
    _heading(console, "Priority order")
    if not with_chain:
        paragraph(console, tally)
        return
    chain = names.buyer(order[0]) + "".join(
        f" {'>' if proofs.behind[earlier] >> later & 1 else '~'} {names.buyer(later)}"
        for earlier, later in pairwise(order)
    )
    paragraph(console, chain, "cyan")
    place = {buyer: at for at, buyer in enumerate(order)}
    hidden = (
        f"{names.buyer(earlier)} > {names.buyer(later)}"
        for earlier, later in proofs.direct_pairs(order)
        if place[later] > place[earlier] + 1
    )
    if also := listed(hidden, most=12):
        paragraph(console, f"also {surely}: {also}")
    paragraph(console, f"> is {surely}; ~ is unknown, and only this fit's order. {tally}", "dim")


def _show_preferences(console: Console, analysis: Analysis) -> None:
    _heading(console, "Preferences")
    names, label = analysis.log.names, f"{_surely(analysis)}:"
    width = min(20, max(len(names.buyer(buyer)) for buyer in analysis.world.order))
    for buyer in analysis.world.order:
        facts = analysis.proofs.facts[buyer]
        proved, fit = facts.words() or "(no facts)", facts.fitted_words(analysis.world)
        hang = " " * (width + 13)
        paragraph(console, f"{names.buyer(buyer):{width}}  {label:9}{proved}", "", "  ", hang)
        if proved.removesuffix(", and no other").removesuffix(", and no more") != fit:
            paragraph(console, f"one fit: {fit}", "dim", " " * (width + 4), hang)


def _show_items(console: Console, fewest: dict[str, Any], consistent: bool) -> None:
    proof = "the proved fewest" if consistent else "the fewest for this fit"
    if not fewest["proved"]:
        proof = f"the best found; no fewer than {fewest['at_least']:,} can"
    verb = "explains" if fewest["count"] == 1 else "explain"
    _heading(console, f"{counted(fewest['count'], 'item')} {verb} it, {proof}")
    wanting: dict[int, list[str]] = {}
    for name, bundle in fewest["bundles"].items():
        for item in bundle:
            wanting.setdefault(item, []).append(name)
    for item in sorted(wanting):
        paragraph(console, f"item {item}: wanted by {listed(wanting[item], most=None)}")

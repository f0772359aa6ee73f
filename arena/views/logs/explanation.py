"""The output of `arena explain`."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from arena.game.game import rule_of
from arena.logs.reading.files.source import runs
from arena.logs.summary import fit_line, headline, model_notes, reading_notes, round_noun
from arena.support.text import counted, listed, printable
from arena.views.logs.ranking import show_ranking
from arena.views.terminal.console import make_console, paragraph

if TYPE_CHECKING:
    from arena.logs.explanation import Explanation
    from arena.match.result import Result

_MOST_ROUNDS_LISTED, _MOST_UPSETS_LISTED = 40, 8
_LONGEST_CHAIN = 12  # of players who have a table too
_LONGEST_CYCLE = 140  # in characters
_PLAIN_HEIGHT = 24


def explanation_text(found: Explanation, replayed: Result | None, whole: bool) -> str:
    """As text, so that it can be worked out behind a progress bar and printed after it."""
    console, log = make_console(), found._log
    table_rows = found.ranking if found._analysis.tally.pairs is not None else []
    with console.capture() as top:
        paragraph(console, headline(found), "bold", "")
        for note in (*reading_notes(log), *model_notes(found)):
            paragraph(console, note, "dim", "")
        if found.consistent:
            paragraph(console, fit_line(found), "green", "")
        else:
            _show_contradiction(console, found, whole)
        if not found._analysis.has_upsets:
            _show_order(console, found, whole or len(table_rows) <= _LONGEST_CHAIN)
        if not rule_of(found.game).fixed_items:
            _show_preferences(console, found)
        if found._fewest_items:
            _show_items(console, found._items_json(), found.consistent)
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
            show_ranking(console, found, None if whole else left)
    return top.get() + table.get() + end.get()


def _heading(console: Console, words: str) -> None:
    console.print(Text(f"\n{printable(words)}", "bold"), soft_wrap=True)


def _show_contradiction(console: Console, found: Explanation, whole: bool) -> None:
    first, log, has_upsets = found.contradiction, found._log, found._analysis.has_upsets
    assert first is not None
    _heading(console, f"The first contradiction is {log.unit} {first.round}")
    rows = f"row{'s' * (len(first.lines) > 1)} {runs(first.lines, 12)} of the file"
    message = first.message
    if has_upsets and not whole and len(message) > _LONGEST_CYCLE:  # the ranking needs the room
        message = f"It closes a cycle of {len(first.core):,} wins"
    paragraph(console, f"{message} ({rows}).", "yellow")
    _heading(console, fit_line(found))
    labels = list(dict.fromkeys(found.unexplained))
    most = None if whole else _MOST_UPSETS_LISTED if has_upsets else _MOST_ROUNDS_LISTED
    units = f"{'in ' * (log.unit == 'race')}{log.unit}{'s' * (len(labels) > 1)}"
    paragraph(console, f"{units} {listed(map(str, labels), most=most)}")
    if not has_upsets:
        closer = "A larger --budget may close the gap. " * (not found.fewest_proved)
        basis = f"Below, 'implied' means by the other {log.unit}s; another fit may differ."
        paragraph(console, closer + basis, "dim")


def _surely(found: Explanation) -> str:
    """What one fit of a contradictory log implies, another as good may reverse."""
    return "proved" if found.consistent else "implied"


def _show_order(console: Console, found: Explanation, with_chain: bool) -> None:
    proofs, names, surely = found._proofs, found._log.names, _surely(found)
    order = tuple(buyer for buyer, _, _ in found._placings)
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


def _show_preferences(console: Console, found: Explanation) -> None:
    _heading(console, "Preferences")
    names, label = found._log.names, f"{_surely(found)}:"
    width = min(20, max(len(names.buyer(buyer)) for buyer in found.world.order))
    for buyer in found.world.order:
        facts = found._proofs.facts[buyer]
        proved, fit = facts.words() or "(no facts)", facts.fitted_words(found.world)
        hang = " " * (width + 13)
        paragraph(console, f"{names.buyer(buyer):{width}}  {label:9}{proved}", "", "  ", hang)
        if proved.removesuffix(", and no other").removesuffix(", and no more") != fit:
            paragraph(console, f"one fit: {fit}", "dim", " " * (width + 4), hang)


def _show_items(console: Console, fewest: dict[str, Any], consistent: bool) -> None:
    proof = "the proved fewest" if consistent else "the fewest for this fit"
    if not fewest["proved"]:
        proof = f"the best found; no fewer than {fewest['at_least']:,} can"
    _heading(
        console,
        f"{counted(fewest['count'], 'item')} explain{'s' * (fewest['count'] == 1)} it, {proof}",
    )
    wanting: dict[int, list[str]] = {}
    for name, bundle in fewest["bundles"].items():
        for item in bundle:
            wanting.setdefault(item, []).append(name)
    for item in sorted(wanting):
        paragraph(console, f"item {item}: wanted by {listed(wanting[item], most=None)}")

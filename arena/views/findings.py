"""The output of `arena check` and `arena stress`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from arena.game import NUMBERS
from arena.support import Table, counted, listed, printable
from arena.views.result_card import witness_lines
from arena.views.terminal.console import make_console, text_width, wrap

if TYPE_CHECKING:
    from arena.stress.batch_check import CheckReport
    from arena.stress.checks import CheckResult
    from arena.stress.comparison import Comparison
    from arena.stress.run import Finding, StressReport

_AXIS_LABELS = {
    "game": "games",
    "buyers": "buyers",
    "items": "items",
    "copies": "copies",
    "max_value": "values to",
    "opt_out": "opt-out",
    "opponent": "against",
}
_WIDEST = 1_000  # Longer lines of a world are cut, and shorter ones are wrapped.
_NO_BREAK_SPACE = "\xa0"


def _say(console: Console, label: str, style: str, words: str) -> None:
    """Print a label and wrap the first line of `words` beside it. Further lines go below, dim."""
    first, *detail = map(printable, words.split("\n"))
    width = max(40, text_width(console) - len(label))
    lines = wrap(first, width, splits_words=False)
    text = ("\n" + " " * len(label)).join(lines).replace(_NO_BREAK_SPACE, " ")
    console.print(Text.assemble((label, style), text), soft_wrap=True)
    for line in detail:
        console.print(Text(f"      {line}", "dim"), soft_wrap=True)


def show_checks(checked: "CheckReport") -> None:
    for result in checked.results:
        _show_check(make_console(), result)
    print(f"{sum(v.passed for v in checked.results)} of {len(checked.results)} checks passed")


def show_check_table(reports: "Sequence[CheckReport]") -> None:
    """Print one table with a column for each check, and then each plugin's first failure."""
    console = make_console()
    names = list(dict.fromkeys(result.name for checked in reports for result in checked.results))
    headings, rows = ["plugin", *(name.rpartition("-")[2] for name in names)], []
    for checked in reports:
        marks = {result.name: "pass" if result.passed else "FAIL" for result in checked.results}
        rows.append([checked.plugin, *(marks.get(name, "-") for name in names)])
    for line in Table(headings, rows, left=range(len(headings))).lines():
        text = Text(line)
        text.highlight_regex(r"(?<=  )FAIL\b", "bold red")
        console.print(text, soft_wrap=True)
    for checked in (checked for checked in reports if not checked.passed):
        console.print(Text(f"\n{printable(checked.plugin)}", "bold"), soft_wrap=True)
        if checked.reason:
            _say(console, "FAIL  ", "bold red", checked.reason)
        else:
            _show_check(console, next(v for v in checked.results if not v.passed))
    if cut := [checked.plugin for checked in reports if checked.cut_short]:
        console.print()
        words = f"a limit on time ended some rehearsals with {listed(cut)}"
        _say(console, "cut short ", "yellow", words)
    passed = sum(checked.passed for checked in reports)
    print(f"\n{passed} of {counted(len(reports), 'plugin')} passed")


def _show_check(console: Console, result: "CheckResult") -> None:
    label, style = ("pass  ", "green") if result.passed else ("FAIL  ", "bold red")
    _say(console, label, style, f"{result.name}: {result.message}")
    if result.command:
        console.print(Text(f"      {printable(result.command)}", "cyan"), soft_wrap=True)


def _value_text(value: object) -> str:
    if isinstance(value, bool):
        return "with" if value else "without"
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return f"{value:,}" if isinstance(value, int) else str(value)


def show_stress(report: "StressReport") -> None:
    console, search, found = make_console(), report.search, report.findings
    tried = f"{counted(search.matches, 'match')} and {counted(search.rounds, 'round')}"
    _say(console, "tried     ", "dim", f"{tried} in {report.seconds:.0f} s")
    coverage = search.planner.coverage()
    for axis, label in _AXIS_LABELS.items():
        # A value and its count stay on one line. After a finding, untried values are left out.
        shown = [(value, n) for value, n in coverage.get(axis, {}).items() if n or not found]
        reached = [f"{_value_text(value)}{_NO_BREAK_SPACE}({count:,})" for value, count in shown]
        if reached:
            _say(console, f"{label:10}", "dim", ", ".join(reached))
    for name, reason in search.dropped.items():
        _say(console, "left out  ", "yellow", f"{name}: {reason}")
    if report.cut_short:
        ended = f"a limit on time decided how far it got: {counted(search.trials, 'trial')}"
        _say(console, "cut short ", "dim", f"{ended}. --trials sets a fixed number")
    _show_comparisons(console, report.comparisons)
    if search.worst and not found:
        result = search.worst.result
        score = counted(result.mistakes, "mistake")
        promises = (("bound", result.bound), ("forces", result.forces))
        score += "".join(f", {word} {count:,}" for word, count in promises if count is not None)
        _say(console, "worst     ", "dim", f"{score}: {search.worst.setting}")
    if report.shortfall:
        advice = "give a larger --budget, or aim it with -n and the other flags"
        words = f"too little to mean much: {report.shortfall}; {advice}"
        _say(console, "warning   ", "yellow", words)
    for doubt in report.doubts:
        _say(console, "warning   ", "yellow", f"{doubt}; it may only be slow to settle")
    for finding in found:
        _show_finding(console, finding, report.plugin)
    if not found:
        is_doubtful = report.shortfall or report.doubts
        _say(console, "no finding", "yellow" if is_doubtful else "bold green", "")


def _show_comparisons(console: Console, comparisons: "Sequence[Comparison]") -> None:
    rows = []
    for each in comparisons:
        best = f"{each.drawn[each.best]:,} by {each.best}" if each.best else "none played"
        rows.append([each.own.learner, each.own.game, f"{each.own.mistakes:,}", best])
    if rows:
        table = Table(["learner", "game", "it drew", "best built-in"], rows, left=(0, 1, 3))
        for number, line in enumerate(table.lines()):
            label = " " * 10 if number else "compared  "
            console.print(Text.assemble((label, "dim"), line), soft_wrap=True)


def _show_finding(console: Console, found: "Finding", under_test: str) -> None:
    trial, result = found.trial, found.trial.result
    is_exposed = trial.culprit == "learner" and result.learner != under_test
    whose = f" in {result.learner}" if is_exposed else ""
    _say(console, "FINDING   ", "bold red", f"{trial.failure}{whose}: {trial.message}")
    length = counted(found.rounds, "round")
    if trial.loop:
        length = f"{counted(found.rounds // trial.loop, 'lap')} of {counted(trial.loop, 'query')}"
    _say(console, "shrunk to ", "dim", f"{result.game}, {length}")
    if trial.loop and result.world is not None:
        world = witness_lines(result.game, result.world, NUMBERS, _WIDEST, "", result.game.buyers)
        for label, lines in (("world", world), ("loop", trial.loop_in_words())):
            for number, line in enumerate(lines):
                _say(console, f"{'' if number else label:10}", "dim", line)
    if found.flaky:
        cause = "it did not fail again in a new process: it keeps state, or ignores its seed"
        _say(console, "flaky     ", "yellow", cause)
    _say(console, "saved as  ", "dim", str(found.transcript))
    console.print("Reproduce it with:")
    print(f"  {printable(found.command)}")

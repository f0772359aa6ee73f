"""The output of `arena check` and `arena stress`."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from arena.support.text import counted, printable
from arena.views.terminal.console import aligned, make_console, text_width

if TYPE_CHECKING:
    from arena.stress.batch_check import Sheet
    from arena.stress.checks import Verdict
    from arena.stress.run import StressReport

_AXES = {"game": "games", "buyers": "buyers", "items": "items", "copies": "copies"}
_AXES |= {"max_value": "values to", "opt_out": "opt-out", "opponent": "against"}


def _say(console: Console, label: str, style: str, words: str) -> None:
    first, *detail = map(printable, words.split("\n"))
    lines = textwrap.wrap(
        first,
        max(40, text_width(console) - len(label)),
        break_long_words=False,
        break_on_hyphens=False,
    )
    text = f"\n{'':{len(label)}}".join(lines).replace("\xa0", " ")
    console.print(Text.assemble((label, style), text), soft_wrap=True)
    for line in detail:
        console.print(Text(f"      {line}", "dim"), soft_wrap=True)


def show_sheet(sheet: Sheet) -> None:
    for verdict in sheet.verdicts:
        _show_check(make_console(), verdict)
    print(f"{sum(v.passed for v in sheet.verdicts)} of {len(sheet.verdicts)} checks passed")


def show_sheets(sheets: Sequence[Sheet]) -> None:
    """One table, with a column for each check, and under it each plugin's first failure."""
    console = make_console()
    names = list(dict.fromkeys(verdict.name for sheet in sheets for verdict in sheet.verdicts))
    rows = [["plugin", *(name.rpartition("-")[2] for name in names)]]
    for sheet in sheets:
        marks = {verdict.name: "pass" if verdict.passed else "FAIL" for verdict in sheet.verdicts}
        rows.append([printable(sheet.plugin), *(marks.get(name, "-") for name in names)])
    for line in aligned(rows, left=range(len(names) + 1)):
        text = Text(line)
        text.highlight_regex(r"(?<=  )FAIL\b", "bold red")
        console.print(text, soft_wrap=True)
    for sheet in (sheet for sheet in sheets if not sheet.passed):
        console.print(Text(f"\n{printable(sheet.plugin)}", "bold"), soft_wrap=True)
        if sheet.reason:
            _say(console, "FAIL  ", "bold red", sheet.reason)
        else:
            _show_check(console, next(v for v in sheet.verdicts if not v.passed))
    print(f"\n{sum(sheet.passed for sheet in sheets)} of {counted(len(sheets), 'plugin')} passed")


def _show_check(console: Console, verdict: Verdict) -> None:
    label, style = ("pass  ", "green") if verdict.passed else ("FAIL  ", "bold red")
    _say(console, label, style, f"{verdict.name}: {verdict.message}")
    if verdict.command:
        console.print(Text(f"      {printable(verdict.command)}", "cyan"), soft_wrap=True)


def _value_text(value: object) -> str:
    if isinstance(value, bool):
        return "with" if value else "without"
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return f"{value:,}" if isinstance(value, int) else str(value)


def show_stress(report: StressReport) -> None:
    console, search, found = make_console(), report.search, report.finding
    tried = f"{counted(search.matches, 'match')} and {counted(search.rounds, 'round')}"
    _say(console, "tried     ", "dim", f"{tried} in {report.seconds:.0f} s")
    coverage = search.planner.coverage()
    for axis, label in _AXES.items():
        # A space that does not break keeps each value with its count.
        counts = coverage.get(axis, {}).items()
        reached = [f"{_value_text(v)}\xa0({count:,})" for v, count in counts if count or not found]
        if reached:
            _say(console, f"{label:10}", "dim", ", ".join(reached))
    for name, reason in search.dropped.items():
        _say(console, "left out  ", "yellow", f"{name}: {reason}")
    if found is None:
        if search.worst:
            result = search.worst.result
            score = counted(result.mistakes, "mistake")
            promises = (("bound", result.bound), ("forces", result.forces))
            score += "".join(f", {word} {count:,}" for word, count in promises if count is not None)
            _say(console, "worst     ", "dim", f"{score}: {search.worst.setting}")
        if report.warning:
            advice = "give a larger --budget, or aim it with -n and the other flags"
            _say(
                console,
                "warning   ",
                "yellow",
                f"too little to mean much: {report.warning}; {advice}",
            )
        _say(console, "no finding", "bold green", "")
        return
    _say(console, "FINDING   ", "bold red", f"{found.trial.failure}: {found.trial.message}")
    _say(
        console, "shrunk to ", "dim", f"{found.trial.result.game}, {counted(found.rounds, 'round')}"
    )
    if found.flaky:
        cause = "it did not fail again in a new process: it keeps state, or ignores its seed"
        _say(console, "flaky     ", "yellow", cause)
    _say(console, "saved as  ", "dim", str(found.transcript))
    console.print("Reproduce it with:")
    print(f"  {printable(found.command)}")

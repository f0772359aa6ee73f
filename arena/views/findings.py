"""The output of `arena check` and `arena stress`."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from arena.support.text import counted, printable
from arena.views.terminal import make_console, text_width

if TYPE_CHECKING:
    from arena.stress.report import StressReport


def _say(console: Console, label: str, style: str, words: str) -> None:
    first, *detail = map(printable, words.split("\n"))
    lines = textwrap.wrap(
        first,
        max(40, text_width(console) - len(label)),
        break_long_words=False,
        break_on_hyphens=False,
    )
    console.print(Text.assemble((label, style), f"\n{'':{len(label)}}".join(lines)), soft_wrap=True)
    for line in detail:
        console.print(Text(f"      {line}", "dim"), soft_wrap=True)


def show_check(console: Console, name: str, passed: bool, words: str) -> None:
    label, style = ("pass  ", "green") if passed else ("FAIL  ", "bold red")
    _say(console, label, style, f"{name}: {words}")


def show_stress(report: StressReport) -> None:
    console, hunt, found = make_console(), report.hunt, report.finding
    buyers = sorted(game.buyers for game in hunt.games)
    tried = (
        f"{counted(hunt.matches, 'match')} and {counted(hunt.rounds, 'round')}"
        f" in {report.seconds:.0f} s, in {counted(len(hunt.games), 'variant')}"
        f" of up to {counted(buyers[-1], 'buyer')}"
    )
    _say(console, "tried     ", "dim", tried)
    _say(console, "against   ", "dim", ", ".join(sorted(hunt.opponents)))
    for name, reason in hunt.dropped.items():
        _say(console, "left out  ", "yellow", f"{name}: {reason}")
    if found is None:
        if hunt.worst:
            result = hunt.worst.result
            score = counted(result.mistakes, "mistake")
            promises = (("bound", result.bound), ("forces", result.forces))
            score += "".join(f", {word} {count:,}" for word, count in promises if count is not None)
            _say(console, "worst     ", "dim", f"{score}: {hunt.worst.setting}")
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

"""The output of `arena probe`, and of `arena explain --suggest`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arena.logs.findings import explanation_json
from arena.support.text import counted, listed
from arena.views.logs.explanation import explanation_text
from arena.views.terminal.console import make_console, paragraph

if TYPE_CHECKING:
    from arena.probing.query_chooser import Suggestions
    from arena.probing.session import Findings
    from arena.probing.system import Run

_MOST_RUNS_SHOWN = 8


def findings_json(findings: Findings) -> dict[str, Any]:
    return explanation_json(findings.analysis) | {
        "runs": len(findings.runs),
        "settled": findings.settled,
        "checks": findings.checks,
        "flaky": findings.flaky,
    }


def findings_text(findings: Findings, whole: bool) -> str:
    """Return what `explain` would print, and then the verdict on the system.

    A system that contradicts the game gets the verdict alone, as a best fit would only mislead.
    """
    console = make_console()
    heading, *details = verdict_lines(findings, whole)
    with console.capture() as verdict:
        paragraph(console, heading, "bold green" if findings.settled else "bold yellow", "")
        for line in details:
            paragraph(console, line)
    if findings.contradicted is not None:
        return verdict.get()
    return f"{explanation_text(findings.analysis, None, whole)}\n{verdict.get()}"


def verdict_lines(findings: Findings, whole: bool = False) -> list[str]:
    """Say whether everything is settled, and what that rests on. The first line is a heading."""
    runs, game = counted(len(findings.runs), "run"), findings.analysis.game.name
    if findings.resumed:
        runs += f" ({findings.resumed:,} from the log)"
    if findings.contradicted is not None:
        heading = f"The system has no fixed order of priorities, as a game of {game}"
        return [heading, *_contradiction_lines(findings, findings.contradicted, whole)]
    if findings.open_query:
        return [f"Not settled after {runs}", "Some runs still have two possible answers."]
    if findings.checks:
        checked = f"That was tested on {findings.checks:,} of the runs, which all agreed."
    else:
        checked = "No run has tested that."
    assumption = f"This assumes that the system follows {game}. {checked}"
    if findings.settled:
        return [f"Settled in {runs}", f"Every run has only one possible answer. {assumption}"]
    doubt = "There were too many queries to prove that none has two possible answers."
    return [f"No open query was found after {runs}", f"{doubt} {assumption}"]


def _contradiction_lines(findings: Findings, index: int, whole: bool) -> list[str]:
    contradiction = findings.analysis.contradiction
    assert contradiction is not None
    core = [int(label) for label in contradiction.core]
    lines = ["These runs cannot all be right:" if core[1:] else "The game does not allow this run:"]
    shown = core if whole else core[-_MOST_RUNS_SHOWN:]
    if len(shown) < len(core):
        lines.append(f"({counted(len(core) - len(shown), 'earlier run')}, which --all shows)")
    lines += [f"run {number:,}: {_run_words(findings.runs[number - 1], whole)}" for number in shown]
    repeated = f"Run {index + 1:,} was repeated with its names in the same order"
    if findings.flaky is None:
        lines.append("No run was left to repeat one of them, so the system may just be flaky.")
    elif findings.flaky:
        lines.append(f"{repeated}, and gave another answer. So the system is flaky.")
    else:
        lines.append(
            f"{repeated}, and gave the same answer. So the system seems to follow another rule,"
            " such as the order of the names, or to have more copies."
        )
    return lines


def _run_words(run: Run, whole: bool) -> str:
    most = None if whole else 8
    results = [
        f"{name} gets {'+'.join(got)}" if any(got) else f"{name} wins"
        for name, got in run.items()
        if got
    ]
    return f"with {listed(run, most=most)}, {listed(results, most=most) or 'nobody wins'}"


def suggestions_text(suggestions: Suggestions, consistent: bool) -> str:
    """List the suggested runs in full, since a run that is cut short cannot be made."""
    console = make_console()
    with console.capture() as text:
        console.print()
        paragraph(console, "Runs to make next", "bold", "")
        for number, names in enumerate(suggestions.runs, 1):
            paragraph(console, f"{number}. {', '.join(names)}", hang="     ")
        if suggestions.runs:
            note = "The first should teach the most. Ask again after each, to need fewer."
        elif suggestions.settled:
            note = "None: every run of these buyers has only one possible answer."
        elif consistent:
            note = "No open query was found, but there were too many to prove that there is none."
        else:
            note = "None: the log contradicts itself, and no further run can mend that."
        paragraph(console, note, "dim")
    return text.get()

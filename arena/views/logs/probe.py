"""The output of `arena probe`, and of `arena explain --suggest`."""

from collections.abc import Iterable
from typing import Any

from rich.text import Text

from arena.logs.findings import explanation_json
from arena.probing.conflicts import ConflictFindings
from arena.probing.priorities import Findings
from arena.probing.query_chooser import Suggestions
from arena.probing.session import Recheck
from arena.probing.system import WON, Run, passed
from arena.support import counted, listed, printable
from arena.views.logs.explanation import explanation_text
from arena.views.logs.summary import Page

_MOST_RUNS_SHOWN = 8


def findings_json(findings: Findings | ConflictFindings) -> dict[str, Any]:
    if isinstance(findings, ConflictFindings):
        conflicts, errors = list(map(list, findings.conflicts)), list(findings.conflicts.values())
        return {"conflicts": conflicts, "errors": errors} | verdict_json(findings)
    keys = explanation_json(findings.analysis)
    if not findings.has_order:
        keys |= {"order": [], "ranking": [], "proved": keys["proved"] | {"ahead": []}}
    return keys | {"never_wins": findings.never_wins} | verdict_json(findings)


def verdict_json(findings: Findings | ConflictFindings) -> dict[str, Any]:
    verdict, words = findings.verdict, _Words(findings, whole=True)
    changes = verdict.recheck and [
        {"run": number, "names": _names(now), "before": words.data(before), "now": words.data(now)}
        for number, before, now in verdict.recheck.changes
    ]
    return {
        "runs": verdict.runs,
        "resumed": verdict.resumed,
        "settled": verdict.settled,
        "confirmed": verdict.confirmed,
        "checks": verdict.checks,
        "flaky": verdict.flaky,
        "glitches": verdict.glitches,
        "finding": words.finding() if verdict.evidence else None,
        "evidence": list(verdict.evidence),
        "changes": changes,
    }


def findings_text(findings: Findings | ConflictFindings, whole: bool) -> str:
    """Return the conflicts, or what `explain` would print, and then the verdict on the system.

    A system that contradicts the game gets no order, as a best fit would only mislead. Nor does one
    that has changed since its log was made.
    """
    verdict, parts = findings.verdict, []
    has_changed = verdict.recheck and verdict.recheck.changes
    if isinstance(findings, ConflictFindings):
        if findings.conflicts and not has_changed:
            parts.append(_conflicts_text(findings))
    elif findings.has_order and not has_changed:
        parts.append(explanation_text(findings.analysis, None, whole))
    style = "bold green" if verdict.confirmed else "bold yellow"
    for heading, *details in sections(findings, whole):
        page = Page(whole)
        page.paragraph(heading, style, "")
        for line in details:
            page.paragraph(line)
        parts.append(page.text)
    return "\n".join(parts)


def _conflicts_text(findings: ConflictFindings) -> str:
    page = Page(whole=True)
    page.paragraph(counted(len(findings.conflicts), "conflict"), "bold", "")
    for names, errors in findings.conflicts.items():
        fail = "fail together" if names[1:] else "fails alone"
        page.paragraph(f"{listed(names, most=None)} {fail}", "cyan")
        for line in errors.splitlines():
            # It is not wrapped, since a compiler points into one line from the next.
            page.line(Text(f"    {printable(line.expandtabs())}", "dim"))
    return page.text


def sections(findings: Findings | ConflictFindings, whole: bool = False) -> list[list[str]]:
    """Say what was found beyond the fit, and what it rests on. Each list starts with a heading."""
    verdict, words = findings.verdict, _Words(findings, whole)
    if verdict.recheck and verdict.recheck.changes:
        return [words.recheck_lines(verdict.recheck)]
    lines = words.contradiction_lines() if verdict.evidence else words.settled_lines()
    if len(verdict.glitches) == 1:
        glitch = f"Run {verdict.glitches[0]:,} was flaky: two repeats of it gave another answer"
        lines.append(f"{glitch}. It is left out as a glitch.")
    if verdict.set_aside:
        unused = counted(verdict.set_aside, "run")
        lines.append(f"Left out: {unused} of the log, with names that are no longer listed.")
    if verdict.runs and verdict.runs == verdict.resumed and not verdict.recheck:
        lines.append("It ran nothing this time. --recheck runs the live system against the log.")
    found = [lines, words.recheck_lines(verdict.recheck)] if verdict.recheck else [lines]
    if not isinstance(findings, ConflictFindings) and findings.never_wins and not verdict.evidence:
        never = "never win" if findings.never_wins[1:] else "never wins"
        found.insert(0, [f"{words.listed(findings.never_wins)} {never}"])
    return found


def _names(run: Run) -> list[str]:
    return list(filter(None, run))


class _Words:
    """The sentences about one probe. Unless `whole`, they cut long lists short."""

    def __init__(self, findings: Findings | ConflictFindings, whole: bool) -> None:
        self._verdict, self._most = findings.verdict, None if whole else _MOST_RUNS_SHOWN
        self._game = None if isinstance(findings, ConflictFindings) else findings.analysis.game.name

    def listed(self, names: Iterable[str]) -> str:
        return listed(names, most=self._most)

    def settled_lines(self) -> list[str]:
        verdict, runs = self._verdict, counted(self._verdict.runs, "run")
        if verdict.resumed:
            runs += f" ({verdict.resumed:,} from the log)"
        if verdict.unfinished:
            return [f"Not settled after {runs}", "Some runs still have two possible answers."]
        claim = "Every run has only one possible answer."
        assumed = f"the system follows {self._game}"
        if self._game is None:
            claim = "Any conflict that is not listed has three names or more."
            assumed = "adding a name never mends a failure"
        checked = "No run has tested that."
        if verdict.checks:
            checked = f"That was tested on {verdict.checks:,} of the runs, which all agreed."
        basis = f"This assumes that {assumed}. {checked}"
        if not verdict.settled:
            doubt = "There were too many queries to prove that none has two possible answers."
            return [f"No open query was found after {runs}", f"{doubt} {basis}"]
        if verdict.confirmed:
            heading = f"Settled in {runs}, and confirmed"
            heading += " apart from one flaky run" if verdict.glitches else ""
            return [heading, f"{claim} {basis} No result rests on a single run."]
        advice = "To confirm it, probe without --checks or --max-runs."
        return [f"Settled in {runs}, but not confirmed", f"{claim} {basis} {advice}"]

    def contradiction_lines(self) -> list[str]:
        verdict = self._verdict
        heading = f"The system has no fixed order of priorities, as a game of {self._game}"
        cause = "So the system seems to follow another rule, or to have more copies."
        if self._game is None:
            heading = "Not settled: adding a name can mend a failure"
            cause = "If some names need others, have the command add those."
        if verdict.glitches[1:]:
            heading = "Not settled: the system is flaky"
            numbers = self.listed(f"{number:,}" for number in verdict.glitches)
            cause = f"Runs {numbers} gave another answer than a repeat with the same list of names."
        elif verdict.flaky is None:
            cause = "No run was left to repeat them, so the system may just be flaky."
        else:
            cause = f"Each run was repeated, and gave the same answer. {cause}"
        runs = [f"run {number:,}: {self._run(run)}" for number, run in verdict.evidence.items()]
        return [heading, self.finding(), *self._first(runs), cause]

    def finding(self) -> str:
        """Say in one sentence how the runs of the evidence contradict each other."""
        runs = sorted(self._verdict.evidence.values(), key=len)
        small, large = runs[0], runs[-1]
        if len(runs) == 1:
            return f"The game does not allow that {self._run(small)}."
        if len(runs) > 2 or not small.keys() <= large.keys():
            return f"{counted(len(runs), 'run')} cannot all be right: {self._all_of(runs)}."
        added = self.listed(name for name in large if name not in small)
        cause = f"Adding {added}" if added else "The order of the names"
        if list(small) == list(large):
            cause = "Repeating a run"
        if self._game is None:
            return f"{cause} mends the failure of {self.listed(_names(small)) or 'no names'}."
        if any(got != WON for run in runs for got in run.values() if got):
            return f"{cause} changes the result: {self._all_of(runs)}."
        before, after = ([name for name in run if run[name]] for run in runs)
        winners = "winners" if before[1:] or after[1:] else "winner"
        was, now = (self.listed(names) or "nobody" for names in (before, after))
        return f"{cause} changes the {winners} from {was} to {now}."

    def recheck_lines(self, recheck: Recheck) -> list[str]:
        made = f"{recheck.made:,} of the log's {counted(recheck.distinct, 'distinct run')}"
        lines = [f"The live system was run on {made}."]
        if recheck.glitches:
            numbers = self.listed(f"run {number:,}" for number in recheck.glitches)
            lines.append(f"It was flaky in {numbers}, but a repeat gave the log's answer.")
        if not recheck.changes:
            return ["Nothing has changed", *lines]
        changes = [
            f"run {number:,}: before, {self._run(before)}; now {self._result(now)}"
            for number, before, now in recheck.changes
        ]
        heading = f"The answer has changed in {counted(len(changes), 'run')}"
        return [heading, *self._first(changes), *lines, "To work it out anew, use a new log."]

    def data(self, run: Run) -> bool | dict[str, list[str]]:
        """Return a run's answer for JSON."""
        if self._game is None:
            return passed(run)
        return {name: list(filter(None, got)) for name, got in run.items() if got}

    def _first(self, lines: list[str]) -> list[str]:
        shown = lines[: self._most]
        more = len(lines) - len(shown)
        return [*shown, f"({more:,} more, which --all shows)"] if more else shown

    def _all_of(self, runs: list[Run]) -> str:
        return "; ".join(self._first(list(map(self._run, runs))))

    def _run(self, run: Run) -> str:
        return f"with {self.listed(_names(run)) or 'no names'}, {self._result(run)}"

    def _result(self, run: Run) -> str:
        if self._game is None:
            return "it passes" if passed(run) else "it fails"
        taken = {name: "+".join(got) for name, got in run.items() if got}
        results = (f"{name} gets {got}" if got else f"{name} wins" for name, got in taken.items())
        return self.listed(results) or "nobody wins"


def suggestions_text(suggestions: Suggestions, consistent: bool) -> str:
    """List the suggested runs in full, since a run that is cut short cannot be made."""
    page = Page(whole=True)
    page.line(Text())
    page.paragraph("Runs to make next", "bold", "")
    for number, names in enumerate(suggestions.runs, 1):
        page.paragraph(f"{number}. {', '.join(names)}", hang="     ")
    if suggestions.runs:
        note = "The first should teach the most. Ask again after each, to need fewer."
    elif suggestions.settled:
        note = "None: every run of these buyers has only one possible answer."
    elif consistent:
        note = "No open query was found, but there were too many to prove that there is none."
    else:
        note = "None: the log contradicts itself, and no further run can mend that."
    page.paragraph(note, "dim")
    return page.text

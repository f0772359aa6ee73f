"""A match's rounds and its result, for a terminal or as plain text."""

import json
import sys
from bisect import bisect_right

from rich.console import Group
from rich.panel import Panel
from rich.text import Text

from arena.beliefs.sizes import log2_worlds
from arena.game import AnyWorld, Game, Names, Outcome, Query, World, rule_of
from arena.knowledge.entropy import FinalCount
from arena.match.result import Result
from arena.match.rounds import Played, Watcher
from arena.referee import describe_outcome, describe_query
from arena.support import counted, listed, printable, report
from arena.views.terminal.charts import column_chart
from arena.views.terminal.console import is_fancy, make_console, wrap
from arena.views.terminal.text_width import shortened
from arena.worlds.scenario import Scenario

_WIDTH = 80
_CURVE_ROWS = 4
_CUT_SHORT = "cut short: --match-timeout ended the rehearsals, so there may be worse"

_BUYERS_SHOWN = 3


def round_line(
    game: Game,
    names: Names,
    number: int,
    query: Query,
    prediction: Outcome | None,
    outcome: Outcome,
    blunder: bool | None = False,
) -> str:
    line = f"round {number}: {describe_query(query, names)} -> "
    line += describe_outcome(game, outcome, names)
    if prediction is not None and prediction != outcome:
        line += f" [MISTAKE: predicted {describe_outcome(game, prediction, names)}]"
    return f"{line} [BLUNDER]" if blunder else line


def knowledge_note(is_open: bool | None, bits: float | None) -> str:
    """Return the note that `--knowledge` adds to a round's line."""
    note = {True: "open", False: "no other answer", None: "undecided"}[is_open]
    return f" ({note})" if bits is None else f" ({note}, {bits:,.1f} bits left)"


class Card:
    """Shows a match: its rounds or its progress, and then its result. Its `watchers` must see it.

    On a terminal it also says how many bits are left. Make it before standard output is redirected.
    """

    def __init__(self, scenario: Scenario, verbose: bool, as_json: bool) -> None:
        self._game, self._names, self._as_json = scenario.game, scenario.names, as_json
        self._stream, self._mistakes = sys.stderr if as_json else sys.stdout, 0
        self.watchers: list[Watcher] = [self._print_round if verbose else _report_score]
        self._count = None
        if sys.stdout.isatty() and not as_json and FinalCount.is_worth_trying(scenario.game):
            self._count = FinalCount(scenario.game)
            self.watchers.append(self._count)

    def _print_round(self, played: Played) -> None:
        number, query, prediction, outcome, so_far, blunder = played
        shown = prediction if so_far > self._mistakes else None  # A round with a lie is no mistake.
        line = round_line(self._game, self._names, number, query, shown, outcome, blunder)
        print(line, file=self._stream)
        self._mistakes = so_far

    def show(self, result: Result) -> None:
        # A lie leaves no world to count.
        bits = self._count.after(result.rounds) if self._count and result.world else None
        if self._as_json:
            print(json.dumps(result.to_json()))
        elif is_fancy(sys.stdout):
            console = make_console()
            console.print(_card(result, self._names, bits, min(_WIDTH, console.width)))
        else:
            print("\n".join(_plain(result, self._names, bits)))


def _report_score(played: Played) -> None:
    report(f"round {played.number:,}, {counted(played.mistakes, 'mistake')}", played.number)


def _plain(result: Result, names: Names, bits: float | None) -> list[str]:
    lines = [printable(f"{result.learner} vs {result.adversary}"), _setting(result), _score(result)]
    if result.rehearsal_predictions:
        lines.append(_rehearsed(result))
    if result.cut_short:
        lines.append(_CUT_SHORT)
    lines.append(f"{_forced(result)}; {_guaranteed(result)}")
    if bits is not None:
        lines.append(_bits_left(result, bits))
    first, *detail = _message(result)
    lines += [*wrap(f"{result.verdict}: {first}", _WIDTH, hang="  "), *detail]
    if result.world is not None and result.rounds:
        lines += witness_lines(result.game, result.world, names, _WIDTH)
    return lines


def _card(result: Result, names: Names, bits: float | None, width: int) -> Panel:
    inner = width - 4
    colour = {"ok": "green", "undecided": "yellow"}.get(result.verdict, "red")
    parts = [Text(_setting(result), "dim"), Text(), Text(_score(result), "bold")]
    if result.rehearsal_predictions:
        parts.append(Text(_rehearsed(result), "dim"))
    if result.cut_short:
        parts.append(Text(_CUT_SHORT, "yellow"))
    parts += [*_gauge(result, inner), Text()]
    if result.mistakes:
        parts += [*_curve(result, inner), Text()]
    if bits is not None:
        parts.append(Text(_bits_left(result, bits)))
    first, *detail = _message(result)
    mark = "✓" if result.verdict == "ok" else "✗"
    parts.append(Text.assemble((f"{mark} {result.verdict}", f"bold {colour}"), f"  {first}"))
    parts += [Text(line, "dim") for line in detail]
    if result.world is not None and result.rounds:
        parts += map(Text, witness_lines(result.game, result.world, names, inner))
    title = Text(printable(f"{result.learner} vs {result.adversary}"), "bold")
    return Panel(Group(*parts), title=title, title_align="left", width=width, border_style=colour)


def _setting(result: Result) -> str:
    return f"{result.game}, seed {result.seed}"


def _score(result: Result) -> str:
    score = f"{counted(result.mistakes, 'mistake')} in {counted(result.rounds, 'round')}"
    if result.ended_by == "round-limit":
        score += " (the round limit)"
    if 0 < result.last_mistake < result.rounds:
        score += f", the last in round {result.last_mistake:,}"
    if result.mistakes and result.blunders is not None:
        score += f"; {counted(result.blunders, 'blunder')}"
    return score


def _rehearsed(result: Result) -> str:
    return f"{counted(result.rehearsal_predictions, 'more prediction')} went to rehearsals"


def _bits_left(result: Result, bits: float) -> str:
    return f"{bits:,.1f} of {log2_worlds(result.game):,.1f} bits left"


def _forced(result: Result) -> str:
    if result.forces is None:
        return "no proved floor"
    return f"the adversary forces {result.forces:,}"


def _guaranteed(result: Result) -> str:
    if result.bound is None:
        return "no proved ceiling"
    risk = f" (risk {result.risk:.2g})" if result.risk else ""
    return f"the learner guarantees at most {result.bound:,}{risk}"


def _message(result: Result) -> list[str]:
    return [printable(line) for line in result.message.split("\n")]


def _gauge(result: Result, width: int) -> list[Text]:
    """Draw the mistakes as a mark on the line from the proved floor to the proved ceiling."""
    left, right = _forced(result), _guaranteed(result)
    labels = Text(left + right.rjust(max(len(right) + 2, width - len(left))), "dim")
    if result.bound is None:
        return [labels]
    floor = min(result.forces or 0, result.bound)
    share = (result.mistakes - floor) / max(1, result.bound - floor)
    place = round(min(1.0, max(0.0, share)) * (width - 3))
    line = Text.assemble(
        ("├" + "━" * place, "cyan"), ("●", "bold yellow"), ("─" * (width - 3 - place) + "┤", "dim")
    )
    return [line, labels]


def _curve(result: Result, width: int) -> list[Text]:
    """Draw the number of mistakes so far against the round."""
    rounds = [number for number, _ in result.curve]

    def share(number: int) -> float:
        passed = bisect_right(rounds, number)
        return result.curve[passed - 1][1] / result.mistakes if passed else 0

    return column_chart(share, result.rounds, f"{result.mistakes:,}", width, _CURVE_ROWS)


def witness_lines(
    game: Game,
    world: AnyWorld,
    names: Names,
    width: int,
    label: str = "witness: ",
    most: int = _BUYERS_SHOWN,
) -> list[str]:
    """Return the order and the first buyers' preferences, on lines of at most `width` cells."""
    has_order = "order" in game.abilities
    shown = " > ".join(map(names.buyer, world.order)) if has_order else str(world)
    whole = [label + shown]
    left_out = 0
    if has_order and not rule_of(game).fixed_items:
        whole += [_preference(game, world, names, buyer) for buyer in world.order[:most]]
        left_out = max(0, game.buyers - most)
    lines = [shortened(line, width) for line in whole]
    if left_out:
        lines.append(f"  (cut short, with {counted(left_out, 'more buyer')}; --json has it all)")
    elif lines != whole:
        lines.append("  (cut short; --json has it all)")
    return lines


def _preference(game: Game, world: World, names: Names, buyer: int) -> str:
    rule, wish = rule_of(game), world.preferences[buyer]
    if rule.winners_only:  # the referee made up these items, so name her rivals instead
        wanted = set(wish)
        sharing = (each for each in world.order if not wanted.isdisjoint(world.preferences[each]))
        rivals = [names.buyer(other) for other in sharing if other != buyer]
        words = f"shares an item with {listed(rivals) or 'nobody'}"
    else:
        words = rule.describe(wish, names.filled_in(game).items)
    who = names.buyer(buyer) if names.buyers else f"buyer {buyer}"
    return f"  {who} {words}"

"""The output of `arena explain` and `arena predict`."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from arena.game.rules import RULES
from arena.support.text import counted, listed, printable
from arena.views.terminal import make_console, paragraph

if TYPE_CHECKING:
    from arena.logs.explanation import Explanation
    from arena.logs.forecast import Forecast
    from arena.match.result import Result

_MOST_ROUNDS_LISTED = 40


def show_explanation(
    file: str, found: Explanation, keys: dict[str, Any], replayed: Result | None
) -> None:
    console, log = make_console(), found._log
    # The game's highest value is in steps, and mostly our own choice.
    game = str(found.game).partition(", values to")[0]
    paragraph(console, f"{file}: {counted(len(log.rounds), log.unit)} of {game}", "bold", "")
    _show_assumptions(console, found)
    if found.contradiction is None:
        paragraph(console, f"One world explains every {log.unit}.", "green", "")
    else:
        _show_contradiction(console, found, keys["unexplained_at_least"])
    _show_order(console, found)
    if not RULES[found.game.name].fixed_items:
        _show_preferences(console, found)
    if "fewest_items" in keys:
        _show_items(console, keys["fewest_items"])
    if replayed:
        _heading(console, f"Learner {replayed.learner}")
        score = f"{counted(replayed.mistakes, 'mistake')} in {counted(replayed.rounds, log.unit)}"
        paragraph(console, score if replayed.verdict == "ok" else f"{score}: {replayed.message}")


def _show_assumptions(console: Console, found: Explanation) -> None:
    game, names = found.game, found._log.names
    if found._log.supply_guessed and game.max_copies > 1:
        supply = (f"{game.supply(item)} of {name}" for item, name in enumerate(names.items))
        words = listed(supply) or counted(game.max_copies, "winner")
        paragraph(
            console, f"Supply is taken to be the most seen: {words}. Or give --copies.", "dim", ""
        )
    if game.priced:
        ties = ", and a tie to go to the first item by name" * RULES[game.name].one_item_each
        paragraph(
            console, f"Values are taken to be whole steps of {names.price(1)}{ties}.", "dim", ""
        )


def _heading(console: Console, words: str) -> None:
    console.print(Text(f"\n{printable(words)}", "bold"), soft_wrap=True)


def _ranges(numbers: tuple[int, ...]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listed((f"{a}-{b}" if a < b else str(a) for a, b in runs), most=12)


def _show_contradiction(console: Console, found: Explanation, least: int) -> None:
    first, log, count = found.contradiction, found._log, len(found.unexplained)
    assert first is not None
    _heading(console, f"The first contradiction is {log.unit} {first.round}")
    rows = f"row{'s' * (len(first.lines) > 1)} {_ranges(first.lines)} of the file"
    paragraph(console, f"{first.message} ({rows}).", "yellow")
    proof = "the proved fewest" if found.fewest_proved else "not proved the fewest"
    _heading(console, f"The best fit leaves {count:,} of {len(log.rounds):,} unexplained, {proof}")
    left_out = listed(map(str, found.unexplained), most=_MOST_ROUNDS_LISTED)
    paragraph(console, f"{log.unit}{'s' * (count > 1)} {left_out}")
    if not found.fewest_proved:
        paragraph(
            console, f"No fit leaves fewer than {least:,}. A larger --budget may close the gap."
        )
    paragraph(console, f"Below, 'proved' means proved by the other {log.unit}s.", "dim")


def _show_order(console: Console, found: Explanation) -> None:
    proofs, order, names = found._proofs, found.world.order, found._log.names
    _heading(console, "Priority order")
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
        paragraph(console, f"also proved: {also}")
    proved, pairs = sum(map(int.bit_count, proofs.behind)), len(order) * (len(order) - 1) // 2
    tally = (
        f"{'' if proofs.complete else 'At least '}{proved:,} of {counted(pairs, 'pair')} proved."
    )
    paragraph(console, f"> is proved; ~ is unknown, and only this fit's order. {tally}", "dim")


def _show_preferences(console: Console, found: Explanation) -> None:
    _heading(console, "Preferences")
    names = found._log.names
    width = min(20, max(len(names.buyer(buyer)) for buyer in found.world.order))
    for buyer in found.world.order:
        facts = found._proofs.facts[buyer]
        proved, fit = facts.words() or "(no facts)", facts.fitted_words(found.world)
        hang = " " * (width + 13)
        paragraph(console, f"{names.buyer(buyer):{width}}  proved:  {proved}", "", "  ", hang)
        if proved.removesuffix(", and no other").removesuffix(", and no more") != fit:
            paragraph(console, f"one fit: {fit}", "dim", " " * (width + 4), hang)


def _show_items(console: Console, fewest: dict[str, Any]) -> None:
    proof = "the proved fewest"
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


def show_forecast(forecast: Forecast, found: Explanation) -> None:
    console = make_console()
    if forecast.prices:
        places = found._log.names.places
        tariff = ", ".join(f"{item} {price:.{places}f}" for item, price in forecast.prices.items())
        paragraph(console, f"At prices {tariff}:", "", "")
    sure = "certain" if found.consistent else "certain, given the fit"
    rows = [
        (
            printable(name),
            printable(f"gets {listed(p.items, most=None)}")
            if p.items
            else "wins"
            if p.won
            else "gets nothing",
            sure if p.certain else f"{_percent(p.share)} of sampled worlds",
        )
        for name, p in forecast.buyers.items()
    ]
    widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
    for name, result, sureness in rows:
        line = Text(f"{name:{widths[0]}}  {result:{widths[1]}}  ")
        console.print(
            line.append(sureness, "green" if sureness == sure else "yellow"), soft_wrap=True
        )
    if forecast.worlds:
        share = f"{_percent(forecast.share)} of {forecast.worlds} sampled worlds"
        paragraph(console, f"{share} give this whole outcome.", "dim", "")
    if found.unexplained:
        left_out = counted(len(found.unexplained), found._log.unit)
        basis = f"This rests on the best fits found, each without {left_out}."
        paragraph(console, f"The log contradicts itself. {basis}", "dim", "")


def _percent(share: float) -> str:
    """Rounded down, so that only all of them is 100%."""
    return f"{int(100 * share + 1e-9)}%"

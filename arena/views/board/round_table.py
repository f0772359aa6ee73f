"""A round as a table: who came, what was predicted and what happened."""

from __future__ import annotations

from rich.cells import cell_len
from rich.text import Text

from arena.game.game import Game, rule_of
from arena.game.names import Names
from arena.game.values import Outcome
from arena.match.rounds import Played
from arena.match.transcript import Recorded
from arena.views.terminal.text_width import Scroll, fitted

_HEADINGS = ("came", "predicted", "happened")
_LONGEST_NAME = 20


def price_list(prices: tuple[int, ...], names: Names) -> str:
    each = (f"{names.item(item)}={names.price(price)}" for item, price in enumerate(prices))
    return f"Prices: {' '.join(each)}"


class RoundTable:
    """Draws a round. The columns fit any round of the game, so they do not move between rounds."""

    def __init__(self, game: Game, names: Names) -> None:
        self._names, rule = names, rule_of(game)
        self._shows_items = not (rule.winners_only or rule.fixed_items)
        longest = max(cell_len(names.buyer(buyer)) for buyer in range(game.buyers))
        self.name_width = min(_LONGEST_NAME, longest)
        items = sorted(cell_len(names.item(item)) + 1 for item in range(game.item_count))
        taking = sum(items[-1:] if rule.one_item_each else items) if self._shows_items else 0
        self._widths = max(len(_HEADINGS[0]), self.name_width), max(len(_HEADINGS[1]), taking - 1)
        self.width = self._widths[0] + 2 * self._widths[1] + 6

    def lines(self, round_: Recorded | Played, width: int, room: int, scroll: Scroll) -> list[Text]:
        """Return the table. If not everyone fits, the mispredicted come first, then the winners."""
        query, prediction, outcome = round_.query, round_.prediction, round_.outcome
        guess = outcome if prediction is None else prediction
        wrong = {
            buyer
            for buyer in {*guess, *outcome}
            if (buyer in guess, guess[buyer]) != (buyer in outcome, outcome[buyer])
        }
        buyers = list(query.buyers)
        if len(buyers) >= room:
            buyers.sort(key=lambda buyer: (buyer not in wrong, buyer not in outcome))
        shown, more = scroll.window(buyers, room - 1)
        name, cell = self._widths
        name = min(name, max(width // 4, width - 6 - 2 * cell))
        cell = min(cell, (width - 6 - name) // 2)
        widths = name, cell, cell

        def row(mark: str, cells: tuple[str, ...], styles: tuple[str, ...]) -> Text:
            line = Text("  ").join(map(fitted, cells, widths, styles))
            return Text.assemble((f"{mark} ", "bold red"), line)

        lines = [row(" ", _HEADINGS, ("dim", "dim", "dim"))]
        for buyer in shown:
            cells = (
                self._names.buyer(buyer),
                self._got(prediction, buyer),
                self._got(outcome, buyer),
            )
            if buyer in wrong:
                lines.append(row("✗", cells, ("bold", "red", "bold green")))
            else:
                lines.append(row(" ", cells, ("", "", "")))
        return lines + more

    def _got(self, outcome: Outcome | None, buyer: int) -> str:
        if outcome is None:
            return ""
        if buyer not in outcome:
            return "–"
        return "+".join(map(self._names.item, outcome[buyer])) if self._shows_items else "wins"

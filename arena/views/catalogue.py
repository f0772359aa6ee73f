"""The output of `arena list`."""

from typing import Any

from rich.table import Table
from rich.text import Text

from arena.game import GAMES, Game
from arena.support import printable
from arena.views.terminal.console import make_console


def show_listing(listing: dict[str, list[dict[str, Any]]]) -> None:
    console = make_console()
    width = max(len(printable(entry["name"])) for entries in listing.values() for entry in entries)
    for heading, entries in listing.items():
        table = Table.grid(padding=(0, 2))
        table.add_column(style="cyan", width=min(width, 30) + 2, overflow="fold")
        table.add_column(overflow="fold")
        for entry in entries:
            table.add_row(Text(f"  {printable(entry['name'])}"), _description(entry))
        with console.capture() as captured:
            console.print(Text(heading.capitalize(), "bold"), table)
        print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")


def _description(entry: dict[str, Any]) -> Text:
    if entry.get("broken"):
        return Text(f"broken: {printable(entry['broken'])}", "red")
    text = Text(printable(entry["summary"]))
    if "games" not in entry:
        return text
    plays = ", ".join(map(printable, entry["games"]))
    if set(entry["games"]) == set(GAMES):
        plays = "every game" if entry["any_game"] else "the seven built-in games"
    for key, words in (("bound", "at most {:,} mistakes"), ("forces", "forces {:,}")):
        if entry.get(key) is not None:
            example = str(Game.from_json(entry["example"]))
            example += f", with a risk of {entry['risk']:.2g}" if entry.get("risk") else ""
            if len(entry["games"]) == 1:
                plays = f"{words.format(entry[key])} in {example}"
            else:
                plays += f"; {words.format(entry[key])} in {example}"
    return text.append(f"\n{plays}" if text else plays, "dim")

"""A stand-in for a language model, which knows only the text that it is shown.

It reads the game out of the rules, and then tries every world. It imports nothing from arena.
"""

import re
from typing import NamedTuple

from tests import oracle


class Game(NamedTuple):
    name: str
    buyers: int
    items: int | None
    copies: tuple | int
    max_value: int | None
    opt_out: bool


# What the rules say a buyer does, and the oracle's name for that. The first that is found counts.
CHOICES = {
    "she wins it if a copy is left": "single-item",
    "shown only who wins her bundle": "single-minded",
    "whole bundle if a copy of every item in it is left": "single-minded-bundles",
    "takes every item that she wants and that is left": "additive",
    "best item in her ranking that is left": "unit-demand",
    "every item that is left and whose value to her is strictly above its price": "additive-prices",
    "strictly above 0. On a tie she takes the item that is listed first": "unit-demand-prices",
}


def split(names):
    return re.split(", | and ", names)


class Reader:
    def __init__(self, rules):
        self.buyers = split(re.search(r"The buyers are (.+?)\.", rules)[1])
        stock = re.search(r"(The items are|There is one|There may be any number of) (.+?)\.", rules)
        counts = [int(count) for count in re.findall(r"(\d+) cop", stock[2])]
        self.items = [name.split()[0] for name in split(stock[2].split(", with")[0])]
        top = re.search(r"whole number from 0 to (\d+)", rules)
        is_open = "any number" in stock[1]
        self.game = Game(
            name=next(name for words, name in CHOICES.items() if words in rules),
            buyers=len(self.buyers),
            items=None if is_open else len(self.items),
            copies=counts[0] if is_open else tuple(counts * (len(self.items) // len(counts))),
            max_value=top and int(top[1]),
            opt_out="some, all or none" in rules,
        )
        self.shows_items = "who takes which items" in rules

    def reply(self, prompts):
        """Answer the last prompt as the last world that fits the earlier ones does."""
        text = "\n".join(prompts)
        queries = [self.query(line) for line in re.findall(r"^Round \d+: (.+)", text, re.MULTILINE)]
        outcomes = map(self.outcome, re.findall(r"The outcome of round \d+ was: (.+)", text))
        rounds = [(*query, outcome) for query, outcome in zip(queries, outcomes, strict=False)]
        world = oracle.survivors(self.game, rounds)[-1]
        return (
            f"Let me think.\nANSWER: {self.spell(oracle.answer(self.game, *world, *queries[-1]))}"
        )

    def query(self, line):
        came, prices = re.fullmatch(r"(.+) comes?\.(.*)", line).groups()
        prices = tuple(map(int, re.findall(r"=(\d+)", prices))) or None
        return tuple(map(self.buyers.index, split(came))), prices

    def outcome(self, line):
        taken = []
        for part in [] if line == "nobody" else line.split(", "):
            buyer, _, items = part.partition(":")
            if self.shows_items:
                items = tuple(map(self.items.index, items.split("+")))
            else:
                items = (0,) if self.game.name == "single-item" else ()
            taken.append((self.buyers.index(buyer), items))
        return tuple(taken)

    def spell(self, outcome):
        parts = []
        for buyer, items in outcome:
            took = " and ".join(self.items[item] for item in items) if self.shows_items else ""
            parts.append(f"{self.buyers[buyer]} takes {took}" if took else self.buyers[buyer])
        return "; ".join(parts) or "nobody"

"""Turns queries and outcomes into Gymnasium's arrays, and its actions into predictions."""

from __future__ import annotations

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from arena.game.game import Game, rule_of
from arena.game.values import Outcome, Query
from arena.support.errors import InputError, brief


class Actions:
    """The action space of a game. An action has one row of entries for each buyer.

    Where a buyer takes at most one item, her row is one entry: 0 for nothing, or 1 + the item.
    Where only the winners are shown, it is 0 or 1. Otherwise it has a 0 or 1 for each item.
    """

    def __init__(self, game: Game) -> None:
        rule = rule_of(game)
        self._winners_only = rule.winners_only
        self._one_entry = rule.winners_only or rule.one_item_each
        self._shape = game.buyers, 1 if self._one_entry else game.item_count
        self._choices = 2
        if rule.one_item_each:
            self._choices = game.item_count + 1
        self.space = spaces.MultiDiscrete(np.full(self._shape, self._choices).ravel())

    def prediction(self, action: Any, query: Query) -> Outcome:
        """Return what an action predicts. The rows of absent buyers are ignored."""
        entries = np.asarray(action)
        if entries.shape != self.space.shape or not np.isin(entries, range(self._choices)).all():
            raise InputError(
                f"an action must be {self.space.nvec.size} whole numbers from 0 to"
                f" {self._choices - 1}, not {brief(action)}"
            )
        rows = entries.astype(int).reshape(self._shape)
        if not self._one_entry:
            return Outcome({buyer: rows[buyer].nonzero()[0].tolist() for buyer in query.buyers})
        winners = [buyer for buyer in query.buyers if rows[buyer, 0]]
        if self._winners_only:
            return Outcome(winners)
        return Outcome({buyer: [rows[buyer, 0] - 1] for buyer in winners})

    def mask(self, query: Query | None) -> NDArray[np.int8]:
        """Return a row for each entry of an action, with a 1 for each value that makes sense."""
        mask = np.zeros((*self._shape, self._choices), np.int8)
        mask[:, :, 0] = 1
        if query is not None:
            mask[list(query.buyers)] = 1
        return mask.reshape(-1, self._choices)


class Observations:
    """What the agent has seen of an episode, as named parts of one flat array."""

    def __init__(self, game: Game, memory: bool) -> None:
        buyers = game.buyers
        self._shows_items = not rule_of(game).winners_only
        self._top_price = max(1, game.value_count - 1)
        takings = buyers, game.item_count if self._shows_items else 1
        shapes: dict[str, tuple[int, ...]] = {
            "buyers": (buyers,),
            "last_buyers": (buyers,),
            "last_outcome": takings,
        }
        if game.priced:
            shapes["prices"] = shapes["last_prices"] = (game.item_count,)
        if memory:
            shapes["ever_took"] = takings
            shapes["won_over"] = buyers, buyers
        self.parts = spaces.Dict(
            [(name, spaces.Box(0, 1, shape, np.float32)) for name, shape in shapes.items()]
        )
        self.space = spaces.Box(0, 1, (spaces.flatdim(self.parts),), np.float32)
        self._arrays = {name: np.zeros(shape, np.float32) for name, shape in shapes.items()}

    def clear(self) -> None:
        """Forget the episode."""
        for array in self._arrays.values():
            array.fill(0)

    def add_round(self, query: Query, outcome: Outcome) -> None:
        """Take in a finished round."""
        arrays = self._arrays
        self._put_query(query, "last_buyers", "last_prices")
        taken = arrays["last_outcome"]
        taken.fill(0)
        for buyer, items in outcome.items():
            taken[buyer, list(items) if self._shows_items else 0] = 1
        if "won_over" in arrays:
            np.maximum(arrays["ever_took"], taken, out=arrays["ever_took"])
            losers = [buyer for buyer in query.buyers if buyer not in outcome]
            for winner in outcome:
                arrays["won_over"][winner, losers] = 1

    def observation(self, query: Query | None) -> NDArray[np.float32]:
        """Return a new array for this query, or for the end of the episode if it is None."""
        self._put_query(query, "buyers", "prices")
        return np.concatenate([self._arrays[name].ravel() for name in self.parts])

    def _put_query(self, query: Query | None, buyers: str, prices: str) -> None:
        arrays = self._arrays
        arrays[buyers].fill(0)
        if query is not None:
            arrays[buyers][list(query.buyers)] = 1
        if prices in arrays:
            arrays[prices][:] = (
                0 if query is None else np.divide(query.prices or 0, self._top_price)
            )

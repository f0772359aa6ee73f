"""The Gymnasium environment `arena/Learner-v0`, and its arrays for observations and actions."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import EzPickle
from numpy.typing import NDArray

from arena.envs.settings import game_from
from arena.game import Game, Outcome, Query, Rule, rule_of
from arena.match.episode import Episode, Step
from arena.match.play import MAX_SEED
from arena.plugins.base import Adversary
from arena.support.errors import InputError, brief

Observation: TypeAlias = NDArray[np.float32]
Info: TypeAlias = dict[str, Any]


class NoRenderMode(InputError, TypeError):
    """Stable-Baselines3 asks for a render mode, and tries again without one on a TypeError."""


class LearnerEnv(gymnasium.Env[Observation, NDArray[np.int64]], EzPickle):
    """An `arena.Episode` as a Gymnasium environment. The agent is the learner.

    Args:
        game: A game's name, a `Rule` or its file, or a whole `Game`.
        buyers: The number of buyers, by default 6.
        items: The number of items, by default 3 in a game that needs one.
        adversary: A name, a subclass of `Adversary` or a `functools.partial`, as for `play`.
        copies: The copies of every item, or of each. The default is 1.
        max_value: The highest value and price, by default 7 in a game with prices.
        opt_out: Whether buyers in `unit-demand` may leave items out of their rankings.
        rounds: The most rounds of an episode. By default the adversary's `round_limit` applies.
        memory: Whether an observation sums up the earlier rounds, for an agent with no memory.
        render_mode: Must be None, as the environment draws nothing.

    Attributes:
        game: The `Game` that is played.
        episode: The `Episode` since the last `reset`, with its `query`, `blunders` and `result`.
        observation_parts: The named parts of an observation, for `gymnasium.spaces.unflatten`.
    """

    def __init__(
        self,
        game: Game | str | type[Rule] = "single-item",
        buyers: int | None = None,
        items: int | None = None,
        adversary: str | Callable[..., Adversary] = "exam",
        copies: int | Sequence[int] | None = None,
        max_value: int | None = None,
        opt_out: bool = False,
        rounds: int | None = None,
        memory: bool = True,
        render_mode: None = None,
    ) -> None:
        self.game = game_from(game, buyers, items, copies, max_value, opt_out)
        EzPickle.__init__(self, self.game, adversary=adversary, rounds=rounds, memory=memory)
        if reason := self.game.lacks("order"):
            raise InputError(f"the Gymnasium environment cannot serve this game: {reason}")
        if render_mode is not None:
            cause = "the environment has no render mode; `arena replay` shows a transcript"
            raise NoRenderMode(cause)
        self._adversary, self._rounds = adversary, rounds
        self._actions = Actions(self.game)
        self._observations = Observations(self.game, memory)
        self.action_space = self._actions.space
        self.observation_space = self._observations.space
        self.observation_parts = self._observations.parts
        self.episode: Episode | None = None
        self._seed = 0
        self._steps: list[Step] = []

    def __getstate__(self) -> Info:
        state: Info = EzPickle.__getstate__(self)
        if self.episode is not None and not self.episode.done:
            state["episode"] = self._seed, self._steps, self.episode.query, self.np_random
        return state

    def __setstate__(self, state: Info) -> None:
        """Bring a copy to where its original stands, by playing the same predictions again."""
        EzPickle.__setstate__(self, state)
        if "episode" in state:
            seed, steps, query, self.np_random = state["episode"]
            episode = self._start(seed, None)
            is_same = all(
                episode.query == step.query and self._play(episode, step.prediction) == step
                for step in steps
            )
            if not is_same or episode.query != query:
                raise TypeError("cannot copy this episode, as its adversary ignores its seed")

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Start a new episode.

        Args:
            seed: The seed of this episode, as `arena.Episode` takes it. It also seeds the later
                episodes that are given none.
            options: May have `"transcript"`, a file to write this episode's rounds to.

        Returns:
            The first observation, and an info dict with its `"action_mask"`.

        Raises:
            InputError: If the adversary cannot play this game, rehearses, or asks no query.
        """
        super().reset(seed=seed)
        self.close()
        if seed is None:
            seed = int(self.np_random.integers(MAX_SEED))
        episode = self._start(seed, (options or {}).get("transcript"))
        return self._observations.observation(episode.query), self._info(episode)

    def step(self, action: NDArray[np.int64]) -> tuple[Observation, float, bool, bool, Info]:
        """Predict the outcome of the present query.

        Args:
            action: The prediction, with a row of entries for each buyer. Those of absent buyers
                are ignored.

        Returns:
            The next observation; a reward of −1 for a mistake and otherwise 0; whether the
            adversary has finished; whether the round limit or a fault has cut the episode short;
            and an info dict. That has the next `"action_mask"`, whether this prediction was a
            `"blunder"`, and the episode's `"mistakes"` and `"blunders"` so far.

        Raises:
            InputError: If the action is not in the action space.
            gymnasium.error.ResetNeeded: If no episode is going on.
        """
        episode = self.episode
        if episode is None or episode.query is None:
            raise ResetNeeded("no episode is going on, so call reset first")
        step = self._play(episode, self._actions.prediction(action, episode.query))
        result = episode.result
        if result is not None and result.ended_by == "fault":
            warnings.warn(f"the episode was cut short: {result.message}", RuntimeWarning, 2)
        terminated = result is not None and result.ended_by == "adversary"
        truncated = result is not None and not terminated
        reward = -1.0 if step.mistake else 0.0
        info = self._info(episode) | {"blunder": bool(step.blunder)}
        return self._observations.observation(episode.query), reward, terminated, truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Give the action mask in the form that sb3-contrib's `MaskablePPO` asks for.

        Returns:
            The rows of `info["action_mask"]`, joined into one array of booleans.
        """
        query = None if self.episode is None else self.episode.query
        return self._actions.mask(query).ravel().astype(bool)

    def close(self) -> None:
        """End the episode that is going on, if there is one."""
        if self.episode is not None:
            self.episode.close()

    def _start(self, seed: int, transcript: str | None) -> Episode:
        self.episode = episode = Episode(self.game, self._adversary, seed, self._rounds, transcript)
        if episode.result is not None:
            raise InputError(f"the episode ended before its first round: {episode.result.message}")
        self._seed, self._steps = seed, []
        self._observations.clear()
        return episode

    def _play(self, episode: Episode, prediction: Outcome) -> Step:
        step = episode.step(prediction)
        self._steps.append(step)
        if step.outcome is not None:
            self._observations.add_round(step.query, step.outcome)
        return step

    def _info(self, episode: Episode) -> Info:
        mask = tuple(self._actions.mask(episode.query))
        return {"action_mask": mask, "mistakes": episode.mistakes, "blunders": episode.blunders}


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
        self._choices = game.item_count + 1 if rule.one_item_each else 2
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
        boxes = [(name, spaces.Box(0, 1, shape, np.float32)) for name, shape in shapes.items()]
        self.parts = spaces.Dict(boxes)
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

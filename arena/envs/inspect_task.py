"""The Inspect task `arena/exam`, which examines a language model in text episodes."""

from collections.abc import Iterator, Mapping
from typing import Any

from inspect_ai import Task, task
from inspect_ai.dataset import Sample
from inspect_ai.model import ChatMessageSystem, ChatMessageUser
from inspect_ai.scorer import Score, Scorer, Target, mean, scorer, stderr
from inspect_ai.solver import Generate, Solver, TaskState, solver
from inspect_ai.util import registry_info

from arena.envs.settings import game_from
from arena.envs.text import TextEpisode
from arena.game.game import Game
from arena.match.result import Result
from arena.plugins.discovery import find_plugin
from arena.plugins.plugin import NEGLIGIBLE_RISK
from arena.plugins.specs import installed, is_built_in
from arena.support.errors import bounded
from arena.support.text import counted

_MOST_EPISODES = 100_000
_REPLIES = "arena:replies"  # the key under which a sample's store keeps the model's replies


def exam(
    game: str = "single-item",
    buyers: int | None = None,
    items: int | None = None,
    copies: int | list[int] | None = None,
    max_value: int | None = None,
    opt_out: bool = False,
    adversary: str = "exam",
    episodes: int = 10,
    seed: int = 0,
    rounds: int | None = None,
) -> Task:
    """Have a model predict who gets what, and count its mistakes and its blunders.

    Args:
        game: A game's name, or the file of a `Rule`.
        buyers: The number of buyers, by default 6.
        items: The number of items, by default 3 in a game that needs one.
        copies: The copies of every item, or of each. The default is 1.
        max_value: The highest value and price, by default 7 in a game with prices.
        opt_out: Whether buyers in `unit-demand` may leave items out of their rankings.
        adversary: The name of an adversary that does not rehearse.
        episodes: How many episodes to play. Each is one sample, and one call for each round.
        seed: The seed of the first episode. The others have the next numbers.
        rounds: The most rounds of an episode. By default the adversary's `round_limit` applies.

    Returns:
        The task.
    """
    game_keys: dict[str, Any] = {
        "game": game,
        "buyers": buyers,
        "items": items,
        "copies": copies,
        "max_value": max_value,
        "opt_out": opt_out,
    }
    ceiling = _least_bound(game_from(**game_keys))
    settings = {"game": game_keys, "adversary": adversary, "rounds": rounds, "ceiling": ceiling}
    count = bounded(episodes, "the number of episodes", 1, _MOST_EPISODES)
    samples = [_sample(settings | {"seed": seed + number}) for number in range(count)]
    return Task(dataset=samples, solver=play_episode(), scorer=count_mistakes())


@solver
def play_episode() -> Solver:
    """Play a sample's episode as one conversation, with a call to the model for each round."""

    async def solve(state: TaskState, generate: Generate) -> TaskState:
        replies: list[str] = []
        with _open_episode(state.metadata) as episode:
            while not episode.done:
                if replies:  # The first prompt is the sample's input.
                    state.messages.append(ChatMessageUser(content=episode.prompt))
                state = await generate(state)
                replies.append(state.output.completion)
                state.store.set(_REPLIES, replies.copy())
                episode.step(replies[-1])
        return state

    return solve


@scorer(
    metrics={
        "mistakes": [mean(), stderr()],
        "blunders": [mean(), stderr()],
        "invalid": [mean()],
        "rounds": [mean()],
        "floor": [mean()],
        "ceiling": [mean()],
    }
)
def count_mistakes() -> Scorer:
    """Score an episode by playing the model's replies again.

    A limit on tokens or time may have stopped the model early. Each round that it did not reach
    counts as an invalid reply, so that stopping never pays.
    """

    async def score(state: TaskState, target: Target) -> Score:
        replies: Iterator[str] = iter(state.store.get(_REPLIES, []))
        invalid = 0
        with _open_episode(state.metadata) as episode:
            while not episode.done:
                if episode.step(next(replies, "")).invalid is not None:
                    invalid += 1
        result = episode.result
        assert result is not None
        if result.score is None:
            raise RuntimeError(f"the episode cannot be scored: {result.message}")
        ceiling = state.metadata["ceiling"]
        value = {
            "mistakes": result.mistakes,
            "blunders": episode.blunders,
            "invalid": invalid,
            "rounds": result.rounds,
            "floor": _floor(result),
            "ceiling": result.rounds if ceiling is None else min(ceiling, result.rounds),
        }
        words = (
            f"{counted(result.mistakes, 'mistake')}, with {counted(episode.blunders, 'blunder')}"
        )
        return Score(value=value, explanation=f"{words}; {result.message}")

    return score


def _open_episode(settings: Mapping[str, Any]) -> TextEpisode:
    game = game_from(**settings["game"])
    return TextEpisode(game, settings["adversary"], settings["seed"], settings["rounds"])


def _sample(settings: dict[str, Any]) -> Sample:
    with _open_episode(settings) as episode:
        return Sample(
            [ChatMessageSystem(content=episode.rules), ChatMessageUser(content=episode.prompt)],
            id=f"seed {settings['seed']}",
            metadata=settings,
        )


def _floor(result: Result) -> int:
    """Return the mistakes that any learner must make. A shortened match proves none."""
    return (result.forces or 0) if result.ended_by == "adversary" else 0


def _least_bound(game: Game) -> int | None:
    """Return the fewest mistakes that a built-in learner guarantees in this game, if any does."""
    bounds = []
    for name, entry_point in installed("learner").items():
        if not is_built_in(entry_point):
            continue
        with find_plugin("learner", name) as learner:
            if game.name in learner.games:
                terms = learner.terms(game)
                if terms.promise is not None and terms.risk <= NEGLIGIBLE_RISK:
                    bounds.append(terms.promise)
    return min(bounds, default=None)


# Inspect puts the package's name before a task's, but it cannot tell that name in an editable
# install, since the distribution has another.
if registry_info(task(exam)).name == "exam":
    task(name="arena/exam")(exam)

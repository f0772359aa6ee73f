"""The Inspect task `arena/exam`, which examines a language model in text episodes."""

from collections import Counter
from collections.abc import Mapping
from math import nan
from typing import Any

from inspect_ai import Task, task
from inspect_ai.dataset import Sample
from inspect_ai.model import ChatMessageAssistant, ChatMessageSystem, ChatMessageUser
from inspect_ai.scorer import Score, Scorer, Target, mean, scorer, stderr
from inspect_ai.solver import Generate, Solver, TaskState, solver
from inspect_ai.util import LimitExceededError, registry_info

from arena.envs.settings import game_from
from arena.envs.text import TextEpisode
from arena.game import Game
from arena.match.episode import Step
from arena.match.result import Result
from arena.plugins.discovery import built_in_plugins
from arena.referee import Ledger
from arena.support import InputError, bounded, counted

_MOST_EPISODES = 100_000
_PLAY = "arena:play"  # the key under which a sample's store keeps what happened in its episode
# Inspect's reasons for the end of a reply that the model did not finish, and our names for them.
_UNFINISHED = {"max_tokens": "cut_off", "content_filter": "cut_off", "model_length": "context_full"}
_ASK_AGAIN = "Your reply was not understood ({}). Reply with one line that starts with 'ANSWER:'."
_WITH_ERRORS = ("deductions", "repeats", "all_deductions", "mistakes", "blunders")
_METRICS = {name: [mean(), stderr()] for name in _WITH_ERRORS} | {"*": [mean()]}


def exam(
    game: str | list[str] = "single-item",
    buyers: int | None = None,
    items: int | None = None,
    copies: int | list[Any] | None = None,
    max_value: int | None = None,
    opt_out: bool = False,
    adversary: str | list[str] = "exam,fixed=true",
    episodes: int = 10,
    seed: int = 0,
    rounds: int | None = None,
    keep_reasoning: bool = False,
) -> Task:
    """Have a model predict who gets what, and report how many of the deductions it gets right.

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
        keep_reasoning: Whether the model sees its whole earlier replies, or only their answers.

    Returns:
        The task.
    """
    # Inspect splits the value of a `-T` at its commas, into a list of strings.
    game, adversary = (x if isinstance(x, str) else ",".join(x) for x in (game, adversary))
    if isinstance(copies, list):
        copies = [int(x) if isinstance(x, str) and x.strip().isdecimal() else x for x in copies]
    sizes = {"buyers": buyers, "items": items, "copies": copies, "max_value": max_value}
    game_keys: dict[str, Any] = {"game": game, **sizes, "opt_out": opt_out}
    ceiling = _least_bound(game_from(**game_keys))
    settings = {"game": game_keys, "adversary": adversary, "rounds": rounds, "ceiling": ceiling}
    count = bounded(episodes, "the number of episodes", 1, _MOST_EPISODES)
    samples = [_sample(settings | {"seed": seed + number}) for number in range(count)]
    return Task(dataset=samples, solver=play_episode(keep_reasoning), scorer=count_mistakes())


@solver
def play_episode(keep_reasoning: bool = False) -> Solver:
    """Play a sample's episode as one conversation, and keep a record of it for the scorer.

    Args:
        keep_reasoning: Whether the model sees its whole earlier replies, or only their answers.
    """

    async def solve(state: TaskState, generate: Generate) -> TaskState:
        played: list[tuple[Step, str | None, bool]] = []
        ending = "stopped"
        state.messages.pop()  # The sample's first prompt was that of another run of the adversary.
        with _open_episode(state.metadata) as episode:
            try:
                while not episode.done:
                    state.messages.append(ChatMessageUser(content=episode.prompt))
                    length = len(state.messages)
                    reply, lapse, was_retried = await _ask(episode, state, generate)
                    if lapse == "context_full":
                        ending, words = lapse, "the model's context is full"
                        raise LimitExceededError(
                            "custom", value=length, limit=length, message=words
                        )
                    if not keep_reasoning:
                        answer = "(no answer)" if lapse else episode.short_answer(reply)
                        state.messages[length:] = [ChatMessageAssistant(content=answer)]
                    played.append((episode.step(reply), lapse, was_retried))
            finally:  # A limit may have stopped the model. The episode still runs to its end.
                while not episode.done:
                    played.append((episode.step(""), ending, False))
                state.store.set(_PLAY, _record(episode, played))
        return state

    return solve


async def _ask(
    episode: TextEpisode, state: TaskState, generate: Generate
) -> tuple[str, str | None, bool]:
    """Return the model's reply, why it holds no answer or else None, and if it was asked twice."""
    for is_retry in (False, True):
        output = (await generate(state)).output
        if output.choices and output.stop_reason in _UNFINISHED:
            return "", _UNFINISHED[output.stop_reason], is_retry
        try:
            episode.short_answer(output.completion)
            return output.completion, None, is_retry
        except InputError as slip:
            if not is_retry:
                state.messages.append(ChatMessageUser(content=_ASK_AGAIN.format(slip)))
    return output.completion, "unreadable", True


def _record(episode: TextEpisode, played: list[tuple[Step, str | None, bool]]) -> dict[str, Any]:
    """Describe an episode in plain values. The referee decides of which kind each round was."""
    ledger, blank_ledger, asked, rounds = Ledger(episode.game), Ledger(episode.game), set(), []
    for step, lapse, was_retried in played:
        query, outcome = step.query, step.outcome
        if outcome is None:
            break
        if query in asked:
            kind = "repeat"
        elif ledger.is_open(query, outcome) is not False:
            kind = "open"
        else:
            kind = "deduction" if blank_ledger.is_open(query, outcome) else "by the rules"
        asked.add(query)
        ledger.record(query, outcome)
        marks = {"right": not step.mistake, "blunder": bool(step.blunder), "retried": was_retried}
        rounds.append({"kind": kind, "lapse": lapse, **marks})
    result = episode.result
    floor = None if result is None or result.score is None else _floor(result)
    return {"rounds": rounds, "floor": floor, "message": result and result.message}


def count_mistakes() -> Scorer:
    """Score the record of an episode. The shares leave out rounds without a readable answer."""

    async def score(state: TaskState, target: Target) -> Score:
        play = state.store.get(_PLAY, {"floor": None, "message": "the log has no record of it"})
        if play["floor"] is None:
            raise RuntimeError(f"the episode cannot be scored: {play['message']}")
        rounds, ceiling = play["rounds"], state.metadata["ceiling"]
        answered = [each for each in rounds if each["lapse"] is None]
        lapses = Counter(each["lapse"] for each in rounds)
        invalid = lapses["unreadable"] + lapses["stopped"]
        mistakes = sum(not each["right"] for each in rounds)
        blunders = invalid + sum(each["blunder"] for each in answered)
        value = {
            "deductions": _share_right(answered, "deduction"),
            "repeats": _share_right(answered, "repeat"),
            "all_deductions": _share_right(rounds, "deduction"),
            "mistakes": mistakes,
            "blunders": blunders,
            "open": sum(each["kind"] == "open" for each in rounds),
            "invalid": invalid,
            "retries": sum(each["retried"] for each in rounds),
            **{lapse: lapses[lapse] for lapse in ("stopped", "cut_off", "context_full")},
            "rounds": len(rounds),
            "floor": play["floor"],
            "ceiling": len(rounds) if ceiling is None else min(ceiling, len(rounds)),
        }
        words = f"{counted(mistakes, 'mistake')}, with {counted(blunders, 'blunder')}"
        return Score(value=value, explanation=f"{words}; {play['message']}")

    return score


def _share_right(rounds: list[dict[str, Any]], kind: str) -> float:
    """Return NaN if there is no such round, so that Inspect leaves the episode out of its mean."""
    marks = [each["right"] for each in rounds if each["kind"] == kind]
    return sum(marks) / len(marks) if marks else nan


def _open_episode(settings: Mapping[str, Any]) -> TextEpisode:
    game = game_from(**settings["game"])
    return TextEpisode(game, settings["adversary"], settings["seed"], settings["rounds"])


def _sample(settings: dict[str, Any]) -> Sample:
    with _open_episode(settings) as episode:
        start = ChatMessageSystem(content=episode.rules), ChatMessageUser(content=episode.prompt)
        return Sample([*start], id=f"seed {settings['seed']}", metadata=settings)


def _floor(result: Result) -> int:
    """Return the mistakes that any learner must make. A shortened match proves none."""
    return (result.forces or 0) if result.ended_by == "adversary" else 0


def _least_bound(game: Game) -> int | None:
    """Return the fewest mistakes that a built-in learner guarantees in this game, if any does."""
    learners = (learner for learner in built_in_plugins("learner") if game.name in learner.games)
    bounds = (learner.terms(game).sure_promise for learner in learners)
    return min((bound for bound in bounds if bound is not None), default=None)


# Inspect puts the package's name before a task's or a scorer's, but it cannot tell that name in an
# editable install, since the distribution has another.
_PREFIX = "" if "/" in registry_info(task(exam)).name else "arena/"
count_mistakes = scorer(_METRICS, f"{_PREFIX}count_mistakes")(count_mistakes)
if _PREFIX:
    task(name="arena/exam")(exam)

"""Episodes in words, for language models."""

import os
from collections.abc import Callable
from typing import Any

from arena.envs.replies import read_reply
from arena.game.game import Game
from arena.game.names import Names
from arena.game.values import AnyWorld, Outcome, OutcomeLike, Query
from arena.human.notation import Notation
from arena.human.wording import round_in_words, rules_in_words
from arena.match.episode import Episode, Step
from arena.match.play import checked_scenario
from arena.plugins.base import Adversary
from arena.support.errors import InputError

_BUYER_NAMES = "Ann Bo Cy Dee Eli Fay Gus Hal Ida Jo Kit Lou Mo Ned Ora Pia Rex Sam Tess Uma"
_ITEM_NAMES = "tea jam rice figs oil salt corn milk soap wool ink rope"


class TextEpisode(Episode):
    """An `Episode` in words: show `rules` once, then show each `prompt` and `step` with the reply.

    The buyers and items have names. The text says only what any learner would see, and that is all
    that it takes to avoid every blunder.

    Args:
        game: The game and its size.
        adversary: A name, a subclass of `Adversary` or a `functools.partial`, as for `play`.
        seed: Seeds the adversary.
        rounds: The most rounds to play. By default the adversary's `round_limit` applies.
        transcript: A file to write the rounds to, with the names.
        world: The hidden world, for an adversary that takes one, as `random` does.

    Raises:
        InputError: For the same reasons as `Episode`, or if the game is a `Mechanism`, whose rules
            cannot be put into words.

    Example:
        >>> import arena
        >>> from arena.envs import TextEpisode
        >>> with TextEpisode(arena.Game("single-item", 2), "merge-sort") as episode:
        ...     print(episode.prompt)
        ...     step = episode.step("It is a toss-up. ANSWER: Ann wins.")
        Round 1: Ann and Bo come.
        >>> print(episode.prompt)
        Your prediction was wrong. The outcome of round 1 was: Bo
        The game is over.
    """

    def __init__(
        self,
        game: Game,
        adversary: str | Callable[..., Adversary] = "exam",
        seed: int = 0,
        rounds: int | None = None,
        transcript: str | os.PathLike[str] | None = None,
        *,
        world: AnyWorld | None = None,
    ) -> None:
        checked_scenario(game, world)
        if reason := game.lacks("order"):
            raise InputError(f"an episode in words cannot serve this game: {reason}")
        self._names = Names(_named(_BUYER_NAMES, game.buyers), _named(_ITEM_NAMES, game.item_count))
        self._notation = Notation(game, self._names)
        self._last_step: Step | None = None
        super().__init__(game, adversary, seed, rounds, transcript, world=world)

    @property
    def rules(self) -> str:
        """The rules of the game, the task, and the form of an answer."""
        everyone = Query(range(self.game.buyers))
        what = "who takes which items" if self._notation.shows_items else "who wins"
        task = (
            f"In each round, predict {what}. You are then told the outcome. A prediction is right"
            " only if all of it is. Make as few mistakes as you can. Some outcomes cannot be known"
            " in advance, and others follow from the earlier rounds."
        )
        form = (
            "You may think first. End your reply with a line that starts with 'ANSWER:', such as"
            f" 'ANSWER: {self._notation.example(everyone)}'. Separate buyers with commas, and leave"
            " out those who get nothing. If nobody gets anything, write 'ANSWER: nobody'."
        )
        return "\n\n".join([*rules_in_words(self.game, self._names), task, form])

    @property
    def prompt(self) -> str:
        """What to show next: the outcome of the last round, and who comes in this one."""
        lines = []
        step = self._last_step
        if step is not None and step.outcome is not None:
            outcome = self._spell(step.outcome)
            lines.append(f"{_judgement(step)} The outcome of round {step.round:,} was: {outcome}")
        if self.query is None:
            lines.append("The game is over.")
        else:
            lines.append(round_in_words(self.game, self._names, self.rounds + 1, self.query))
        return "\n".join(lines)

    def step(self, prediction: str | OutcomeLike) -> Step:
        """Answer the `prompt`, and play on until the next one.

        Args:
            prediction: A reply in words. Its answer is what follows the last "ANSWER:", in the
                notation of the rules, a plain sentence, a list or JSON. The answer is read whole or
                not at all, and then it is a mistake and a blunder. An `Outcome` is taken as it is.

        Returns:
            The round that was played. If the reply was not understood, `invalid` says why.

        Raises:
            InputError: If the episode is done, or was opened in another thread.
        """
        self._last_step = super().step(prediction)  # type: ignore[arg-type]
        return self._last_step

    def short_answer(self, reply: str) -> str:
        """Read a reply to the `prompt` without playing it, so that you can ask again if need be.

        Args:
            reply: A reply in words, as for `step`.

        Returns:
            Its answer alone, such as "ANSWER: Bo", which can stand for it in later rounds.

        Raises:
            InputError: If the reply cannot be read, or the episode is done.
        """
        if self.query is None:
            raise InputError("the episode is done, so there is no query to predict")
        return f"ANSWER: {self._spell(self._read(reply, self.query))}"

    def _spell(self, outcome: Outcome) -> str:
        return self._notation.spell(outcome) if outcome else "nobody"

    def _read(self, prediction: Any, query: Query) -> Outcome:
        if isinstance(prediction, str):
            return read_reply(self._notation, self._names, prediction, query)
        return super()._read(prediction, query)


def _judgement(step: Step) -> str:
    if step.invalid is not None:
        return f"Your reply counts as a mistake, as it was not understood ({step.invalid})."
    return "Your prediction was wrong." if step.mistake else "Your prediction was right."


def _named(words: str, count: int) -> tuple[str, ...]:
    """Return `count` names. When the list runs out it starts again, with Ann2, Bo2 and so on."""
    names = words.split()
    named = []
    for number in range(count):
        lap, place = divmod(number, len(names))
        named.append(f"{names[place]}{lap + 1}" if lap else names[place])
    return tuple(named)

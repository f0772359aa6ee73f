"""Works out what is known on threads of its own, so that whoever shows it never waits."""

from collections.abc import Callable
from threading import Event, Thread
from typing import Self

from arena.knowledge.entropy import can_count
from arena.knowledge.timeline import Insight, Timeline
from arena.match.verify import Recording
from arena.support import reporting_to, stop_if_cancelled
from arena.support.progress import cancel_when

_PROOF_SECONDS = 20.0


class Background:
    """Studies a match while a `with` block is open.

    `bits` holds the bits left at the start and after each round, and grows as they are counted.
    It is None if the game is too large to count. `blunders` holds the numbers of the rounds with a
    blunder, and grows until `has_all_blunders` is true.
    """

    def __init__(self, recording: Recording) -> None:
        game, self._predictions = recording.audit.game, recording.predictions()
        self._timeline = Timeline(game, recording.names, recording.shown(), _PROOF_SECONDS)
        self.bits: list[float] | None = [] if can_count(game) else None
        self.blunders: list[int] = []
        self.has_all_blunders = False
        self._wanted: int | None = None
        self._finished: int | None = None
        self._latest: Insight | None = None
        self._asked, self._answered = Event(), Event()
        self._failure: BaseException | None = None
        self._progress, self._closed = "", False

    def __enter__(self) -> Self:
        for job in (self._follow, self._count, self._find_blunders):
            Thread(target=self._run, args=[job], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed, self._wanted = True, None
        self._asked.set()

    @property
    def is_busy(self) -> bool:
        counting = self.bits is not None and len(self.bits) <= len(self._predictions)
        return counting or not self.has_all_blunders or self._wanted != self._finished

    def insight(self, number: int, patience: float) -> Insight:
        """Return as much as is known of a round after waiting at most so many seconds."""
        if number != self._wanted:
            self._answered.clear()
            self._wanted = number
            self._asked.set()
            self._answered.wait(patience)
        if self._failure:
            raise self._failure
        latest = self._latest
        latest = latest if latest and latest.number == number else Insight(number)
        return latest._replace(progress=self._progress)

    def _run(self, job: Callable[[], None]) -> None:
        try:
            job()
        except BaseException as failure:
            self._failure = failure

    def _count(self) -> None:
        if self.bits is not None:
            for bits in self._timeline.bits() or ():
                if self._closed:
                    break
                self.bits.append(bits)

    def _find_blunders(self) -> None:
        with cancel_when(lambda: self._closed):
            for number, is_blunder in enumerate(self._timeline.blunders(self._predictions), 1):
                if is_blunder:
                    self.blunders.append(number)
            self.has_all_blunders = True

    def _follow(self) -> None:
        while self._asked.wait() and not self._closed:
            self._asked.clear()
            if (number := self._wanted) is not None:
                self._study(number)

    def _study(self, number: int) -> None:
        def keep_note(_: float | None, progress: str) -> None:
            self._progress = progress

        self._finished = None
        with cancel_when(lambda: self._wanted != number), reporting_to(keep_note):
            for insight in self._timeline.insights(number):
                self._latest, self._progress = insight, ""
                stop_if_cancelled()
            self._finished = number
            self._answered.set()

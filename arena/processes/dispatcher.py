"""The loop that keeps a pool of workers busy. Tournaments, `stress` and `check` all use it."""

from __future__ import annotations

from collections.abc import Callable
from time import sleep
from typing import Generic

from arena.processes.worker_pool import Message, Pool, Ticket

_TICK_SECONDS = 0.1


class Dispatcher(Generic[Ticket]):
    """Gives a pool no more jobs than it should hold, and hands on each answer as it comes.

    Both callbacks run in the caller's thread. `on_tick` is for showing progress: it is called
    after each answer, and about ten times a second while nothing finishes.
    """

    def __init__(
        self,
        pool: Pool[Ticket],
        on_answer: Callable[[Ticket, Message], None],
        on_tick: Callable[[], None],
    ) -> None:
        self._pool, self._on_answer, self._on_tick = pool, on_answer, on_tick
        self.unfinished = 0

    def submit(self, ticket: Ticket, job: Message) -> None:
        """Add a job, and return once the pool has room for another."""
        self._pool.submit(ticket, job)
        self.unfinished += 1
        self.wait_while(lambda: self.unfinished >= self._pool.capacity)
        while self.unfinished and self._collect(0):
            self._on_tick()

    def wait(self) -> None:
        """Wait for one answer, or for one tick if none comes."""
        if self.unfinished:
            self._collect(_TICK_SECONDS)
        else:
            sleep(_TICK_SECONDS)
        self._on_tick()

    def wait_while(self, condition: Callable[[], bool]) -> None:
        """Go on handling answers for as long as `condition` holds."""
        while condition():
            self.wait()

    def finish(self) -> None:
        """Wait for every job that was submitted."""
        self.wait_while(lambda: self.unfinished > 0)

    def _collect(self, seconds: float) -> bool:
        finished = self._pool.collect(seconds)
        if finished is None:
            return False
        self.unfinished -= 1
        self._on_answer(*finished)
        return True

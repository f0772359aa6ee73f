"""Pools that take jobs and give back answers, and the loop that keeps a pool busy."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Thread
from time import sleep
from typing import TYPE_CHECKING, Generic, TypeVar

from arena.processes.channel import Message
from arena.support import Fault, InputError, InputWarning, bounded, start_thread
from arena.support.errors import OUT_OF_MEMORY, MachineError

if TYPE_CHECKING:
    from arena.processes.child import Child

Ticket = TypeVar("Ticket")  # names a job in a warning, and comes back with its answer
Work = Callable[[Message], Message]

_ATTEMPTS = 2

_TICK_SECONDS = 0.1


def job_count(asked: int | None) -> int:
    """Return the number of workers for `--jobs`: by default, the cores that we may use."""
    if asked is not None:
        return bounded(asked, "the number of jobs", 1, 1_024)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def answer_to(job: Message, work: Work) -> Message:
    """Do a job. If it cannot be done, the answer has the reason under "refused"."""
    try:
        return work(job)
    except (InputError, MachineError) as error:
        return {"refused": str(error)}
    except MemoryError:
        return {"refused": OUT_OF_MEMORY}


class Pool(ABC, Generic[Ticket]):
    """Takes jobs one by one, and gives back their answers in the order in which they finish."""

    capacity: int  # how many unfinished jobs it should be given at once

    @abstractmethod
    def submit(self, ticket: Ticket, job: Message) -> None:
        """Add a job."""

    @abstractmethod
    def collect(self, seconds: float) -> tuple[Ticket, Message] | None:
        """Return a finished job's ticket and answer, or None if none finishes within `seconds`.

        The answer to a job that was lost has the reason under the key "refused". If no worker can
        be started, this raises CannotStart.
        """

    def close(self) -> None:
        """Abandon the unfinished jobs, and end any workers."""


class InProcess(Pool[Ticket]):
    """Does each job in this process, as soon as it is submitted."""

    capacity = 1

    def __init__(self, work: Work) -> None:
        self._work = work
        self._finished: list[tuple[Ticket, Message]] = []

    def submit(self, ticket: Ticket, job: Message) -> None:
        self._finished.append((ticket, answer_to(job, self._work)))

    def collect(self, seconds: float) -> tuple[Ticket, Message] | None:
        return self._finished.pop(0) if self._finished else None


class Workers(Pool[Ticket]):
    """Fresh interpreters that import `work`. One that dies is replaced, and its job done again.

    Each worker is started only when there is a job for it, and is served by a thread of its own.
    `jobs_each` above 1 queues jobs ahead, so that no worker waits while an answer is handled.
    """

    def __init__(self, work: Work, count: int, jobs_each: int = 1) -> None:
        self._function, self._count = f"{work.__module__}:{work.__name__}", count
        self.capacity = count * jobs_each
        self._jobs: SimpleQueue[tuple[Ticket, Message] | None] = SimpleQueue()
        self._finished: SimpleQueue[tuple[Ticket, Message] | BaseException] = SimpleQueue()
        self._workers: dict[int, Child] = {}  # by the number of the thread that serves it
        self._threads: list[Thread] = []
        self._closing = False

    def submit(self, ticket: Ticket, job: Message) -> None:
        self._jobs.put((ticket, job))
        if len(self._threads) < self._count:
            self._threads.append(start_thread(self._serve, len(self._threads)))

    def collect(self, seconds: float) -> tuple[Ticket, Message] | None:
        try:
            finished = self._finished.get(timeout=seconds)
        except Empty:
            return None
        if isinstance(finished, BaseException):
            raise finished
        return finished

    def close(self) -> None:
        self._closing = True
        for _ in self._threads:
            self._jobs.put(None)
        for number, thread in enumerate(self._threads):
            # The thread may be just starting a worker, so look for one until the thread ends.
            while thread.is_alive():
                if worker := self._workers.get(number):
                    worker.kill()
                thread.join(0.05)

    def _serve(self, number: int) -> None:
        try:
            while (task := self._jobs.get()) and not self._closing:
                ticket, job = task
                self._finished.put((ticket, self._work(number, ticket, job)))
        except BaseException as error:  # `collect` raises it, or it would wait for ever.
            self._finished.put(error)
        finally:
            if worker := self._workers.pop(number, None):
                worker.close(graceful=False)

    def _work(self, number: int, ticket: Ticket, job: Message) -> Message:
        from arena.processes.child import python_child

        for attempt in range(1, _ATTEMPTS + 1):
            try:
                if number not in self._workers:
                    self._workers[number] = python_child(["arena.processes.worker", self._function])
                return self._workers[number].exchange(job)
            except Fault as fault:
                del self._workers[number]
                cause = f"its worker {fault.with_last_line()}"
            if self._closing or attempt == _ATTEMPTS:
                break
            warnings.warn(f"{ticket}: {cause}; playing it again", InputWarning, stacklevel=1)
        return {"refused": cause}


@dataclass
class Dispatcher(Generic[Ticket]):
    """Gives a pool no more jobs than it should hold, and hands on each answer as it comes.

    Both callbacks run in the caller's thread. `on_tick` is for showing progress: it is called
    after each answer, and about ten times a second while nothing finishes.
    """

    pool: Pool[Ticket]
    on_answer: Callable[[Ticket, Message], None]
    on_tick: Callable[[], None]
    unfinished: int = 0

    def submit(self, ticket: Ticket, job: Message) -> None:
        """Add a job, and return once the pool has room for another."""
        self.pool.submit(ticket, job)
        self.unfinished += 1
        self.wait_while(lambda: self.unfinished >= self.pool.capacity)
        while self.unfinished and self._collect(0):
            self.on_tick()

    def wait_while(self, condition: Callable[[], bool]) -> None:
        """Go on handling answers for as long as `condition` holds."""
        while condition():
            if self.unfinished:
                self._collect(_TICK_SECONDS)
            else:
                sleep(_TICK_SECONDS)
            self.on_tick()

    def finish(self) -> None:
        """Wait for every job that was submitted."""
        self.wait_while(lambda: self.unfinished > 0)

    def _collect(self, seconds: float) -> bool:
        finished = self.pool.collect(seconds)
        if finished is None:
            return False
        self.unfinished -= 1
        self.on_answer(*finished)
        return True

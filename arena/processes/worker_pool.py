"""Pools that take jobs and give back answers: in worker processes, or in this process."""

from __future__ import annotations

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from arena.support.errors import InputWarning
from arena.support.faults import Fault
from arena.support.machine import start_thread
from arena.support.numbers import bounded

if TYPE_CHECKING:
    from arena.processes.child import Child

Ticket = TypeVar("Ticket")  # names a job in a warning, and comes back with its answer
Message = dict[str, Any]

_ATTEMPTS = 2


def job_count(asked: int | None) -> int:
    """Return the number of workers for `--jobs`: by default, the cores that we may use."""
    if asked is not None:
        return bounded(asked, "the number of jobs", 1, 1_024)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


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

    @abstractmethod
    def close(self) -> None:
        """Abandon the unfinished jobs, and end any workers."""


class InProcess(Pool[Ticket]):
    """Does each job in this process, as soon as it is submitted."""

    capacity = 1

    def __init__(self, work: Callable[[Message], Message]) -> None:
        self._work = work
        self._finished: list[tuple[Ticket, Message]] = []

    def submit(self, ticket: Ticket, job: Message) -> None:
        self._finished.append((ticket, self._work(job)))

    def collect(self, seconds: float) -> tuple[Ticket, Message] | None:
        return self._finished.pop(0) if self._finished else None

    def close(self) -> None:
        pass


class Workers(Pool[Ticket]):
    """Fresh interpreters that run `module`. One that dies is replaced, and its job done again.

    Each worker is started only when there is a job for it, and is served by a thread of its own.
    `jobs_each` above 1 queues jobs ahead, so that no worker waits while an answer is handled.
    """

    def __init__(self, module: str, count: int, jobs_each: int = 1) -> None:
        self._module, self._count = module, count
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
            while True:
                task = self._jobs.get()
                if task is None or self._closing:
                    return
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
                    self._workers[number] = python_child(self._module)
                return self._workers[number].exchange(job)
            except Fault as fault:
                del self._workers[number]
                cause = f"its worker {fault.with_last_line()}"
            if self._closing or attempt == _ATTEMPTS:
                break
            warnings.warn(f"{ticket}: {cause}; playing it again", InputWarning, stacklevel=1)
        return {"refused": cause}

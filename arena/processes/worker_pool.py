"""Processes of our own that take jobs, for work on all cores."""

from __future__ import annotations

import os
import warnings
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from arena.support.errors import InputWarning
from arena.support.faults import Fault
from arena.support.numbers import bounded

if TYPE_CHECKING:
    from arena.processes.child import Child

Ticket = TypeVar("Ticket")  # names a job in a warning, and comes back with its answer
Message = dict[str, Any]

_ATTEMPTS = 2


def job_count(asked: int | None) -> int:
    """What `--jobs` asks for: by default, the cores that this process may use."""
    if asked is not None:
        return bounded(asked, "the number of jobs", 1, 1_024)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Workers(Generic[Ticket]):
    """Fresh interpreters that run `module`. One that dies is replaced, and its job done again."""

    def __init__(self, module: str, count: int) -> None:
        self._module, self.count = module, count
        self._jobs: SimpleQueue[tuple[Ticket, Message] | None] = SimpleQueue()
        self._finished: SimpleQueue[tuple[Ticket, Message]] = SimpleQueue()
        self._workers: dict[int, Child] = {}
        self._threads: list[Thread] = []
        self._closing = False

    def submit(self, ticket: Ticket, job: Message) -> None:
        self._jobs.put((ticket, job))
        if len(self._threads) < self.count:
            thread = Thread(target=self._serve, args=[len(self._threads)], daemon=True)
            self._threads.append(thread)
            thread.start()

    def collect(self, seconds: float) -> tuple[Ticket, Message] | None:
        """An answer, if there is one within this time. A job that was lost has `refused`."""
        try:
            return self._finished.get(timeout=seconds)
        except Empty:
            return None

    def close(self) -> None:
        self._closing = True
        for _ in self._threads:
            self._jobs.put(None)
        for number, thread in enumerate(self._threads):
            while thread.is_alive():
                if worker := self._workers.get(number):
                    worker.kill()
                thread.join(0.05)

    def _serve(self, number: int) -> None:
        try:
            while (task := self._jobs.get()) and not self._closing:
                self._finished.put((task[0], self._work(number, *task)))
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
            except (Fault, OSError) as fault:
                self._workers.pop(number, None)
                last_words = getattr(fault, "detail", "").rpartition("\n")[2]
                cause = f"its worker {fault}" + (f": {last_words}" if last_words else "")
            if self._closing or attempt == _ATTEMPTS:
                break
            warnings.warn(f"{ticket}: {cause}; playing it again", InputWarning, stacklevel=1)
        return {"refused": cause}

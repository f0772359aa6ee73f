"""Where matches are played. An engine takes jobs one by one, and gives back reports as they end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from arena.plugins.specs import Limits
from arena.processes.worker_pool import Workers, job_count
from arena.support.errors import InputError
from arena.tournament.engines.compiling import Compilation
from arena.tournament.engines.worker import Report, play_job
from arena.tournament.scheduling.pairings import Pairing


class Engine(ABC):
    capacity: int  # how many jobs it should hold at once
    compilation: Compilation | None = None  # if one compile here can serve all its workers

    @abstractmethod
    def submit(self, pairing: Pairing, job: dict[str, Any]) -> None: ...

    @abstractmethod
    def collect(self, seconds: float) -> tuple[Pairing, Report] | None:
        """A finished match, if there is one within this time."""

    @abstractmethod
    def close(self) -> None: ...


class InProcess(Engine):
    capacity = 1
    _finished: tuple[Pairing, Report] | None = None

    def submit(self, pairing: Pairing, job: dict[str, Any]) -> None:
        self._finished = pairing, play_job(job)

    def collect(self, seconds: float) -> tuple[Pairing, Report] | None:
        finished, self._finished = self._finished, None
        return finished

    def close(self) -> None:
        pass


class LocalWorkers(Workers[Pairing], Engine):
    compilation: Compilation

    def __init__(self, count: int) -> None:
        super().__init__("arena.tournament.engines.worker", count)
        self.capacity = 4 * count  # so that no worker waits while a result is being stored
        self.compilation = Compilation()

    def close(self) -> None:
        self.compilation.close()
        super().close()


def engine_for(jobs: int | None, cluster: str | None, limits: Limits) -> Engine:
    if limits.in_process:
        if jobs not in (None, 1) or cluster:
            raise InputError(
                "--in-process plays in this process, so it takes no --jobs or --cluster"
            )
        return InProcess()
    if cluster is None:
        return LocalWorkers(job_count(jobs))
    from arena.tournament.engines.cluster import Cluster

    return Cluster(cluster)

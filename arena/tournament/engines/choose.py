"""Chooses the engine for a tournament: the pool to which its matches are sent as jobs."""

from __future__ import annotations

from typing import TypeAlias

from arena.plugins.specs import Limits
from arena.processes.worker_pool import InProcess, Pool, Workers, job_count
from arena.support.errors import InputError
from arena.tournament.engines import worker
from arena.tournament.scheduling.pairings import Pairing

Engine: TypeAlias = Pool[Pairing]

_JOBS_FOR_EACH_WORKER = 4  # so that no worker waits while a result is being stored


def engine_for(jobs: int | None, cluster: str | None, limits: Limits) -> Engine:
    """Return the engine that `--jobs`, `--cluster` and `--in-process` ask for."""
    if limits.in_process:
        if jobs not in (None, 1) or cluster:
            raise InputError(
                "--in-process plays in this process, so it takes no --jobs or --cluster"
            )
        return InProcess(worker.play_job)
    if cluster is None:
        return Workers(worker.__name__, job_count(jobs), _JOBS_FOR_EACH_WORKER)
    from arena.tournament.engines.cluster import Cluster  # it loads asyncio, which is slow

    return Cluster(cluster)

"""Where matches are played. An engine takes jobs one by one, and gives back reports as they end."""

from __future__ import annotations

import json
import logging
import warnings
from abc import ABC, abstractmethod
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from arena.plugins.workers import Workers
from arena.support.errors import InputError, InputWarning
from arena.tournament.entries import Pairing
from arena.tournament.worker import Report, play_job, play_text

_CONNECT_SECONDS = 10


class Engine(ABC):
    def __init__(self) -> None:
        self._finished: SimpleQueue[tuple[Pairing, Report]] = SimpleQueue()

    @property
    @abstractmethod
    def capacity(self) -> int:
        """How many jobs it should hold at once."""

    @abstractmethod
    def submit(self, pairing: Pairing, job: dict[str, Any]) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def collect(self, seconds: float) -> tuple[Pairing, Report] | None:
        """A finished match, if there is one within this time."""
        try:
            return self._finished.get(timeout=seconds)
        except Empty:
            return None


class InProcess(Engine):
    capacity = 1

    def submit(self, pairing: Pairing, job: dict[str, Any]) -> None:
        self._finished.put((pairing, play_job(job)))

    def close(self) -> None:
        pass


class LocalWorkers(Workers[Pairing], Engine):
    def __init__(self, count: int) -> None:
        super().__init__("arena.tournament.worker", count)

    @property
    def capacity(self) -> int:
        return 4 * self.count  # so that no worker waits while a result is being stored


class Cluster(Engine):
    """A Dask scheduler, which itself moves the matches of a lost worker to another."""

    def __init__(self, address: str) -> None:
        super().__init__()
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--cluster needs the extra "cluster": in arena\'s folder, pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._futures: set[Any] = set()
        if not self._client.nthreads():
            warnings.warn(f"{address} has no workers yet; waiting", InputWarning, stacklevel=1)

    # Workers come and go, and a queued job costs little.
    capacity = 1_024

    def submit(self, pairing: Pairing, job: dict[str, Any]) -> None:
        def finish(future: Any) -> None:
            try:
                report = json.loads(future.result())
            except BaseException as error:  # a cancelled future raises no Exception
                report = {"refused": f"the cluster lost it: {type(error).__name__}: {error}"[:300]}
            self._futures.discard(future)
            self._finished.put((pairing, report))

        future = self._client.submit(play_text, json.dumps(job), pure=False)
        self._futures.add(future)
        future.add_done_callback(finish)

    def collect(self, seconds: float) -> tuple[Pairing, Report] | None:
        finished = super().collect(seconds)
        if finished is None and self._client.status == "closed":
            raise InputError("the Dask scheduler has gone; run this again to play what is missing")
        return finished

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()

"""Plays matches on a Dask cluster, and turns each of its failures into a one-line error."""

import asyncio
import json
import logging
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from arena.processes.worker_pool import Pool
from arena.support import Budget, CannotStart, InputError, InputWarning, start_thread
from arena.support.machine import shortage_in_words
from arena.tournament.jobs import Report
from arena.tournament.scheduling.pairings import Pairing

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 1
_SECONDS_BETWEEN_WORKER_COUNTS = 5
_GONE = "the Dask scheduler has gone; run this again to play what is missing"


def _task_function() -> Callable[[str], str]:
    """Return the function that Dask runs for each match.

    It is a local function because those are pickled with their code, so the scheduler can unpickle
    it without arena. The job and the report are text, since Dask would look for tasks in a dict.
    """

    def play(job: str) -> str:
        import json

        try:
            from arena.tournament.jobs import play_text
        except ImportError as error:
            return json.dumps({"fatal": f"a Dask worker cannot import arena ({error})"})
        return play_text(job)

    return play


class Cluster(Pool[Pairing]):
    """A Dask client. Dask itself moves the matches of a lost worker to another."""

    capacity = 1_024  # workers come and go, and a queued job costs little

    def __init__(self, address: str) -> None:
        self._address, self._client = address, _connected(address)
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._pairings: dict[Any, Pairing] = {}  # by future
        self._play = _task_function()
        self._had_workers, self._pause = True, Budget(0)

    def submit(self, pairing: Pairing, job: dict[str, Any]) -> None:
        try:
            future = self._client.submit(self._play, json.dumps(job), pure=False)
        except Exception:
            self._check_scheduler()
            raise
        self._pairings[future] = pairing
        # At exit Dask waits for the thread that runs its callbacks, so a callback must not block.
        future.add_done_callback(self._finished.put)

    def collect(self, seconds: float) -> tuple[Pairing, Report] | None:
        try:
            future = self._finished.get(timeout=seconds)
        except Empty:
            self._check_scheduler()
            self._warn_if_no_workers()
            return None
        self._check_scheduler()
        try:
            report = json.loads(future.result())
        except (CancelledError, OSError):
            raise InputError(_GONE) from None
        except Exception as error:
            self._check_scheduler()
            report = {"refused": f"the cluster lost it: {type(error).__name__}: {error}"}
        return self._pairings.pop(future), report

    def _check_scheduler(self) -> None:
        if self._client.status != "running":
            raise InputError(_GONE)

    def _warn_if_no_workers(self) -> None:
        if self._pause.is_spent():
            self._pause = Budget(_SECONDS_BETWEEN_WORKER_COUNTS)
            try:
                workers = self._client.nthreads(callback_timeout=_CONNECT_SECONDS)
            except OSError:
                return  # the client will say if the scheduler has gone for good
            if self._had_workers and not workers:
                words = f"{self._address} has no workers; waiting"
                warnings.warn(words, InputWarning, stacklevel=1)
            self._had_workers = bool(workers)

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=_CLOSE_SECONDS)


def _connected(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        words = '--cluster needs the extra "cluster": in arena\'s folder, pip install ".[cluster]"'
        raise InputError(words) from None
    for chatty in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(chatty).setLevel(logging.CRITICAL)
    try:
        # Check before connecting: a client whose handshake fails half way can never be closed.
        _require_our_versions(f"the scheduler at {address}", _scheduler_versions(address))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Dask warns of any version that differs
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (InputError, CannotStart):
        raise
    except Exception as error:
        if shortage := shortage_in_words(error):
            raise CannotStart(shortage) from None
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"no Dask scheduler answers at {address}: {cause}") from None
    try:
        for worker, versions in client.get_versions()["workers"].items():
            _require_our_versions(f"the worker at {worker}", versions)
    except BaseException:
        client.close(timeout=_CLOSE_SECONDS)
        raise
    return client


def _scheduler_versions(address: str) -> Any:
    from distributed import Security, rpc

    async def ask() -> Any:
        secrets = Security().get_connection_args("client")
        async with rpc(address, timeout=_CONNECT_SECONDS, connection_args=secrets) as scheduler:
            return await asyncio.wait_for(scheduler.versions(), 2 * _CONNECT_SECONDS)

    def run() -> None:
        try:
            answer.set_result(asyncio.run(ask()))
        except Exception as error:
            answer.set_exception(error)

    # Ask in another thread. A notebook's main thread runs an event loop already, and Ctrl-C must
    # not have to wait for the scheduler.
    answer = Future[Any]()
    start_thread(run)
    return answer.result()


def _require_our_versions(who: str, versions: dict[str, Any]) -> None:
    from distributed import __version__ as dask

    python = "{}.{}".format(*sys.version_info)
    for name, ours, package in (("Dask", dask, "distributed"), ("Python", python, "python")):
        theirs = str(versions["packages"][package])
        if not f"{theirs}.".startswith(f"{ours}."):
            raise InputError(f"{who} has {name} {theirs}, and arena here runs on {name} {ours}")

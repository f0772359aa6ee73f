"""Compiles the samplers once, in a process of its own, while the workers play other matches."""

from __future__ import annotations

from typing import Any

from arena.processes.channel import Channel
from arena.processes.worker_pool import Workers


class Compilation:
    def __init__(self) -> None:
        self._worker = Workers[str](__name__, 1)
        self._stage = "unasked"

    def is_pending(self) -> bool:
        """Starts it, if need be. If it fails, each worker will compile for itself."""
        if self._stage == "unasked":
            self._begin("looking")
        elif self._stage != "ended" and (finished := self._worker.collect(0)):
            if finished[1].get("missing"):
                self._begin("compiling")
            else:
                self._stage = "ended"
        return self._stage != "ended"

    @property
    def is_under_way(self) -> bool:
        return self._stage != "unasked" and self.is_pending() and self._stage == "compiling"

    def _begin(self, stage: str) -> None:
        self._stage = stage
        self._worker.submit(stage, {"stage": stage})

    def close(self) -> None:
        self._worker.close()


def _work(job: dict[str, Any]) -> dict[str, Any]:
    from arena.beliefs.jit.warm_up import is_compiled, warm_up

    if job["stage"] == "compiling":
        warm_up()
    return {"missing": job["stage"] == "looking" and not is_compiled()}


if __name__ == "__main__":
    Channel().serve(_work)

"""Compiles arena's samplers once, in a process of its own, for the players tagged "slow-start".

Otherwise each worker would compile them for itself. Whoever hands out matches holds back those
of such players while `SlowStart.is_pending`, and plays the others meanwhile.
"""

from typing import Literal

from arena.processes.channel import Message
from arena.processes.worker_pool import Workers

Stage = Literal["not begun", "looking in the cache", "compiling", "over"]


class SlowStart:
    """It starts no process until it is first asked, and with `wanted=False` it never does."""

    def __init__(self, wanted: bool = True) -> None:
        self._worker = Workers[str](_work, 1)
        self._stage: Stage = "not begun" if wanted else "over"

    def is_pending(self) -> bool:
        """Say whether a slow starter should still wait, and begin the work if need be.

        If the work fails, the wait is over too, and each worker will compile for itself.
        """
        if self._stage == "not begun":
            self._begin("looking in the cache")
        elif self._stage != "over" and (finished := self._worker.collect(0)):
            _, answer = finished
            if answer.get("missing"):
                self._begin("compiling")
            else:
                self._stage = "over"
        return self._stage != "over"

    @property
    def is_compiling(self) -> bool:
        """Whether the compiler is at work now. Asking this does not start it."""
        return self._stage != "not begun" and self.is_pending() and self._stage == "compiling"

    def close(self) -> None:
        self._worker.close()

    def _begin(self, stage: Stage) -> None:
        self._stage = stage
        self._worker.submit(stage, {"compile": stage == "compiling"})


def _work(job: Message) -> Message:
    from arena.beliefs.warm_up import is_compiled, warm_up

    if job["compile"]:
        warm_up()
        return {}
    return {"missing": not is_compiled()}

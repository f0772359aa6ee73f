"""Compiles arena's samplers once, in a process of its own, for the players tagged "slow-start".

Otherwise each worker would compile them for itself. Whoever hands out matches holds back those
of such players while `SlowStart.is_pending`, and plays the others meanwhile.
"""

from typing import Literal

from arena.processes.channel import Message
from arena.processes.worker_pool import Workers

Step = Literal["not begun", "looking in the cache", "compiling", "over"]


class SlowStart:
    """It starts no process until it is first asked, and with `wanted=False` it never does."""

    def __init__(self, wanted: bool = True) -> None:
        self._worker = Workers[str](_work, 1)
        self._step: Step = "not begun" if wanted else "over"

    def is_pending(self) -> bool:
        """Say whether a slow starter should still wait, and begin the work if need be.

        If the work fails, the wait is over too, and each worker will compile for itself.
        """
        if self._step == "not begun":
            self._begin("looking in the cache")
        elif self._step != "over" and (finished := self._worker.collect(0)):
            _, answer = finished
            if answer.get("missing"):
                self._begin("compiling")
            else:
                self._step = "over"
        return self._step != "over"

    @property
    def is_compiling(self) -> bool:
        """Whether the compiler is at work now. Asking this does not start it."""
        return self._step != "not begun" and self.is_pending() and self._step == "compiling"

    def close(self) -> None:
        self._worker.close()

    def _begin(self, step: Step) -> None:
        self._step = step
        self._worker.submit(step, {"compile": step == "compiling"})


def _work(job: Message) -> Message:
    from arena.beliefs.warm_up import is_compiled, warm_up

    if job["compile"]:
        warm_up()
        return {}
    return {"missing": not is_compiled()}

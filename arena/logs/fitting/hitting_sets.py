"""Finds the lightest set of rounds that includes one from each contradiction, using HiGHS."""

import math
import threading
from collections.abc import Collection, Sequence
from typing import Any

from arena.support import Budget, spend

_STEPS_TO_START, _STEPS_PER_ENTRY = 2_000, 20
_FREE_QUESTIONS = 2
_STOPPING_SECONDS = 0.2
_THREAD = "HiGHS"


def lightest_hitting_set(
    cores: Collection[Sequence[int]], weights: Sequence[int], budget: Budget
) -> tuple[set[int], int]:
    """Return the best set found in the budget, and a lower bound on the weight of any such set."""
    import highspy
    import numpy as np

    rounds = sorted({index for core in cores for index in core})
    if not rounds:
        return set(), 0
    column, count = {index: at for at, index in enumerate(rounds)}, len(rounds)
    solver, every = highspy.Highs(), np.arange(count, dtype=np.int32)
    options = {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}
    for option, value in (options | {"time_limit": budget.seconds_left}).items():
        solver.setOptionValue(option, value)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, every, np.array([weights[index] for index in rounds], float))
    solver.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    for core in cores:
        members = np.array([column[index] for index in core], np.int32)
        solver.addRow(1, highspy.kHighsInf, len(core), members, np.ones(len(core)))
    _run_within(solver, budget)
    chosen = zip(rounds, solver.getSolution().col_value, strict=False)
    bound = solver.getInfo().mip_dual_bound
    return {index for index, x in chosen if x > 0.5}, math.ceil(bound - 1e-4) if bound > 0 else 0


def _run_within(solver: Any, budget: Budget) -> None:
    """Run HiGHS until the steps are spent, counting each time that it asks whether to go on.

    It asks at the same points of its search on every machine. Its first questions come before the
    linear relaxation, which gives most of the bound, so it is always allowed to go on after those.
    """
    import highspy

    entries, allowed, questions = solver.getNumNz(), budget.steps_left, 0

    def steps() -> float:
        relaxation = _STEPS_TO_START + _STEPS_PER_ENTRY * entries + entries**2 / 200
        per_question = _STEPS_TO_START + entries**2 / 100
        return float(relaxation + max(0, questions - _FREE_QUESTIONS) * per_question)

    def answer(event: Any) -> None:
        nonlocal questions
        questions += 1
        if questions > _FREE_QUESTIONS and steps() > allowed:
            questions -= 1
            event.interrupt()

    solver.cbMipInterrupt.subscribe(answer)
    _run_interruptibly(solver)
    spend(steps())
    if solver.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        budget.cut()


def solver_lingers() -> bool:
    """Whether an interrupted solver has yet to notice. Python would wait for it before exiting."""
    return any(thread.name == _THREAD for thread in threading.enumerate())


def _run_interruptibly(solver: Any) -> None:
    """Run HiGHS in another thread, so that this one is free to take Ctrl-C.

    Its own `HandleKeyboardInterrupt` prints, swallows the interrupt, and waits for steps that
    never look for one. Here such a step is left to end by itself. The thread is no daemon: one
    that came back into Python as the interpreter shuts down would abort the process.
    """
    done, failures = threading.Event(), list[BaseException]()

    def run() -> None:
        try:
            solver.run()
            solver.resetGlobalScheduler(False)  # Without this, Windows may hang as the thread ends.
        except BaseException as failure:
            failures.append(failure)
        finally:
            done.set()

    solver.HandleUserInterrupt = True
    try:
        threading.Thread(target=run, name=_THREAD).start()
        while not done.wait(0.05):  # Windows delivers no signal during an untimed wait.
            pass
    except BaseException:
        solver.cancelSolve()
        done.wait(_STOPPING_SECONDS)
        raise
    if failures:
        raise failures[0]

"""The ways in which a round can fail to be accepted."""


class Impossible(Exception):
    """No world explains the rounds. The message says why, without naming any buyer."""


class Undecided(Exception):
    """The search for a world ran past its budget, so a round was neither accepted nor refuted.

    It is nobody's fault, and the referee stays as it was before that round. Budgets count steps
    of work and not seconds, so the same rounds give the same result on every machine.
    """

"""The ways in which a round can fail to be accepted."""


class Impossible(Exception):
    """Evidence that no order could explain. The message says why, without naming anyone."""


class Undecided(Exception):
    """The search for a world ran past its budget, so the round is neither accepted nor refuted."""

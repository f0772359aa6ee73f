"""Places players on a line, as if springs joined those who met. Importing this loads NumPy.

A search that moves one player at a time cannot untangle a long ladder of players, so the searches
start from these positions. `ends` is an array with a row of two players for each spring.
"""

from typing import Any

import numpy as np

_MOST_WORK = 10_000_000  # springs times steps


def net(ends: Any, amounts: Any, players: int) -> Any:
    """Sum the springs' amounts for each player: plus where she is first, minus where second."""
    return np.bincount(ends[:, 0], amounts, players) - np.bincount(ends[:, 1], amounts, players)


def at_rest(ends: Any, stiffness: Any, forces: Any, tether: float) -> Any:
    """Return the positions at which the springs balance the forces.

    `tether` is the stiffness of a further spring that ties each player to 0. This solves (Laplacian
    + tether) x = forces by conjugate gradients, with the diagonal as preconditioner.
    """
    players = len(forces)
    diagonal = tether + np.bincount(ends.ravel(), stiffness.repeat(2), players)
    places, rest = np.zeros(players), forces.astype(float)
    direction = rest / diagonal
    size = first = rest @ direction
    for _ in range(max(20, _MOST_WORK // (len(ends) + players))):
        if size <= 1e-10 * first:
            break
        stretch = direction[ends[:, 0]] - direction[ends[:, 1]]
        pull = net(ends, stiffness * stretch, players) + tether * direction
        step = size / (direction @ pull)
        places, rest = places + step * direction, rest - step * pull
        size, before = rest @ (rest / diagonal), size
        direction = rest / diagonal + size / before * direction
    return places

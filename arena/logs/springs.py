"""Where players come to rest when springs join those who met. Importing this loads NumPy.

Searches that move one player at a time cannot untangle a long ladder, so they start from this.
"""

from __future__ import annotations

from typing import Any

import numpy as np

_MOST_WORK = 10_000_000  # springs times steps


def net(ends: Any, amounts: Any, players: int) -> Any:
    """For each player, the amounts of the pairs where she is first, less those where second."""
    return np.bincount(ends[:, 0], amounts, players) - np.bincount(ends[:, 1], amounts, players)


def at_rest(ends: Any, stiffness: Any, forces: Any, tether: float) -> Any:
    """Solves (Laplacian + tether) x = forces, by conjugate gradients scaled by the diagonal."""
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

"""Tools for plugins that reason about the worlds which are still possible.

NumPy and Numba are loaded only when one of the classes is put to work.
"""

from arena.beliefs.all_worlds import AllWorlds
from arena.beliefs.counting import count_worlds, too_large_to_list, too_large_to_solve
from arena.beliefs.exact import ExactPlay
from arena.beliefs.partial_order import PartialOrder
from arena.beliefs.sampler import Sampler, too_large_to_sample

__all__ = [
    "AllWorlds",
    "ExactPlay",
    "PartialOrder",
    "Sampler",
    "count_worlds",
    "too_large_to_list",
    "too_large_to_sample",
    "too_large_to_solve",
]

"""Tools for plugins that reason about the worlds which are still possible.

NumPy and Numba are loaded only when one of the classes is put to work.
"""

from arena.beliefs.counted.counted_worlds import CountedOrders, CountedWorlds
from arena.beliefs.listed.all_worlds import AllWorlds
from arena.beliefs.listed.exact_play import ExactPlay
from arena.beliefs.orders.partial_order import PartialOrder
from arena.beliefs.sampled.sampler import Sampler, too_large_to_sample
from arena.beliefs.sizes import (
    count_worlds,
    too_large_to_count,
    too_large_to_list,
    too_large_to_solve,
)

__all__ = [
    "AllWorlds",
    "CountedOrders",
    "CountedWorlds",
    "ExactPlay",
    "PartialOrder",
    "Sampler",
    "count_worlds",
    "too_large_to_count",
    "too_large_to_list",
    "too_large_to_sample",
    "too_large_to_solve",
]

"""Compiles the kernels in advance, so that one process can do it for all the workers."""

from random import Random
from typing import cast

from arena.beliefs.sampled.sampler import Sampler
from arena.game import Game
from arena.support.jit import Kernel


def is_compiled() -> bool:
    """Whether all the kernels of the built-in players are saved. It does not load Numba."""
    from arena.beliefs.orders import bounding_chain
    from arena.beliefs.sampled import gibbs, metropolis, outcomes, traits

    called_from_python = (
        gibbs.index_pairs,
        gibbs.index_choices,
        gibbs.count_true_terms,
        gibbs.gibbs_sweep,
        outcomes.gather,
        outcomes.workspace,
        outcomes.serve,
        outcomes.improve_query,
        traits._list_pairs,
        traits._redraw_traits,
        traits._tally_pairs,
        traits._fill_chances,
        metropolis.sweep,
        bounding_chain.sweep,
    )
    return all(cast(Kernel, kernel).cache.is_saved() for kernel in called_from_python)


def warm_up() -> None:
    """Compiles or loads each of those kernels, by running it as the players do."""
    from numpy.random import default_rng

    from arena.beliefs.orders.bounding_chain import perfect_extension

    sampler = Sampler(Game("single-minded", 3), default_rng(0), traits=2)
    sampler.votes([0, 1])
    sampler.splitting_query()
    Sampler(Game("single-minded", 3, 2), default_rng(0))
    perfect_extension((0, 0), Random(0))

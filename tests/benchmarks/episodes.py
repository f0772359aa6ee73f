"""Episodes: their speed beside PettingZoo, their memory, and the cost of an exam"""

import gc

import psutil

import arena
from arena import Game
from tests.benchmarks.matches import ROUNDS, rock_paper_scissors
from tests.benchmarks.measure import seconds, show, side_by_side


def played(game, adversary, seed=0, rounds=None):
    with arena.Episode(game, adversary, seed, rounds) as episode:
        while not episode.done:
            episode.step({episode.query.buyers[0]})
    return episode.rounds


def many_steps(game):
    left = ROUNDS
    while left:
        left -= played(game, "merge-sort", rounds=left)


def megabytes_after(seeds):
    for seed in seeds:
        played(Game("single-item", 6), "merge-sort" if seed % 10 else "exam", seed)
    gc.collect()
    return psutil.Process().memory_info().rss / 2**20


def main():
    # A step of an episode is a whole round, with a move of each player. rps_v2 takes two steps
    # for that, so the comparison is given both ways.
    ours, theirs = side_by_side(lambda: many_steps(Game("single-item", 64)), rock_paper_scissors)
    rates = f"{ROUNDS / ours:,.0f} against {ROUNDS / theirs:,.0f} rounds/s"
    show("an episode against merge-sort: rounds over rps_v2's", theirs / ours, ">=", 1, rates)
    show("  calls of step, of which rps_v2 has two a round", theirs / ours / 2, ">=", 1)

    low, high = megabytes_after(range(1_000)), megabytes_after(range(1_000, 11_000))
    show("10,000 more episodes after 1,000: memory", high / low, "<=", 1.02, f"{high:.0f} MB")

    for game in (Game("single-item", 12), Game("single-item", 500), Game("unit-demand", 128, 32)):
        spent = seconds(lambda game=game: arena.play("consistent", "exam", game), 1)
        show(f"exam, {game}: seconds", spent)

"""posterior beside the paper's learner, against random on the public worlds"""

import arena
from tests.benchmarks.measure import public_data, show
from tests.worlds.test_worlds import load

PAPER = {"unit-demand": "rankings", "additive": "seen-items", "single-minded": "conflict-graph"}


def mistakes(learner, path, seed):
    scenario = load(path, seed=seed)
    result = arena.play(learner, "random", scenario.game, seed=seed, world=scenario.world)
    assert result.verdict == "ok", result.message
    return result.mistakes


def main():
    data = public_data()
    for path in sorted(data.glob("[cdp]*/*")) if data else ():
        game = load(path).game
        if game.buyers <= 150:
            # Only the conflict graphs come near enough to the aim for the seed to matter.
            seeds = range(5 if game.name == "single-minded" else 1)
            pairs = [
                (mistakes("posterior", path, seed), mistakes(PAPER[game.name], path, seed))
                for seed in seeds
            ]
            worst = max(ours / paper for ours, paper in pairs)
            detail = ", ".join(f"{ours}/{paper}" for ours, paper in pairs)
            show(f"{path.name}, {game.buyers} buyers", worst, "<=", 0.5, detail)

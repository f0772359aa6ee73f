"""posterior beside the paper's learner, against random on the public worlds"""

import arena
from tests.benchmarks.measure import public_data, show
from tests.test_worlds import load

PAPER = {"unit-demand": "rankings", "additive": "seen-items", "single-minded": "conflict-graph"}


def main():
    data = public_data()
    for path in sorted(data.glob("[cdp]*/*")) if data else ():
        scenario = load(path)
        if scenario.game.buyers <= 150:
            paper, ours = (
                arena.play(learner, "random", scenario.game, world=scenario.world)
                for learner in (PAPER[scenario.game.name], "posterior")
            )
            detail = f"{ours.mistakes} against {paper.mistakes}, in {ours.learner_seconds:.0f} s"
            show(
                f"{path.name}, {scenario.game.buyers} buyers",
                ours.mistakes / paper.mistakes,
                "<=",
                0.5,
                detail,
            )

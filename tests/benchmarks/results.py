"""The tables of docs/background/results.md, and the targets for the strongest players"""

import json

from arena import Game, play
from arena.beliefs.sizes import log2_worlds
from arena.plugins.discovery import find_plugin
from arena.plugins.specs import installed
from tests.benchmarks.measure import arena, seconds, show

# The paper's learner and adversary, and the two sizes.
GAMES = {
    "single-item": ("levels", "merge-sort", "-n 16,64"),
    "single-minded": ("conflict-graph", "pairwise-conflict", "-n 12,24"),
    "single-minded-bundles": ("seen-bundles", "merge-sort", "-n 8 -m 4", "-n 16 -m 8"),
    "additive": ("seen-items", "merge-sort", "-n 8 -m 4", "-n 16 -m 8"),
    "additive-prices": ("bisection", "merge-sort", "-n 4 -m 3", "-n 8 -m 6 --max-value 100"),
    "unit-demand-prices": ("ellipsoid", "merge-sort", "-n 4 -m 3", "-n 8 -m 6 --max-value 100"),
    "unit-demand": ("rankings", "dummy-buyer", "-n 16 -m 8", "-n 32 -m 16"),
}
HEADINGS = ["game", "log₂ worlds", "paper's floor", "our floor", "`halving`", "`posterior`"]
HEADINGS += ["`consistent`", "paper's learner", "ceiling"]


def tournament(game, size):
    # `guess` only fills the round limit, and `ghost-buyers` is slow and far behind at 32 × 16.
    left_out = {"guess", "human", "ghost-buyers"} if "32" in size else {"guess", "human"}
    learners = " ".join(
        f"--learner {name}"
        for name in installed("learner")
        if name not in left_out and game in find_plugin("learner", name).games
    )
    return json.loads(arena(f"tournament --json --seeds 5 --game {game} {size} {learners}"))


def main():
    worst, floors, bits, matches = {}, {}, {}, []
    print(f"| {' | '.join(HEADINGS)} |\n| --- |{' ---: |' * (len(HEADINGS) - 1)}")
    for name, (learner, adversary, *sizes) in GAMES.items():
        for played in (tournament(name, size) for size in sizes):
            matches += played["matches"]
            for bracket in played["brackets"]:
                game = Game.from_json(bracket["game"])
                here = [s for s in played["standings"] if s["game"] == bracket["game"]]
                forces = {
                    s["adversary"]: s["forces"]
                    for s in played["adversaries"]
                    if s["game"] == bracket["game"]
                }
                key = name, game.buyers
                worst[key] = {s["learner"]: s["worst"] for s in here}
                floors[key], bits[key] = bracket["lower"], log2_worlds(game)
                marked = {s["learner"]: f"{s['worst']:,}{'+' * s['still_erring']}" for s in here}
                cells = [game, f"{bits[key]:,.0f}", f"{forces[adversary]:,}", f"{floors[key]:,}"]
                ceiling = f"{bracket['upper']:,}{'*' * bool(bracket['upper_risk'])}"
                cells += [
                    marked.get("halving", ""),
                    marked["posterior"],
                    marked["consistent"],
                    marked[learner],
                    f"{ceiling} (`{bracket['upper_by']}`)",
                ]
                print(f"| {' | '.join(map(str, cells))} |", flush=True)

    one, small, large = ("single-item", 64), ("unit-demand", 16), ("unit-demand", 32)
    probed = [
        m["mistakes"] for m in matches if (m["learner"], m["adversary"]) == ("levels", "prober")
    ]
    show("single-item 64: proved", floors[one], ">=", 264)
    show("  prober draws from levels", max(probed), ">=", 1500)
    show("  posterior", worst[one]["posterior"], "<=", 296)
    show("unit-demand 16 × 8: proved", floors[small], ">=", 117)
    show("  drawn from every learner", min(worst[small].values()), ">=", 150, str(worst[small]))
    show("  posterior", worst[small]["posterior"], "<=", 289)
    show(
        "  posterior over rankings", worst[small]["posterior"] / worst[small]["rankings"], "<=", 0.5
    )
    show("unit-demand 32 × 16: posterior", worst[large]["posterior"], "<=", 1534)
    show("single-minded 24: proved", floors["single-minded", 24], ">=", 276)
    show("  posterior", worst["single-minded", 24]["posterior"], "<=", 1.2 * 276)
    for key in (("additive", 16), ("additive-prices", 8), ("unit-demand-prices", 8)):
        show(
            f"{key[0]}: drawn from every learner, over log₂ worlds",
            min(worst[key].values()) / bits[key],
            ">=",
            0.6,
        )
        show("  posterior", worst[key]["posterior"], "<=", int(bits[key]))
    show(
        "  posterior over ellipsoid", worst[key]["posterior"] / worst[key]["ellipsoid"], "<=", 1 / 3
    )
    taken = seconds(lambda: play("posterior", "balancer", Game("unit-demand", 16, 8)))
    show("posterior vs balancer, unit-demand 16 × 8: seconds", taken, "<=", 5)

"""hunt beside the records of a plain hill climb, and stress on plugins with one fault each"""

import json
import time
from itertools import product

from arena import Game, play
from tests.benchmarks.measure import arena, show
from tests.fixtures.faulty import FAULTS
from tests.helpers import FIXTURES, shell
from tests.players.test_hunt import shuffled
from tests.players.test_hunt_states import SETTLING
from tests.players.worst_case import worst_case

# The first seven are the default tournament's settings.
RECORDS = {
    Game("single-item", 12): {"levels": 66, "consistent": 52},
    Game("single-minded", 7): {"conflict-graph": 32, "consistent": 27},
    Game("single-minded-bundles", 7, 3): {"seen-bundles": 28, "consistent": 23},
    Game("additive", 7, 3): {"seen-items": 39},
    Game("unit-demand", 7, 3): {"ghost-buyers": 117, "rankings": 64, "consistent": 27},
    Game("additive-prices", 4, 3, 1, 7): {"bisection": 72, "consistent": 72},
    Game("unit-demand-prices", 4, 3, 1, 7): {"ellipsoid": 126, "consistent": 72},
    Game("single-item", 16): {"consistent": 105},
    Game("single-minded", 12): {"conflict-graph": 102},
    Game("single-minded-bundles", 16, 8): {"seen-bundles": 135},
    Game("additive", 8, 4): {"seen-items": 51},
}


def main():
    standings = json.loads(arena("tournament --json --no-record"))["standings"]
    worst = {(Game.from_json(s["game"]), s["learner"]): s["worst"] for s in standings}
    for game, records in RECORDS.items():
        for learner, record in records.items():
            started = time.perf_counter()
            drawn = play(learner, "hunt,effort=30", game).mistakes
            detail = f"{time.perf_counter() - started:.0f} s"
            show(f"{learner} in {game}"[:60], drawn, ">=", record, detail)
            drawn = play(shuffled(learner), "hunt,effort=30", game).mistakes
            show("  with its ties broken in a shuffled order", drawn, ">=", record)
            if (game, learner) in worst:
                show("  in the default tournament", worst[game, learner], ">=", 0.85 * record)
    for learner, (buyers, effort) in product(SETTLING, [(6, 1), (7, 30)]):
        game = Game("single-item", buyers)
        world = learner(game, None).line[::-1], [(0,)] * buyers
        exact = worst_case(learner, game, [world])
        started = time.perf_counter()
        drawn = play(learner, f"hunt,effort={effort}", game).mistakes
        detail = f"{time.perf_counter() - started:.0f} s"
        show(f"{learner.__name__} at {buyers} buyers", drawn, ">=", exact, detail)
    for fault, needs in FAULTS.items():
        started = time.perf_counter()
        found = shell(f"stress {FIXTURES / 'faulty.py'}:{fault} --json").json["finding"]
        buyers = found["game"]["buyers"] if found else 10**6
        detail = f"{time.perf_counter() - started:.0f} s"
        show(f"stress finds {fault}: buyers", buyers, "<=", needs + 2, detail)

"""Forecasts from logs that contradict themselves"""

import random
import time
from itertools import product

import choix
import numpy as np

import arena
from arena import Game
from tests.benchmarks.measure import public_data, show
from tests.logs.generated import (
    contests_with_upsets,
    held_out_losses,
    mixed_rounds,
    noisy_rounds,
    scored_forecasts,
    write_log,
)

# With the most that our loss may be of Bradley–Terry's, and the fewest unexplained known.
REAL = {"atp_matches_2019": (1.01, 595), "llmfao": (1.01, 1_438), "baboons4": (0.95, 264)}
# From logs too short to settle much, to logs in which only the corrupted rounds are in doubt.
GENERATED = [
    (game, count, sizes)
    for game, sizes in (
        (Game("single-minded", 12), (2, 6)),
        (Game("single-minded", 30), (3, 10)),
        (Game("unit-demand", 10, 4), (2, 6)),
        (Game("unit-demand", 20, 6), (2, 8)),
        (Game("additive", 15, 5), (2, 6)),
    )
    for count in (60, 100, 200, 600)
]


# Half of the buyers are steady. Where all come to every round, frequencies are hard to beat.
MIXED = [
    (Game("unit-demand", 5, 6), (5, 5)),
    (Game("unit-demand", 12, 6), (3, 7)),
    (Game("additive", 8, 4), (2, 6)),
    (Game("single-minded", 10), (2, 6)),
]


def log_loss(chances):
    return -np.log(chances).mean()


def bradley_terry(train, test):
    """With the penalty that choix's users mostly give, and with the best of seven in hindsight."""
    numbers = {name: at for at, name in enumerate(sorted({*np.ravel(train)}))}
    pairs = [(numbers[a], numbers[b]) for a, b in train]
    fits = [choix.ilsr_pairwise(len(numbers), pairs, alpha=each) for each in (0.01, 0.001, 0.1)]
    fits += [choix.opt_pairwise(len(numbers), pairs, alpha=each) for each in (0.03, 0.1, 0.3, 1)]
    winners, losers = np.array([(numbers[a], numbers[b]) for a, b in test]).T
    losses = [log_loss(1 / (1 + np.exp(fit[losers] - fit[winners]))) for fit in fits]
    return losses[0], min(losses)


def held_out(contests, seed):
    """Our loss, theirs, and our seconds to a first forecast. Both need to have seen the players."""
    contests = random.Random(seed).sample(contests, len(contests))
    train = contests[len(contests) // 5 :]
    seen = set(np.ravel(train))
    test = [pair for pair in contests[: len(contests) // 5] if seen.issuperset(pair)]
    started = time.perf_counter()
    found = arena.explain([{"winner": a, "loser": b} for a, b in train])
    found.predict(test[0])
    first = time.perf_counter() - started
    prospects = (found.predict(pair).buyers[pair[0]] for pair in test)
    ours = log_loss([p.share if p.won else 1 - p.share for p in prospects])
    return ours, *bradley_terry(train, test), first


def real(path, ratio, fewest):
    found = arena.explain(path)
    names = found._analysis.log.names.buyers
    contests = [
        tuple(names[buyer] for buyer in sorted(query.buyers, key=lambda b: b not in outcome))
        for query, outcome in found._analysis.log.rounds
    ]
    found.predict(contests[0])  # compiles
    ours, usual, best, first = np.mean([held_out(contests, seed) for seed in range(5)], axis=0)
    for what, theirs in ((f"{path.stem}: log-loss, % of choix's", usual), ("  tuned", best)):
        detail = f"{ours:.4f} against {theirs:.4f}"
        show(what, 100 * ours / theirs, "<=", 100 * ratio, detail)
    show("  seconds to a first forecast", first, "<=", 10)
    show("  unexplained", len(found.unexplained), "<=", fewest, f"proved: {found.fewest_proved}")


def show_about_ninety(what, scored):
    near = np.array([pair for pair in scored if 0.85 <= pair[0] <= 0.95])
    said, true = 100 * near.mean(axis=0)
    detail = f"{true:.1f}% of {len(near):,}, given {said:.1f}%"
    show(f"{what} given 85% to 95%: points off 90%", abs(true - 90), "<=", 5, detail)


def generated(rates):
    """Each of the logs once for each rate of corruption."""
    scored = {}
    for seed, (rate, (game, count, sizes)) in enumerate(product(rates, GENERATED)):
        logged, later = noisy_rounds(game, seed, (count, 600), sizes, rate)
        found = arena.explain(write_log("log.csv", game, logged))
        shape = "won" if game.name == "single-minded" else "item"
        for what, each in zip(
            ("whole outcomes", "buyers' parts"), scored_forecasts(found, later), strict=True
        ):
            scored.setdefault(f"{shape}: {what}", []).extend(each)
    print(f"corrupted: {', '.join(f'{rate:.0%}' for rate in sorted(set(rates)))}")
    for what, each in scored.items():
        show_about_ninety(what, each)


def mixed():
    """Five logs of each kind and length, each tested on 200 more rounds."""
    print("steady and random buyers: log-loss, % of each buyer's smoothed frequencies'")
    for (game, sizes), count in product(MIXED, (20, 100)):
        losses = []
        for seed in range(5):
            logged, later = mixed_rounds(game, seed, (count, 200), sizes)
            found = arena.explain(write_log("log.csv", game, logged), game=game.name, budget=4)
            losses.append(held_out_losses(found, game, logged, later))
        ours, theirs = np.mean(losses, axis=0)
        detail = f"{ours:.3f} against {theirs:.3f}"
        show(f"{game}, {count} rounds", 100 * ours / theirs, "<=", 100, detail)


def ranges():
    inside = []
    for seed, (depth, luck) in enumerate([(1, 0), (3, 0.1), (10, 0.05), (30, 0.2)] * 3):
        rows = contests_with_upsets(random.Random(seed), 60, 600, depth, luck)
        for row in arena.explain(rows).ranking:
            inside.append(row["best_rank"] <= int(row["name"][1:]) + 1 <= row["worst_rank"])
    show("% of true ranks within their ranges", 100 * np.mean(inside), ">=", 85)


def main():
    # At 5%, no whole outcome is likelier than 95%, which is the band's edge. Twenty logs
    # measure that to half a point only, so there are two hundred.
    generated([0.05] * 10)
    generated([0.01, 0.02, 0.05, 0.1, 0.2])
    mixed()
    ranges()
    if data := public_data():
        for name, targets in REAL.items():
            real(data / "logs" / f"{name}.csv", *targets)

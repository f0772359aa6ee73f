"""Episodes: their speed beside PettingZoo, their memory, the cost of an exam, and its scores"""

import gc
import re
from contextlib import suppress
from statistics import mean

import psutil

import arena
from arena import Game
from arena.envs import TextEpisode
from tests.benchmarks.matches import ROUNDS, rock_paper_scissors
from tests.benchmarks.measure import seconds, show, side_by_side
from tests.players.shortcuts import KNOWN_TO_EXAM, UNKNOWN_TO_EXAM, Rote, examined_game

FIXED = "exam,fixed=true"
SIZES = {"easy": 6, "medium": 12, "hard": 24}
# Each of these, repeated up to a megabyte, is slow for some careless way of reading.
FLOODS = ["Ann, ", " ", "\n", "ANSWER:", "<think></think>", "[", "- Ann\n", "and ", "\\boxed{", "1"]
FLOODS += ["Cy lost\n", "the answer is ", "-", "<think ", "1 ", "tea\n"]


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


def sit(game, seed):
    """Return a fixed paper's rounds with their kinds, and the tokens that a model is sent."""
    referee, asked, rounds, sent = arena.Referee(game), set(), [], 0
    learner = arena.make_learner("consistent", game)
    with TextEpisode(game, FIXED, seed) as episode:
        conversation = tokens(episode.rules)
        while not episode.done:
            conversation += tokens(episode.prompt)
            sent += conversation
            step = episode.step(learner.predict(episode.query))
            query, outcome = step.query, step.outcome
            conversation += tokens("ANSWER: " + episode.prompt.split("was: ")[1].splitlines()[0])
            is_open = referee.another_outcome(query, outcome) is not None
            rounds.append(
                (query, outcome, "repeat" if query in asked else "open" if is_open else "deduction")
            )
            learner.observe(query, outcome)
            referee.record(query, outcome)
            asked.add(query)
    return rounds, sent


def tokens(message):
    """Estimate a token for each word, mark and line break, and four for the message itself."""
    return len(re.findall(r"\w+|[^\w ]", message)) + 4


def percent_right(new_learner, papers):
    """The mean share of the deductions, and of the repeats, that a learner gets right."""
    shares = {"deduction": [], "repeat": []}
    for seed, rounds in enumerate(papers):
        learner, right = new_learner(seed), {"open": [], "deduction": [], "repeat": []}
        for query, outcome, kind in rounds:
            right[kind].append(learner.predict(query) == outcome)
            learner.observe(query, outcome)
        for kind, each in shares.items():
            each.append(100 * mean(right[kind]))
    return mean(shares["deduction"]), mean(shares["repeat"])


def show_baselines(size, game):
    papers, sent = zip(*(sit(game, seed) for seed in range(30)), strict=True)
    learners = {
        name: lambda seed, name=name: arena.make_learner(name, game, seed)
        for name in ("guess", "consistent")
    }
    for cls in (Rote, *UNKNOWN_TO_EXAM, *KNOWN_TO_EXAM):
        learners[cls.__name__] = lambda seed, cls=cls: cls(game, seed)
    show(f"{size}, {game}: input tokens for 10 episodes", 10 * mean(sent))
    unknown = [cls.__name__ for cls in UNKNOWN_TO_EXAM] if size == "medium" else []
    for name, new_learner in learners.items():
        deductions, repeats = percent_right(new_learner, papers)
        aim = ("<=", 75) if name in unknown else (None, None)
        show(f"  {name}: % of deductions", deductions, *aim, f"{repeats:.0f}% of repeats")


def slowest_reply():
    with TextEpisode(Game("unit-demand", 12, 3)) as episode:

        def read(reply):
            with suppress(arena.InputError):
                episode.short_answer(reply)

        floods = [flood * (2**20 // len(flood)) for flood in FLOODS]
        frames = ["%s", "ANSWER: %s", "ANSWER: Ann: tea\n%s", "%s\nANSWER: Ann: tea"]
        replies = (frame % flood for flood in floods for frame in frames)
        return max(seconds(lambda reply=reply: read(reply), 1) for reply in replies)


def exams():
    show("the slowest reply of a megabyte: seconds", slowest_reply(), "<=", 1)
    for name in ("single-item", "single-minded", "unit-demand"):
        hard = examined_game(name, SIZES["hard"])
        spent = seconds(lambda hard=hard: arena.play("guess", FIXED, hard), 1)
        show(f"a hard exam, {hard}: seconds", spent, "<=", 3)
        for size, buyers in SIZES.items():
            show_baselines(size, examined_game(name, buyers))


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
    exams()

"""Learners that count and deduce nothing, and a way to mark their exams.

They play `single-item`, `single-minded` and `unit-demand`, with one copy of each item.
"""

from collections import Counter, defaultdict
from itertools import product

import arena


class Shortcut(arena.Learner):
    """Serves the buyers in the order of their points. A subclass says how points are earned."""

    def __init__(self, game, rng):
        super().__init__(game, rng)
        self.points = Counter()
        self.took = defaultdict(Counter)
        self.won_together, self.won_over = Counter(), Counter()

    def rank(self, buyer, query):
        return self.points[buyer]

    def predict(self, query):
        served = {}
        for buyer in sorted(query.buyers, key=lambda buyer: -self.rank(buyer, query)):
            if self.game.name == "single-minded":
                if not any(self.seem_to_clash(buyer, winner) for winner in served):
                    served[buyer] = ()
            elif left := [i for i in range(self.game.items) if (i,) not in served.values()]:
                served[buyer] = (max(left, key=lambda item: self.took[buyer][item,]),)
        self.predicted = arena.Outcome(
            list(served) if self.game.name == "single-minded" else served
        )
        return self.predicted

    def seem_to_clash(self, one, other):
        apart = self.won_over[one, other] + self.won_over[other, one]
        return apart > 0 and not self.won_together[one, other]

    def observe(self, query, outcome):
        losers = [buyer for buyer in query.buyers if buyer not in outcome]
        self.won_together.update(product(outcome, outcome))
        self.won_over.update(product(outcome, losers))
        for buyer, items in outcome.items():
            self.took[buyer][items] += 1 / len(query.buyers)  # A small round shows more of a taste.
        self.award(list(outcome), losers)

    def award(self, winners, losers):
        pass


class Elo(Shortcut):
    def award(self, winners, losers):
        for winner, loser in product(winners, losers):
            gain = 32 / (1 + 10 ** ((self.points[winner] - self.points[loser]) / 400))
            self.points[winner] += gain
            self.points[loser] -= gain


class FewestLosses(Shortcut):
    def award(self, winners, losers):
        self.points.subtract(losers)


class Borda(Shortcut):
    """A winner gains a point for each loser of her round."""

    def award(self, winners, losers):
        self.points.update(dict.fromkeys(winners, len(losers)))


class LatestWin(Shortcut):
    def award(self, winners, losers):
        top = max(self.points.values(), default=0) + 1
        for winner in winners if losers else ():
            self.points[winner] = top


class Perceptron(Shortcut):
    """After a mistake, an unexpected winner gains a point, and an unexpected loser loses one."""

    def award(self, winners, losers):
        self.points.update(buyer for buyer in winners if buyer not in self.predicted)
        self.points.subtract(buyer for buyer in losers if buyer in self.predicted)


class Copeland(Shortcut):
    """Counts the rivals that a buyer has beaten, less those who have beaten her."""

    def rank(self, buyer, query):
        rivals, won = range(self.game.buyers), self.won_over
        return sum((won[buyer, rival] > 0) - (won[rival, buyer] > 0) for rival in rivals)


class HeadToHead(Shortcut):
    """Puts first whoever has lost to the fewest of those present, and then counts wins."""

    def rank(self, buyer, query):
        defeats = sum(self.won_over[rival, buyer] > 0 for rival in query.buyers)
        return self.points[buyer] - 10_000 * defeats

    def award(self, winners, losers):
        self.points.update(winners)
        self.points.subtract(losers)


UNKNOWN_TO_EXAM = [Elo, FewestLosses, Borda, LatestWin]
KNOWN_TO_EXAM = [Perceptron, Copeland, HeadToHead]  # It consults tallies much like these.


class Rote(arena.Learner):
    """Repeats what it has seen, and otherwise guesses."""

    games = arena.ANY_GAME

    def __init__(self, game, rng):
        self.guess, self.seen = arena.make_learner("guess", game, rng), {}

    def predict(self, query):
        return self.seen[query] if query in self.seen else self.guess.predict(query)

    def observe(self, query, outcome):
        self.seen[query] = outcome


def marks(learner, game, adversary, seed):
    """Sit one exam, and return for each kind of round a list of whether it was predicted."""
    referee, asked, right = arena.Referee(game), set(), defaultdict(list)
    with arena.Episode(game, adversary, seed) as episode:
        while not episode.done:
            step = episode.step(learner.predict(episode.query))
            learner.observe(step.query, step.outcome)
            is_open = referee.another_outcome(step.query, step.outcome) is not None
            kind = "repeat" if step.query in asked else "open" if is_open else "deduction"
            right[kind].append(not step.mistake)
            referee.record(step.query, step.outcome)
            asked.add(step.query)
    return right


def examined_game(name, buyers):
    return arena.Game(name, buyers, 3 if name == "unit-demand" else None)

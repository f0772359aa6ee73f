"""Learners as a student might write them. Each keeps simple guesses, and patches them on a miss."""

import arena


class ListKeeper(arena.Learner):
    """Keeps one list of the buyers, and predicts that those nearest its front will win."""

    games = ("single-item",)

    def __init__(self, game, rng):
        super().__init__(game, rng)
        self.line = list(range(game.buyers))

    def predict(self, query):
        self.guess = self.present(query)[: self.game.max_copies]
        return self.guess

    def present(self, query):
        return [buyer for buyer in self.line if buyer in query.buyers]

    def observe(self, query, outcome):
        if outcome != self.guess:
            winner = next(buyer for buyer in self.line if buyer in outcome.winners - {*self.guess})
            favourite = next(buyer for buyer in self.guess if buyer not in outcome)
            self.correct(winner, favourite, query)

    def move(self, buyer, place):
        self.line.remove(buyer)
        self.line.insert(max(0, place), buyer)


class JustAhead(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(winner, self.line.index(favourite))


class JustBehind(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(favourite, self.line.index(winner))


class WellAhead(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(winner, self.line.index(favourite) - 1)


class ToTheEnd(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(favourite, len(self.line))


class ToTheFront(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(winner, 0)


class Swap(ListKeeper):
    def correct(self, winner, favourite, query):
        first, second = self.line.index(favourite), self.line.index(winner)
        self.line[first], self.line[second] = winner, favourite


class Reverse(ListKeeper):
    def correct(self, winner, favourite, query):
        stretch = slice(self.line.index(favourite), self.line.index(winner) + 1)
        self.line[stretch] = reversed(self.line[stretch])


class ShuffledReverse(Reverse):
    """Starts from another list."""

    def __init__(self, game, rng):
        super().__init__(game, rng)
        self.line.sort(key=lambda buyer: (buyer * 5 + 3) % 7)


class CrowdDependent(ListKeeper):
    """Swaps after a duel, but is bolder in a crowd, so its worst case needs larger queries."""

    def correct(self, winner, favourite, query):
        (Swap if len(query.buyers) == 2 else JustAhead).correct(self, winner, favourite, query)


class Patient(JustAhead):
    """Has hidden state: it acts only on every second mistake."""

    warned = False

    def correct(self, winner, favourite, query):
        if self.warned:
            super().correct(winner, favourite, query)
        self.warned = not self.warned


class Alternating(ListKeeper):
    """Has hidden state: it takes turns between two ways of correcting itself."""

    turn = 0

    def correct(self, winner, favourite, query):
        (JustAhead, Swap)[self.turn].correct(self, winner, favourite, query)
        self.turn = 1 - self.turn


class Counting(Reverse):
    """Counts its rounds, which changes nothing, but makes each state differ inside."""

    rounds = 0

    def observe(self, query, outcome):
        self.rounds += 1
        super().observe(query, outcome)


class Emboldened(ListKeeper):
    """Learns from right rounds: after one, its next correction is bolder."""

    bold = False

    def observe(self, query, outcome):
        super().observe(query, outcome)
        self.bold = outcome == self.guess

    def correct(self, winner, favourite, query):
        (JustAhead if self.bold else Swap).correct(self, winner, favourite, query)


# The learners from here to `Guesser` never stop erring.


class UpOne(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(winner, self.line.index(winner) - 1)


class UpFour(ListKeeper):
    """Has a cycle only from six buyers on."""

    def correct(self, winner, favourite, query):
        self.move(winner, self.line.index(winner) - 4)


class DownOne(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(favourite, self.line.index(favourite) + 1)


class Halfway(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(winner, self.line.index(winner) // 2)


class BothEnds(ListKeeper):
    def correct(self, winner, favourite, query):
        self.move(winner, 0)
        self.move(favourite, len(self.line))


class AlwaysToTheFront(ListKeeper):
    """Moves the winner to the front even when it predicted her."""

    def observe(self, query, outcome):
        for winner in outcome:
            self.move(winner, 0)


class Forgiving(Patient):
    """Acts only on two mistakes in a row."""

    def observe(self, query, outcome):
        super().observe(query, outcome)
        if outcome == self.guess:
            self.warned = False


class MostWins(ListKeeper):
    """Ranks the buyers by their wins so far, so it has no end of states."""

    def __init__(self, game, rng):
        super().__init__(game, rng)
        self.wins = [0] * game.buyers

    def observe(self, query, outcome):
        for winner in outcome:
            self.wins[winner] += 1
        self.line.sort(key=lambda buyer: (-self.wins[buyer], buyer))


class Guesser(arena.Learner):
    """Guesses a whole world, and corrects it for the first buyer whom it served wrongly."""

    def __init__(self, game, rng):
        super().__init__(game, rng)
        self.line = list(range(game.buyers))
        self.wishes = [self.first_wish(buyer) for buyer in self.line]

    def predict(self, query):
        turns = [(buyer, self.wishes[buyer]) for buyer in self.line if buyer in query.buyers]
        return self.game.serve(turns)

    def observe(self, query, outcome):
        guess = self.predict(query)
        for buyer in self.line:
            if guess[buyer] != outcome[buyer]:
                return self.correct(buyer, guess[buyer], outcome)

    def move_behind(self, buyer, other):
        self.line.remove(buyer)
        self.line.insert(self.line.index(other) + 1, buyer)


class NaiveRankings(Guesser):
    games = ("unit-demand",)

    def first_wish(self, buyer):
        return list(range(self.game.items))

    def correct(self, buyer, guessed, outcome):
        takers = [other for other in outcome if outcome[other] == guessed]
        ranking = self.wishes[buyer]
        if takers:
            self.move_behind(buyer, takers[0])
        else:
            ranking.remove(outcome[buyer][0])
            ranking.insert(0, outcome[buyer][0])


class NaiveWants(Guesser):
    games = ("additive",)

    def first_wish(self, buyer):
        return []

    def correct(self, buyer, guessed, outcome):
        self.wishes[buyer] = sorted({*self.wishes[buyer], *outcome[buyer]})
        for other in outcome:
            if other != buyer and set(guessed) & set(outcome[other]):
                return self.move_behind(buyer, other)


class NaiveConflicts(arena.Learner):
    """Takes a surprise loser to conflict with every winner, until it sees the two win together."""

    games = ("single-minded",)

    def __init__(self, game, rng):
        super().__init__(game, rng)
        self.line = list(range(game.buyers))
        self.rivals, self.friends = set(), set()

    def predict(self, query):
        winners = []
        for buyer in self.line:
            blocked = any((other, buyer) in self.rivals - self.friends for other in winners)
            if buyer in query.buyers and not blocked:
                winners.append(buyer)
        return winners

    def observe(self, query, outcome):
        guess = self.predict(query)
        if outcome == guess:
            return
        self.friends |= {(first, second) for first in outcome for second in outcome}
        for loser in [buyer for buyer in guess if buyer not in outcome][:1]:
            for winner in outcome:
                self.rivals |= {(winner, loser), (loser, winner)}
            self.line.remove(loser)
            self.line.append(loser)


class SteadyRankings(NaiveRankings):
    """Corrects a buyer's ranking a few times, and if that does not help sends her to the back."""

    def __init__(self, game, rng):
        super().__init__(game, rng)
        self.corrections = [0] * game.buyers

    def correct(self, buyer, guessed, outcome):
        ranking, enough = self.wishes[buyer], 2**self.game.items - self.game.items - 1
        if guessed and outcome[buyer] and self.corrections[buyer] < enough:
            self.corrections[buyer] += 1
            ranking.remove(outcome[buyer][0])
            ranking.insert(ranking.index(guessed[0]), outcome[buyer][0])
        else:
            self.corrections[buyer] = 0
            self.line.remove(buyer)
            self.line.append(buyer)

"""`single-minded`: whenever she lost, winners ahead of her had sold out an item of hers."""

from arena.game import Game, Outcome, Preference, Query, bundles_of
from arena.referee.errors import Undecided
from arena.referee.interface import Evidence
from arena.referee.stock import Stock
from arena.support import lowest_bit, mask_of, members

# Finding a crowd is a hitting-set problem: polynomial for a fixed k, but not in k.
_MOST_BRANCHES = 200_000


class Conflicts(Evidence):
    """Her `needs` are the rivals chosen for her. Any two who never won together may be rivals."""

    def start(self, game: Game) -> None:
        # Her friends are herself and all who ever won beside her. They share no item with her.
        self.friends = [1 << buyer for buyer in range(game.buyers)]
        self.proved_rivals = [0] * game.buyers
        # The winners of each round that she lost to no proved rival; a dict keeps their order.
        self.losses: list[dict[int, None]] = [{} for _ in range(game.buyers)]

    def add(self, query: Query, outcome: Outcome) -> None:
        winners = mask_of(outcome)
        for buyer in query.buyers:
            friends = self.friends[buyer]
            if buyer in outcome:
                if winners | friends != friends:
                    self.trail.set(self.friends, buyer, friends | winners)
                    if winners & self.needs[buyer]:
                        self.need(buyer, self.nobody)
            elif not winners & self.proved_rivals[buyer]:
                self._lost(buyer, winners, winners & ~friends)

    def _lost(self, buyer: int, winners: int, suspects: int) -> None:
        if suspects.bit_count() == 1:
            self.trail.set(self.proved_rivals, buyer, self.proved_rivals[buyer] | suspects)
        elif winners not in self.losses[buyer]:
            self.trail.put(self.losses[buyer], winners, None)
        if not suspects & self.needs[buyer]:
            # Choose a rival, if possible one who is ahead of her already.
            likely = suspects & self.ahead[buyer] or suspects or self.nobody
            self.need(buyer, lowest_bit(likely))

    def refit(self, buyer: int, ahead: int) -> int:
        strangers, needs = ~self.friends[buyer], self.proved_rivals[buyer]
        if needs & ~strangers:
            return self.nobody
        if missing := needs & ~ahead:
            return missing
        possible = ahead & strangers
        for winners in self.losses[buyer]:
            if not winners & needs:
                suspects = winners & possible
                if not suspects:
                    return winners & strangers or self.nobody
                needs |= lowest_bit(suspects)
        self.trail.set(self.needs, buyer, needs)
        return 0

    def preferences(self) -> list[Preference]:
        """Cover the chosen conflicts with cliques, greedily, and make an item of each."""
        uncovered = list(self.needs)
        for buyer, rivals in enumerate(self.needs):
            for rival in members(rivals):
                uncovered[rival] |= 1 << buyer
        cliques = []
        for buyer in range(self.game.buyers):
            while candidates := uncovered[buyer]:
                clique, possible = [buyer], ~self.friends[buyer]
                while joining := candidates & possible:
                    newcomer = lowest_bit(joining).bit_length() - 1
                    clique.append(newcomer)
                    possible &= ~self.friends[newcomer]
                    candidates |= uncovered[newcomer]
                covered = ~mask_of(clique)
                for member in clique:
                    uncovered[member] &= covered
                cliques.append(clique)
        return bundles_of(cliques, self.game.buyers)


class Crowds(Evidence):
    """A crowd is k buyers who never all won beside her at once, so they may share her item."""

    def start(self, game: Game) -> None:
        self._sizes = sorted(set(Stock(game).copies or [game.max_copies]))
        # The lists are replaced, never edited. Wins keep the largest sets of winners and
        # losses the smallest, as those imply the rest.
        self._wins: list[list[int]] = [[]] * game.buyers
        self._losses: list[list[int]] = [[]] * game.buyers
        self._crowds: list[list[int]] = [[]] * game.buyers

    def add(self, query: Query, outcome: Outcome) -> None:
        winners = mask_of(outcome)
        for buyer in query.buyers:
            if buyer not in outcome:
                self._lost(buyer, winners)
            elif len(outcome) > self._sizes[0]:
                self._won(buyer, winners)

    def _won(self, buyer: int, winners: int) -> None:
        wins = self._wins[buyer]
        if any(winners | win == win for win in wins):
            return
        kept = [win for win in wins if win | winners != winners]
        self.trail.set(self._wins, buyer, [*kept, winners])
        if any(crowd | winners == winners for crowd in self._crowds[buyer]):
            self.need(buyer, self.nobody)

    def _lost(self, buyer: int, winners: int) -> None:
        losses = self._losses[buyer]
        if any(loss | winners == winners for loss in losses):
            return
        kept = [loss for loss in losses if loss | winners != loss]
        self.trail.set(self._losses, buyer, [*kept, winners])
        if not any(crowd | winners == winners for crowd in self._crowds[buyer]):
            self.need(buyer, self.nobody)

    def refit(self, buyer: int, ahead: int) -> int:
        wins = self._wins[buyer]
        old = [c for c in self._crowds[buyer] if all(c | win != win for win in wins)]
        crowds: list[int] = []
        needs = 0
        for loss in self._losses[buyer]:
            suspects = loss & ahead
            if any(crowd | suspects == suspects for crowd in crowds):
                continue
            crowd = next((c for c in old if c | suspects == suspects), 0)
            crowd = crowd or self._find_crowd(suspects, wins)
            if not crowd:
                return loss & ~ahead or self.nobody
            crowds.append(crowd)
            needs |= crowd
        self.trail.set(self._crowds, buyer, crowds)
        self.trail.set(self.needs, buyer, needs)
        return 0

    def _find_crowd(self, suspects: int, wins: list[int]) -> int:
        """Return a crowd among `suspects`, or 0. Only the largest size, the easiest, is tried."""
        size = max((k for k in self._sizes if k <= suspects.bit_count()), default=0)
        # Each entry holds those chosen so far, those who may join, and the wins to get out of.
        stack = [(0, suspects, wins)] if size else []
        for _ in range(_MOST_BRANCHES):
            if not stack:
                return 0
            chosen, open_to, around = stack.pop()
            around = [win for win in around if chosen | win == win]
            spare = size - chosen.bit_count()
            if not around:
                return chosen | mask_of(members(suspects ^ chosen)[:spare])
            if spare:
                # Someone must be chosen from outside each win: branch on the tightest one.
                for member in members(min((open_to & ~win for win in around), key=int.bit_count)):
                    open_to ^= 1 << member
                    stack.append((chosen | 1 << member, open_to, around))
        raise Undecided(f"the search for {size} buyers who share an item ran past its budget")

    def preferences(self) -> list[Preference]:
        groups = {crowd | 1 << buyer for buyer, hers in enumerate(self._crowds) for crowd in hers}
        return bundles_of(map(members, sorted(groups)), self.game.buyers)

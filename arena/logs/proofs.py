"""What is true in every world that explains a log."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from math import prod
from time import monotonic

from arena.game.game import rule_of
from arena.game.validation import check_outcome
from arena.game.values import Query
from arena.logs.facts import facts_kind
from arena.logs.facts.base import Facts, Shelf, Wording
from arena.logs.facts.sets import Rivals
from arena.referee.errors import Undecided
from arena.referee.ledger import Ledger
from arena.support.bitsets import mask_of, members
from arena.support.cancellation import stop_if_cancelled
from arena.support.progress import report
from arena.support.relations import direct_pairs

_MOST_OUTCOMES_TRIED = 2_000


class Proofs:
    """If time runs out, `complete` is false: less is called proved, and nothing falsely."""

    def __init__(self, wording: Wording, ledger: Ledger, seconds: float) -> None:
        game = ledger.game
        self.ledger, self.complete = ledger, True
        self.behind = [0] * game.buyers
        deadline = monotonic() + seconds
        for count, (buyer, behind) in enumerate(ledger.proved_behind()):
            report(f"proving the place of buyer {count + 1:,} of {game.buyers:,}")
            stop_if_cancelled()
            if behind is None:
                self.complete = False
            else:
                self.behind[buyer] = behind
            if monotonic() > deadline and count + 1 < game.buyers:
                self.complete = False
                break
        everyone = (1 << game.buyers) - 1
        self.facts: list[Facts] = [
            facts_kind(game)(ledger, buyer, everyone ^ behind ^ 1 << buyer, wording)
            for buyer, behind in enumerate(self.behind)
        ]
        # A conflict shows only in the losses of the later buyer, but it is the earlier one's too.
        rivals = [facts for facts in self.facts if isinstance(facts, Rivals)]
        for facts in rivals:
            for rival in members(facts.rivals):
                rivals[rival].rivals |= 1 << facts.buyer

    def direct_pairs(self, order: tuple[int, ...]) -> Iterator[tuple[int, int]]:
        """The pairs (earlier, later) from which all that are proved follow."""
        return direct_pairs(self.behind, order)

    def certain(self, query: Query) -> set[int]:
        """The buyers whose outcome is the same in every world. In a large query, not all."""
        options = self._options(query)
        choices = [self._takings(*options[buyer]) for buyer in query.buyers]
        if not 0 < prod(len(each) for each in choices) <= _MOST_OUTCOMES_TRIED:
            return {buyer for buyer, (may, must) in options.items() if may == must}
        possible: dict[int, set[tuple[int, ...]]] = {buyer: set() for buyer in query.buyers}
        for takings in product(*choices):
            outcome = dict(zip(query.buyers, takings, strict=True))
            if any(took not in possible[buyer] for buyer, took in outcome.items()):
                shown = check_outcome(self.ledger.game, query, outcome)  # hides unseen items
                with suppress(Undecided):  # undecided is possible, for all that we know
                    if not self.ledger.allows(query, shown):
                        continue
                for buyer, took in outcome.items():
                    possible[buyer].add(took)
        return {buyer for buyer, takings in possible.items() if len(takings) == 1}

    def _takings(self, may: int, must: int) -> list[tuple[int, ...]]:
        """All that she might take, or an empty list if that is too much to try."""
        optional, sure = members(may & ~must), tuple(members(must))
        if rule_of(self.ledger.game).one_item_each:
            return [sure, *((item,) for item in optional)]
        if 1 << len(optional) > _MOST_OUTCOMES_TRIED:
            return []
        return [sure + sum(picks, ()) for picks in product(*[((), (item,)) for item in optional])]

    def _options(self, query: Query) -> dict[int, tuple[int, int]]:
        """For each buyer, what she may take and what she must, narrowed until nothing changes."""
        game = self.ledger.game
        hidden = rule_of(game).winners_only
        options = dict.fromkeys(query.buyers, (1 if hidden else (1 << game.item_count) - 1, 0))
        before = None
        while options != before:
            before = dict(options)
            for buyer in query.buyers:
                maybe = [b for b in query.buyers if b != buyer and not self.behind[buyer] >> b & 1]
                sure = [b for b in maybe if self.behind[b] >> buyer & 1]
                if hidden:
                    gone = mask_of(b for b in sure if options[b][1])
                    doubtful = mask_of(b for b in maybe if options[b][0])
                else:
                    gone = self._sold_out([options[b][1] for b in sure])
                    doubtful = self._sold_out([options[b][0] for b in maybe])
                may, must = self.facts[buyer].options(Shelf(gone, doubtful, query.prices or ()))
                options[buyer] = may & before[buyer][0], must | before[buyer][1]
        return options

    def _sold_out(self, takings: list[int]) -> int:
        game, sold = self.ledger.game, Counter(item for took in takings for item in members(took))
        return mask_of(item for item, count in sold.items() if count >= game.supply(item))

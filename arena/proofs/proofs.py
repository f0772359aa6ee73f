"""What holds in every world that explains a ledger's rounds, of the order and of a new query."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product
from math import prod

from arena.game import Game, Items, Query, Shown, offer_of, rule_of, split_into_picks, turns_of
from arena.game.validation import check_outcome
from arena.proofs.facts import ConflictFacts, Facts, Shelf, Wording, facts_kind
from arena.referee import Ledger, Undecided
from arena.support import Budget, mask_of, members, report, spend, stop_if_cancelled
from arena.support.bitsets import direct_pairs, membership_counts

_MOST_OUTCOMES_TRIED = 2_000


class Proofs:
    """What a ledger's rounds prove, worked out within a budget.

    Attributes:
        behind: For each buyer, the set of those who are behind her in every world, as bits.
        facts: For each buyer, what is proved of her preference.
        complete: False if the budget ran out. Less is then called proved, but nothing falsely.
    """

    def __init__(self, wording: Wording, ledger: Ledger, budget: Budget) -> None:
        game = ledger.game
        self.ledger, self.complete = ledger, True
        self.behind = [0] * game.buyers
        for count, (buyer, behind) in enumerate(ledger.proved_behind()):
            report(f"proving the place of buyer {count + 1:,} of {game.buyers:,}")
            stop_if_cancelled()
            if behind is None:
                self.complete = False
            else:
                self.behind[buyer] = behind
            if count + 1 < game.buyers and budget.is_spent():
                self.complete = False
                break
        everyone = (1 << game.buyers) - 1
        self.facts: list[Facts] = [
            facts_kind(game)(ledger, buyer, everyone ^ behind ^ 1 << buyer, wording)
            for buyer, behind in enumerate(self.behind)
        ]
        # A conflict shows only in the losses of the later buyer, but it is the earlier one's too.
        rivals = [facts for facts in self.facts if isinstance(facts, ConflictFacts)]
        for facts in rivals:
            for rival in members(facts.rivals):
                rivals[rival].rivals |= 1 << facts.buyer

    def direct_pairs(self, order: tuple[int, ...]) -> Iterator[tuple[int, int]]:
        """Yield the pairs (earlier, later) from which all the proved pairs follow."""
        return direct_pairs(self.behind, order)


def certain_buyers(proofs: Proofs, query: Query, budget: Budget) -> set[int]:
    """Return the buyers who get the same in every world.

    It may miss some in a large query, or if the budget runs out.
    """
    ledger = proofs.ledger
    options = narrowed_options(proofs, query, budget)
    settled = {buyer for buyer, (may, must) in options.items() if may == must}
    choices = [_takings(ledger.game, *options[buyer]) for buyer in query.buyers]
    if not 0 < prod(len(each) for each in choices) <= _MOST_OUTCOMES_TRIED:
        # They are too many to try, but one search shows whether the whole outcome is known.
        if len(settled) < len(options) and not budget.is_spent() and _is_closed(ledger, query):
            return set(query.buyers)
        return settled
    possible: dict[int, set[Items]] = {buyer: set() for buyer in query.buyers}
    for takings in product(*choices):
        if budget.is_spent():
            return settled
        spend(10 * len(takings))
        outcome = dict(zip(query.buyers, takings, strict=True))
        is_news = any(took not in possible[buyer] for buyer, took in outcome.items())
        if is_news and _may_happen(ledger, query, outcome):
            for buyer, took in outcome.items():
                possible[buyer].add(took)
    return {buyer for buyer, takings in possible.items() if len(takings) == 1}


def _is_closed(ledger: Ledger, query: Query) -> bool:
    if type(query) is not Query:
        return False  # The search knows nothing of offers and turns.
    return ledger.is_open(query, ledger.game.outcome(ledger.witness(), query)) is False


def narrowed_options(proofs: Proofs, query: Query, budget: Budget) -> dict[int, tuple[int, int]]:
    """For each buyer, return the items that she may take and those that she must, as bits.

    What one buyer must take limits those behind her, so this repeats until nothing changes. Where
    only winners are shown, a single bit stands for winning.
    """
    game = proofs.ledger.game
    offer, behind = offer_of(game, query), _behind_today(proofs, query)
    winners_only = rule_of(game).winners_only
    anything = 1 if winners_only else (1 << game.item_count) - 1
    options = dict.fromkeys(query.buyers, (anything, 0))
    before = None
    while options != before:
        before = dict(options)
        for buyer in turns_of(query) or query.buyers:
            if budget.is_spent():
                return options
            spend(10 + len(query.buyers) + game.item_count)
            maybe_ahead = [b for b in query.buyers if b != buyer and not behind[buyer] >> b & 1]
            surely_ahead = [b for b in maybe_ahead if behind[b] >> buyer & 1]
            if winners_only:
                gone = mask_of(b for b in surely_ahead if options[b][1])
                doubtful = mask_of(b for b in maybe_ahead if options[b][0])
            else:
                gone = _sold_out(offer, [options[b][1] for b in surely_ahead])
                doubtful = _sold_out(offer, [options[b][0] for b in maybe_ahead])
            may, must = proofs.facts[buyer].options(Shelf(gone, doubtful, query.prices or ()))
            options[buyer] = may & before[buyer][0], must | before[buyer][1]
    return options


def _behind_today(proofs: Proofs, query: Query) -> list[int]:
    """For each buyer, return those who surely choose after her: by the turns, if they are known."""
    turns = turns_of(query)
    if turns is None:
        return proofs.behind
    behind, later = [0] * len(proofs.behind), 0
    for buyer in reversed(turns):
        behind[buyer] = later
        later |= 1 << buyer
    return behind


def _may_happen(ledger: Ledger, query: Query, outcome: dict[int, Items]) -> bool:
    game = ledger.game
    rounds: Iterable[Shown]
    if turns := turns_of(query):
        picks = [(buyer, outcome[buyer]) for buyer in turns]
        rounds = split_into_picks(offer_of(game, query), query.prices, picks)
    else:
        rounds = [(query, check_outcome(game, query, outcome))]  # This hides any unseen items.
    try:
        return all(ledger.allows(*round_) for round_ in rounds)
    except Undecided:
        return True  # It was not ruled out, so nothing may be called certain against it.


def _takings(game: Game, may: int, must: int) -> list[Items]:
    """List all that a buyer with these options might take, or nothing if that is too much."""
    optional, sure = members(may & ~must), tuple(members(must))
    if rule_of(game).one_item_each:
        return [sure, *((item,) for item in optional)]
    if 1 << len(optional) > _MOST_OUTCOMES_TRIED:
        return []
    extras = (extra for size in range(len(optional) + 1) for extra in combinations(optional, size))
    return [tuple(sorted(sure + extra)) for extra in extras]


def _sold_out(offer: Sequence[int], takings: list[int]) -> int:
    sold = membership_counts(takings, len(offer))
    return mask_of(item for item, copies in enumerate(offer) if sold[item] >= copies)

"""Plans the runs after which a game stays settled, whichever single round is left out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from arena.game.game import Game, rule_of
from arena.game.values import Query, Shown, World
from arena.probing.query_chooser import OpenQueries
from arena.referee.ledger import Ledger

_OPEN_QUERIES_JOINED = 200


def confirming_queries(game: Game, world: World, rounds: Sequence[Shown]) -> Iterator[Query]:
    """Yield a query for each round that cannot be left out. The rounds have settled `world`."""
    if rule_of(game).fixed_items == 1:
        yield from _duels(game, world.order, rounds)
        return
    ledger, times_asked = Ledger(game), Counter(query for query, _ in rounds)

    def stand_ins(left_out: Sequence[Shown], closed: set[int]) -> Iterator[Query]:
        """The ledger holds all the other rounds. Leaving out halves shares most of the work."""
        search = OpenQueries(ledger, closed)
        open_queries = list(islice(search.search(), _OPEN_QUERIES_JOINED))
        if search.settled:
            return
        start = ledger.checkpoint()
        if len(left_out) > 1:
            first, second = left_out[: len(left_out) // 2], left_out[len(left_out) // 2 :]
            for kept, rest in ((second, first), (first, second)):
                for round_ in kept:
                    ledger.record(*round_)
                yield from stand_ins(rest, search.closed)
                ledger.rollback(start)
            return
        # A run of just those who are in doubt tests the game as well, which a repeat does not.
        query = left_out[0][0]
        in_doubt = {buyer for each in open_queries for buyer in each.buyers}
        if in_doubt and (other := Query(in_doubt)) not in times_asked:
            ledger.record(other, game.outcome(world, other))
            if next(search.search(), None) is None and search.settled:
                query = other
            ledger.rollback(start)
        times_asked[query] += 1
        yield query

    for round_ in rounds:
        if times_asked[round_[0]] > 1:
            ledger.record(*round_)
    if asked_once := [round_ for round_ in rounds if times_asked[round_[0]] == 1]:
        yield from stand_ins(asked_once, set())


def _duels(game: Game, order: Sequence[int], rounds: Sequence[Shown]) -> Iterator[Query]:
    """With one item, only a round in which one beat the other can put two neighbours in order."""
    won, lost, copies = [0] * game.buyers, [0] * game.buyers, game.max_copies
    for index, (query, outcome) in enumerate(rounds):
        for buyer in query.buyers:
            (won if buyer in outcome else lost)[buyer] |= 1 << index
    for place in range(copies, game.buyers):
        # The first k have no order among themselves, so each is a neighbour of the next buyer.
        neighbours = order[:copies] if place == copies else [order[place - 1]]
        if any((won[ahead] & lost[order[place]]).bit_count() < 2 for ahead in neighbours):
            yield Query([*order[: copies - 1], order[place - 1], order[place]])

"""An adversary that punishes forgetting."""

from arena import Game, Match, Outcome, Query

from ._shared.query_search import SearchingAdversary

_TRIALS = 12  # how often a round is repeated to tell whether the learner is randomised
_LOPSIDED = 0.06  # the share of worlds that dissent on a nearly settled query
_PATIENCE = 150  # how often such a query is repeated in the hope of a mistake


class Prober(SearchingAdversary):
    """Repeats queries while the learner errs on them, and gives away little."""

    def play(self, match: Match) -> None:
        self._match = match
        self._settled: list[tuple[Query, Outcome]] = []
        if self._slips():
            if "order" in self.game.abilities:
                self._widest_pairs_first()
            # A nearly settled query teaches next to nothing, yet sooner or later draws a mistake.
            while query := self.open_query(_LOPSIDED):
                likeliest = next(iter(self.sampler.votes(query)))
                self._repeat(query, likeliest, _PATIENCE)
                self._settle(query, likeliest)
        else:
            self._split_evenly()
        while self._revisit():
            pass

    def _slips(self) -> bool:
        """Let the learner be right once, and say whether it errs when that round is repeated."""
        query = self.open_query()
        if query is None:
            return False
        possible = list(self.sampler.votes(query))
        prediction = self._match.ask(query)
        outcome = prediction if prediction in possible else possible[0]
        self._match.reveal(outcome)
        self._settle(query, outcome)
        return outcome == prediction and self._repeat(query, outcome, _TRIALS)

    def _widest_pairs_first(self) -> None:
        """Ask all pairs of one world, starting with those that are farthest apart in its order.

        No pair then follows from the earlier ones, so a randomised learner may err on each.
        """
        world = self.sampler.worlds()[0]
        prices = [0] * self.game.item_count if self.game.priced else None
        for width in reversed(range(1, self.game.buyers)):
            for pair in zip(world.order, world.order[width:], strict=False):
                query = Query(pair, prices)
                self._settled.append((query, self.game.outcome(world, query)))
                self._repeat(*self._settled[-1], _PATIENCE)
        self.sampler.observe_all(self._settled)

    def _split_evenly(self) -> None:
        forgetful, revisit_at = False, 0.0
        while query := self.open_query():
            outcomes = list(votes := self.sampler.votes(query))
            if self.game.name == "single-minded":
                # The likeliest answer is always "no conflict", which leaves no order to forget.
                outcomes.sort(key=lambda outcome: self.rng.exponential() / votes[outcome])
            elif forgetful and sum(outcomes[0]) != sum(outcomes[1]):
                # Most learners first guess that low numbers win. Letting high numbers win leads
                # a forgetful one into more mistakes later than it may cost in this round.
                outcomes = [max(outcomes[:2], key=sum)]
            self._settle(query, self._match.contradict(query, outcomes))
            if len(self._settled) >= revisit_at:
                if not forgetful and self._revisit():
                    forgetful = True
                    self._demote_everyone()
                elif forgetful:
                    self._revisit()
                revisit_at = 1.1 * len(self._settled)

    def _demote_everyone(self) -> None:
        """In `single-item`, play a selection sort in which the predicted winner always loses."""
        if self.game.name != "single-item" or self.game.max_copies > 1:
            return
        left, known = list(range(self.game.buyers)), len(self._settled)
        while left:
            champion = left[0]
            for challenger in left[1:]:
                query = Query((champion, challenger))
                outcome = self._match.contradict(query, [{champion}, {challenger}])
                self._settled.append((query, outcome))
                (champion,) = outcome
            left.remove(champion)
        self.sampler.observe_all(self._settled[known:])

    def _settle(self, query: Query, outcome: Outcome) -> None:
        self.sampler.observe(query, outcome)
        self._settled.append((query, outcome))

    def _revisit(self) -> bool:
        """Plays every settled round again, and says whether the learner erred on any."""
        erred = [self._repeat(query, outcome, 1) for query, outcome in self._settled]
        return any(erred)

    def _repeat(self, query: Query, outcome: Outcome, most: int) -> bool:
        """Plays one round until the learner errs, and says whether it did."""
        for _ in range(most):
            prediction = self._match.ask(query)
            self._match.reveal(outcome)
            if prediction != outcome:
                return True
        return False

    @classmethod
    def round_limit(cls, game: Game) -> int:
        # A learner that never learns would be asked for ever.
        size = game.buyers**2 * max(4, game.item_count) * game.value_count.bit_length()
        return 500 + 4 * size

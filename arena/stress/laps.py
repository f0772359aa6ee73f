"""Laps: plays a match's queries again and again in its witness, to see if the learner settles.

A learner that errs in a lap, and ends it in a state in which it has been before, should err for
ever. But a fingerprint misses some state, and a sound learner may take thousands of mistakes to
settle. So either sign is only a lead. The finding is a long, real match on the shrunk loop.
"""

from dataclasses import replace

from arena.game import Game
from arena.match.choose_game import objection
from arena.match.play import Fixture
from arena.match.rounds import LiveMatch
from arena.match.stand_ins import Script
from arena.plugins import Match, Plugin
from arena.stress import trials
from arena.stress.cases import Case, CaseShrinker
from arena.stress.trials import Trial
from arena.support import Budget, counted, reporting_to
from arena.worlds.scenario import Scenario

_LONGEST_LOOP = 400  # queries
_CLEAN_ROUNDS = 40  # One lap of a short loop could be right by luck.
_MOST_VALUES = 20_000  # in a fingerprint
# A lead is so many erring laps in a row that end in an earlier state, or else so many laps in all.
_LEAD, _FINDING = (2, 30), (20, 200)
_SHRINKING_STEPS, _CONFIRMING_STEPS = 2_000_000, 8_000_000
_PATIENCE = 30.0  # seconds for each of those, once the learner has come back to an earlier state


class Laps(Script):
    """One match of laps. It ends when the learner settles, or has erred for long enough."""

    def __init__(self, case: Case, like: Trial, enough: tuple[int, int], relapses: int = 0) -> None:
        super().__init__(like.result.adversary, lambda *_: case.rounds())
        self.case, self._source = case, like.result
        self._enough, self._enough_relapses = enough, relapses
        self.laps = self._returns = 0
        self.has_settled = False

    @property
    def goes_in_circles(self) -> bool:
        return not self.has_settled and self._returns >= self._enough[0]

    def against(self, learner: Plugin) -> Trial:
        fixture = Fixture(learner, self, Scenario(self.case.game), self._source.seed)
        return replace(trials.run_trial(learner, fixture), source=self._source)

    def play(self, match: Match) -> None:
        assert isinstance(match, LiveMatch)
        match.counts_blunders = False
        rounds, endings = list(self.case.rounds()), set()
        streak = relapses = 0
        has_fingerprint = True
        while True:
            wrong = []
            for query, outcome in rounds:
                prediction = match.ask(query)
                match.reveal(outcome)
                if prediction != outcome:
                    wrong.append((query, prediction))
                streak = streak + 1 if prediction == outcome else 0
                if streak >= max(len(rounds), _CLEAN_ROUNDS):
                    self.has_settled = True
                    return
            self.laps += 1
            if self.laps == 1 or not wrong:
                continue
            relapses += len(wrong)
            state = match.digest_learner(_MOST_VALUES) if has_fingerprint else None
            if has_fingerprint := state is not None:
                # Other mistakes than before would betray some state that the fingerprint misses.
                ending = state, tuple(wrong)
                self._returns = self._returns + 1 if ending in endings else 0
                endings.add(ending)
            is_enough = self.goes_in_circles or self.laps >= self._enough[1]
            if is_enough and relapses > self._enough_relapses:
                return


def play_with_laps(
    plugin: Plugin, opponent: Plugin, game: Game, seed: int, budget: Budget, rounds: int
) -> Trial | str:
    """Do what `play_within` does, and then put the learner through laps, on a budget as large."""
    trial = trials.play_within(plugin, opponent, game, seed, budget, rounds)
    if isinstance(trial, str):
        return trial
    return lapped(plugin if plugin.role == "learner" else opponent, trial, budget)


def lapped(learner: Plugin, trial: Trial, budget: Budget) -> Trial:
    """Return the match that shows that the learner never settles on this trial's queries.

    If there is none, return the trial, with a `doubt` if the learner was still erring at the end.
    """
    result = trial.result
    is_exempt = not {"baseline", "costly"}.isdisjoint(learner.tags)
    if is_exempt or result.verdict != "ok" or not result.mistakes:
        return trial
    lead = Laps(_loop_of(trial), trial, _LEAD)
    played = _within(Budget(budget.seconds, budget.steps, budget), lead, learner)
    if played and played.result.verdict != "ok":
        return played if played.failure else trial
    bound = trials.bound_of(learner, result.game)
    # A bound that is too high to break excuses any mistakes, except those that go in circles.
    is_excused = (bound or 0) > trials.TESTABLE_BOUND and not lead.goes_in_circles
    if played is None or lead.has_settled or is_excused:
        return trial
    seconds = _PATIENCE if lead.goes_in_circles else budget.seconds
    case = _shrunk(learner, lead, trial, Budget(seconds, _SHRINKING_STEPS, budget))
    # Sound learners with slow starts need about n² mistakes, even on a few of the n buyers.
    relapses = max(trials.MOST_RELAPSES, 2 * case.game.buyers**2)
    if (bound := trials.bound_of(learner, case.game)) and bound <= trials.TESTABLE_BOUND:
        relapses = bound
    laps = Laps(case, trial, _FINDING, relapses)
    played = _within(Budget(seconds, _CONFIRMING_STEPS, budget), laps, learner)
    if played and played.result.verdict != "ok":
        return played if played.failure else trial
    if laps.has_settled:
        return trial
    buyers = len({buyer for query in case.queries for buyer in query.buyers})
    if played and (laps.goes_in_circles or trials.is_tiny(case.game, buyers)):
        size, circles = len(case.queries), laps.goes_in_circles
        return replace(played, failure=trials.ENDLESS, loop=size, circles=circles)
    loop = f"{counted(max(lead.laps, laps.laps), 'lap')} of {len(case.queries):,} of the queries"
    return replace(trial, doubt=f"still erring after {loop} of {trial.setting}")


def _loop_of(trial: Trial) -> Case:
    """Return the trial's distinct queries. If they are too many, those that drew a mistake stay."""
    queries = dict.fromkeys(played.query for played in trial.rounds)
    missed = {played.query for played in trial.rounds if played.prediction != played.outcome}
    kept = set(sorted(queries, key=lambda query: query not in missed)[:_LONGEST_LOOP])
    assert trial.result.world is not None
    return Case(trial.result.game, trial.result.world, tuple(filter(kept.__contains__, queries)))


def _within(budget: Budget, laps: Laps, learner: Plugin) -> Trial | None:
    """Play the laps, or return None if the budget ends first."""
    with budget.enforced(), reporting_to(None):
        return laps.against(learner)
    return None


def _shrunk(learner: Plugin, lead: Laps, like: Trial, budget: Budget) -> Case:
    def attempt(case: Case) -> Case | None:
        laps = Laps(case, like, _LEAD)
        if objection([learner], Scenario(case.game)) or laps.against(learner).result.fault:
            return None
        return None if laps.has_settled or laps.goes_in_circles < lead.goes_in_circles else case

    shrinker = CaseShrinker(lead.case, attempt)
    with budget.enforced(), reporting_to(None):
        shrinker.shrink()
    return shrinker.case

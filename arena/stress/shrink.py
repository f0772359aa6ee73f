"""Makes a finding as small as it can be while it still fails in the same way."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeGuard

from arena.game import Game
from arena.plugins import Plugin
from arena.stress.cases import Case, CaseShrinker, case_of, changed_game, run_case, smaller_games
from arena.stress.laps import play_with_laps
from arena.stress.trials import SMALL_SIZES, Trial, sized, suits
from arena.support import Budget, report, reporting_to

_OTHER_SEEDS = 4
_MATCH_STEPS = 2_000_000
_FEWEST_ROUNDS = 1_000
_SIZE_SHARE = 0.7  # the share of the steps for smaller games; the rest is for fewer rounds


class Shrinker:
    """First searches anew in smaller games, and then cuts the match itself down."""

    def __init__(self, plugin: Plugin, opponents: Sequence[Plugin], finding: Trial) -> None:
        """`opponents` starts with those who are likeliest to draw the failure."""
        self._plugin, self._opponents, self._best = plugin, list(opponents), finding

    def shrink(self, budget: Budget) -> Trial:
        """Return the smallest trial with the same failure that can be found in the budget."""
        self._budget = budget.part(_SIZE_SHARE)
        found_in = self._best.result.game
        self._try_plain_games()
        self._bisect("buyers", 1, len(self._opponents))
        self._trade_items_for_buyers(found_in)
        self._bisect("items", 1, 1)
        self._bisect("max_value", 0, 1)
        self._budget = budget
        with budget.enforced(), reporting_to(None):
            if self._plugin.role == "adversary":
                while self._take(self._replays()):
                    pass
            elif not self._best.loop:  # A loop was cut down when it was found.
                CaseShrinker(case_of(self._best), self._attempt).shrink()
        return self._best

    def _attempt(self, case: Case) -> Case | None:
        trial = run_case(self._plugin, case, self._best)
        if not self._is_alike(trial):
            return None
        self._best = trial
        return replace(case, queries=case_of(trial).queries)

    def _try_plain_games(self) -> None:
        """Try the small games of `arena check`, and then the present size with single copies.

        Spare copies can hide a fault from a few buyers, so shrinking size by size may miss it.
        """
        game = self._best.result.game
        is_plain = game.max_copies == 1 and not game.opt_out
        for small in sized(game.name, SMALL_SIZES):
            if small.buyers < game.buyers or (small.buyers == game.buyers and not is_plain):
                self._take(self._searches(small, len(self._opponents), seed=0))
            if self._best.result.game != game or self._budget.is_spent():
                return
        if not is_plain and (plain := changed_game(game, copies=1, opt_out=False)):
            self._take(self._searches(plain, 3))

    def _trade_items_for_buyers(self, found_in: Game) -> None:
        """Try fewer buyers with the finding's own items, as a plain game may have too few."""
        best = self._best.result.game
        if best.buyers > 1 and best.item_count < found_in.item_count:
            game = changed_game(found_in, buyers=best.buyers - 1)
            if game and self._take(self._searches(game, len(self._opponents))):
                self._bisect("buyers", 1, len(self._opponents))

    def _bisect(self, size: str, least: int, opponents: int) -> None:
        while least < (most := getattr(self._best.result.game, size) or 0):
            if self._budget.is_spent():
                return
            report(f"shrinking {self._best.result.game}")
            # The number of buyers at most doubles at each try, since small matches are quick.
            middle = (
                min((least + most) // 2, 2 * least) if size == "buyers" else (least + most) // 2
            )
            game = _resized(self._best.result.game, size, middle)
            if not (game and self._take(self._searches(game, opponents))):
                least = middle + 1

    def _searches(
        self, game: Game, opponents: int, seed: int | None = None
    ) -> Iterator[Trial | str | None]:
        """Play a game against so many of the opponents, by default with the seed of the finding."""
        for opponent in [rival for rival in self._opponents if suits(rival, game)][:opponents]:
            trial = self._play(opponent, game, self._best.result.seed if seed is None else seed)
            if self._is_alike(trial):
                self._opponents.sort(key=lambda rival: rival is not opponent)
            yield trial

    def _replays(self) -> Iterator[Trial | str | None]:
        """Try smaller games and other seeds, as rounds cannot be cut from an adversary's play."""
        best = self._best.result
        for game in dict.fromkeys([*(game for game, _, _ in smaller_games(best.game)), best.game]):
            for seed in range(best.seed, best.seed + _OTHER_SEEDS):
                trial = self._play(self._opponents[0], game, seed)
                shorter = isinstance(trial, Trial) and trial.result.rounds < best.rounds
                yield trial if shorter or game != best.game else None

    def _play(self, opponent: Plugin, game: Game, seed: int) -> Trial | str:
        # A smaller game should fail no later, but another opponent may take more rounds over it.
        rounds = max(_FEWEST_ROUNDS, 4 * self._best.result.rounds)
        budget = self._budget.part(min(1, _MATCH_STEPS / max(1, self._budget.steps_left)))
        return play_with_laps(self._plugin, opponent, game, seed, budget, rounds)

    def _take(self, trials: Iterable[Trial | str | None]) -> bool:
        """Keep the first trial with the same failure, and say whether there may be more."""
        for trial in trials:
            if self._is_alike(trial):
                self._best = trial
                return not self._budget.is_spent()
            if self._budget.is_spent():
                break
        return False

    def _is_alike(self, trial: Trial | str | None) -> TypeGuard[Trial]:
        if not isinstance(trial, Trial) or trial.failure != self._best.failure:
            return False
        return bool(trial.result.core) == bool(self._best.result.core)


def _resized(game: Game, size: str, to: int) -> Game | None:
    if size == "items" and isinstance(game.copies, tuple):
        # The last item stays, as it may be the one whose supply differs.
        return changed_game(game, items=to, copies=(*game.copies[: to - 1], game.copies[-1]))
    return changed_game(game, **{size: to})

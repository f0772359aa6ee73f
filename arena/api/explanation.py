"""`arena.explain` and its result: one world that fits a log best, and what the log proves."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from arena.game import World
from arena.logs import findings
from arena.logs.analysis import DEFAULT_BUDGET, Analysis, analyse, replay_log
from arena.logs.forecasts.forecast import Forecast, forecast_from
from arena.logs.reading.possible_games import Reading
from arena.match.result import Result
from arena.plugins import Learner, find_plugin
from arena.support import write_whole
from arena.views.logs.explanation import explanation_html

TableSource = str | os.PathLike[str] | Iterable[Any]  # A path, a DataFrame, or dicts.


def explain(
    log: TableSource,
    *,
    game: str | None = None,
    copies: int | Sequence[int] | Mapping[str, int] | None = None,
    prices: TableSource | None = None,
    max_value: float | str | None = None,
    opt_out: bool = False,
    columns: Mapping[str, str] | None = None,
    budget: float = DEFAULT_BUDGET,
    fewest_items: bool = False,
    sheet: str | None = None,
    missing: Iterable[str] = (),
    skip_bad_rows: bool = False,
    offers: TableSource | None = None,
) -> Explanation:
    """Find the priorities and preferences behind a log of who came and what they got.

    This is `arena explain` for Python, and the keywords are that command's flags. A log that
    contradicts itself is not an error: the result then holds the best fit that was found.

    Args:
        log: The path of a CSV, xlsx or JSON file or a transcript, a DataFrame, or a list of dicts.
        game: The name of the game. By default the log's columns and rounds decide it.
        copies: The supply of each item: one number for all, a number for each item in the order
            of their names, or a dict by name. By default it is the most seen in one round.
        prices: A table with the columns `round`, `item` and `price`, in any form that `log` takes.
        max_value: The most that an item can be worth to a buyer, in the unit of the prices.
        opt_out: Whether a `unit-demand` buyer may prefer nothing to an item that is left.
        columns: The log's own heading for each role, such as `{"buyer": "advertiser"}`. If the
            order of choosing is known, map `turn` to the column that holds it, lowest first.
            A minus sign reverses places, scores or turns, as in `{"turn": "-score"}`.
        budget: Sets how much work is done. As a last resort, all of it ends after about twice so
            many seconds, and `cut_short` is then true.
        fewest_items: Whether to search for the fewest items that explain a log of winners.
        sheet: The sheet to read from a workbook. By default it is the first that holds a log.
        missing: The words that stand for no value, such as `"NA"`.
        skip_bad_rows: Whether to go on without the rows that cannot be read, and count them.
        offers: A table with the columns `round`, `item` and `copies`, in any form that `log` takes.
            Without it, each item is assumed to be on offer in every round.

    Returns:
        The explanation.

    Raises:
        InputError: If the log cannot be read, or an argument is invalid or does not suit the log.

    Example:
        >>> log = [{"winner": "Ash", "loser": "Elm"}, {"winner": "Elm", "loser": "Oak"}]
        >>> found = explain(log)
        >>> found.order
        ('Ash', 'Elm', 'Oak')
        >>> found.predict(["Ash", "Oak"]).buyers["Ash"].certain
        True
    """
    missing_words = [missing] if isinstance(missing, str) else map(str, missing)
    reading = Reading(
        game=game,
        copies=copies,
        prices=None if isinstance(prices, str) and not prices else prices,
        max_value=max_value,
        opt_out=opt_out,
        columns=columns or {},
        sheet=sheet,
        missing=frozenset(missing_words),
        skip_bad_rows=skip_bad_rows,
        offers=offers,
    )
    return Explanation(analyse(log, reading, budget, fewest_items))


class Explanation:
    """What `explain` found in a log. Buyers, items and rounds go by the log's own names.

    `order` and `preferences` are one fit, and others may be as good. `proved` holds only what is
    true in all of them. Where some rounds are unexplained, it holds what the other rounds imply.
    The search for the best fit runs when a member first needs it. In Jupyter, an explanation is
    shown as a table.

    Attributes:
        game: The `Game` that the log was read as.
        contradiction: None if the log is consistent. Otherwise it has the first `round` that no
            world explains, the `core` of rounds that contradict each other, their `lines` in the
            file, and a `message`.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.game = analysis.game
        self.contradiction = analysis.contradiction

    @property
    def world(self) -> World:
        """The fit as a `World`, in which buyers and items are numbered in the order of names."""
        return self._analysis.world

    @property
    def unexplained(self) -> tuple[int | str, ...]:
        """The labels of the rounds that the fit fails. With known turns, there is one per pick."""
        return self._analysis.unexplained

    @property
    def consistent(self) -> bool:
        """Whether one world explains every round."""
        return self._analysis.consistent

    @property
    def fewest_proved(self) -> bool:
        """Whether it is proved that no world leaves fewer rounds unexplained."""
        return self._analysis.fewest_proved

    @property
    def cut_short(self) -> bool:
        """Whether a limit on time has ended some of the work so far, so that it may not repeat."""
        return self._analysis.cut_short

    @property
    def order(self) -> tuple[str, ...]:
        """The priority order of the fit, starting with the buyer who chooses first."""
        return tuple(findings.fitted_order(self._analysis))

    @property
    def preferences(self) -> dict[str, list[Any]]:
        """Each buyer's preference in the fit: her conflicts, wants, ranking, or item values."""
        return findings.fitted_preferences(self._analysis)

    @property
    def proved(self) -> dict[str, Any]:
        """What holds in every world that fits.

        `ahead` lists pairs `[earlier, later]` from which all proved pairs follow. `preferences`
        has the facts about each buyer. `complete` is false if the budget ran out before every
        proof was tried.
        """
        return findings.proved_facts(self._analysis)

    @property
    def ranking(self) -> list[dict[str, Any]]:
        """A row for each buyer, from first to last, ready for a DataFrame.

        The keys are `rank`, `name`, `won`, `lost`, `drawn`, `best_rank` and `worst_rank`.
        """
        return self._analysis.ranking

    @property
    def strictness(self) -> dict[str, dict[str, float]] | None:
        """How strict the hierarchy is, for contests with upsets, and None for other logs.

        `stronger_wins`, `depth` and `luck` each have a `median`, a `low` and a `high` estimate.
        """
        return self._analysis.strictness

    def predict(
        self,
        buyers: Iterable[str],
        prices: Mapping[str, float | str] | None = None,
        seed: int = 0,
        *,
        offer: Mapping[str, int] | Iterable[str] | None = None,
    ) -> Forecast:
        """Forecast the likeliest outcome of a new round.

        Args:
            buyers: The names of the buyers who arrive. If the log has turns, they choose in
                this order.
            prices: New prices by item. Any other item keeps its price from the log's last round.
            seed: The seed for sampling worlds.
            offer: All that is on offer: the copies of each item by name, or a list of names for one
                copy of each. By default it is the same as in the log's last round.

        Returns:
            A forecast. Its `buyers` maps each name to `won`, `items`, `certain` and `share`, the
            probability of that part. Its own `share` is the probability of the whole outcome.

        Raises:
            InputError: If a name is unknown or repeated, or a price or the offer is invalid.
        """
        return forecast_from(self._analysis, buyers, prices or {}, seed, offer)

    def replay(self, learner: str | type[Learner], seed: int = 0) -> Result:
        """Put a learner through the explained rounds, in the log's order.

        Args:
            learner: A learner's name, the path of its file, or its class.
            seed: The learner's seed.

        Returns:
            The result of that match, with the learner's mistakes.

        Raises:
            InputError: If there is no such learner, it does not play this game, or the log has
                changing offers or known turns, which a learner cannot be shown.
        """
        with find_plugin("learner", learner) as plugin:
            return replay_log(self._analysis, plugin, seed)

    def save_world(self, path: str | os.PathLike[str]) -> None:
        """Write the fit as a world file, which `--world` reads.

        Args:
            path: The file to write. An existing file is replaced.

        Raises:
            InputError: If the file cannot be written.
        """
        write_whole(Path(path), findings.world_file(self._analysis))

    def to_json(self) -> dict[str, Any]:
        """Return the object that `arena explain --json` prints."""
        return findings.explanation_json(self._analysis)

    def _repr_html_(self) -> str:
        return explanation_html(self._analysis)

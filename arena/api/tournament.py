"""`arena.run_tournament` and its result: a tournament from a script or a notebook."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from arena.game import Game, Mechanism, Rule
from arena.match.result import COMPLETED
from arena.plugins import Role, Spec, find_plugin, parse_spec
from arena.plugins.specs import class_spec
from arena.support import InputError, InputWarning, brief, counted, html, write_whole
from arena.support.tables import flat_cell
from arena.tournament import run
from arena.tournament.run import Progress, engine_for, final_boards, json_pieces
from arena.tournament.scheduling.plan import KEYS, Plan, full_key, plan_value
from arena.tournament.scheduling.schedule import Schedule
from arena.tournament.store.database import Store
from arena.views.terminal.console import tell
from arena.views.tournament import standings_text
from arena.views.tournament.live_progress import notebook_view
from arena.views.tournament.reports import needing_plots, report_content
from arena.views.tournament.standings_table import plain_table
from arena.views.tournament.standings_text import flat_standings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Path: TypeAlias = str | os.PathLike[str]
_Game: TypeAlias = _Path | Game | Callable[..., Rule | Mechanism]
_Player: TypeAlias = _Path | Callable[..., Any]
_Players: TypeAlias = _Player | Iterable[_Player] | Mapping[Any, _Player]

_MOST_FINDINGS = 5
_NO_SITE = (
    "`report` writes one file, such as report.html; for a site, give run_tournament a `db`,"
    " and run `arena report --db FILE -o FOLDER`"
)


def run_tournament(
    *,
    games: _Game | Iterable[_Game] | None = None,
    learners: _Players | None = None,
    adversaries: _Players | None = None,
    worlds: _Path | Iterable[_Path] | None = None,
    buyers: int | Iterable[int] | None = None,
    items: int | Iterable[int] | None = None,
    sizes: str | Iterable[str | tuple[int, int]] | None = None,
    copies: int | Iterable[int] | None = None,
    max_value: int | None = None,
    opt_out: bool | None = None,
    sample: bool | None = None,
    seeds: int | None = None,
    seed: int | None = None,
    rounds: int | None = None,
    timeout: float | None = None,
    startup_timeout: float | None = None,
    match_timeout: float | None = None,
    memory: float | None = None,
    jobs: int | None = None,
    cluster: Any = None,
    db: _Path | None = None,
    retry_forfeits: bool = False,
    **keys: Any,
) -> Tournament:
    """Play every learner against every adversary, as `arena tournament` does.

    Matches are played in worker processes. A player's fault raises nothing: it is a forfeit in the
    standings, and a warning on standard error.

    Args:
        games: A game or a list of games, each a name, a file, or a `Rule` or `Mechanism` class.
            A `Game` is played at its own size. By default, all the built-in games.
        learners: A learner, a list of learners, or a dict of them by label. Each is a name as the
            command line takes it (such as "levels", "mine.py" or a folder of submissions), a
            class, or a `functools.partial` of a class. By default, all that are installed.
        adversaries: The adversaries, given as the learners are.
        worlds: A world file or a list of them, for the adversaries that take a hidden world.
        buyers: The number of buyers, or a list of numbers to play each of them. By default, one
            small size for each game.
        items: The number of items, or a list of numbers to play each of them.
        sizes: Paired sizes in place of `buyers` and `items`, such as `["8x4", (16, 8)]`.
        copies: The number of copies of every item, or a list with a number for each item.
        max_value: The highest value that a buyer can give an item, in the games with prices.
        opt_out: Whether a buyer in "unit-demand" may prefer nothing to some items.
        sample: Whether to draw a world file's buyers at random, instead of taking the first ones.
        seeds: How many matches each pair plays at each size. By default, 3.
        seed: The first seed. By default, 0.
        rounds: The most rounds in a match. By default, each adversary's own limit.
        timeout: The seconds that a player may take for one move. By default, 30. This and the
            next three limits do not apply to built-in players, and 0 is no limit.
        startup_timeout: The seconds that a player may take to start. By default, 60.
        match_timeout: The seconds for all of a player's moves in a match. By default, no limit.
        memory: The megabytes that a player may use. By default, 2,048.
        jobs: The number of worker processes. By default, one for each core.
        cluster: The address of a Dask scheduler, or a Dask cluster, to play on instead.
        db: The file of a results store. Results are kept there, and those that it has already are
            not played again. By default, nothing is stored.
        retry_forfeits: Whether to play again the matches that `db` holds as forfeits, as after an
            outage of a service that a player calls.
        **keys: The options above as their flags spell them: `game`, `learner`, `adversary`,
            `world`, `size`, `n` and `m`.

    Returns:
        The matches and the standings.

    Raises:
        InputError: If an option is unknown, wrong or given twice, if no pair can play, or if the
            store or the cluster cannot be used.

    Example:
        >>> import arena
        >>> played = arena.run_tournament(
        ...     learners=["levels", "consistent"], adversaries="insertion", games="single-item",
        ...     buyers=8, seeds=1,
        ... )
        >>> [(row["learner"], row["worst"]) for row in played.standings]
        [('levels', 13), ('consistent', 17)]
    """
    given = dict(locals())
    plan = _plan({key: given[key] for key in KEYS} | keys)
    limits = plan.limits()
    schedule = Schedule(plan, limits)
    engine = engine_for(jobs, getattr(cluster, "scheduler_address", cluster), limits)
    with closing(engine), closing(Store(None if db is None else Path(db))) as store:
        with notebook_view() as show:
            played = run.play_schedule(schedule, store, engine, show, retry_forfeits=retry_forfeits)
        tournament = Tournament(played, store)
    if played.troubled:
        tell(f"{counted(played.troubled, 'match')} went wrong: {played.findings[0]}", "warning")
    if played.reused_programs:
        tell(played.programs_note(), "note")
    return tournament


def _plan(keys: dict[str, Any]) -> Plan:
    values: dict[str, Any] = {}
    for spelling, value in keys.items():
        if value is None:
            continue
        key = full_key(spelling)
        if key in values:
            raise InputError(f"'{key}' is given twice")
        if key in ("learners", "adversaries"):
            values[key] = _players("learner" if key == "learners" else "adversary", value)
        elif key == "games":
            values[key] = tuple(map(_plain, _several(value)))
        elif key == "sizes":
            texts = ["x".join(map(str, _several(size))) for size in _several(value)]
            values[key] = plan_value(key, texts)
        elif _is_collection(value):
            values[key] = plan_value(key, list(map(_plain, value)))
        else:
            values[key] = plan_value(key, _plain(value))
        if values[key] == ():
            raise InputError(f"'{key}' is empty; leave it out to play all that there are")
    return Plan(**values)


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _several(value: Any) -> list[Any]:
    return list(value) if _is_collection(value) else [value]


def _plain(value: Any) -> Any:
    """Return a path as text, a NumPy number as a Python number, and anything else as it is."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if type(value).__module__ == "numpy" else value


def _players(role: Role, given: Any) -> tuple[str | Spec, ...]:
    if isinstance(given, Mapping):
        return tuple(replace(_spec(role, each), text=str(label)) for label, each in given.items())
    players = map(_plain, _several(given))
    return tuple(player if isinstance(player, str) else _spec(role, player) for player in players)


def _spec(role: Role, player: Any) -> Spec:
    player = _plain(player)
    if isinstance(player, str):
        return parse_spec(role, player)
    if not callable(player):
        raise InputError(f"a {role} is a name, a class or a partial of one, not {brief(player)}")
    name = find_plugin(role, player).name  # this also checks the class and its options
    return class_spec(role, name, player)


class Tournament:
    """The results of a tournament. `run_tournament` returns one, and you never build it yourself.

    `matches` and `standings` are lists of flat dicts, which `pandas.DataFrame` takes as they are.
    Printed, or as the last value of a notebook's cell, it shows a table of the standings.

    Example:
        >>> import arena
        >>> played = arena.run_tournament(learners="levels", adversaries="merge-sort", buyers=4)
        >>> [match["mistakes"] for match in played.matches]
        [4, 4, 4]
    """

    def __init__(self, played: Progress, store: Store) -> None:
        self._boards, self._findings = final_boards(played, store), played.findings
        self._text = "".join(json_pieces(played, store, self._boards))
        pairings = filter(store.result_text, played.schedule)
        paired = zip(pairings, self.to_json()["matches"], strict=True)
        self._matches = [_match_row(keys, pairing.setting.world_name) for pairing, keys in paired]

    @property
    def matches(self) -> list[dict[str, Any]]:
        """A flat dict for each match, with its game, players, seed, mistakes and verdict.

        A match that was not completed has None for its `mistakes`.
        """
        return [dict(row) for row in self._matches]

    @property
    def standings(self) -> list[dict[str, Any]]:
        """A flat dict for each learner in each game and size, with the best first.

        A learner that forfeited has None for its `worst`.
        """
        return flat_standings(self._boards, "learner")

    def to_json(self) -> dict[str, Any]:
        """Return the object that `arena tournament --json` prints.

        Returns:
            A dict with the keys `matches`, `standings`, `adversaries`, `brackets` and `skipped`.
        """
        keys: dict[str, Any] = json.loads(self._text)
        return keys

    def plot(self) -> Figure:
        """Plot each learner's mistakes against size, or a heat map if only one size was played.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: If the extra "plot" is not installed.
        """
        with needing_plots("a plot"):
            from arena.views.tournament.plots import figure_of, plots_of
        plots = plots_of(self._boards)
        return figure_of([plot for plot in plots if plot.kind == "growth"] or plots)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the page or picture that `arena report -o PATH` would, of these matches alone.

        Args:
            path: The file to write. It is a page with standings and plots if its name ends in
                `.html`, and one picture of all the plots if it ends in `.svg`, `.png` or `.pdf`.
                It cannot write a site, whose replays come from a store. For that, give
                `run_tournament` a `db`, and run `arena report --db FILE -o FOLDER`.

        Raises:
            InputError: If `path` is a folder, if the file cannot be written, or if the extra
                "plot" is not installed.
        """
        file = Path(path)
        if file.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{file} names a folder, and {_NO_SITE}")
        write_whole(file, report_content(self._boards, file))
        if not file.suffix:  # The command would take this name for a folder.
            warnings.warn(f"{file} was written as a page, since {_NO_SITE}", InputWarning, 2)

    def __repr__(self) -> str:
        return "\n\n".join(
            "\n".join([str(board.setting), *plain_table(board), *standings_text.footnotes(board)])
            for board in self._boards
        )

    def _repr_html_(self) -> str:
        parts = []
        for board in self._boards:
            parts += [html.heading(board.setting), standings_text.learner_table(board).html()]
            parts += html.paragraphs(standings_text.footnotes(board))
        notes = [*self._findings[:_MOST_FINDINGS], " ".join(standings_text.legend(self._boards))]
        return html.block(*parts, *html.paragraphs(notes))


def _match_row(keys: dict[str, Any], world: str) -> dict[str, Any]:
    game = keys.pop("game")
    game["copies"] = flat_cell(game["copies"])
    for nested in ("core", "fault", "advice"):
        keys.pop(nested, None)
    score = keys["mistakes"] if keys["verdict"] in COMPLETED else None
    row: dict[str, Any] = game | keys | {"world": world or None, "mistakes": score}
    row["cut_short"] = row.pop("cut_short", False)
    return row

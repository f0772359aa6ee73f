"""Reads a transcript, or a CSV of one of three shapes."""

from __future__ import annotations

import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from arena.game.game import Game
from arena.game.limits import MAX_BUYERS, MAX_ITEMS
from arena.game.names import Names
from arena.game.rules import RULES, rule_named
from arena.game.values import Outcome, Query, trusted_outcome
from arena.logs.log import Log
from arena.logs.prices import read_prices
from arena.logs.rows import CONTESTS, ITEMS, WINS, Rows, natural, read_contests, read_rows
from arena.logs.table import Shape, Table, checked_columns
from arena.match.transcript import Transcript
from arena.support.bulk import without_collection
from arena.support.errors import InputError, InputWarning, brief
from arena.support.textfile import FileError, read_lines, warn_of

_COLUMNS = ("round", "buyer", "won", "item", "winner", "loser", "price")


@dataclass(frozen=True, slots=True)
class Reading:
    """What the user says about a log."""

    game: str | None = None
    copies: int | Sequence[int] | None = None
    prices: Path | None = None
    max_value: object = None
    opt_out: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)


def read_log(path: Path, how: Reading) -> Log:
    how = replace(how, columns=checked_columns(how.columns, _COLUMNS))
    if how.game is not None:
        rule_named(how.game)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the real reading gives it
        first = next((line for _, line in read_lines(path) if line.strip()), "")
    with without_collection():
        if first.lstrip().startswith("{"):
            log = _from_transcript(path, how)
        else:
            table = Table(path, (WINS, ITEMS, CONTESTS), how.columns)
            shape = _shape(table, how)
            if shape == ITEMS and table.has("price") and not how.prices:
                warn_of(path, None, "its column 'price' is ignored; prices come from --prices FILE")
            rows = read_contests(table) if shape == CONTESTS else read_rows(table, shape)
            log = _from_rows(path, rows, shape, how)
    if not log.rounds:
        raise FileError(path, None, "there are no rounds in it")
    return log


def _shape(table: Table, how: Reading) -> Shape:
    shapes = table.shapes
    if len(shapes) > 1:
        mapped = [shape for shape in shapes if how.columns.keys() & set(shape[-2:]) - {"buyer"}]
        by_items = how.prices or how.game not in (None, "single-item", "single-minded")
        implied = (
            [s for s in shapes if (s == ITEMS) == bool(by_items)] if how.game or by_items else []
        )
        shapes = mapped or implied or shapes
    if len(shapes) > 1:
        both = " and as ".join(",".join(shape) for shape in shapes)
        advice = f"choose with --game, or as in --columns {shapes[0][-1]}={shapes[0][-1]}"
        raise FileError(table.path, table.header_line, f"it can be read as {both}; {advice}")
    return shapes[0]


def _from_transcript(path: Path, how: Reading) -> Log:
    transcript = Transcript(path)
    game = transcript.game
    if how.prices or how.columns or how.max_value is not None:
        raise InputError("a transcript takes no --prices, --max-value or --columns")
    name = how.game or game.name
    if (RULES[name].winners_only, RULES[name].priced) != (
        RULES[game.name].winners_only,
        game.priced,
    ):
        raise InputError(f"a transcript of {game.name} cannot be read as {name}")
    opt_out = how.opt_out or (game.opt_out and name == game.name)
    game = replace(game, name=name, copies=how.copies or game.copies, opt_out=opt_out)  # type: ignore[arg-type]
    distinct: dict[tuple[Query, Outcome], tuple[Query, Outcome]] = {}
    rounds, lines = [], []
    for _, query, _, outcome, line in transcript:
        rounds.append(distinct.setdefault((query, outcome), (query, outcome)))
        lines.append(line)
    names = Names(
        _distinct(transcript.names.buyers, game.buyers),
        _distinct(transcript.names.items, game.item_count),
    )
    return Log([game], names, rounds, list(range(1, len(rounds) + 1)), lines)


def _distinct(names: tuple[str, ...], count: int) -> tuple[str, ...]:
    """Names by which each can be told from the others: their numbers, if need be."""
    return names if len(set(names)) == count else tuple(map(str, range(count)))


def _from_rows(path: Path, rows: Rows, shape: Shape, how: Reading) -> Log:
    if shape != ITEMS and (how.prices or how.game not in (None, "single-item", "single-minded")):
        raise InputError(f"{path} shows no items, so its game is single-item or single-minded")
    if how.max_value is not None and not how.prices:
        raise InputError("--max-value needs --prices")
    if not rows.rounds:
        raise FileError(path, None, "there are no rounds in it")
    prices = how.prices and read_prices(how.prices, how.columns, how.max_value)
    buyers = _numbered(path, rows.buyers, "buyers", MAX_BUYERS)
    items = _numbered(path, {*rows.items, *(prices.items if prices else ())}, "items", MAX_ITEMS)
    hidden = (how.game or ("single-minded" if shape == WINS else "")) == "single-minded"

    @cache
    def bundle(names: tuple[str, ...]) -> tuple[int, ...]:
        return () if hidden else tuple(sorted(items.get(name, 0) for name in names))

    distinct: dict[Any, tuple[Query, Outcome]] = {}
    rounds = []
    for at, takings in enumerate(rows.rounds):
        tariff = prices.of(rows.labels[at], items, path, rows.lines[at]) if prices else None
        if (key := (tuple(takings.items()), tariff)) not in distinct:
            taken = sorted([(buyers[name], bundle(took)) for name, took in takings.items() if took])
            distinct[key] = (
                Query([buyers[name] for name in takings], tariff),
                trusted_outcome(dict(taken)),
            )
        rounds.append(distinct[key])
    top = prices.top(len(items)) if prices else None
    games = _games(shape, how, len(buyers), len(items), top, [o for _, o in distinct.values()])
    shown = tuple(items) if games[0].items == len(items) else ()
    names = Names(tuple(buyers), shown, prices.places if prices else 0)
    unit = "contest" if shape == CONTESTS else "round"
    return Log(
        games,
        names,
        rounds,
        rows.labels,
        rows.lines,
        unit,
        how.max_value is None,
        how.copies is None and not hidden,
    )


def _numbered(path: Path, names: Iterable[str], noun: str, most: int) -> dict[str, int]:
    """Numbers go by name and not by first sight, so the order of the rows changes nothing."""
    ordered = sorted(names, key=natural)
    if len(ordered) > most:
        raise FileError(path, None, f"it has {len(ordered):,} {noun}, and at most {most:,} fit")
    spellings: dict[str, str] = {}
    for name in ordered:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
        if (other := spellings.setdefault(plain, name)) != name:
            warn_of(path, None, f"{brief(other)} and {brief(name)} are taken for two {noun}")
    return {name: number for number, name in enumerate(ordered)}


def _games(
    shape: Shape, how: Reading, buyers: int, items: int, top: int | None, outcomes: list[Outcome]
) -> list[Game]:
    name = how.game or {WINS: "single-minded", CONTESTS: "single-item"}.get(shape)
    copies: Any = how.copies
    if name == "single-minded":
        return [Game(name, buyers, None, 1 if copies is None else copies, None, how.opt_out)]
    if shape == ITEMS and not items:
        raise InputError("nobody receives any item in this log")
    if copies is None:
        most = Counter[int]()
        for outcome in outcomes:
            most |= Counter(item for _, took in outcome.items() for item in took)
        copies = [most[item] or 1 for item in range(items or 1)]
    if name and RULES[name].priced != (top is not None):
        raise InputError(f"{name} {'needs' if top is None else 'takes no'} --prices")
    several = any(len(took) > 1 for outcome in outcomes for _, took in outcome.items())
    if name or how.opt_out:
        names = [name or "unit-demand"]
    elif top is not None:
        names = ["additive-prices", "unit-demand-prices"][:: 1 if several else -1]
    else:
        names = ["additive", "single-minded-bundles", "unit-demand"] if several else ["unit-demand"]
    games = [Game(each, buyers, items or 1, copies, top, how.opt_out) for each in names]
    if "unit-demand" in names and not how.opt_out:
        games.append(Game("unit-demand", buyers, items, copies, None, True))
    return games

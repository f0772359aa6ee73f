"""Reads a transcript or a table, and numbers its buyers, items and rounds."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from arena.game import Names, Query, RuleName, Shown, find_game, rule_of
from arena.game.limits import MAX_BUYERS, MAX_ITEMS
from arena.game.registry import is_named_by, rule_named
from arena.game.values import trusted_outcome
from arena.logs.log import LEFT_OUT, Log, left_out_words
from arena.logs.reading import side_tables
from arena.logs.reading.columns import shapes
from arena.logs.reading.columns.cells import number_of, tidy
from arena.logs.reading.columns.guessing import PLACE_WORDS
from arena.logs.reading.columns.layout import Layout, lay_out, other_headings
from arena.logs.reading.columns.shapes import checked_columns, columns_flag, fitting
from arena.logs.reading.doubts import doubt_columns, doubt_names, doubt_placeholders
from arena.logs.reading.files.opening import is_transcript, open_grids, path_of
from arena.logs.reading.files.table import Source, Table
from arena.logs.reading.parsers.contests import read_contests, read_matrix, rows_are_losers
from arena.logs.reading.parsers.round_labels import natural
from arena.logs.reading.parsers.rounds import read_claims, read_races, read_rounds
from arena.logs.reading.parsers.rows import Rows
from arena.logs.reading.possible_games import Reading, by_name, games_for
from arena.logs.reading.side_tables import Offers, PriceList
from arena.match.transcript import Transcript
from arena.support import FileError, InputError, brief, listed, without_collection

_PARSERS = {
    shapes.MATRIX: read_matrix,
    shapes.CLAIMS: read_claims,
    shapes.PLACES: read_races,
    shapes.POINTS: read_races,
}
_PARSERS |= dict.fromkeys(shapes.PAIRED, read_contests)


def read_log(log: object, how: Reading) -> Log:
    """Read a path, a DataFrame or a list of dicts, or raise an InputError that says why not."""
    missing = frozenset(map(tidy, how.missing))
    how = replace(how, columns=checked_columns(how.columns), missing=missing)
    if how.game is not None:
        how = replace(how, game=find_game(how.game))
    with without_collection(), ExitStack() as stack:
        if (path := path_of(log)) and is_transcript(path):
            found = _from_transcript(path, how)
            if not found.rounds:
                raise FileError(path, None, "there are no rounds in it")
            return found
        layout = _layout(log, how, stack)
        name = layout.table.source.name
        if layout.shape == shapes.CLAIMS and (how.by_items or how.game == "single-minded"):
            lost = f"{name} has lost claims, so it is read as contests and its game is single-item"
            raise InputError(f"{lost}; for a game of items, leave the lost claims' items empty")
        if layout.shape != shapes.ITEMS and how.by_items:
            raise InputError(f"{name} shows no items, so its game is single-item or single-minded")
        if how.max_value is not None and how.prices is None:
            raise InputError("--max-value needs --prices")
        how = _checked_for_offers(layout, how)
        rows, prices, offers = _rows(layout, how), None, None
        # If the log has no round column, a file that goes with it needs none either.
        side_columns = {**how.columns, "round": ""} if layout.is_one_round else how.columns
        if how.prices is not None:
            prices = side_tables.read_prices(how.prices, side_columns, how.max_value, stack)
        if how.offers is not None:
            headings = other_headings(layout.columns) | dict(side_columns)
            offers = side_tables.read_offers(how.offers, headings, how.missing, stack)
            prices = prices.with_gaps_filled(rows.labels, offers) if prices else None
        found = _from_rows(layout, rows, prices, offers, how)
        if offers:
            found = side_tables.with_offers(found, offers, layout.table.source)
        return side_tables.with_turns(found, rows.turns) if rows.turns else found


def _checked_for_offers(layout: Layout, how: Reading) -> Reading:
    """Refuse offers and turns where they mean nothing. Offers make a log of wins `single-item`."""
    if how.offers is None and "turn" not in layout.columns:
        return how
    if how.game == "single-minded":
        raise InputError("single-minded shows no items, so it takes no --offers and no turns")
    if how.offers is not None and how.copies is not None:
        raise InputError("--offers says how many copies there are, so --copies cannot be given too")
    if layout.shape not in (shapes.ITEMS, shapes.WINS):
        name = layout.table.source.name
        raise InputError(f"{name} is read as contests, which take no --offers")
    return replace(how, game="single-item") if layout.shape == shapes.WINS else how


def _layout(log: object, how: Reading, stack: ExitStack) -> Layout:
    """Return the table's layout. In a workbook, use the first sheet that has a shape."""
    grids = open_grids(log, how.sheet, partial(fitting, shapes.HEADED, how.columns), stack)
    layouts, refusals = [], []
    for grid in grids:
        try:
            layouts.append(lay_out(Table(grid), how.columns, how.by_items))
        except FileError as refusal:
            refusals.append(refusal)
    if not layouts:
        other = "; --sheet picks another sheet" if len(grids) > 1 else ""
        raise FileError(refusals[0].path, refusals[0].line, refusals[0].cause + other)
    source = layouts[0].table.source
    others = [brief(grid.sheet) for grid in grids if grid.source is not source]
    has_side_table = how.prices is not None or how.offers is not None  # It may be another sheet.
    if others and (len(layouts) > 1 or not has_side_table):
        source.warn(None, f"only this sheet is read, not {listed(others)}; choose with --sheet")
    return layouts[0]


def _rows(layout: Layout, how: Reading) -> Rows:
    """Parse the table's rows as its shape requires."""
    source = layout.table.source
    side_files = {"price": how.prices, "copies": how.offers}
    doubt_columns(layout, how.columns, {r for r, file in side_files.items() if file is not None})
    rows = _PARSERS.get(layout.shape, read_rounds)(layout, how.missing)
    source.settle(how.skip_bad_rows)
    rows.left_out["bad_rows"] = len(source.bad)
    if not rows.rounds:
        gone = left_out_words(rows.left_out)
        cause = f"there are no rounds in it but {gone}" if gone else "there are no rounds in it"
        raise source.error(None, cause)
    if rows.turns and rows.turns.run_on(rows.labels):
        cause = "the turns run on across rounds, but each round is read as a fresh start"
        flag = columns_flag({**how.columns, "round": ""})
        cure = f"to read it as one draft, give {flag} (for several, round=HEADING of the draft)"
        source.warn(None, f"{cause}, with every item back on offer; {cure}")
    return rows


def _from_transcript(path: Path, how: Reading) -> Log:
    transcript = Transcript(path, how.game if isinstance(how.game, RuleName) else None)
    game = transcript.game
    if how.offers is not None:
        raise InputError("a transcript takes no --offers")
    if how.prices is not None or how.columns or how.max_value is not None:
        raise InputError("a transcript takes no --prices, --max-value or --columns")
    if how.sheet is not None or how.missing or how.skip_bad_rows:
        raise InputError("a transcript takes no --sheet, --missing or --skip-bad-rows")
    buyers = _distinct(transcript.names.buyers, game.buyers)
    names = Names(buyers, _distinct(transcript.names.items, game.item_count))
    copies = how.copies or game.copies
    if isinstance(copies, Mapping):
        copies = by_name(copies, names.items, [game.supply(i) for i in range(game.item_count)])
    name = game.name  # It has the transcript's options, even if --game gave none.
    if how.game and not is_named_by(name, how.game):
        name = how.game
    rule = rule_named(name)
    if rule.winners_only != rule_of(game).winners_only or rule.priced != game.priced:
        raise InputError(f"a transcript of {game.name} cannot be read as {name}")
    opt_out = how.opt_out or (game.opt_out and name == game.name)
    game = replace(game, name=name, copies=copies, opt_out=opt_out)  # type: ignore[arg-type]
    distinct: dict[Shown, Shown] = {}
    rounds, lines = [], []
    for _, query, _, outcome, line in transcript:
        rounds.append(distinct.setdefault((query, outcome), (query, outcome)))
        lines.append(line)
    return Log(str(path), [game], names, rounds, list(range(1, len(rounds) + 1)), lines)


def _distinct(names: tuple[str, ...], count: int) -> tuple[str, ...]:
    """Return the names if they are all different, and otherwise numbers in their place."""
    return names if len(set(names)) == count else tuple(map(str, range(count)))


def _from_rows(
    layout: Layout, rows: Rows, prices: PriceList | None, offers: Offers | None, how: Reading
) -> Log:
    """Number the buyers and items, and build the log. Equal rounds share one object."""
    source, shape = layout.table.source, layout.shape
    buyers = _numbered(source, set().union(*rows.kinds), "buyers", MAX_BUYERS)
    received: set[str] = set()
    if shape == shapes.ITEMS:
        received = {item for takings in rows.kinds for took in takings.values() for item in took}
    listed_items = [side.items for side in (prices, offers) if side]
    items = _numbered(source, received.union(*listed_items), "items", MAX_ITEMS)
    if offers and shape == shapes.WINS and len(items) > 1:
        raise InputError(f"{source.name} shows no items, so {offers.name} must offer only one")
    absent = tuple(sorted(rows.seen - buyers.keys(), key=natural))
    doubt_names(source, [*buyers, *absent], "buyers")
    doubt_names(source, items, "items")
    doubt_placeholders(layout, buyers, received)
    # In a single-minded game only the winners are shown.
    hidden = how.game == "single-minded" if how.game else shape == shapes.WINS

    @cache
    def bundle(names: tuple[str, ...]) -> tuple[int, ...]:
        return () if hidden else tuple(sorted(items.get(name, 0) for name in names))

    distinct: dict[Any, Shown] = {}
    kinds = []
    for at, takings in enumerate(rows.kinds):
        tariff = prices.of(rows.labels[at], items, source, rows.lines[at][0]) if prices else None
        taken = sorted([(buyers[name], bundle(took)) for name, took in takings.items() if took])
        present = sorted([buyers[name] for name in takings])
        key = (*present, *taken, tariff)
        if key not in distinct:
            distinct[key] = Query(present, tariff), trusted_outcome(dict(taken))
        kinds.append(distinct[key])
    top = prices.top(len(items)) if prices else None
    games = games_for(shape, how, len(buyers), list(items), top, [o for _, o in distinct.values()])
    shown = tuple(items) if games[0].items == len(items) else ()
    guessed: list[int] = []  # the items whose supply the user did not state
    if how.copies is None and not hidden:
        guessed = list(range(games[0].item_count))
    elif isinstance(how.copies, Mapping):
        named = {number_of("item", item, shown) for item in how.copies}
        guessed = [item for item in items.values() if item not in named]
    return Log(
        source.name,
        games,
        Names(tuple(buyers), shown, prices.places if prices else 0),
        [kinds[kind] for kind in rows.rounds],
        rows.labels,
        rows.lines,
        unit={
            shapes.WINS: "round",
            shapes.ITEMS: "round",
            shapes.PLACES: "race",
            shapes.POINTS: "race",
        }.get(shape, "contest"),
        open_top=how.max_value is None,
        guessed_supply=tuple(guessed),
        assumed=_assumed(layout, how, rows),
        left_out={why: rows.left_out[why] for why in LEFT_OUT},
        draws=rows.draws,
        drawn_pairs=rows.drawn_pairs,
        absent=absent,
        worth={kinds[kind]: worth for kind, worth in rows.worth.items()},
    )


def _assumed(layout: Layout, how: Reading, rows: Rows) -> tuple[str, ...]:
    """Return sentences that tell the user what was assumed in reading her table."""
    if layout.shape == shapes.MATRIX:
        verb = "lost to" if rows_are_losers(layout.table, layout.columns["names"]) else "beat"
        halves = ", with half a point for a draw" if rows.left_out["draws"] else ""
        return (f"Read as a matrix of how often each row {verb} each column{halves}.",)
    others = other_headings(layout.columns)
    sentences = []
    if layout.is_one_round:
        del others["round"]
        sentences.append("It has no round column, so it is read as one round.")
    if others.keys() - how.columns.keys():
        signed = {role: how.columns[role] for role in layout.ordering if layout.is_reversed}
        sentences.append(f"Read with {columns_flag(others | signed)}.")
    if layout.shape == shapes.CLAIMS:
        rule = "in each round, an item goes to its first claimant in priority"
        sentences.append(f"Read as claims: {rule}.")
    if layout.shape == shapes.ITEMS and how.offers is None and how.game != "single-minded":
        sentences.append("Each item is assumed to be on offer in every round. Or give --offers.")
    return (*sentences, *_direction(layout))


def _direction(layout: Layout) -> list[str]:
    """Say which way the places, scores or turns run, and if that is in doubt, how to reverse it."""
    if not (columns := layout.ordering):
        return []
    role, column = next(iter(columns.items()))
    if role in ("place", "turn"):
        end = "lowest" if layout.lowest_first else "highest"
        said = f"The {end} {brief(column.heading)} {'chooses first' if role == 'turn' else 'wins'}."
    else:
        said = f"The {'lower' if layout.lowest_first else 'higher'} score wins."
    if layout.is_reversed or (role == "place" and column.words & PLACE_WORDS):
        return [said]
    flag = columns_flag({role: f"-{column.heading}" for role, column in columns.items()})
    return [said, f"For the reverse, give {flag}."]


def _numbered(source: Source, names: Iterable[str], noun: str, most: int) -> dict[str, int]:
    """Number the names in sorted order, so that the order of the rows changes nothing."""
    ordered = sorted(names, key=natural)
    if len(ordered) > most:
        raise source.error(None, f"it has {len(ordered):,} {noun}, and at most {most:,} fit")
    return {name: number for number, name in enumerate(ordered)}

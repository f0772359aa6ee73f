"""Standings in words that every format shares, and as CSV, Markdown and LaTeX."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from arena.plugins import Role
from arena.support import Table, counted, printable, table_of, unknown_name
from arena.support.tables import flat_cell, markdown_text
from arena.tournament.standings.head_to_head import Cell
from arena.tournament.standings.ranking import Board, Standing

STILL_ERRING, AT_RISK, OUT_OF_TIME = "+", "*", "?"
HEADINGS = ("#", "learner", "worst", "against", "mean", "move", "bound", "blunders")
_LEGEND = (
    "worst: the most mistakes in any match. mean: of each seed's worst, with its 95% interval.",
    f"move: the median time for a round. {STILL_ERRING}: still erring when cut at the round limit.",
    "blunders: the mistakes of its worst match that the earlier rounds had ruled out.",
)


def _count_text(mistakes: int | None, still_erring: bool) -> str:
    return f"{mistakes:,}{STILL_ERRING}" if still_erring else f"{mistakes:,}"


def cell_text(cell: Cell | None) -> str:
    if cell is None:
        return ""
    if cell.fault:
        return {"learner-fault": "forfeit", "undecided": "undecided"}.get(cell.fault, "void")
    return _count_text(cell.worst, cell.still_erring)


def worst_text(standing: Standing) -> str:
    if standing.worst is None:
        if standing.forfeits:
            return "forfeit"
        return "absent" if standing.reason else "none"
    mark = OUT_OF_TIME if standing.cut_short and standing.role == "learner" else ""
    return _count_text(standing.worst, standing.still_erring) + mark


def mean_text(standing: Standing, plus_minus: str) -> str:
    if standing.mean is None:
        return ""
    digits = 1 if standing.mean < 100 else 0
    mean = f"{standing.mean:,.{digits}f}"
    if standing.margin is None:
        return mean
    if standing.margin > standing.mean:  # A count of mistakes is never negative.
        return f"{mean} (0 to {standing.mean + standing.margin:,.{digits}f})"
    return f"{mean} {plus_minus} {standing.margin:,.{digits}f}"


def duration_text(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 0.00095:
        amount, unit = seconds * 1e6, "us"
    elif seconds < 0.95:
        amount, unit = seconds * 1e3, "ms"
    else:
        amount, unit = seconds, "s"
    digits = 1 if amount < 9.5 else 0
    return f"{amount:.{digits}f} {unit}"


def proved_text(mistakes: int, risk: float) -> str:
    figure = f"{mistakes:,}" if mistakes < 10**12 else f"{mistakes:.2e}"
    return figure + AT_RISK if risk else figure


def promise_text(standing: Standing) -> str:
    if standing.promise is None:
        return ""
    figure = proved_text(standing.promise, standing.risk)
    return f"broke {figure}" if standing.promise_broken else figure


def learner_row(standing: Standing, plus_minus: str = "±") -> list[str]:
    """Return the cells that go under HEADINGS."""
    return [
        str(standing.rank),
        printable(standing.name),
        worst_text(standing),
        printable(standing.against or ""),
        mean_text(standing, plus_minus),
        duration_text(standing.seconds_per_move),
        promise_text(standing),
        "" if standing.blunders is None else f"{standing.blunders:,}",
    ]


def learner_table(board: Board, plus_minus: str = "±") -> Table:
    rows = [learner_row(standing, plus_minus) for standing in board.learners]
    return Table(HEADINGS, rows, left=(1, 3))


def adversaries_text(board: Board) -> str:
    ranked = (f"{printable(s.name)} {worst_text(s)}" for s in board.adversaries)
    return f"fewest drawn: {', '.join(ranked)}" if board.adversaries else ""


def unfinished_text(board: Board) -> str:
    """List the learners that were still erring at the round limit, if `worst` does not show it."""
    marked = {standing.name for standing in board.learners if standing.still_erring}
    erring = [(*pair, cell) for pair, cell in board.cells.items() if cell.still_erring]
    pairs = [
        f"{who} {cell_text(cell)} against {by}" for who, by, cell in erring if who not in marked
    ]
    return printable(f"still erring: {', '.join(pairs)}") if pairs else ""


def bracket_cells(board: Board) -> list[tuple[str, str] | None]:
    """Return the floor, the best result and the ceiling, each as a figure and a player's name."""
    floor, best, ceiling = board.floor, board.best, board.ceiling
    caveat = " untested" if board.untested else ""
    source = f", at {counted(floor.buyers, 'buyer')}" if floor and floor.buyers else ""
    return [
        (proved_text(floor.mistakes, 0), printable(floor.name) + source) if floor else None,
        (worst_text(best) + caveat, printable(best.name)) if best else None,
        (proved_text(ceiling.mistakes, ceiling.risk), printable(ceiling.name)) if ceiling else None,
    ]


def counting_text(board: Board) -> str:
    """Return the counting bound's figure, or nothing if the ceiling is as low."""
    bound = board.counting_bound
    return "" if bound is None else proved_text(bound, 0)


def bracket_text(board: Board) -> str:
    cells = zip(("floor", "best", "ceiling"), bracket_cells(board), strict=True)
    parts = [f"{word} {cell[0]} ({cell[1]})" for word, cell in cells if cell]
    if bound := counting_text(board):
        parts.append(f"game's value at most {bound} (counting)")
    return f"bracket: {', '.join(parts) or 'none'}"


def legend(boards: Sequence[Board]) -> list[str]:
    """Explain the columns, and the marks that appear on these boards."""
    lines = list(_LEGEND)
    risks = [one.risk for board in boards for one in (board.ceiling, *board.learners) if one]
    if any(risks):
        odds = f"{max(risks):.2g} at most"
        lines.append(f"{AT_RISK}: the learner's own coins may break it, with probability {odds}.")
    if any(standing.cut_short for board in boards for standing in board.learners):
        lines.append(f"{OUT_OF_TIME}: cut short by a limit on time, so its worst may be higher.")
    if any(board.untested for board in boards):
        lines.append("untested: below the floor, so an adversary that it has not met draws more.")
    if any(map(counting_text, boards)):
        lines.append(
            "counting: log2 of the number of worlds, rounded up. It bounds the game's value,"
            " but no learner here promises it."
        )
    return lines


def footnotes(board: Board) -> list[str]:
    lines = [bracket_text(board), adversaries_text(board), unfinished_text(board), *notes(board)]
    return [line for line in lines if line]


def cut_short_text(learner: Standing) -> str:
    return (
        f"ranks lower, as the time for rehearsals cut short its matches with"
        f" {', '.join(learner.cut_short)}; a higher --match-timeout plays them again"
    )


def notes(board: Board) -> list[str]:
    """Explain each rank that is lower than the figure beside it suggests."""
    found = []
    for standing in (*board.learners, *board.adversaries):
        name, reason = standing.name, standing.reason
        if reason:
            found.append(reason if name in reason else f"{name}: {reason}")
        elif standing.forfeits:
            share = f"{standing.forfeits:,} of {counted(standing.matches, 'match')}"
            found.append(f"{name} forfeited {share}; {standing.forfeit_cause}")
        elif standing.unmet:
            unmet = ", ".join(standing.unmet)
            found.append(
                f"{name} ranks lower until it has met {unmet} on as many seeds, and with as high"
                " a round limit, as others"
            )
        if standing.cut_short and standing.role == "learner" and not standing.forfeits:
            found.append(f"{name} {cut_short_text(standing)}")
        if standing.promise_broken and standing.role == "adversary":
            promised = counted(standing.promise or 0, "promised mistake")
            found.append(f"{name} fell short of {promised}")
    return [printable(note) for note in found]


def flat_standings(boards: Sequence[Board], role: Role) -> list[dict[str, Any]]:
    """A row for each player in each setting, with no list or object in any cell."""
    rows = []
    for board in boards:
        bracket = {key: board.bracket()[key] for key in ("lower", "upper")}
        counting = {"counting_bound": board.counting_bound}
        for standing in board.learners if role == "learner" else board.adversaries:
            keys = standing.to_json(board.setting)
            newest = {"cut_short": keys.pop("cut_short", False)}
            if role == "learner":
                newest["blunders"] = keys.pop("blunders")
            # These go last, since a user's program may read the other columns by position.
            added = ("risk", "reason", "forfeit_cause")
            newer = {key: keys.pop(key) for key in added if key in keys}
            keys = keys.pop("game") | keys | {"seconds_per_move": standing.seconds_per_move}
            keys |= bracket | newer | counting | newest
            rows.append({key: flat_cell(value) for key, value in keys.items()})
    return rows


def as_csv(boards: Sequence[Board], role: Role = "learner") -> str:
    return table_of(flat_standings(boards, role)).csv()


def as_markdown(boards: Sequence[Board]) -> str:
    lines = []
    for board in boards:
        table = learner_table(board)
        table = replace(table, headings=["rank", *table.headings[1:]])
        notes = [f"- {markdown_text(line)}" for line in footnotes(board)]
        lines += [f"### {markdown_text(board.setting)}", "", *table.markdown(), "", *notes, ""]
    return "\n".join([*lines, " ".join(legend(boards)), ""])


def as_latex(boards: Sequence[Board]) -> str:
    lines = []
    for board in boards:
        caption = f"{board.setting}; {'; '.join(footnotes(board))}."
        lines += [*learner_table(board).latex(caption), ""]
    return "\n".join([*lines, *(f"% {line}" for line in legend(boards)), ""])


def exporter(shape: str, of: str) -> Callable[[Sequence[Board]], str] | None:
    """Return the function that writes what `--format` and `--of` ask for.

    It is None for a table or JSON, which each command prints itself.
    """
    roles: dict[str, Role] = {"learners": "learner", "adversaries": "adversary"}
    if of not in roles:
        raise unknown_name("side for --of:", of, roles)
    exports: dict[str, Callable[[Sequence[Board]], str] | None] = {
        "table": None,
        "csv": lambda boards: as_csv(boards, roles[of]),
        "json": None,
        "markdown": as_markdown,
        "latex": as_latex,
    }
    if shape not in exports:
        raise unknown_name("format", shape, exports)
    return exports[shape]

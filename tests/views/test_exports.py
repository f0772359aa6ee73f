import re

from markdown_it import MarkdownIt

from arena.views.tournament import standings_text
from tests.tournament.test_standings import board, row

AWKWARD = r"a_b|c & 5% {x} \y"
BOARDS = [
    board(
        row("keen", "x", 3, seed=0),
        row("keen", "x", 3, seed=1),
        row("keen", "y", 1, seed=0),
        row("keen", "y", 1, seed=1),
        row(AWKWARD, "x", 4, seed=0),
        row(AWKWARD, "x", 4, seed=1),
        row(AWKWARD, "y", 1200, seed=0),
        row(AWKWARD, "y", 1200, seed=1),
        row("crash", "x", 0, verdict="learner-fault"),
    )
]
FIRST_FIVE_COLUMNS = [
    ["1", "keen", "3", "x", "3.0 ± 0.0"],
    ["2", AWKWARD, "1,200", "y", "1,200 ± 0"],
    ["3", "crash", "forfeit", "", ""],
]


def test_a_markdown_parser_reads_the_standings_back():
    tokens = MarkdownIt().enable("table").parse(standings_text.as_markdown(BOARDS))
    rows, outside, cells = [], [], None
    for token in tokens:
        if token.type == "tr_open":
            rows.append(cells := [])
        elif token.type == "tr_close":
            cells = None
        elif token.type == "inline":
            assert all(child.type == "text" for child in token.children)
            text = "".join(child.content for child in token.children)
            (outside if cells is None else cells).append(text)
    assert rows[0] == ["rank", "learner", "worst", "against", "mean", "move", "bound", "blunders"]
    assert [cells[:5] for cells in rows[1:]] == FIRST_FIVE_COLUMNS
    assert outside[0] == "single-item, 4 buyers"
    assert any(line.startswith("crash forfeited 1 of 1 match") for line in outside)


def test_the_latex_table_is_well_formed_and_holds_the_standings():
    latex = standings_text.as_latex(BOARDS)
    assert re.findall(r"\\(begin|end)\{(\w+)\}", latex) == [
        ("begin", "table"),
        ("begin", "tabular"),
        ("end", "tabular"),
        ("end", "table"),
    ]
    (columns,) = re.findall(r"\\begin\{tabular\}\{([lr]+)\}", latex)
    lines = [line for line in latex.splitlines() if line.endswith(r" \\")]
    head, *rows = [re.split(r" (?<!\\)& ", line.removesuffix(r" \\")) for line in lines]
    assert {len(cells) for cells in (head, *rows)} == {len(columns)}
    assert head[:3] == [r"\#", "learner", "worst"]
    escaped = r"a\_b\textbar{}c \& 5\% \{x\} \textbackslash{}y"
    assert [cells[:5] for cells in rows] == [
        [cell.replace(AWKWARD, escaped).replace("±", r"$\pm$") for cell in cells]
        for cells in FIRST_FIVE_COLUMNS
    ]
    (caption,) = [line for line in latex.splitlines() if line.startswith(r"\caption{")]
    assert "single-item, 4 buyers" in caption and "crash forfeited 1 of 1 match" in caption

import io
from itertools import combinations, pairwise
from random import Random

import pytest
from rich.cells import cell_len

from arena import Game, Outcome
from arena.game.names import Names
from arena.knowledge.entropy import FinalCount, bits_left, can_count
from arena.knowledge.timeline import Timeline
from arena.match.rounds import Played
from arena.views.board.layout import Moment, RoundScreen
from arena.views.board.painter import Painter
from arena.views.board.rails import draw_rails
from arena.views.terminal.text_width import Scroll
from tests.knowledge.test_knowledge import LARGER, honest_match


def read_rails(rows):
    """The pairs that someone sees who follows the lines down from each dot."""
    pairs, carried = set(), {}  # for each column, from whom its rail comes
    for element, (beside, below) in rows.items():
        own = beside.replace("○", "●").index("●")
        pairs |= {(earlier, element) for earlier in carried.pop(own, ())}
        for column, mark in enumerate(beside):
            if mark in "╮╭┬┤├┼" or (column == own and below[column] == "│"):
                carried.setdefault(column, set()).add(element)
        assert set(carried) == {column for column, mark in enumerate(below) if mark == "│"}
    return pairs


def test_rails_show_just_the_pairs_that_they_are_given():
    dice = Random(0)
    for _ in range(300):
        order, share = dice.sample(range(8), 8), dice.random() / 2
        pairs = {pair for pair in combinations(order, 2) if dice.random() < share}
        rows = draw_rails(order, sorted(pairs))
        assert read_rails(rows) == pairs
        for (a, upper), (b, lower) in pairwise(rows.items()):
            if upper.beside.find("●") == lower.beside.find("●") >= 0:
                assert (a, b) in pairs


@pytest.mark.parametrize(
    "game", [*LARGER, Game("single-minded", 30), Game("additive", 1, 40)], ids=str
)
def test_the_board_fits_a_screen_of_any_size(game):
    names = Names(tuple(f"買い手 {'x' * 9 * buyer}" for buyer in range(game.buyers)))
    rounds = honest_match(game, 0, 6)
    *_, insight = Timeline(game, names, rounds, 60).insights(6)
    bits = list(bits_left(game, rounds)) if can_count(game) else None
    (query, outcome), board = rounds[-1], RoundScreen(game, names)
    moment = Moment(Played(6, query, Outcome(), outcome, 1), 6, insight, bits)
    for width, height in [(1, 1), (9, 4), (40, 12), (64, 3), (80, 21), (250, 70)]:
        lines = board.lines(moment, width, height, Scroll())
        assert len(lines) <= height
        if width >= 80:
            assert max(line.cell_len for line in lines) <= width
            assert "Proved: " in lines[1].plain
        for encoding in ("utf-8", "ascii"):
            painted = Painter(io.TextIOWrapper(io.BytesIO(), encoding)).paint(lines, width)
            assert len(painted) == len(lines) and max(map(cell_len, painted)) <= width
            assert encoding == "utf-8" or "".join(painted).isascii()


def test_the_card_does_not_start_a_count_that_would_be_slow():
    assert FinalCount.is_worth_trying(Game("unit-demand", 12, 6))
    assert can_count(Game("unit-demand", 20, 8))
    assert not FinalCount.is_worth_trying(Game("unit-demand", 20, 8))

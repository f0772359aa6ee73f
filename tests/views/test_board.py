import io
import re
from itertools import combinations, pairwise, product
from random import Random

import pytest
from rich.cells import cell_len

from arena import Game, Outcome, Query, Referee
from arena.game.names import Names
from arena.knowledge.entropy import FinalCount, bits_left, can_count
from arena.knowledge.timeline import Timeline
from arena.match.rounds import Played
from arena.views.board.layout import Moment, RoundScreen, chain_lines, chains_of
from arena.views.result_card import witness_lines
from arena.views.terminal.text_width import Painter, Scroll
from tests.fixtures.mechanisms import SecondPrice
from tests.knowledge.test_knowledge import LARGER, honest_match


def read_chains(lines):
    """Return the pairs that a reader sees: each name before an arrow with each name after it."""
    pairs = set()
    for chain in re.sub(r"\n +", " ", "\n".join(line.plain for line in lines)).splitlines():
        groups = [list(map(int, re.findall(r"\d+", group))) for group in chain.split("→")]
        for earlier, later in pairwise(groups):
            pairs.update(product(earlier, later))
    return pairs


def test_chains_show_exactly_the_pairs_that_they_are_given():
    dice = Random(0)
    for _ in range(300):
        order, share = dice.sample(range(8), 8), dice.random()
        pairs = {pair for pair in combinations(order, 2) if dice.random() < share}
        chains = chains_of(order, pairs)
        lines = [line for c in chains for line in chain_lines(c, Names(), 12, lambda *_: False)]
        assert read_chains(lines) == pairs
        assert all(line.cell_len <= 12 for line in lines)


def screen(game, rounds):
    *_, insight = Timeline(game, Names(), rounds, 60).insights(len(rounds))
    query, outcome = rounds[-1]
    moment = Moment(Played(len(rounds), query, outcome, outcome, 0), len(rounds), insight, None)
    lines = RoundScreen(game, Names()).lines(moment, 100, 20, Scroll())
    return "\n".join(line.plain for line in lines)


def test_the_rows_of_the_table_say_nothing_of_the_order():
    shown = screen(Game("single-item", 4), [(Query([0, 1, 3]), Outcome({3: [0]}))])
    assert "b3 → {b0, b1}" in shown
    rows = re.findall(r"(b\d) +[·━]+ (\S+)", shown)
    assert rows == [("b0", "2–4"), ("b1", "2–4"), ("b2", "1–4"), ("b3", "1–2")]


def test_a_mechanism_shows_its_signal_and_no_order():
    game = Game(SecondPrice, 2)
    query, outcome = Query([0, 1]), Outcome({1: [0]}, signal=[2])
    *_, insight = Timeline(game, Names(), [(query, outcome)], 60).insights(1)
    played = Played(1, query, Outcome({1: [0]}, signal=[0]), outcome, 1)
    moment = Moment(played, 1, insight, list(bits_left(game, [(query, outcome)])))
    lines = RoundScreen(game, Names()).lines(moment, 80, 20, Scroll())
    shown = "\n".join(line.plain for line in lines)
    assert re.search(r"✗ signal +0 +2", shown) and shown.count("✗") == 1
    assert "0.0 bits left (−4.0)" in shown and "no order of buyers" in shown


def test_unnamed_buyers_and_items_look_different():
    shown = screen(Game("unit-demand", 2, 2), [(Query([1]), Outcome({1: [1]}))])
    assert re.search(r"b1 +i1 +i1", shown) and "i1 > i0" in shown


@pytest.mark.parametrize(
    ("game", "note"),
    [
        (Game("single-item", 5), None),
        (Game("single-item", 50), "(cut short; --json has it all)"),
        (Game("unit-demand", 3, 2), None),
        (Game("unit-demand", 3, 40), "(cut short; --json has it all)"),
        (Game("unit-demand", 4, 2), "(cut short, with 1 more buyer; --json has it all)"),
    ],
    ids=str,
)
def test_a_witness_says_so_if_it_is_cut_short(game, note):
    lines = witness_lines(game, Referee(game).witness(), Names(), 60)
    assert max(map(len, lines)) <= 60
    assert [line.strip() for line in lines if "cut short" in line] == ([note] if note else [])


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

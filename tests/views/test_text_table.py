from arena.support.tables import Table
from arena.views.terminal import console


def test_columns_line_up_by_cell_width():
    rows = [["name", "n"], ["買い手", "12"], ["e\u0301", "3"]]
    assert Table(rows[0], rows[1:], left=[0]).lines() == [
        "name     n",
        "買い手  12",
        "e\u0301        3",
    ]


def test_redraws_wait_from_the_end_of_the_last_one(monkeypatch):
    now, drawn = 0.0, []

    def slow_draw(label):
        nonlocal now
        drawn.append(label)
        now += 5

    monkeypatch.setattr("arena.support.budget.clock", lambda: now)
    draw = console.throttled(slow_draw, every=2, first=1)
    for now in (0.5, 1, 7.5, 8):
        draw(now)
    assert drawn == [1, 8]

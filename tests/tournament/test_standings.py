import csv
import io
import math
from html.parser import HTMLParser
from itertools import permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arena import Game
from arena.tournament.scheduling.pairings import Setting
from arena.tournament.standings.ranking import boards_of
from arena.tournament.standings.series import Ending, Row, add_row
from arena.tournament.standings.statistics import growth_fit, mean_and_margin, student_quantile
from arena.views.tournament import standings_text
from tests.helpers import cli, write


def row(learner, adversary, mistakes, seed=0, rounds=100, **changes):
    ending = Ending(None, "ok", False, False, None, None)._replace(**changes)
    return Row(learner, adversary, ending, seed, rounds, mistakes, 0.1)


def board(*rows):
    played = {}
    for one in rows:
        add_row(played, one)
    return boards_of({Setting(Game("single-item", 4)): played})[0]


def ranks(*rows):
    return [(standing.name, standing.rank) for standing in board(*rows).learners]


def test_learners_rank_by_their_most_and_adversaries_by_their_fewest():
    found = board(row("a", "x", 1), row("a", "y", 9), row("b", "x", 7), row("b", "y", 6))
    assert [(s.name, s.worst, s.against) for s in found.learners] == [("b", 7, "x"), ("a", 9, "y")]
    assert [(s.name, s.worst) for s in found.adversaries] == [("y", 6), ("x", 1)]
    assert ranks(row("a", "x", 3), row("b", "x", 3), row("c", "x", 4)) == [
        ("a", 1),
        ("b", 1),
        ("c", 3),
    ]


@pytest.mark.parametrize(
    "lazy",
    [
        [row("lazy", "x", 0), row("lazy", "y", 0, verdict="learner-fault")],
        [row("lazy", "x", 0)],
        [row("lazy", "x", 0), row("lazy", "y", 3, rounds=3, round_limit=3, cut=True)],
        [row("lazy", "x", 0), row("lazy", "y", 0, rounds=3, round_limit=3, cut=True)],
        [row("lazy", "x", 0), row("lazy", "y", 11)],
    ],
    ids=["forfeit", "opponents", "rounds", "rounds without error", "seeds"],
)
def test_nobody_gains_by_playing_less(lazy):
    keen = row("keen", "x", 5), row("keen", "y", 10), row("keen", "y", 30, seed=1)
    assert ranks(*keen, *lazy) == [("keen", 1), ("lazy", 2)]


def test_an_extra_seed_does_not_lift_a_weak_learner():
    strong = [row("strong", "x", 4, seed) for seed in range(3)]
    weak = [row("weak", "x", 40, seed) for seed in range(4)]
    assert ranks(*strong, *weak) == [("strong", 1), ("weak", 2)]


def test_an_opponents_forfeit_lowers_no_other_players_rank():
    crash = row("good", "y", 0, verdict="adversary-fault")
    assert ranks(row("good", "x", 4), crash, row("poor", "x", 9), row("poor", "y", 2)) == [
        ("good", 1),
        ("poor", 2),
    ]


@st.composite
def stores(draw):
    """Matches of four learners and three adversaries, with any of them missing, cut or spoilt."""
    conditions = st.tuples(
        st.sampled_from("abcd"),
        st.sampled_from("xyz"),
        st.integers(0, 2),
        st.sampled_from([None, None, 5, 8]),
    )
    verdicts = ["ok"] * 12 + ["learner-fault", "adversary-fault", "undecided", "bound-broken"]
    rows = []
    for learner, adversary, seed, limit in draw(st.lists(conditions, min_size=8, unique=True)):
        verdict, rounds = draw(st.sampled_from(verdicts)), draw(st.integers(1, limit or 12))
        cut = verdict == "ok" and rounds == (limit or 12)
        ending = {"verdict": verdict, "round_limit": limit, "cut": cut, "still_erring": cut}
        rows.append(row(learner, adversary, draw(st.integers(0, rounds)), seed, rounds, **ending))
    return rows


def places(rows, role):
    standings = board(*rows).learners if role == "learner" else board(*rows).adversaries
    return {standing.name: standing.rank for standing in standings}


@pytest.mark.slow
@settings(max_examples=150)
@given(stores(), st.sampled_from(["learner", "adversary"]))
def test_adding_or_removing_a_player_never_changes_the_order_of_two_others(rows, role):
    before = places(rows, role)
    for leaver in before if len(before) > 1 else ():
        after = places([one for one in rows if getattr(one, role) != leaver], role)
        for first, second in permutations(after, 2):
            assert (after[first] < after[second]) == (before[first] < before[second])


@settings(max_examples=100)
@given(stores())
def test_a_learner_never_passes_another_by_leaving_a_completed_match_out(rows):
    before = places(rows, "learner")
    for dropped in rows:
        after = places([one for one in rows if one is not dropped], "learner")
        name = dropped.learner
        if dropped.ending.verdict != "learner-fault" and name in after:
            assert all(
                after[name] > after[rival] for rival in after if before[name] > before[rival]
            )


def test_a_trial_run_is_superseded_by_the_full_match():
    trial = row("a", "x", 2, rounds=2, round_limit=2, cut=True, still_erring=True)
    (standing,) = board(row("a", "x", 13), trial).learners
    assert (standing.worst, standing.still_erring, standing.matches) == (13, False, 1)


def test_the_bracket_trusts_no_promise_that_was_broken():
    found = board(
        row("a", "x", 5, bound="9", forces="4"),
        row("b", "x", 6, bound="2", forces="4", verdict="bound-broken"),
        row("a", "y", 3, bound="9", forces="8", verdict="force-failed"),
        row("b", "y", 1, bound="2", forces="8", verdict="force-failed"),
    ).bracket()
    assert (found["lower"], found["best"], found["upper"]) == (4, 5, 9)


def test_the_bracket_comes_from_all_installed_plugins_and_marks_an_untested_best():
    cli("match rankings dummy-buyer -n 16 -m 8")
    (bracket,) = cli("leaderboard --json").json["brackets"]
    assert (bracket["lower"], bracket["lower_by"], bracket["untested"]) == (117, "insertion", True)
    assert f"best {bracket['best']} untested (rankings)" in " ".join(cli("leaderboard").out.split())
    cli("match rankings insertion -n 16 -m 8")
    assert not cli("leaderboard --json").json["brackets"][0]["untested"]


def test_a_bound_with_a_risk_is_marked_and_is_a_ceiling_only_if_that_is_negligible():
    text = "from arena_learners.levels import Levels\nclass Lucky(Levels):\n"
    text += "    bound = classmethod(lambda cls, game: 900)\n"
    for risk, is_ceiling in ((2**-30, True), (0.01, False)):
        write("lucky.py", f"{text}    risk = classmethod(lambda cls, game: {risk})\n")
        assert cli("match lucky.py merge-sort -n 200 --rounds 3 --json").json["risk"] == risk
        board = cli("leaderboard --json").json
        assert board["standings"][0]["risk"] == risk
        assert (board["brackets"][0]["upper_by"] == "lucky.py") == is_ceiling
        assert "900*" in cli("leaderboard").out


def test_a_match_cut_while_still_erring_is_marked():
    cli("match guess random --game single-item -n 4 --rounds 200")
    cli("match levels random --game single-item -n 4 --rounds 200")
    standings = cli("leaderboard --json").json["standings"]
    assert [(s["learner"], s["still_erring"]) for s in standings] == [
        ("levels", False),
        ("guess", True),
    ]
    assert f"{standings[1]['worst']}+" in cli("leaderboard").out
    hidden = board(row("a", "x", 9), row("a", "y", 2, cut=True, still_erring=True))
    assert standings_text.unfinished_text(hidden) == "still erring: a 2+ against y"


def test_statistics():
    known = {1: 12.706, 2: 4.303, 4: 2.776, 9: 2.262, 30: 2.042, 200: 1.972, 1000: 1.962}
    assert {freedom: round(student_quantile(freedom), 3) for freedom in known} == known
    assert mean_and_margin([1, 2, 3]) == pytest.approx((2, 4.303 / 3**0.5), abs=1e-3)
    assert mean_and_margin([5]) == (5, None)


@pytest.mark.parametrize("sizes", [(4, 8, 16), (8, 16, 32, 64), (100, 200, 400)])
@pytest.mark.parametrize(
    ("shape", "count"),
    [
        ("n", lambda n: 3 * n + 1),
        ("n log n", lambda n: sum(k.bit_length() - 1 for k in range(1, n + 1))),
        ("n²", lambda n: n * (n - 1) // 2),
        ("1", lambda n: 7),
    ],
)
def test_growth_is_named_by_the_theorys_shapes(sizes, shape, count):
    name, curve = growth_fit([(n, count(n)) for n in sizes])
    assert name.format("n") == shape and curve(sizes[1]) == pytest.approx(count(sizes[1]), rel=0.1)
    assert growth_fit([(n, count(n)) for n in sizes[:2]]) is None


@pytest.mark.parametrize(
    ("sizes", "count"),
    [
        (range(2, 8), lambda n: int(math.log2(math.factorial(n)))),
        (range(2, 8), lambda n: n * (n - 1) // 2),
        ((30, 40, 50, 60), lambda n: n * n),
        ((4, 8, 16), lambda n: n - 2),
        ((4, 8, 16), lambda n: n * n + 10 * n),
        ((8, 16, 32, 64), lambda n: n**1.5),
        ((4, 8, 16), lambda n: 2**n - n - 1),
        ((8, 16, 32), lambda n: 0),
    ],
)
def test_no_shape_is_named_unless_the_sizes_can_tell_it_from_the_next(sizes, count):
    assert growth_fit([(n, count(n)) for n in sizes]) is None


def test_the_exact_values_of_small_games_are_not_called_quadratic():
    cli("tournament --learner optimal --adversary minimax --game single-item -n 2,3,4,5 --seeds 1")
    assert cli("report -o r.svg").code == 0
    text = Tags(Path("r.svg").read_text("utf-8")).text
    assert "optimal" in text and "~" not in text


def test_no_interval_goes_below_zero():
    from arena.views.tournament.plots import figure_of, plots_of

    played = {}
    for buyers in (4, 8):
        for seed, mistakes in enumerate((1, 9)):
            pairs = played.setdefault(Setting(Game("single-item", buyers)), {})
            add_row(pairs, row("a", "x", mistakes, seed))
    boards = boards_of(played)
    assert standings_text.mean_text(boards[0].learners[0], "±") == "5.0 (0 to 55.8)"
    (axes,) = figure_of(plots_of(boards)[-1:]).axes
    (bars,) = axes.containers[0].lines[2]
    assert [low for (_, low), _ in bars.get_segments()] == [0, 0]


def test_the_counting_bound_is_shown_in_every_format_where_it_beats_the_ceiling():
    cli("match guess random --game unit-demand-prices -n 8 -m 6 --max-value 100 --rounds 1")
    (bracket,) = cli("leaderboard --json").json["brackets"]
    assert bracket["counting_bound"] == math.ceil(math.log2(math.factorial(8) * 101**48)) == 335
    assert bracket["upper"] > 335
    for shape in ("table", "markdown", "latex"):
        shown = " ".join(cli(f"leaderboard --format {shape}").out.split())
        assert "game's value at most 335 (counting)" in shown
    (cells,) = csv.DictReader(io.StringIO(cli("leaderboard --format csv").out))
    assert cells["counting_bound"] == "335"
    cli("report -o r.html")
    assert "value at most 335" in Tags(Path("r.html").read_text("utf-8")).text

    cli("match guess random --game single-item -n 4 --rounds 1")
    assert cli("leaderboard -n 4 --json").json["brackets"][0]["counting_bound"] is None


NASTY = "=1+1|<script>$x_$ \\input{a} [b](c) *d* & 100%\x1b"


def test_names_stay_text_in_every_format():
    boards = [board(row(NASTY, "@foe", 1))]
    (cells,) = csv.DictReader(io.StringIO(standings_text.as_csv(boards)))
    assert (cells["learner"][:5], cells["against"]) == ("'=1+1", "'@foe")
    markdown, latex = standings_text.as_markdown(boards), standings_text.as_latex(boards)
    assert r"=1+1\|&lt;script&gt;\$x\_\$ \\input{a} \[b\](c) \*d\* &amp; 100%\\x1b" in markdown
    assert r"\$x\_\$ \textbackslash{}input\{a\} {[}b{]}(c) *d* \& 100\%" in latex
    assert "<script>" not in markdown + latex and r"\input" not in latex


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.names, self.links, self.text = [], [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.names.append(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_in_the_report():
    from arena.views.tournament.reports import page

    boards = [
        board(
            row(NASTY, "</svg><script>", 1), row("b", "</svg><script>", 0, verdict="learner-fault")
        )
    ]
    tags = Tags(page(boards))
    assert "script" not in tags.names and "<script>$x_$" in tags.text


def test_the_leaderboard_and_the_report_show_what_was_played():
    cli("tournament --learner levels --adversary insertion -n 4,6,16 --seeds 2 --jobs 1")
    rows = list(csv.DictReader(io.StringIO(cli("leaderboard --format csv -n 4,6").out)))
    assert [(r["buyers"], r["lower"], r["upper"]) for r in rows] == [
        ("4", "4", "4"),
        ("6", "9", "9"),
    ]
    assert all(
        "levels" in cli(f"leaderboard --format {f}").out for f in ("table", "markdown", "latex")
    )
    assert cli("leaderboard --learner levls").refused("did you mean 'levels'")
    assert cli("leaderboard -n 5").refused("no results")
    assert cli("leaderboard --format xml").refused("unknown format")

    assert cli("report -o r.html --plots plots --plot-format png").code == 0
    tags = Tags(Path("r.html").read_text("utf-8"))
    assert tags.names.count("svg") == len(list(Path("plots").glob("*.png"))) == 4
    assert all(link.startswith("#") for link in tags.links)
    assert "levels ~ n log n" in tags.text and "proved ceiling" in tags.text
    for name, start in (("r.pdf", b"%PDF"), ("r.png", b"\x89PNG"), ("r.svg", b"<?xml")):
        assert cli("report -n 4 -o", name).code == 0 and Path(name).read_bytes().startswith(start)

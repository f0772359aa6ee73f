import os
import subprocess
import sys

import pytest

import arena
from arena.cli.app import COMMANDS
from tests.helpers import ARENA, cli, shell, write


@pytest.mark.parametrize(
    ("players", "size", "least"),
    [
        ("levels merge-sort", "-n 64", 192),
        ("conflict-graph pairwise-conflict", "-n 20", 190),
        ("rankings dummy-buyer", "-n 16 -m 8", 96),
    ],
)
def test_the_papers_matches_with_and_without_options(players, size, least):
    sized = cli(f"match {players} {size} --json").json
    assert sized["mistakes"] >= sized["forces"] == least
    plain = cli(f"match {players}")
    assert plain.code == 0 and "ok: one world explains" in plain.out
    assert plain.out.isascii() and max(map(len, plain.out.splitlines())) <= 80


@pytest.mark.parametrize(
    ("line", "game"),
    [
        ("guess random --opt-out", {"game": "unit-demand", "opt_out": True}),
        ("guess random --max-value 3", {"game": "additive-prices", "max_value": 3}),
        ("seen-items random --copies 2,1,3", {"items": 3, "copies": [2, 1, 3]}),
        ("rankings dummy-buyer -n 4", {"buyers": 4, "items": 3}),
        ("rankings dummy-buyer -m 20", {"buyers": 40, "items": 20}),
        ("conflict-graph random", {"items": None, "copies": 1}),
    ],
)
def test_flags_that_are_left_out_are_chosen_to_fit(line, game):
    assert cli(f"match {line} --rounds 3 --json").json["game"].items() >= game.items()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("match levls random", "did you mean 'levels'"),
        ("match random levels", "learner comes first"),
        ("match levels random --game single-itm", "did you mean 'single-item'"),
        ("match levels dummy-buyer", "levels plays single-item; dummy-buyer plays unit-demand"),
        ("match rankings dummy-buyer -n 4 -m 4", "needs more buyers than items"),
        ("match levels random -n 0", "from 1 to 10,000"),
        ("match levels random -n 1000000000000", "from 1 to 10,000"),
        ("match levels random -n many", "-n"),
        ("match levels random -m 2", "exactly one item"),
        ("match levels random --copies x", "--copies"),
        ("match levels random --seed -1", "seed"),
        ("match levels random --rounds -1", "rounds"),
        ("match levels,speed=2 random", "takes no options"),
        ("match levels,speed random", "KEY=VALUE"),
        ("match levels", "ADVERSARY"),
        ("macth", "match"),
        ("list --game nothing", "unknown game"),
    ],
)
def test_bad_input_gets_one_line(line, words):
    assert cli(line).refused(words)


def test_the_largest_size_plays():
    assert cli("match levels random -n 10000 --rounds 3 --json").json["verdict"] == "ok"
    assert cli("match seen-items random -n 3 -m 2000 --rounds 3 --json").json["verdict"] == "ok"


def test_verbose_shows_each_round_and_keeps_json_clean():
    line = "round 1: 0 and 1 -> 1 wins [MISTAKE: predicted 0 wins]"
    assert line in cli("match levels merge-sort -n 2 -v").out
    run = cli("match levels merge-sort -n 2 -v --json")
    assert run.json["mistakes"] == 1 and line in run.err


def test_list_gives_bounds_at_a_size():
    listing = cli("list --game unit-demand -n 16 -m 8 --json").json
    assert {a["name"]: a["forces"] for a in listing["adversaries"]}["dummy-buyer"] == 96
    assert "levels" not in [learner["name"] for learner in listing["learners"]]
    assert all(name in cli("list").out for name in (*arena.GAMES, "levels", "forces 42"))


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_has_an_example(command):
    assert f"Example: arena {command}" in cli(f"{command} --help").out


def test_version_and_module_work_beside_a_users_own_packages():
    write("learners.py", "raise SystemExit('wrong learners')")
    write("adversaries/__init__.py", "raise SystemExit('wrong adversaries')")
    assert shell("--version").out == f"arena {arena.__version__}\n"
    assert shell("match levels merge-sort -n 4 --json").json["verdict"] == "ok"


def test_listing_loads_nothing_heavy():
    code = (
        "import sys; from arena.cli.app import run; run(['list']);"
        "print(sorted({'numba', 'pysat', 'matplotlib', 'distributed'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("[]\n")


def on_terminal(line, **environment):
    pty = pytest.importorskip("pty", reason="needs a POSIX terminal")
    ours, theirs = pty.openpty()
    plain = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
    settings = plain | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24", "PYTHONUTF8": "1"}
    with subprocess.Popen(
        [*ARENA, *line.split()], stdout=theirs, stderr=theirs, env=settings | environment
    ):
        os.close(theirs)
        screen = b""
        try:
            while chunk := os.read(ours, 65536):
                screen += chunk
        except OSError:  # how Linux says that the other end has closed
            pass
        os.close(ours)
    return screen.decode()


@pytest.mark.slow
def test_the_live_view_cuts_no_name_that_fits_in_80_columns():
    from rich.text import Text

    screen = on_terminal("tournament --game single-minded -n 7 --seeds 1 --rounds 5 --jobs 1")
    live = Text.from_ansi(screen[: screen.index("The most mistakes")].replace("\r", "")).plain
    (heading,) = [line for line in live.splitlines() if "balancer" in line]
    assert " ".join(heading.split()) == "balancer exam hunt merge-sort conflict prober random"
    assert "pairwise-" in live and "…" not in live
    assert "conflict-hypergraph " in live and len(heading.rstrip()) <= 80


def test_a_terminal_gets_a_card_unless_colour_is_off():
    from rich.text import Text

    card = on_terminal("match levels merge-sort -n 64", COLUMNS="132")
    lines = Text.from_ansi(card[card.index("╭") :].replace("\r", "")).plain.splitlines()
    assert {len(line) for line in lines} == {80}
    assert all(words in "".join(lines) for words in ("forces 192", "2,016", "●", "█", "witness"))
    plain = on_terminal("match levels merge-sort -n 64", NO_COLOR="1")
    assert "\x1b" not in plain and plain.isascii()

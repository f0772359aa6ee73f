import gc
import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import arena
from arena.plugins.specs import Limits, installed
from arena.processes.worker_pool import InProcess
from arena.tournament.jobs import play_job
from arena.tournament.run import play_schedule
from arena.tournament.scheduling.plan import Plan
from arena.tournament.scheduling.schedule import Schedule
from arena.tournament.store.database import Store
from tests.helpers import ARENA, cli, eventually, is_gone, write
from tests.plugins.test_children import learner, posix
from tests.worlds.test_worlds import GRAPH

SMALL = (
    "tournament --json --game single-item -n 4,6 --seeds 2 --rounds 60"
    " --learner levels --learner guess --adversary random --adversary merge-sort"
)
DECORATED = """
import arena
def renamed(cls):
    return type("Wrapped", (cls,), {"__doc__": "Decorated."})
@renamed
class Mine(arena.Learner):
    games = ("single-item",)
    seen = []
    def __init__(self, game, rng):
        self.turns = (turn for turn in range(10**9))
    def predict(self, query):
        Mine.seen.append(next(self.turns))
        return {query.buyers[len(Mine.seen) % len(query.buyers)]}
"""
# It waits at a gate, so that a test can act while the tournament is under way.
GATED = "open(f'pid-{os.getpid()}', 'w').close();"
GATED += "[time.sleep(0.05) for _ in iter(lambda: os.path.exists(GATE), True)]"


def gated():
    top = f"GATE = {str(Path('gate').resolve())!r}; os.chdir({str(Path.cwd())!r})"
    return f"{SMALL} -n 6 --learner {learner(GATED, top=top)}"


def waiting_players():
    return [int(path.name[4:]) for path in Path().glob("pid-*")]


def worker_of(player):
    return next(p for p in player.parents() if "arena.processes.forkserver" not in p.cmdline())


def start(line, **keywords):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*ARENA, *line.split()], text=True, **pipes, **keywords)


def stored():
    with closing(sqlite3.connect(".arena/results.db", timeout=60)) as db:
        return db.execute("SELECT count(*) FROM matches").fetchone()[0]


@pytest.mark.slow
def test_one_two_and_four_workers_give_the_same_results_and_transcripts():
    line = f"{SMALL} -n 5 --learner {write('mine.py', DECORATED)} --no-record"
    runs = [cli(f"{line} --jobs {jobs} --transcripts t{jobs}") for jobs in (1, 2, 4)]
    assert runs[0].code == 0 and runs[0].out == runs[1].out == runs[2].out
    files = [{p.name: p.read_bytes() for p in Path(f"t{jobs}").iterdir()} for jobs in (1, 2, 4)]
    assert len(files[0]) == 12 and files[0] == files[1] == files[2]
    alone = cli("match mine.py random -n 5 --seed 1 --rounds 60 --json --no-record").json
    assert alone in runs[0].json["matches"]
    assert not Path(".arena").exists()


@pytest.mark.slow
def test_a_run_holds_on_to_nothing_of_the_matches_that_it_has_stored():
    def objects_at_the_end(seeds):
        plan = Plan(("single-item",), ("levels",), ("merge-sort",), buyers=(3,), seeds=seeds)
        with closing(Store(None)) as store:
            engine = InProcess(play_job)
            progress = play_schedule(Schedule(plan, Limits()), store, engine, lambda _: None)
            gc.collect()
            return progress.played, len(gc.get_objects())

    (_, few), (played, many) = objects_at_the_end(50), objects_at_the_end(500)
    assert played == 500 and many - few < 450


def test_a_rerun_plays_only_what_is_missing():
    cli("match levels random -n 4 --rounds 60")
    first = cli(SMALL)
    assert "16 of 16 matches (1 from the store)" in first.err
    again = cli(f"{SMALL} --seeds 3")
    assert "24 of 24 matches (16 from the store)" in again.err
    assert cli(SMALL).out == first.out == cli(f"{SMALL} --fresh").out
    assert stored() == 24


def test_a_changed_plugin_option_or_world_is_never_served_an_old_result():
    def played(spec="mine.py"):
        run = cli(f"tournament --json --seeds 1 --rounds 30 --world g.col --learner {spec}")
        return "from the store" not in run.err, run.json["standings"][0]["worst"]

    write("g.col", GRAPH)
    write("helper.py", "WINNERS = 0")
    body = "    def __init__(self, game, rng, more=0): self.count = helper.WINNERS + more\n"
    body += "    def predict(self, query): return query.buyers[: self.count]\n"
    write("mine.py", f"import arena, helper\nclass Mine(arena.Learner):\n{body}")
    assert [played(), played()] == [(True, 30), (False, 30)]
    write("helper.py", "WINNERS = 9")
    fresh, worst = played()
    assert fresh and worst < 30 and played("mine.py,more=1")[0]
    assert [s["worst"] for s in cli("leaderboard --json --learner mine.py").json["standings"]] == [
        worst
    ]
    write("g.col", "p edge 4 0")
    assert played() == (True, 0)


def test_a_plugin_that_is_edited_during_a_run_plays_as_it_was_scheduled():
    schedule = Schedule(Plan(learners=(str(learner()),), adversaries=("merge-sort",)), Limits())
    learner("1 / 0")
    assert play_job(next(iter(schedule)).job(None))["result"]["verdict"] == "ok"


def test_a_broken_plugin_spoils_only_its_own_matches_and_a_crash_ranks_last():
    write("broken.py", "import no_such_module")
    run = cli(f"{SMALL} -n 6 --learner broken.py --learner {learner('1 / 0')}")
    ranks = [(s["learner"], s["rank"], s["worst"] is None) for s in run.json["standings"]]
    assert (run.code, ranks) == (
        1,
        [("levels", 1, False), ("guess", 2, False), ("mine.py", 3, True), ("broken.py", 4, True)],
    )
    assert "no_such_module" in run.json["skipped"][0]["reason"]


def test_pairs_that_cannot_play_are_listed_with_the_reason():
    line = "--learner levels --learner rankings --adversary dummy-buyer --adversary merge-sort"
    out = " ".join(cli(f"tournament {line} -n 3 -m 3 --seeds 1").out.split())
    assert "dummy-buyer has no game in common with levels" in out
    assert "needs more buyers than items" in out
    assert cli("tournament --learner levels --adversary dummy-buyer").refused("no game in common")
    assert cli("tournament --learner levls").refused("did you mean")


def test_unless_players_are_named_it_opens_with_one_line_and_it_ends_with_the_winners(monkeypatch):
    def without_hunt(role):  # Its rehearsals would take most of the time, and change no line here.
        return installed(role).keys() - {"hunt"}

    monkeypatch.setattr("arena.tournament.scheduling.schedule.installed", without_hunt)
    line = "tournament --game single-item --game additive -n 5 --seeds 1 --rounds 12"
    first, *_, head, one, additive = cli(line).out.splitlines()
    assert "sat out some games; --verbose says why" in first
    assert head.split() == ["winner", "floor", "worst", "ceiling"]
    assert one.startswith("single-item n=5 ") and one.split()[-3:] == ["6", "6", "6"]
    assert additive.startswith("additive n=5 m=3 ")
    assert "drill declines single-item" in cli(f"{line} --verbose").out


@pytest.mark.slow
def test_with_no_options_it_covers_all_seven_games():
    run = cli("tournament --json --seeds 1 --rounds 2")
    assert run.code == 0
    assert [bracket["game"]["game"] for bracket in run.json["brackets"]] == list(arena.GAMES)


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_says_what_the_flags_say(encoding):
    text = 'game = "single-item"\r\nn = [4, 6]\r\nseeds = 5\r\nrounds = 60\r\n'
    text += 'learners = ["levels", "guess"]\r\nadversary = ["random", "merge-sort"]\r\n'
    Path("t.toml").write_bytes(text.encode(encoding))
    assert cli("tournament t.toml --seeds 2 --json").out == cli(SMALL).out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\nsedes = 2", "line 2: unknown key 'sedes'; did you mean 'seeds'"),
        ("seeds = 'two'", "whole number"),
        ("seeds = 0", "from 1"),
        ("n = [4]\nbuyers = [5]", "twice"),
        ("seeds = ", "not valid TOML"),
        ("", "empty"),
    ],
)
def test_a_broken_tournament_file_is_named(text, words):
    Path("t.toml").write_text(text, "utf-8")
    assert cli("tournament t.toml").refused("t.toml", words)


@pytest.mark.slow
def test_two_runs_share_a_store():
    with start(SMALL) as first, start(f"{SMALL} -n 6,7") as second:
        assert all(json.loads(process.communicate()[0])["matches"] for process in (first, second))
    assert (first.returncode, second.returncode, stored()) == (0, 0, 24)


@pytest.mark.slow
@posix
@pytest.mark.parametrize(("blow", "code"), [(signal.SIGINT, 130), (9, -9)])
def test_a_stopped_run_leaves_no_process_and_resumes_to_the_same_end(blow, code):
    with start(line := gated()) as process:
        assert eventually(
            lambda: len(waiting_players()) == 2 or psutil.cpu_count() == 1
        ) and eventually(stored)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(blow)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == code and 0 < stored() < 12
    assert eventually(lambda: all(is_gone(member.pid) for member in family))
    Path("gate").touch()
    resumed = cli(line)
    assert "from the store" in resumed.err and resumed.out == cli(f"{line} --no-record").out


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("victim", ["worker", "player"])
def test_a_killed_worker_or_player_is_noticed_and_the_run_goes_on(victim):
    with start(f"{gated()} --timeout 0 --jobs 1") as process:
        assert eventually(waiting_players)
        player = psutil.Process(waiting_players()[0])
        (player if victim == "player" else worker_of(player)).kill()
        assert eventually(lambda: is_gone(player.pid))
        Path("gate").touch()
        out, err = process.communicate()
    verdicts = [match["verdict"] for match in json.loads(out)["matches"]]
    assert "mine.py vs random in single-item, 6 buyers, seed 0" in err
    assert (len(verdicts), verdicts.count("learner-fault")) == (12, victim == "player")


@pytest.mark.slow
def test_with_an_empty_cache_it_says_that_it_compiles_and_plays_on_meanwhile():
    line = "tournament --game single-item -n 4 --seeds 1 --adversary merge-sort --jobs 1"
    environment = os.environ | {"NUMBA_CACHE_DIR": "empty"}
    with start(f"{line} --learner posterior --learner levels", env=environment) as process:
        said = next(line for line in process.stderr if "compiling" in line)
        assert eventually(stored) and stored() == 1, said
        process.terminate()


@pytest.mark.mostly_slow(quick=[1])
@posix
@pytest.mark.parametrize("lock", ["BEGIN; SELECT * FROM matches", "BEGIN EXCLUSIVE"])
def test_a_store_that_is_held_is_named_and_ctrl_c_ends_the_wait(lock):
    cli("match levels merge-sort -n 3")
    with closing(sqlite3.connect(".arena/results.db", isolation_level=None)) as db:
        held = [db.execute(statement) for statement in lock.split(";")]
        with start("match levels merge-sort -n 4") as process:
            assert "another program is" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        del held
    assert stored() == 1


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    for module in ("distributed", "jinja2"):
        monkeypatch.setitem(sys.modules, module, None)
    assert cli(f"{SMALL} --cluster tcp://127.0.0.1:1").refused('pip install ".[cluster]"')
    assert cli("report").refused('pip install ".[plot]"')

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from arena.tournament.jobs import play_job
from tests.helpers import cli, shell, write
from tests.plugins.test_children import learner, posix
from tests.worlds.test_worlds import RANKINGS

MATCH = "match levels merge-sort -n 4 --db r.db"


def execute(statement):
    with closing(sqlite3.connect("r.db")) as db, db:
        return db.execute(statement).fetchall()


def overwrite(start, stop):
    content = bytearray(Path("r.db").read_bytes())
    content[start:stop] = b"\xff" * len(content[start:stop])
    Path("r.db").write_bytes(content)


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda: execute("PRAGMA user_version = 2"), "newer"),
        (lambda: execute("PRAGMA application_id = 0"), "not arena's"),
        (lambda: execute("DROP TABLE players"), "damaged"),
        (lambda: overwrite(0, 16), "damaged"),
        (lambda: overwrite(4096, None), "damaged"),
        (lambda: Path("r.db").write_bytes(Path("r.db").read_bytes()[:5000]), "damaged"),
    ],
)
def test_a_damaged_or_newer_store_is_refused_and_left_untouched(harm, words):
    cli(MATCH)
    harm()
    before = Path("r.db").read_bytes()
    for line in (MATCH, "leaderboard --db r.db", "tournament --learner levels --db r.db"):
        assert cli(line).refused("r.db", words)
    assert Path("r.db").read_bytes() == before


@pytest.mark.parametrize(
    "change",
    ["mistakes = 'many'", "rounds = 1.5", "bound = 'n'", "seconds = 9e999", "seed = x'00'"],
)
def test_a_figure_that_is_not_a_number_is_damage(change):
    cli(MATCH)
    execute(f"UPDATE matches SET {change}")
    assert cli("leaderboard --db r.db").refused("r.db", "damaged")


@pytest.mark.parametrize("indexed", [True, False])
def test_a_match_played_again_by_another_release_counts_once_as_played_last(indexed):
    for seed, old in enumerate(("mistakes = 99", "verdict = 'learner-fault'")):
        cli(f"{MATCH} --seed {seed}")
        execute(f"UPDATE matches SET {old} WHERE seed = {seed}")
        execute("UPDATE details SET key = 'old ' || key")
        played = cli(f"{MATCH} --seed {seed} --json").json
    if not indexed:
        execute("DROP INDEX matches_with_blunders")
    (standing,) = cli("leaderboard --db r.db --json").json["standings"]
    assert execute("SELECT count(*) FROM matches") == [(4,)]
    assert [standing[key] for key in ("matches", "forfeits", "worst")] == [2, 0, played["mistakes"]]


def test_the_store_is_chosen_by_flag_or_environment_and_reading_makes_none(monkeypatch):
    monkeypatch.setenv("ARENA_DB", "mine/env.db")
    assert cli("leaderboard").refused("no results yet")
    assert cli("match levels merge-sort -n 4 --no-record").code == 0
    assert list(Path().iterdir()) == []
    cli("match levels merge-sort -n 4")
    assert cli("leaderboard --db mine/env.db --json").json["standings"][0]["learner"] == "levels"


def test_a_stored_match_can_be_played_again_from_the_store_alone():
    files = learner(), write("w.toi", RANKINGS)
    first = cli(
        "match mine.py random --game single-item --world w.toi --rounds 50 --db r.db --json"
    )
    for file in files:
        file.unlink()
    job = json.loads(execute("SELECT conditions FROM details")[0][0])
    job |= {role: json.loads(entry) for role, entry in execute("SELECT role, entry FROM players")}
    assert play_job(job | {"limits": {}, "transcript": None})["result"] == first.json


def test_an_unwritable_default_store_is_a_warning_and_a_named_one_an_error():
    write(".arena", "a file where the folder should be")
    run = cli("match levels merge-sort -n 4 --json")
    assert (run.code, run.json["verdict"]) == (0, "ok") and "not recorded" in run.err
    assert cli("match levels merge-sort -n 4 --db .arena/r.db").refused("cannot be used")


@posix
def test_a_full_disk_loses_no_earlier_result():
    import resource

    def filling_at(size):
        return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}

    cli(MATCH)
    before, full = cli("leaderboard --db r.db --json").json, filling_at(Path("r.db").stat().st_size)
    run = shell("match levels random -n 3000 --rounds 2 --json --db r.db", **full)
    assert (run.code, run.json["verdict"]) == (2, "ok") and "r.db: cannot be used" in run.err
    assert cli("leaderboard --db r.db --json").json == before

    run = shell("match levels random --no-record --transcript t.jsonl", **filling_at(5000))
    assert run.refused("t.jsonl: cannot be written") and cli("verify t.jsonl").code == 0

    write("w.json", "an earlier world")
    write("c.csv", "winner,loser\na,b")
    assert shell("explain c.csv --save-world w.json", **filling_at(30)).code == 2
    assert Path("w.json").read_text("utf-8") == "an earlier world"

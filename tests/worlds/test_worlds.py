import csv
import json
from itertools import combinations
from pathlib import Path

import pytest

from arena import Game, World
from arena.game.names import Names
from arena.game.spec import GameSpec
from arena.worlds import read_world_file
from arena.worlds.formats import world_text
from tests.helpers import cli, write

RANKINGS = """# DATA TYPE: toi
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# ALTERNATIVE NAME 1: Zoë: a, b
# ALTERNATIVE NAME 2: [bold]two[/bold]
# ALTERNATIVE NAME 3: \x1b[31mthree
2: 2, 3, 1
1: {1, 3}

"""
LEGACY = "2\n0,tea \n1,jam\n3,3,2\n2,1,0,\n1,{},0\n"
CATEGORIES = "# DATA TYPE: cat\n# NUMBER ALTERNATIVES: 3\n1: {},{1,2,3}\n1: 2,{1,3}\n1: {3,1},2\n"
AUCTION = "% made up\ngoods 2\nbids 3\ndummy 1\n0\t1.5\t1\t0\t#\n1\t2.5\t2\t#\n2\t1.5\t2 1\t#\n"
GRAPH = "c made up\np edge 4 5\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 3 3\n"
NATIVE = world_text(
    Game("additive-prices", 2, 2, (2, 1), 9), World([1, 0], [[3, 4], [0, 7]]), Names(("a", "b"))
)
SAMPLES = {
    "a.toi": RANKINGS,
    "old.toi": LEGACY,
    "a.cat": CATEGORIES,
    "a.txt": AUCTION,
    "a.col": GRAPH,
    "a.json": NATIVE,
}


def load(path, seed=0, **flags):
    file = read_world_file(Path(path), seed)
    return file.scenario(flags.get("name") or file.games[0], GameSpec(**flags))


def conflicts(world):
    bundles = list(map(set, world.preferences))
    return sum(not a.isdisjoint(b) for a, b in combinations(bundles, 2))


def test_rankings_with_ties_and_short_lists():
    path = write("a.toi", RANKINGS)
    scenario = load(path)
    assert scenario.game == Game("unit-demand", 3, 3, opt_out=True)
    assert scenario.world.preferences[:2] == ((1, 2, 0),) * 2
    assert scenario.names.items[0] == "Zoë: a, b"
    assert {load(path, seed).world.preferences[2] for seed in range(12)} == {(0, 2), (2, 0)}
    assert len({load(path, seed).world.order for seed in range(12)}) > 2


def test_the_other_formats():
    assert load(write("old.toi", LEGACY)).world.preferences == ((1, 0), (1, 0), (0,))
    assert load(write("a.cat", CATEGORIES)).world.preferences == ((), (1,), (0, 2))
    assert load(write("a.txt", AUCTION)).world == World([1, 0, 2], [[0, 1], [2], [1, 2]])
    assert load(write("a.col", GRAPH)).world.preferences == ((0,), (0, 1), (1,), (2,))
    assert load(write("a.json", NATIVE)).game == Game("additive-prices", 2, 2, (2, 1), 9)


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_how_a_file_was_saved_makes_no_difference(name, encoding):
    clean = load(write(name, SAMPLES[name]))
    Path(name).write_bytes(SAMPLES[name].replace("\n", "\r\n").encode(encoding))
    assert load(name) == clean


def test_flags_override_the_file():
    path = write("a.toi", RANKINGS)
    assert load(path, buyers=2, items=2, copies=3).game == Game("unit-demand", 2, 2, 3)
    assert load(path, name="single-item").game == Game("single-item", 3)
    assert cli("match guess random -n 4 --world", path).refused("only 3 buyers")
    assert cli("match guess random --game additive-prices --world", path).refused("cannot be")
    assert cli("match levels random --world", path).refused("levels does not play unit-demand")
    assert cli("match rankings merge-sort --world", path).refused("takes no world")
    bundles = cli("match seen-bundles random --json --world", write("a.txt", AUCTION)).json
    assert (bundles["game"]["game"], bundles["game"]["items"]) == ("single-minded-bundles", 3)


def test_a_result_or_its_world_alone_is_a_world_file():
    first = cli("match rankings dummy-buyer --json").json
    write("result.json", json.dumps(first))
    write("bare.json", json.dumps(first["world"]))
    assert load("result.json").world == World(**first["world"])
    assert cli("match rankings random --json --world bare.json").json["game"] == first["game"]
    assert cli("match guess random --world bare.json").refused("give --game")


def test_names_are_printed_as_text():
    out = cli("match rankings random --verbose --rounds 30 --world", write("a.toi", RANKINGS)).out
    assert "[bold]two[/bold]" in out and r"\x1b[31mthree" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("a.toi", "2: 2, 3, 1", "2: 2, 4, 1", "line 7"),
        ("a.toi", "2: 2, 3, 1", "2: 2, 2", "twice"),
        ("a.toi", "{1, 3}", "{1, 3", "line 8"),
        ("a.toi", "1: {1, 3}", "", "promises 3 voters, but 2"),
        ("a.toi", "2: 2", "1000000000000: 2", "line 7"),
        ("a.toi", "TIVES: 3", "TIVES: 1000000000000", "line 2"),
        ("a.toi", "toi", "toc", "must rank all"),
        ("old.toi", "3,3,2", "3", "line 4"),
        ("a.txt", "2.5", "2,5", "line 6"),
        ("a.txt", "2.5\t2", "2.5\t3", "line 6"),
        ("a.txt", "bids 3", "bids 4", "promises 4 bids"),
        ("a.txt", "1\t#\n", "1\n", "line 7"),
        ("a.col", "e 3 3", "e 3 5", "line 7"),
        ("a.col", "edge 4 5", "edge 1000000000000 5", "line 2"),
        ("a.col", "edge 4 5", "edge 4 9", "promises 9 edges"),
        ("a.json", "[1, 0]", "[1, 1]", "each of the buyers"),
        ("a.json", "[0, 7]", "[0, 10]", "outside 0 to 9"),
        ("a.json", '"version": 1', '"version": 2', "newer"),
        ("a.json", '"buyers": 2,', '"buyers": 2,,', "line 5"),
        ("a.col", "c made up", "hello", "no PrefLib"),
    ],
)
def test_a_broken_file_is_named_with_its_fault(name, old, new, words):
    path = write(name, SAMPLES[name].replace(old, new))
    assert cli("match guess random --world", path).refused(name, words)


@pytest.mark.slow
def test_a_poll_of_millions_plays_its_first_voters_or_a_draw():
    write("p.soc", "# NUMBER ALTERNATIVES: 2\n# NUMBER VOTERS: 3000000\n2000000: 1,2\n1000000: 2,1")
    assert cli("match consistent random --world p.soc").refused("3,000,000 buyers", "-n")

    def drawn(seed, sample):
        file = read_world_file(Path("p.soc"), seed, sample)
        scenario = file.scenario("unit-demand", GameSpec(buyers=600))
        voters = [int(name.split()[1]) for name in scenario.names.buyers]
        assert [wish == (1, 0) for wish in scenario.world.preferences] == [v > 2e6 for v in voters]
        return voters

    assert drawn(0, False) == list(range(1, 601))
    assert drawn(0, True) == drawn(0, True) != drawn(1, True)
    assert 160 < sum(voter > 2e6 for voter in drawn(0, True)) < 240
    run = cli("tournament --world p.soc -n 5 --sample --learner consistent --rounds 9 --json")
    assert run.json["standings"][0]["world"] == "p.soc (sampled)"


def test_a_draw_keeps_the_order_and_is_of_one_game_for_every_seed():
    wishes = [[0, 1]] * 8 + [[1]]
    keys = {"order": [*range(9)][::-1], "preferences": wishes}
    write("w.json", json.dumps(keys))
    for seed in range(5):
        file = read_world_file(Path("w.json"), seed, True)
        scenario = file.scenario("unit-demand", GameSpec(buyers=3))
        ranked = [int(scenario.names.buyers[buyer]) for buyer in scenario.world.order]
        assert ranked == sorted(ranked, reverse=True) and scenario.game.opt_out


def test_a_missing_or_empty_file_or_a_folder():
    assert cli("match guess random --world none.soc").refused("none.soc", "cannot be read")
    assert cli("match guess random --world .").refused("cannot be read")
    assert cli("match guess random --world", write("a.soc", "")).refused("empty")


@pytest.mark.slow
def test_every_public_file_loads_at_its_size_and_plays(shared):
    with (shared / "data" / "sources.tsv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if "logs/" not in row["file"]]
    assert len(rows) == 21
    players = {"unit-demand": "rankings", "additive": "seen-items"}
    for row in rows:
        path, facts = (
            shared / "data" / row["file"],
            dict(f.split("=") for f in row["figures"].split()),
        )
        scenario = load(path)
        game = scenario.game
        assert game.buyers == int(facts.get("buyers") or facts.get("bids") or facts["vertices"])
        if "items" in facts:
            assert game.items == int(facts["items"])
        else:
            assert conflicts(scenario.world) == int(facts.get("conflicts") or facts["edges"])
        if "goods" in facts:
            items = load(path, name="single-minded-bundles").game.items
            assert items == int(facts["goods"]) + int(facts["dummy"])
        learner = players.get(game.name, "conflict-graph")
        played = cli(f"match {learner} random --json --rounds 60 --world", path)
        assert (played.code, played.json["rounds"]) == (0, 60)
        assert "warning" not in played.err

"""`arena report -o FOLDER`, on a small class that really played."""

import csv
import html
import json
import re
import shutil
import sqlite3
from contextlib import chdir, closing
from pathlib import Path

import pytest

from arena.support.faults import ADVICE
from arena.tournament.standings.series import forfeit_cause
from arena.tournament.store import replays
from arena.views.tournament.reports import page_names
from tests.browser import PHONE, chromium, opened, scrolls_sideways
from tests.helpers import FIXTURES, cli, write

# Every name that must stay secret has "zq" in it, which no word on a page has.
CLASS = {
    "zq1_coin.py": """
        import os
        import arena

        class ZqCoin(arena.Learner):
            games = ("single-item",)

            def predict(self, query):  # No seed can make this play the same way again.
                return {query.buyers[os.urandom(1)[0] % len(query.buyers)]}
        """,
    "zq2 <b>.py": """
        from arena_learners.levels import Levels

        class ZqError(Exception):
            pass

        class ZqCrash(Levels):
            rounds = 0

            def predict(self, query):
                self.rounds += 1
                if self.rounds == 4:
                    raise ZqError(f"<i>{__file__}")
                return super().predict(query)
        """,
    "zq3.py": "import zq_missing",
    "zq4/main.py": """
        from arena_learners.levels import Levels

        class ZqGood(Levels):
            pass
        """,
}
TOURNAMENT = (
    "tournament --game single-item -n 6 --learner zqclass --learner levels --adversary merge-sort"
    " --adversary random --rounds 30 --seeds 2 --jobs 1 --transcripts transcripts --json"
)


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zqhome")
    with chdir(folder):
        for name, text in CLASS.items():
            write(f"zqclass/{name}", text)
        matches = cli(f"{TOURNAMENT} --db results.db").json["matches"]
        shutil.rmtree("zqclass")  # A site needs none of the submissions.
    return folder, matches


@pytest.fixture
def graded(played):
    """Put a copy of the class's store where `arena report` looks for it."""
    Path(".arena").mkdir()
    shutil.copy(played[0] / "results.db", ".arena")
    return played


def text_of(page):
    body = Path(page).read_text("utf-8").partition("<body>")[2].partition("<script")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def data_of(page):
    found = re.search(r'type="application/json">(.*?)</script>', Path(page).read_text("utf-8"))
    return json.loads(found[1])


def assert_no_secret_in(folder):
    for file in Path(folder).iterdir():
        # The hash of a page's script is random letters.
        content = re.sub(r"sha256-\S+", "", f"{file.name} {file.read_text('utf-8')}")
        assert not re.search(r"zq|\.py\b|Traceback", content, re.IGNORECASE), file


def change_store(statement):
    with closing(sqlite3.connect(".arena/results.db")) as db, db:
        db.execute(statement)


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize(
    ("role", "name"),
    [("learner", "zqclass/zq1_coin.py"), ("learner", "levels"), ("adversary", "merge-sort")],
)
def test_a_replay_is_the_very_match_behind_the_worst_figure(graded, role, name):
    folder, matches = graded
    assert cli("report -o site").code == 0
    page = Path("site", "replay-" + page_names([(role, name)])[role, name])
    counts = [m["mistakes"] for m in matches if m[role] == name and m["verdict"] == "ok"]
    rounds = data_of(page)["rounds"]
    assert sum("mistake" in keys for keys in rounds) == (max if role == "learner" else min)(counts)

    title = re.search(r"(\S+) vs (\S+) single-item, 6 buyers, seed (\d)", text_of(page))
    for file in (folder / "transcripts").iterdir():
        header, *lines, _ = map(json.loads, file.read_text().splitlines())
        if (header["learner"], header["adversary"], str(header["seed"])) == title.groups():
            break
    assert [(keys["came"], [*keys["predicted"]], [*keys["happened"]]) for keys in rounds] == [
        (line["buyers"], [*line["prediction"]], [*line["outcome"]]) for line in lines
    ]


def test_a_student_finds_her_forfeit_on_a_phone(graded):
    assert "7 players and 6 replays" in cli("report -o site").out
    for file in Path("site").iterdir():
        for link in re.findall(r'<a href="([^#"]+)"', file.read_text("utf-8")):
            assert Path("site", link).is_file()
    assert "No module named 'zq_missing'" in text_of("site/learner-zqclass-zq3-py.html")
    with chromium() as browser, opened(browser, "site/index.html", PHONE) as page:
        assert not scrolls_sideways(page)
        page.get_by_role("link", name="zqclass/zq2 <b>.py").click()
        page.wait_for_url("**/learner-*")
        words = page.inner_text("body")
        assert "It forfeited 4 of 4 matches" in words and "raised ZqError: <i>" in words
        assert "line 12, in predict" in words and not scrolls_sideways(page)
        page.get_by_text("Step through this match").click()
        page.wait_for_url("**/replay-*")
        assert page.inner_text("#position") == "Round 1 of 3"
        assert "It ended in a forfeit: in round 4" in page.inner_text("header")


def test_an_anonymous_site_has_no_name_and_its_key_keeps_the_labels(graded):
    world = {"format": "arena-world", "version": 1, "game": "single-item", "buyers": 2}
    world |= {"order": [1, 0], "preferences": [[0], [0]], "buyer_names": ["Zqa", "Zqb"]}
    write("zqworld.json", json.dumps(world))
    assert cli("match guess random --world zqworld.json --rounds 9").code == 0
    assert cli("report -o site").code == 0  # These pages must not be left behind.
    assert "site-key.csv" in cli("report -o site --anonymous").out
    assert_no_secret_in("site")

    key = Path("site-key.csv").read_text("utf-8")
    labels = {row["name"]: row["label"] for row in csv.DictReader(key.splitlines())}
    assert set(labels) == {f"zqclass/{name.split('/')[0]}" for name in CLASS} | {"zqworld.json"}

    def page_of(name):
        return text_of(f"site/{labels[name].lower().replace(' ', '-')}.html")

    assert "in round 4, in predict, it raised an error" in page_of("zqclass/zq2 <b>.py")
    assert "it could not be loaded" in page_of("zqclass/zq3.py")
    assert "Step through this match" in page_of("zqclass/zq1_coin.py")
    assert "world World 1" in text_of("site/replay-learner-guess.html")
    assert cli("report -o page.html --anonymous --key site-key.csv").code == 0
    assert Path("site-key.csv").read_text("utf-8") == key
    assert "zq" not in Path("page.html").read_text("utf-8").lower()


def test_an_anonymous_site_hides_a_games_options_and_a_lying_adversary():
    source = """
        import arena

        class ZqFirst(arena.Mechanism):
            name = "first"

            def __init__(self, table=""):
                self.table = table

            def worlds(self, game):
                return [(buyer,) for buyer in range(game.buyers)]

            def outcome(self, game, world, query):
                return arena.Outcome(signal=[int(world[0] in query.buyers)])
        """
    liar = """
        import arena

        class ZqLiar(arena.Adversary):
            games = arena.ANY_GAME

            def play(self, match):
                for signal in (0, 1):
                    match.ask([0])
                    match.reveal(arena.Outcome(signal=[signal]))
        """
    write("zqgame.py", source)
    write("zqliar.py", liar)
    assert cli("match guess zqliar.py -n 2 --game zqgame.py,table=zq/data.csv").code == 1
    assert cli("report -o site --anonymous --game zqgame.py").code == 0
    assert_no_secret_in("site")
    assert "Game 1, 2 buyers" in text_of("site/index.html")
    assert "the adversary lied in round 2" in text_of("site/adversary-1.html")
    assert data_of("site/replay-adversary-1.html")["core"] == [1, 2]


@pytest.mark.parametrize(
    ("cause", "safe"),
    [
        ("at start-up the learner raised KeyError: 'zq'", "at start-up, it raised KeyError"),
        ("at start-up the learner raised print: zq", "at start-up, it raised an error"),
        (
            "in round 7, in observe on buyers Zq and 2, the learner ran out of time (1 s a move)",
            "in round 7, in observe, it ran out of time",
        ),
        (
            "in round 1, in predict, the learner zq, the learner raised ValueError",
            "in round 1, in predict, it broke the rules of a match",
        ),
        ("the adversary lied in round 3: Zq cannot beat Bo", "the adversary lied in round 3"),
        ("zq", "it broke the rules of a match"),
    ],
)
def test_a_forfeit_that_an_early_release_stored_is_told_in_arenas_own_words(cause, safe):
    assert forfeit_cause({"message": cause}).anonymous == safe


@pytest.mark.parametrize(
    ("deed", "fault", "safe"),
    [
        ("raise KeyError('zq')", ("crash", "KeyError"), "raised KeyError"),
        ("raise type('Zq', (Exception,), {})", ("crash", "Zq"), "raised an error"),
        ("return 'zq'", ("malformed", None), f"made a malformed move: {ADVICE['collection']}"),
        ("__import__('os')._exit(3)", ("exit", None), "exited"),
    ],
)
def test_a_forfeit_is_told_from_its_kind_whatever_its_message_says(deed, fault, safe):
    write("zq.py", f"import arena\nclass L(arena.Learner):\n  def predict(self, query): {deed}")
    result = cli("match zq.py merge-sort -n 3 --json").json
    assert result["fault"] == {"kind": fault[0], "move": "predict", "round": 1, "error": fault[1]}
    reworded = forfeit_cause(result | {"message": "zq"})
    assert reworded.anonymous == f"in round 1, in predict, it {safe}"


def test_a_page_says_why_it_has_no_replay(graded, monkeypatch):
    def page_of(learner):
        assert cli("report -o site --adversary random --learner", learner).code == 0
        assert not list(Path("site").glob("replay-learner-*"))
        return text_of(next(Path("site").glob("learner-*")))

    change_store("UPDATE kept_rounds SET packed = substr(packed, 1, 20)")
    assert "There is no replay. Its rounds are damaged" in page_of("zqclass/zq4")
    change_store("DROP TABLE kept_rounds")
    assert "There is no replay. Its rounds were not kept" in page_of("zqclass/zq4")
    change_store("UPDATE details SET result = json_set(result, '$.mistakes', 99)")
    assert "playing it again gave another result" in page_of("levels")
    monkeypatch.setattr(replays, "arena_fingerprint", lambda: "a later release")
    assert "Another version of arena played it" in page_of("levels")


def test_of_a_long_match_the_start_is_kept_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr("arena.tournament.store.replays._MOST_ROUNDS", 5)
    write("coin.py", CLASS["zq1_coin.py"])
    assert cli("match coin.py random -n 3 --rounds 8").code == cli("report -o site").code == 0
    assert "the first 5 of its 8 rounds" in text_of("site/replay-learner-coin-py.html")


def test_a_game_of_ones_own_is_replayed_only_if_its_file_is_named():
    game = f"{FIXTURES / 'mechanisms.py'}:SecondPrice"
    assert cli("match guess random -n 3 --rounds 5 --game", f"{game},top=2").code == 0
    assert cli("report -o site").code == 0
    assert "Name its file with --game" in text_of("site/learner-guess.html")
    assert cli("report -o site --game", game).code == 0
    assert all("signal" in keys for keys in data_of("site/replay-learner-guess.html")["rounds"])


def test_nothing_of_the_users_is_replaced_or_published(graded):
    write("mine/index.html", "my own page")
    write("notes/grades.csv", "zq1,9")
    write("other.csv", "a,b")
    assert cli("report -o mine").refused("arena did not write this page")
    assert cli("report -o notes --anonymous").refused("grades.csv", "a folder of its own")
    assert cli("report -o site --anonymous --key site/key.csv").refused("must be outside")
    assert cli("report -o . --anonymous").code == 2
    assert cli("report -o site --anonymous --key other.csv").refused("no key of a report")
    assert cli("report -o site --key key.csv").refused("needs --anonymous")
    assert cli("report -o other.csv/").refused("a site needs a folder")
    assert not Path("site").exists() and Path("mine/index.html").read_text() == "my own page"
    assert Path("other.csv").read_text() == "a,b"

    write("page", "an earlier report")  # A file without an ending stays a single page.
    assert cli("report -o page").code == 0 and "arena report" in text_of("page")


def test_each_player_gets_a_file_name_of_its_own():
    names = ["a b", "A-B", "a/b", "李", "雷", "../..", "x" * 300, "y" + "x" * 300]
    pages = page_names(("learner", name) for name in names)
    assert len(set(pages.values())) == len(names)
    assert all(re.fullmatch(r"learner-[a-z0-9-]{1,70}\.html", page) for page in pages.values())

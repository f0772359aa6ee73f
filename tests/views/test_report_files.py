"""What a report may replace, and what an anonymous one keeps, on a class that really played."""

import csv
import errno
import json
import shutil
from contextlib import chdir
from pathlib import Path

import pytest

import arena
from arena.support.faults import ADVICE
from arena.views.pages.anonymous import Key
from arena.views.tournament.reports import LIST_NAME, ReportFiles
from tests.browser import chromium, opened, scrolls_sideways
from tests.helpers import FIXTURES, cli, write
from tests.views.test_site import text_of

GOOD = "from arena_learners.levels import Levels\nclass Mine(Levels):\n  pass\n"
LEARNER = "import arena\nclass Zq(arena.Learner):\n  def predict(self, query): return {}\n"
PLAY = "tournament --game single-item --adversary merge-sort --seeds 1 --jobs 1"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("class")):
        for name in ("zqa", "zqb"):
            write(f"class/{name}.py", GOOD)
        assert cli(f"{PLAY} -n 3,4 --learner class").code == 0
        return Path(".arena").absolute()


@pytest.fixture
def graded(store):
    shutil.copytree(store, ".arena")


@pytest.fixture
def released(graded):
    """A site, its key and some named plots, from a release that kept no list of its files."""
    shutil.unpack_archive(FIXTURES / "released" / "site.zip")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def has_names(folder):
    return any(b"zqa" in bytes(path) + content for path, content in contents(folder).items())


def labels(key="site-key.csv"):
    return {row["name"]: row["label"] for row in csv.DictReader(Path(key).read_text().splitlines())}


def put(pages, site="site", plots=None, anonymous=False):
    files = ReportFiles(site and Path(site), plots and Path(plots), anonymous)
    files.write({Path(name): text.encode() for name, text in pages.items()})


def test_a_saved_copy_outlives_the_pages_that_are_replaced(graded):
    assert cli("report -o site -n 3").code == 0
    page = Path("site/learner-class-zqa-py.html")
    copy = write("site/learner-class-zqa-py-notes.html", page.read_text("utf-8"))
    assert cli("report -o site -n 3 --learner class/zqb.py").code == 0
    assert copy.exists() and not page.exists()


def test_a_page_that_the_user_edited_is_hers():
    put({"site/index.html": "a\n", "site/learner-1.html": "b\n"})
    write("site/index.html", "a\r\n")  # Git may do this.
    mine = write("site/learner-1.html", "b, with my comments")
    with pytest.raises(arena.InputError, match="changed since"):
        put({"site/index.html": "c", "site/learner-1.html": "d"})
    put({"site/index.html": "c"})
    assert mine.read_text() == "b, with my comments"


def test_the_old_site_stays_whole_if_the_new_one_cannot_be_drawn(graded, monkeypatch):
    def fail(*_):
        raise arena.InputError("no replay today")

    assert cli("report -o site -n 3").code == 0
    before = contents("site")
    monkeypatch.setattr("arena.views.pages.site.replay_page", fail)
    assert cli("report -o site -n 4").code == 2 and contents("site") == before


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_a_disk_that_fails_leaves_a_site_that_can_be_written_again(monkeypatch, step):
    def fail(path, argument, real=getattr(Path, step)):  # noqa: B008
        if path.name == "learner-2.html":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, argument)

    put({"site/index.html": "old", "site/learner-1.html": "old"})
    before, new = contents("site"), {"site/index.html": "new", "site/learner-2.html": "new"}
    with monkeypatch.context() as patch, pytest.raises(arena.InputError, match="No space"):
        patch.setattr(Path, step, fail)
        put(new)
    assert contents("site") == before or step == "replace"
    put(new)
    assert {path.name for path in contents("site")} == {LIST_NAME, "index.html", "learner-2.html"}


def test_a_list_that_is_damaged_or_leads_outside_deletes_nothing():
    put({"site/learner-1.html": "same"})
    outside, listed = write("learner-1.html", "same"), Path("site", LIST_NAME)
    listed.write_text(listed.read_text().replace("learner-1", "../learner-1"))
    put({"site/index.html": "new"})
    assert outside.exists()
    listed.write_text("[]")
    with pytest.raises(arena.InputError, match="cannot be read"):
        put({"site/index.html": "newer"})


def test_anonymous_plots_leave_no_named_ones_beside_them(graded):
    mine = write("out/notes.txt", "mine")
    assert cli("report -o out/all.svg --plots out").code == 0 and has_names("out")
    assert cli("report -o page.html --plots out --anonymous -n 3").code == 0
    assert not has_names("out") and mine.exists() and len(list(Path("out").glob("*.svg"))) == 1


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("plots", ["site/plots", "site", "site/a/b"])
def test_an_anonymous_site_can_hold_its_plots(graded, plots):
    for _ in range(2):
        assert cli("report -o site --anonymous -n 3 --plots", plots).code == 0
    assert Path(plots, "01-single-item-heat.svg").exists() and not has_names("site")


def test_an_anonymous_site_answers_for_its_subfolders():
    put({"site/index.html": "zqa", "site/p/01-g-heat.svg": "zqa"}, plots="site/p")
    put({"site/index.html": "Learner 1"}, anonymous=True)
    assert not has_names("site")
    write("site/p/grades.csv", "zqa,9")
    with pytest.raises(arena.InputError, match="a folder of its own"):
        put({"site/index.html": "Learner 1"}, anonymous=True)


def test_a_released_site_is_written_again_with_its_labels(released):
    key = Path("site-key.csv").read_bytes()
    assert cli("report -o site --anonymous -n 3 --learner class/zqb.py").code == 0
    assert Path("site-key.csv").read_bytes() == key
    assert {path.name for path in Path("site").glob("*learner*")} == {
        "learner-2.html",
        "replay-learner-2.html",
    }
    assert len(json.loads(Path("site", LIST_NAME).read_text())["files"]) == 5


def test_a_copy_in_a_released_site_is_kept(released):
    copy = shutil.copy("site/learner-1.html", "site/learner-1-notes.html")
    put({"site/index.html": "new"})
    assert set(Path("site").glob("*.html")) == {Path(copy), Path("site/index.html")}


def test_released_plots_are_replaced_only_by_their_namesakes(released):
    before = contents("plots")
    assert cli("report --plots plots --anonymous -n 3").refused("02-single-item", "may show names")
    assert contents("plots") == before
    put({str(path): "Learner 1" for path in before}, None, "plots", anonymous=True)
    assert not has_names("plots")


FAULTY = {
    "zq1.py": (LEARNER.replace("{}", "3"), ADVICE["collection"]),
    "zq2.py": (LEARNER.replace("{}", "{77}"), ADVICE["absent"]),
    "zq3.py": (
        "import arena\n\ndef zq(:\n",
        "could not be loaded, as it raised SyntaxError at line 3.",
    ),
    "zq4/main.py": (f"import zqaid\n{GOOD}", f"IndentationError at line 2: {ADVICE['helper']}"),
    "zq5.py": ("class Zq(Exception): pass\nraise Zq", "as it raised an error at line 2."),
    "zq6.py": (LEARNER.replace("predict", "zq"), ADVICE["method"]),
    "zq7.ipynb": ("{}", ADVICE["files"]),
}


@pytest.mark.mostly_slow(quick=[0])
@pytest.mark.parametrize("names", [["zq1.py", "zq3.py"], list(FAULTY)])
def test_an_anonymous_page_says_what_to_mend(names):
    for name in names:
        write(f"class/{name}", FAULTY[name][0])
    write("class/zq4/zqaid.py", "if True:\npass\n")
    assert cli(f"{PLAY} -n 3 --learner class").code == 1
    assert cli("report -o site --anonymous").code == 0
    for name in names:
        label = labels()[f"class/{name.split('/')[0]}"]
        words = text_of(f"site/{label.lower().replace(' ', '-')}.html")
        assert FAULTY[name][1] in words and "zq" not in words.lower()


def relabelled(before, after):
    """Return, for each name in `after`, the name in `before` whose label it has, or None."""
    key = Key(Path("key.csv"))
    owners = {label: name for name, label in key.labels_for("learner", before).items()}
    key.save()
    given = Key(Path("key.csv")).labels_for("learner", after)
    assert len(set(given.values())) == len(after)
    return [owners.get(given[name]) for name in after]


def test_labels_follow_a_moved_class():
    before = ["class/a/main.py", "class/b/main.py", "class/c.py", "class/gone/main.py"]
    after = ["/x/y/a/main.py", "/x/y/b/main.py", "/x/y/c.py", "/x/y/new/main.py"]
    assert relabelled(before, after) == [*before[:3], None]


def test_labels_follow_a_moved_class_whose_old_results_are_still_stored():
    write("moved/a.py", "")
    assert relabelled(["class/a.py"], ["class/a.py", "moved/a.py"]) == [None, "class/a.py"]


def test_a_namesake_in_another_class_gets_a_label_of_her_own():
    write("monday/a.py", "")
    write("friday/a.py", "")
    assert relabelled(["monday/a.py"], ["friday/a.py"]) == [None]


@pytest.mark.slow
def test_labels_survive_a_move_and_a_new_tournament(released):
    for name in ("zqa", "zqb"):
        write(f"spring/class/{name}.py", GOOD)
    before = labels()
    assert cli(f"{PLAY} -n 3 --learner spring/class").code == 0
    assert cli("report -o site --anonymous").code == 0
    assert all(labels()[f"spring/{name}"] == label for name, label in before.items())


def test_a_phone_shows_whole_names_and_every_figure():
    boaster = "\n  @classmethod\n  def bound(cls, game): return 1\n"
    write("class/anna-maria-van-der-berg.py", GOOD + boaster)
    assert cli(f"{PLAY} -n 6 --learner class --learner conflict-graph").code == 1
    assert cli("report -o site").code == 0
    heights = "all => all.map(one => one.getBoundingClientRect().height)"
    edges = "all => all.map(one => one.getBoundingClientRect().right)"
    phone = {"width": 390, "height": 844}
    with chromium() as browser, opened(browser, "site/index.html", phone) as page:
        assert page.get_by_text("broke 1").is_visible() and not scrolls_sideways(page)
        assert max(page.eval_on_selector_all("td", edges)) <= 390
        assert max(page.eval_on_selector_all(".name", heights)) < 30  # Each has one line.
        page.get_by_role("link", name="merge-sort").click()
        page.wait_for_url("**/adversary-*")
        assert max(page.eval_on_selector_all("td", edges)) <= 390
        assert max(page.eval_on_selector_all("td a", heights)) < 30


def test_matches_can_be_joined_to_standings():
    played = arena.run_tournament(
        games="unit-demand", learners="guess", adversaries="random",
        buyers=3, items=2, copies=[1, 2], seeds=1, rounds=3, jobs=1,
    )  # fmt: skip
    (match,), (standing,) = played.matches, played.standings
    for key in [*arena.Game("unit-demand", 3, 2).to_json(), "world", "learner"]:
        assert match[key] == standing[key], key
    assert match["copies"] == "1; 2"

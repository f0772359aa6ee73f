"""A plugin plays alike by every route, however it was named."""

from pathlib import Path

import pytest

import arena
from tests.helpers import cli, shell, write
from tests.usercode.scripts import ending, endings, run_script

LEARNER = """
import arena
class Mine(arena.Learner):
    games, tags = ("single-item",), ("baseline",)
    def predict(self, query):
        return {query.buyers[place()]}
"""
PLAIN = "def place(): return -1\n"
# Each is the top of a file, and defines `place` so that it gives -1 if all goes as in a script.
AWKWARD = {
    "reconfigures": "import sys\n"
    "for stream in (sys.stdout, sys.stderr, sys.stdin): stream.reconfigure(encoding='utf-8')\n"
    "print('é ✓')\n" + PLAIN,
    "wraps": "import io, sys\n"
    "sys.stdout = io.TextIOWrapper(sys.stdout.detach(), encoding='utf-8')\n"
    "def place(): print('✓', file=sys.stderr); print('✓'); return -1\n",
    "parses": "import argparse\n"
    "parser = argparse.ArgumentParser(); parser.add_argument('--at', default=-1)\n"
    "AT = parser.parse_args().at\ndef place(): return AT\n",
    "opens": "with open('at.txt') as file: AT = int(file.read())\ndef place(): return AT\n",
    "opens_late": "from pathlib import Path\n"
    "def place(): return int(Path(f'table-{1 + 1}.txt').read_text())\n",
    "finds_itself": "from pathlib import Path\n"
    "def place(): return int((Path(__file__).parent / 'data' / 'at.txt').read_text())\n",
    "imports": "from helper import place\n",
    "imports_late": "def place():\n    from tools.places import LAST\n    return LAST\n",
    "imports_by_name": "import importlib\n"
    "def place(): return importlib.import_module('helper').place()\n",
    "unpickles": "import pickle, model\n"
    "def place():\n    with open('model.pickle', 'rb') as file: loaded = pickle.load(file)\n"
    "    return -isinstance(loaded, model.Model)\n",
    "defines_types": "from dataclasses import dataclass\nimport enum, functools\n"
    "class End(enum.IntEnum): LAST = -1\n"
    "@dataclass\nclass Place:\n    at: 'int' = End.LAST\n"
    "    @functools.cached_property\n    def value(self): return int(self.at)\n"
    "def place(): return Place().value\n",
}
GAME = "--game single-item -n 5"
TOURNAMENT = f"tournament {GAME} --adversary insertion --seeds 1 --json --no-record"
AS_CLASSES = """
import importlib, json, os, sys
import arena
names, sys.argv = sys.argv[1:], sys.argv[:1]
os.chdir("class")
classes = {name: importlib.import_module(name).Mine for name in names[1:]}
keys = dict(games="single-item", buyers=5, adversaries="insertion", seeds=1, learners=classes)
played = [arena.run_tournament(cluster=where, **keys).to_json() for where in (None, names[0])]
game = arena.Game("single-item", 5)
alone = [arena.play(cls, "insertion", game).to_json() for cls in classes.values()]
print(json.dumps([match for each in played for match in each["matches"]] + alone))
"""


def write_class(*names):
    write("class/at.txt", "-1"), write("class/table-2.txt", "-1"), write("class/data/at.txt", "-1")
    write("class/helper.py", PLAIN), write("class/model.py", "class Model: pass")
    write("class/model.pickle", "cmodel\nModel\n)R.")
    write("class/tools/__init__.py", ""), write("class/tools/places.py", "LAST = -1")
    return [write(f"class/{name}.py", AWKWARD[name] + LEARNER).as_posix() for name in names]


@pytest.fixture
def expected():
    """How the plain learner's match ends. One that takes the first buyer ends otherwise."""
    plain, other = (
        ending(cli(f"match {write('plain.py', top + LEARNER)} insertion {GAME} --json").json)
        for top in (PLAIN, PLAIN.replace("-1", "0"))
    )
    assert plain[0] == "ok" and plain != other
    return plain


@pytest.mark.slow
def test_awkward_plugins_play_alike_by_every_route(cluster, expected):
    files = write_class(*AWKWARD)
    alone = " ".join(f"--learner {file}" for file in files)
    for route in ("", "--in-process", f"--cluster {cluster}"):
        for learners in ("--learner class", alone):
            run = shell(f"{TOURNAMENT} {learners} {route}")
            assert endings(run.json) == dict.fromkeys(files, expected), (route, run.err)
    modules = [f"{name}:Mine" for name in AWKWARD]
    for route in ("", f"--cluster {cluster}"):
        run = shell(f"{TOURNAMENT} --learner {' --learner '.join(modules)} {route}", cwd="class")
        assert endings(run.json) == dict.fromkeys(modules, expected), (route, run.err)
    as_classes = run_script(AS_CLASSES, "class/script.py", cluster, *AWKWARD)
    assert list(map(ending, as_classes)) == [expected] * 3 * len(AWKWARD)
    # The commands that take one plugin at a time get one that does all of these things.
    tops = [f"{top}places.append(place)\n" for top in AWKWARD.values()]
    last = "def place(): return max(each() for each in places)\n"
    write("class/all.py", "".join(["places = []\n", *tops, last, LEARNER]))
    assert ending(cli(f"match class/all.py insertion {GAME} --json").json) == expected
    assert cli(f"match class/all.py hunt,effort=0.02 {GAME} --rounds 20").code == 0
    assert cli("check class/all.py").code == 0
    found = cli(
        f"stress class/all.py {GAME} --adversary insertion --copies 1 --trials 5 --jobs 1 --json"
    )
    assert found.json["finding"] is None


@pytest.mark.slow
def test_a_submission_may_reconfigure_its_output(expected):
    (file,) = write_class("reconfigures")
    assert endings(cli(f"{TOURNAMENT} --learner levels --learner {file}").json)[file] == expected
    assert cli(f"check {file}").code == 0


@pytest.mark.slow
def test_a_submission_named_alone_opens_the_file_beside_it_and_keeps_its_grade(expected):
    (file,) = write_class("opens")
    line = TOURNAMENT.removesuffix(" --no-record")
    assert endings(cli(f"{line} --learner class").json)[file] == expected
    again = cli(f"{line} --learner {file}")
    assert "1 from the store" in again.err and endings(again.json) == {file: expected}
    assert ending(cli(f"match {file} insertion {GAME} --json").json) == expected
    (standing,) = cli(f"leaderboard --json --learner {file}").json["standings"]
    assert standing["worst"] == expected[1]


def test_a_plugin_that_names_a_file_of_the_current_folder_still_finds_it(expected):
    write("data/at.txt", "-1")
    write("agents/fixed.py", AWKWARD["opens"].replace("at.txt", "data/at.txt") + LEARNER)
    reads = "    def __init__(self, game, rng, at):\n        global AT; AT = int(open(at).read())\n"
    write("agents/told.py", "def place(): return AT\n" + LEARNER + reads)
    for name in ("agents/fixed.py", "agents/told.py,at=data/at.txt"):
        assert ending(cli(f"match {name} insertion {GAME} --json").json) == expected


@pytest.mark.slow
def test_each_submission_has_its_own_helpers_even_in_one_process(expected):
    for student, at in (("ada", "0"), ("bo", "-1")):
        write(f"class/{student}/helper.py", PLAIN.replace("-1", at))
        write(f"class/{student}/main.py", AWKWARD["imports"] + LEARNER)
    apart, together = (shell(f"{TOURNAMENT} --learner class {how}") for how in ("", "--in-process"))
    assert apart.json == together.json and endings(apart.json)["class/bo"] == expected


def test_a_learner_that_is_built_here_has_its_own_folder_and_helpers_as_they_are_now():
    (file,) = write_class("opens")
    write("class/late.py", AWKWARD["imports_late"] + LEARNER)
    game, query = arena.Game("single-item", 3), arena.Query([0, 1, 2])
    learners = [arena.make_learner(name, game) for name in (file, "class/late.py")]
    assert [learner.predict(query) for learner in learners] == [{2}, {2}]
    write("class/tools/places.py", "LAST = 1")
    assert arena.make_learner("class/late.py", game).predict(query) == {1}
    assert learners[1].predict(query) == {2}


@pytest.mark.mostly_slow(quick=[1])
@pytest.mark.parametrize("damage", ["removed", "edited"])
def test_a_worker_without_the_folder_plays_from_what_it_was_sent(damage, expected):
    """The first match removes or edits the class's folder, so the later ones need their copies."""
    files = write_class("opens", "opens_late", "finds_itself", "imports", "imports_late")
    folder = Path("class").absolute()
    spoil = f"shutil.rmtree({str(folder)!r}, True)"
    if damage == "edited":
        spoil = f"[p.write_text('1 / 0') for p in pathlib.Path({str(folder)!r}).rglob('*.py')]"
    write("first.py", f"import pathlib, shutil\ndef place(): {spoil}; return -1\n{LEARNER}")
    learners = ["first.py", *files]
    run = cli(f"{TOURNAMENT} --jobs 1 --learner {' --learner '.join(learners)}")
    assert endings(run.json) == dict.fromkeys(learners, expected), run.err

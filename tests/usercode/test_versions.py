"""Versions of players that are more than their own source: programs, and users of pydantic."""

import shlex
import sys
from pathlib import Path

import pytest

from arena.usercode.sources import program_files
from tests.helpers import cli, write
from tests.usercode.scripts import run_script

BOT = """
    import json, sys
    for line in sys.stdin:
        request = json.loads(line)
        answer = {"prediction": request["buyers"][:1]} if request["type"] == "predict" else {}
        print(json.dumps(answer), flush=True)
    """


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_a_program_is_played_again_when_what_its_script_starts_changes():
    def play():
        flags = "--game single-item -n 3 --adversary merge-sort --seeds 1 --jobs 1 --json"
        run = cli(f"tournament {flags} --learner exec:./start.sh")
        return run.json["matches"][0]["verdict"], "compares only" in run.err

    write("bot.py", BOT)
    write("start.sh", f"#!/bin/sh\nexec {shlex.quote(sys.executable)} bot.py 2>>bot.log\n").chmod(
        0o755
    )
    assert play() == ("ok", False)
    write("bot.log", "it ran")
    assert play() == ("ok", True)
    write("bot.py", BOT.replace("[:1]", "[9]"))
    assert play() == ("learner-fault", False)


@pytest.mark.parametrize(
    ("script", "used"),
    [
        ('python "$(dirname "$0")/bot.py"', {"bot.py", "aid.py"}),
        ("python -m bot > out.log", {"bot.py", "aid.py"}),
        ('node "$HERE/my bot.js"', {"my bot.js", "util.js"}),
        ("cd deep && sh next.sh", {"next.sh", "last.rb"}),
        ("java Bot", {"Bot.class"}),
        ("javac Bot.java && java Bot", {"Bot.java"}),
    ],
)
def test_a_script_leads_to_the_code_that_it_names(script, used):
    files = {
        "bot.py": "import aid",
        "my bot.js": "require('./util')",
        "deep/next.sh": "ruby last.rb",
    }
    others = ["aid.py", "util.js", "deep/last.rb", "Bot.class", "Bot.java", "out.log", "other.py"]
    for name, text in (files | dict.fromkeys(others, "") | {"start.sh": script}).items():
        write(Path("player", name), text)
    assert {path.name for path in program_files(["player/start.sh"])} == {"start.sh", *used}


def test_a_command_for_a_shell_leads_to_its_code():
    bot = write("bot.py", "")
    assert bot.resolve() in program_files(["sh", "-c", "python bot.py --fast"])


WITH_PYDANTIC = """
    import json
    from typing import Generic, TypeVar
    import pydantic
    import arena
    from arena.usercode.pickling import pack

    T = TypeVar("T")

    class Box(pydantic.BaseModel, Generic[T]):
        held: T

    class Settings(pydantic.BaseModel):
        place: int = pydantic.Field(0, ge=0)
        box: Box[int] = Box[int](held=1)
        parent: "Settings | None" = None

        @pydantic.field_validator("place")
        @classmethod
        def checked(cls, place):
            return place

    class Mine(arena.Learner):
        def predict(self, query):
            return {query.buyers[Settings().place]}

    if __name__ == "__main__":
        print(json.dumps(%s))
    """


def test_a_class_that_uses_pydantic_has_one_version_until_it_is_changed():
    pytest.importorskip("pydantic")
    script = WITH_PYDANTIC % "pack(Mine, 'mine').version"
    assert run_script(script) == run_script(script) != run_script(script.replace("ge=0", "ge=-1"))


@pytest.mark.slow
def test_a_class_that_uses_pydantic_resumes():
    pytest.importorskip("pydantic")
    options = "games='single-item', adversaries='merge-sort', buyers=3, seeds=1, jobs=1, db='r.db'"
    script = WITH_PYDANTIC % f"arena.run_tournament(learners=Mine, {options}).standings"
    first = run_script(script)
    assert first[0]["worst"] is not None
    assert run_script(script) == first  # Only a stored match has the very same time for a move.

import json
import subprocess
import sys

from tests.helpers import write


def run_script(text, name="script.py", *arguments):
    """Run a user's script in a new process, and return the JSON on its last line of output."""
    command = [sys.executable, write(name, text), *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=400)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def endings(played):
    """Return how each match of a tournament's JSON ended, by its learner."""
    return {match["learner"]: ending(match) for match in played["matches"]}


def ending(match):
    return match["verdict"], match["mistakes"], match["message"]

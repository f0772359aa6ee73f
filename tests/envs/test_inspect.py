"""The Inspect task, through Inspect's own command and on its mock model."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import arena
from tests.helpers import ROOT, write

# The mock model with scripted replies. Each has a usage, or Inspect would fetch a tokenizer.
MODELS = """
from inspect_ai.model import ModelOutput, ModelUsage, get_model, modelapi
from tests.envs.reader import Reader

def reply(messages, *_):
    rules, *prompts = [message.text for message in messages if message.role != "assistant"]
    output = ModelOutput.from_content("mockllm", Reader(rules).reply(prompts))
    output.usage = ModelUsage(input_tokens=9, output_tokens=1, total_tokens=10)
    return output

@modelapi(name="scripted")
def scripted():
    return lambda *_, **__: get_model("mockllm/model", custom_outputs=reply).api
"""


def inspect_eval(flags):
    """Run `inspect eval arena/exam`, and return the mean of each score."""
    write("scripted_model.py", MODELS)
    write("scripted-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: scripted\nVersion: 1\n")
    write("scripted-1.dist-info/entry_points.txt", "[inspect_ai]\nscripted = scripted_model\n")
    folders = {"XDG_DATA_HOME": str(Path("data").absolute())}
    folders["PYTHONPATH"] = os.pathsep.join([str(Path.cwd()), str(ROOT)])
    command = [sys.executable, "-m", "inspect_ai._cli.main", "eval", "arena/exam"]
    command += ["--model", "scripted/model", "--log-format", "json", "--display", "plain"]
    command += flags.split()
    run = subprocess.run(command, env=os.environ | folders, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stdout + run.stderr
    (file,) = Path("logs").glob("*.json")
    log = json.loads(file.read_text("utf-8"))
    assert log["status"] == "success", run.stdout + run.stderr
    return {score["name"]: score["metrics"]["mean"]["value"] for score in log["results"]["scores"]}


def test_a_model_that_reasons_from_the_text_makes_no_blunders():
    means = inspect_eval("-T game=unit-demand -T buyers=3 -T items=2 -T episodes=2")
    ceiling = arena.play("optimal", "exam", arena.Game("unit-demand", 3, 2)).bound
    assert (means["blunders"], means["invalid"], means["rounds"]) == (0, 0, 15)
    assert (means["floor"], means["ceiling"]) == (3, ceiling)
    assert means["mistakes"] >= means["floor"]


@pytest.mark.slow
def test_a_model_that_a_limit_stops_gains_nothing():
    means = inspect_eval("-T buyers=3 -T episodes=1 --token-limit 45")
    assert means["rounds"] == 15 and means["invalid"] == means["blunders"] == 11

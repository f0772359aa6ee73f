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
# Its name says how it behaves, and it notes what it was sent.
MODELS = """
import json, pathlib
from inspect_ai.model import ModelOutput, ModelUsage, get_model, modelapi
from tests.envs.reader import Reader

def reply(manner, messages):
    with pathlib.Path("sent.jsonl").open("a", encoding="utf-8") as file:
        print(json.dumps([message.text for message in messages]), file=file)
    rules, *prompts = [message.text for message in messages if message.role != "assistant"]
    number = sum("Round " in prompt for prompt in prompts)
    text, stop = Reader(rules).reply(prompts), "stop"
    if manner == "unsteady":
        if number == 2 or (number == 1 and len(prompts) == 1):
            text = "It is hard to say."
        stop = {3: "max_tokens", 14: "model_length"}.get(number, "stop")
    output = ModelOutput.from_content("mockllm", text, stop_reason=stop)
    output.usage = ModelUsage(input_tokens=9, output_tokens=1, total_tokens=10)
    return output

@modelapi(name="scripted")
def scripted():
    def build(model_name, **_):
        outputs = lambda messages, *_: reply(model_name, messages)
        return get_model("mockllm/model", custom_outputs=outputs).api
    return build
"""

UNSEEDED = """
import os, random, arena
class Unseeded(arena.Adversary):
    def __init__(self, game, rng, rounds):
        super().__init__(game, rng)
        self.rounds = rounds

    def play(self, match):
        dice = random.SystemRandom()
        order = dice.sample(range(4), 4)
        for _ in range(self.rounds):
            buyers = dice.sample(range(4), 2)
            match.contradict(buyers, [{min(buyers, key=order.index)}])
"""


def inspect(*words):
    """Run one of Inspect's commands, and return the log that it leaves."""
    write("scripted_model.py", MODELS)
    write("scripted-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: scripted\nVersion: 1\n")
    write("scripted-1.dist-info/entry_points.txt", "[inspect_ai]\nscripted = scripted_model\n")
    folders = {"XDG_DATA_HOME": str(Path("data").absolute())}
    folders["PYTHONPATH"] = os.pathsep.join([str(Path.cwd()), str(ROOT)])
    command = [sys.executable, "-m", "inspect_ai._cli.main", *words, "--display", "plain"]
    run = subprocess.run(command, env=os.environ | folders, capture_output=True, encoding="utf-8")
    assert run.returncode == 0, run.stdout + run.stderr
    (file,) = Path("logs").glob("*.json")
    log = json.loads(file.read_text("utf-8"))
    assert log["status"] == "success", run.stdout + run.stderr
    return log


def inspect_eval(flags, manner="sound"):
    model = f"scripted/{manner}"
    return inspect("eval", "arena/exam", "--model", model, "--log-format", "json", *flags.split())


def metric(log, name="mean"):
    scores = [score for score in log["results"]["scores"] if name in score["metrics"]]
    return {score["name"]: score["metrics"][name]["value"] for score in scores}


def sent():
    """The conversations that the model was sent."""
    return list(map(json.loads, Path("sent.jsonl").read_text("utf-8").splitlines()))


def test_a_model_that_reasons_from_the_text_gets_every_deduction():
    log = inspect_eval("-T game=unit-demand -T buyers=3 -T copies=1,1 -T episodes=2")
    means = metric(log)
    ceiling = arena.play("optimal", "exam", arena.Game("unit-demand", 3, 2)).bound
    assert (means["blunders"], means["invalid"], means["rounds"]) == (0, 0, 15)
    assert means["deductions"] == means["repeats"] == means["all_deductions"] == 1
    assert {"deductions", "repeats"} <= set(metric(log, "stderr"))
    assert means["mistakes"] <= means["open"] and means["ceiling"] == ceiling
    assert log["samples"][0]["metadata"]["adversary"] == "exam,fixed=true"
    assert len(sent()) == 30 and "Let me think" not in str(sent())
    assert all(answer.startswith("ANSWER: ") for answer in max(sent(), key=len)[2::2])
    assert means["floor"] == 0


@pytest.mark.slow
def test_each_kind_of_missing_answer_is_reported_apart():
    log = inspect_eval("-T buyers=4 -T episodes=1", "unsteady")
    means, (sample,) = metric(log), log["samples"]
    lapses = [means[key] for key in ("retries", "invalid", "cut_off", "context_full", "stopped")]
    assert lapses == [2, 1, 1, 7, 0] and (means["blunders"], means["rounds"]) == (1, 20)
    assert means["all_deductions"] < means["deductions"] == 1
    assert len(sent()) == 14 + 2 and "context is full" in sample["limit"]["reason"]
    assert "not understood (the reply has no answer)" in sent()[1][-1]


@pytest.mark.slow
def test_a_log_is_scored_again_by_what_was_really_played():
    write("mine.py", UNSEEDED)
    flags = "-T buyers=4 -T episodes=2 -T adversary=mine.py,rounds=19 -T keep_reasoning=true"
    means = metric(inspect_eval(flags))
    assert (means["blunders"], means["rounds"], means["repeats"]) == (0, 19, 1)
    assert str(max(sent(), key=len)).count("Let me think") == 18
    (file,) = Path("logs").glob("*.json")
    flags = "--scorer arena/count_mistakes --action overwrite --overwrite"
    again = metric(inspect("score", str(file), *flags.split()))
    assert again == pytest.approx(means, nan_ok=True)


@pytest.mark.slow
def test_the_rounds_after_a_limit_count_as_invalid():
    means = metric(inspect_eval("-T buyers=3 -T episodes=1 -T adversary=exam --token-limit 45"))
    assert means["rounds"] == 15 and means["invalid"] == means["blunders"] == means["stopped"] == 11
    assert means["floor"] == 2

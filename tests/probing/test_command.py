import os
import re
import shutil
import ssl
import subprocess
import sys
from pathlib import Path

import pytest

import arena
from tests.helpers import ROOT, cli, eventually, is_gone, write
from tests.promises.pages import BLOCK


def error_of(run):
    """The one error that a run ended with. Lines of progress may come before it."""
    error = run.err.splitlines()[-1]
    assert (run.code, run.out, error[:7]) == (2, "", "error: ")
    return error


def probe(script, flags="--game single-item", names="a\nb\nc\n"):
    write("system.py", f"import sys\n{script}\n")
    write("names.txt", names)
    return cli(f"probe --buyers names.txt --log runs.csv {flags} --", sys.executable, "system.py")


def test_names_stay_single_arguments_whatever_they_hold():
    names = ["two words", "$(touch x)", "a,b", 'say "hi"', "--help", "tab\there", "Zoë", "*", "NA"]
    run = probe("print(min(sys.argv[1:]))", "--game single-item --json", "\n".join(names))
    assert (run.code, run.json["order"], run.json["settled"]) == (0, sorted(names), True)
    assert not Path("x").exists()
    assert cli("explain runs.csv --game single-item --json").json["order"] == sorted(names)


def test_the_first_name_always_winning_is_reported_with_its_runs():
    run = probe("print(sys.argv[1])")
    assert run.code == 0 and "no fixed order" in run.out and "the same answer" in run.out
    assert len(re.findall(r"run \d+: with", run.out)) >= 2 and "Settled" not in run.out


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        ("sys.exit('no licence')", "exited with code 1: no licence"),
        ("print('d')", "unknown buyer 'd'"),
        ("sys.stdout.buffer.write(b'\\xff')", "not UTF-8"),
    ],
)
def test_a_run_that_fails_is_an_error_and_the_log_is_kept(failure, words):
    run = probe(f"print(min(sys.argv[1:])) if len(sys.argv) == 4 else {failure}")
    assert re.search(f"run 2, .*{words}.*runs.csv", error_of(run))
    assert cli("explain runs.csv --json").json["rounds"] == 1


def test_a_run_past_the_timeout_is_ended_with_all_that_it_started():
    script = """
import pathlib, subprocess
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
pathlib.Path("pid").write_text(str(child.pid))
child.wait()"""
    assert "timeout of 3 s" in error_of(probe(script, "--game single-item --timeout 3"))
    assert eventually(lambda: is_gone(Path("pid").read_text("utf-8")))


def test_a_missing_program_is_named():
    write("names.txt", "a\nb\n")
    assert "cannot be started" in error_of(cli("probe --buyers names.txt -- no-such-program"))


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl for a certificate")
def test_it_recovers_the_order_in_which_openssl_picks_ciphers():
    page = (ROOT / "docs" / "tutorials" / "probe.md").read_text("utf-8")
    write("handshake.py", next(b for _, title, b in BLOCK.findall(page) if title == "handshake.py"))
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    truth = [c["name"] for c in server.get_ciphers() if c["name"].startswith("ECDHE-RSA")]
    write("names.txt", "\n".join(sorted(truth)))
    line = "probe --game single-item --buyers names.txt --checks 3 --json --"
    found = cli(line, sys.executable, "handshake.py").json
    assert len(truth) > 3
    assert (found["order"], found["settled"], found["runs"]) == (truth, True, len(truth) + 2)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_it_recovers_which_of_gits_settings_override_which():
    """Git's manual gives the order: the command line, then local, global and system files."""
    keys = {"system": "abd", "global": "abc", "local": "bce", "command": "ce"}
    environment = {k: v for k, v in os.environ.items() if not k.startswith("GIT_")}
    environment |= {"GIT_CONFIG_SYSTEM": str(Path("system").absolute())}
    environment |= {"GIT_CONFIG_GLOBAL": str(Path("global").absolute())}
    subprocess.run(["git", "init", "-q"], check=True, env=environment)

    def ask(scopes):
        for scope, path in (("system", "system"), ("global", "global"), ("local", ".git/config")):
            lines = [f"{key} = {scope}" for key in keys[scope] if scope in scopes]
            write(path, "\n".join(["[x]", *lines, ""]))
        flags = [w for key in keys["command"] for w in ("-c", f"x.{key}=command")]
        git = ["git", *flags] if "command" in scopes else ["git"]
        got = {}
        for key in "abcde":
            command = [*git, "config", f"x.{key}"]
            done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
            if done.stdout:
                got.setdefault(done.stdout.strip(), []).append(key)
        return got

    found = arena.probe(ask, sorted(keys), "additive")
    assert found.settled and found.order == ("command", "local", "global", "system")
    assert {scope: "".join(wants) for scope, wants in found.preferences.items()} == keys

import os
import re
import shutil
import ssl
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import arena
from tests.helpers import ROOT, cli, eventually, is_gone, write
from tests.promises.pages import BLOCK

needs_sh = pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")


def from_the_tutorial(name):
    page = (ROOT / "docs" / "tutorials" / "probe.md").read_text("utf-8")
    return next(body for _, title, body in BLOCK.findall(page) if title == name)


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
    flags = "--game single-item --checks 1 --json"
    run = probe("print(min(sys.argv[1:]))", flags, "\n".join(names))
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


@pytest.mark.parametrize("flags", ["--game single-item", "--pass-fail"])
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_command_that_prints_without_end_is_stopped_at_a_stated_limit(flags, stream):
    run = probe(f"while True: sys.{stream}.buffer.write(b'a' * 2**20)", flags)
    assert re.search(r"printed over (32|256),000,000 bytes", error_of(run))


@needs_sh
def test_every_name_that_is_written_to_dev_stdout_is_seen():
    write("names.txt", "a\nb\nc\n")
    script = 'for name; do echo "$name" > /dev/stdout; done'
    found = cli("probe --buyers names.txt --json -- sh -c", script, "sh").json
    assert found["confirmed"] and found["preferences"] == {"a": [], "b": [], "c": []}


@needs_sh
def test_a_server_that_the_command_leaves_behind_holds_nothing_up():
    write("names.txt", "a\n")
    script = "(until [ -e stop ]; do sleep 0.1; done; echo late; touch done) & echo a"
    try:
        run = cli("probe --buyers names.txt --checks 1 --json -- sh -c", script)
    finally:
        write("stop", "")
    assert run.json["runs"] == 1 and eventually(Path("done").exists)


def test_winners_without_items_get_an_error_that_names_the_likely_game():
    for _ in range(2):  # The second time, all the runs come from the log.
        run = probe("print(min(sys.argv[1:]))", "--game additive --checks 0")
        assert re.search("never an item.*single-minded or single-item", error_of(run))


@needs_sh
def test_strict_fails_unless_the_result_is_confirmed():
    write("names.txt", "a\nb\nc\n")
    first, least = 'echo "$1"', 'printf "%s\\n" "$@" | sort | head -1'
    cases = [("", least, 0), ("--checks 2", least, 1), ("--max-runs 1", least, 1), ("", first, 1)]
    for flags, script, code in cases:
        line = f"probe --game single-item --buyers names.txt --strict {flags} -- sh -c"
        assert cli(line, script, "sh").code == code


@needs_sh
@pytest.mark.parametrize(
    ("flags", "before", "now", "change"),
    [
        (
            "--game single-item",
            'printf "%s\\n" "$@" | sort | head -1',
            'printf "%s\\n" "$@" | sort | tail -1',
            "a wins; now b wins",
        ),
        ("--pass-fail", "[ $# -lt 2 ]", "true", "it fails; now it passes"),
    ],
)
def test_only_a_recheck_runs_the_system_against_a_finished_log(flags, before, now, change):
    write("names.txt", "a\nb\n")
    line = f"probe --buyers names.txt --log runs.csv {flags}"
    assert "ran nothing" not in cli(f"{line} -- sh -c", before, "sh").out
    log = Path("runs.csv").read_bytes()
    assert "It ran nothing" in cli(f"{line} -- /no/such/program").out
    assert "cannot be started" in error_of(cli(f"{line} --recheck -- /no/such/program"))
    same = cli(f"{line} --recheck --strict -- sh -c", before, "sh")
    assert same.code == 0 and "Nothing has changed" in same.out
    changed = cli(f"{line} --recheck -- sh -c", now, "sh")
    assert changed.code == 1 and change in changed.out and "Settled" not in changed.out
    keys = cli(f"{line} --recheck --json -- sh -c", now, "sh").json
    assert keys["changes"] and not keys["settled"] and not keys["confirmed"]
    assert Path("runs.csv").read_bytes() == log


@pytest.mark.parametrize(
    ("script", "flags", "words"),
    [
        ("sys.exit(127)", "", "exited with code 127"),
        ("sys.exit(126 if sys.argv[1:] else 0)", "", "run 2, .*exited with code 126"),
        ("sys.exit('no input files')", "", "fails with no names at all.*no input files"),
        ("", "--game additive", "takes no --game"),
    ],
)
def test_by_pass_or_fail_these_are_errors_and_not_conflicts(script, flags, words):
    assert re.search(words, error_of(probe(script, f"--pass-fail {flags}")))


def test_the_end_of_the_error_output_is_shown_as_text_and_outlives_a_resume():
    script = "if 'b' in sys.argv: sys.exit('noise\\n' * 900 + '=b is \\x1b[31mbroken')"
    for _ in range(2):
        out = probe(script, "--pass-fail --checks 0").out
        assert "b fails alone" in out and "=b is \\x1b[31mbroken" in out and out.count("noise") == 5


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@needs_sh
def test_it_finds_the_headers_that_gcc_cannot_compile_together():
    headers = {f"plain{n}.h": f"int plain{n}(void);" for n in range(8)}
    headers |= {"ints.h": "typedef int id;", "texts.h": "typedef char *id;", "sized.h": "size_t n;"}
    headers |= {"max.h": "#define max 9", "calls.h": "int max(int, int);"}
    for name, text in headers.items():
        write(name, text + "\n")
    write("names.txt", "\n".join(headers))
    write("compile.sh", from_the_tutorial("compile.sh"))
    run = cli("probe --pass-fail --buyers names.txt --strict --json -- sh compile.sh")
    assert run.json["conflicts"] == [["sized.h"], ["ints.h", "texts.h"], ["max.h", "calls.h"]]
    assert run.code == 0 and "size_t" in run.json["errors"][0]


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_a_file_that_make_never_reads_never_wins():
    def ask(names):
        with tempfile.TemporaryDirectory() as folder:
            for name in names:
                Path(folder, name).write_text(f"all:\n\t@echo {name}\n", "utf-8")
            done = subprocess.run(["make", "-s"], cwd=folder, capture_output=True, encoding="utf-8")
        return done.stdout.split()

    found = arena.probe(ask, ["build.mk", "Makefile", "GNUmakefile"], "single-item")
    assert (found.order, found.never_wins) == (("GNUmakefile", "Makefile"), ["build.mk"])
    assert found.confirmed and not found.predict(["build.mk"]).buyers["build.mk"].won


def test_a_missing_program_is_named():
    write("names.txt", "a\nb\n")
    assert "cannot be started" in error_of(cli("probe --buyers names.txt -- no-such-program"))


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl for a certificate")
def test_it_recovers_the_order_in_which_openssl_picks_ciphers():
    write("handshake.py", from_the_tutorial("handshake.py"))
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

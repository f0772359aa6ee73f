import re
import shutil

import pytest

from tests.helpers import ROOT, cli, write
from tests.promises.pages import BLOCK, commands, without_times

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

SLOW_PAGES = {
    "own-mechanism.md",
    "first-plugins.md",
    "README.md",
    "own-game.md",
    "probe.md",
}


def example_case(page):
    marks = pytest.mark.slow if page.name in SLOW_PAGES else ()
    return pytest.param(page, marks=marks, id=page.relative_to(ROOT).as_posix())


@pytest.mark.parametrize("page", list(map(example_case, PAGES)))
def test_each_example_runs_and_prints_what_the_page_shows(page, unhurried):
    text = page.read_text("utf-8")
    if "exec:node" in text and "```javascript" in text and not shutil.which("node"):
        pytest.skip("needs Node.js")
    if "openssl req" in text and not shutil.which("openssl"):
        pytest.skip("needs openssl")
    for language, title, body in BLOCK.findall(text):
        if title:
            write(title, body)
        elif language == "python":
            exec(body, {})
        elif language == "console":
            for words, shown in commands(body):
                printed = cli("", *words).out
                assert without_times(printed) == without_times(shown)
    for line in re.findall(r"\| `arena (match [a-z][^`]+)` \|", text):
        assert cli(line).code == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_each_link_leads_somewhere(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\(([\w/.-]*)#?([\w-]*)\)", BLOCK.sub("", text)):
        linked = page.parent / target if target else page
        headings = re.findall(r"^#+ (.+)", linked.read_text("utf-8"), re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", name.lower()).replace(" ", "-") for name in headings]
        assert not anchor or anchor in anchors, f"{target}#{anchor}"

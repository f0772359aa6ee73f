"""Logs as people save them."""

from decimal import Decimal
from pathlib import Path

import pytest

from arena.logs.amounts import read_amounts
from tests.helpers import cli, write

HEAD = "round,buyer,won"
ROWS = ["1,NA,1", "1,007,0", "2,007,1", "2,Zoë,1", "10,Zoë,1", "10,NA,0", "10,7,1"]
CLEAN = "\n".join([HEAD, *ROWS]) + "\n"


def explained(content, *flags):
    Path("l.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli("explain l.csv --json", *flags)


def test_names_stay_as_they_are_written():
    found = explained(CLEAN).json
    assert sorted(found["order"]) == ["007", "7", "NA", "Zoë"]
    assert ["NA", "007"] in found["proved"]["ahead"]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n", ",\n")),
        CLEAN.replace(HEAD, " Round ,BUYER,Won "),
        "Ads in May, by round\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        "\n".join([HEAD, *ROWS[::-1]]),
        "\n".join([HEAD, *ROWS[:3], HEAD, *ROWS[3:], ROWS[0]]),
        CLEAN.replace(",1\n", ",yes\n").replace(",0\n", ",No\n"),
        CLEAN.replace(",1\n", ",TRUE\n").replace(",0\n", ",FALSE\n"),
        CLEAN.replace("ë", "e\u0308", 1).replace("10,NA", "10.0,NA"),
        "\n".join('"{2}",x,"{0}","{1}"'.format(*row.split(",")) for row in [HEAD, *ROWS]),
    ],
)
def test_how_it_was_saved_makes_no_difference(content):
    assert explained(content).json == explained(CLEAN).json


def test_other_headings_can_be_mapped():
    renamed = CLEAN.replace(HEAD, "round,Advertiser,shown")
    assert explained(renamed).refused("line 1", "--columns")
    assert (
        explained(renamed, "--columns", "buyer=advertiser,won=shown").json == explained(CLEAN).json
    )
    assert explained(renamed, "--columns", "byer=x").refused("did you mean 'buyer'")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN + "3,NA,maybe\n", "line 9: won must be"),
        (CLEAN + "3,NA,\n", "line 9: won must be"),
        (CLEAN + "3,,1\n", "line 9: the buyer is empty"),
        (CLEAN + ",NA,1\n", "line 9: the round is empty"),
        (CLEAN + "#N/A,NA,1\n", "line 9: the round is '#N/A'"),
        (CLEAN + "1,NA,0\n", "line 9: 'NA' both wins and loses"),
        (CLEAN + "3,Smith, J,1\n", "line 9: it has 4 cells"),
        (CLEAN + "Total\n", "line 9"),
        (CLEAN + '3,"NA,1\n4,NA,1\n', "line 9: not valid CSV"),
        ("round,buyer,won,won\n1,a,1,0\n", "stands twice"),
        ("round,buyer,won,item\n1,a,1,x\n", "can be read as"),
        ("round,buyer,item\n1,a,x\n1,a,x\n", "line 3: 'a' gets 'x' twice"),
        ("round,buyer,item\n1,a,x\n1,a,\n", "line 3"),
        ("winner,loser\na,a\n", "line 2"),
        ("winner,loser\na,\n", "the loser is empty"),
        (HEAD, "no rounds"),
        ("", "empty"),
    ],
)
def test_what_is_ambiguous_is_named_with_its_row(text, words):
    assert explained(text).refused("l.csv", words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("winner,loser\nAnn,bo\nbo,ann", "'Ann' and 'ann' are taken for two"),
        ("winner,loser\nAnn,bo\nbo,Ann.", "'Ann' and 'Ann.' are taken for two"),
        ("round,buyer,item\n1,a,x\n1,b,NA", "'NA' is taken for an item"),
        ("round,buyer,item,price\n1,a,x,5", "'price' is ignored"),
        ("round,buyer,won\n1,a,1\n1?,b,1", "line 3: '1?' is taken for a round"),
        ("round,buyer,won\n1/5/2024,a,1\n12/1/2024,b,1", "write the year first"),
    ],
)
def test_what_is_read_but_looks_like_a_slip_gets_a_warning(text, words):
    run = explained(text)
    assert run.code == 0 and words in run.err


def test_dates_with_the_year_first_need_no_warning():
    assert explained("round,buyer,won\n2024-01-05,a,1\n2023/12/01,b,1").err == ""


def test_names_are_printed_as_text():
    write("l.csv", "round,buyer,item\n1,[red]a\x1b[2J,[/]x\n2,b,\n2,[red]a\x1b[2J,[/]x\n3,b,[/]x")
    for out in (cli("explain l.csv").out, cli("predict l.csv b", "[red]a\x1b[2J").out):
        assert r"[red]a\x1b[2J" in out and "[/]x" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("texts", "delimiter", "amounts"),
    [
        (["1.10", "0.3", "2"], ",", ["1.1", "0.3", "2"]),
        (["1,10", "0,3", "1.234"], ";", ["1.1", "0.3", "1234"]),
        (["$1,234.50", "1,234"], ",", ["1234.5", "1234"]),
        (["1 234,5 €", "0,125"], ";", ["1234.5", "0.125"]),
        (["1.234", "5e-2"], ",", ["1.234", "0.05"]),
    ],
)
def test_prices_are_read_exactly(texts, delimiter, amounts):
    found = read_amounts(Path("p"), dict.fromkeys(texts, 2), delimiter)
    assert list(found.values()) == list(map(Decimal, amounts))


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        ("1;x;1,234\n2;x;2", "could be 1234 or 1.234"),
        ("1;x;1,5\n2;x;2.5", "different decimal marks"),
        ("1;x;-1\n2;x;2", "a number from 0"),
        ("1;x;1\n1;x;2", "two prices"),
        ("1;x;1", "no price for 'x' in round 2"),
        ("1;x;0.30000000000000004\n2;x;1", "fewer digits"),
    ],
)
def test_unclear_prices_are_refused(prices, words):
    write("p.csv", "round;item;price\n" + prices)
    assert explained("round,buyer,item\n1,a,x\n2,a,\n", "--prices", "p.csv").refused("line", words)

"""Merged cells, formulas, and cells that stand far away in a workbook."""

import re
import zipfile

import openpyxl
import pandas as pd
import pytest

from tests.helpers import cli
from tests.logs.test_sources import workbook

SHEET = "xl/worksheets/sheet1.xml"


def edited(name, part, pattern, replacement):
    """Change a workbook's XML, to make what other programs write and openpyxl does not."""
    with zipfile.ZipFile(name) as archive:
        parts = {each: archive.read(each).decode() for each in archive.namelist()}
    parts[part], count = re.subn(pattern, replacement, parts[part])
    assert count
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for each, text in parts.items():
            archive.writestr(each, text)
    return name


def merged(rows, *ranges):
    book = openpyxl.load_workbook(workbook("b.xlsx", Log=rows))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save("b.xlsx")
    return cli("explain b.xlsx --json")


def test_a_merged_cell_holds_for_all_its_rows():
    rows = [("round", "buyer", "item"), (1, "a", "loft"), (None, "b"), (None, "c")]
    found = merged(rows, "A2:A4", "C2:C3").json
    assert found["game"]["copies"] == [2]
    assert sorted(found["proved"]["ahead"]) == [["a", "c"], ["b", "c"]]


def test_merges_that_only_make_a_title_or_a_row_taller_add_no_rows():
    rows = [("Results",), ("winner", "loser"), (), ("a", "b"), (), ("b", "c")]
    done = merged(rows, "A1:B1", "A2:A3", "B2:B3", "A4:A5", "B4:B5")
    assert (done.err, done.json["rounds"], done.json["order"]) == ("", 2, ["a", "b", "c"])


def test_an_index_as_pandas_saves_it():
    frame = pd.DataFrame({"round": [1, 1, 2, 2], "buyer": [*"abbc"], "won": [1, 0, 1, 0]})
    frame.set_index(["round", "buyer"]).to_excel("b.xlsx")
    assert cli("explain b.xlsx --json").json["proved"]["ahead"] == [["a", "b"], ["b", "c"]]


def with_results(rows, *results):
    """A workbook whose formulas have these stored results. It asks to be calculated on opening."""
    stored = iter(results)
    workbook("b.xlsx", Log=rows)
    return edited("b.xlsx", SHEET, r"<v ?/>|<v></v>", lambda _: f"<v>{next(stored)}</v>")


SCORES = [("a", "b", "score_a", "score_b"), ("x", "y", "=1+2", 1), ("z", "y", "=1-1", 1)]


def test_placeholders_for_formulas_are_refused():
    assert cli("explain", with_results(SCORES, 0, 0)).refused("'score_a'", "never calculated")


def test_a_calculated_zero_is_a_zero():
    assert cli("explain --json", with_results(SCORES, 3, 0)).json["order"] == ["x", "y", "z"]
    edited(with_results(SCORES, 0, 0), "xl/workbook.xml", 'fullCalcOnLoad="1"', "")
    assert cli("explain b.xlsx --json").json["order"][0] == "y"


@pytest.mark.parametrize(
    "rows",
    [
        SCORES,
        [("round", "buyer", "item"), (1, "a", "tea"), (1, "b", "=C2")],
        [("winner", "loser", "count"), ("a", "b", "=2*2")],
        [("home", "away", "home_goals", "away_goals"), ("a", "b", "=1", "=2")],
        [("=Other!A1", "=Other!B1"), ("=Other!A2", "=Other!B2")],
    ],
)
def test_formulas_with_no_result_are_refused(rows):
    assert cli("explain", workbook("b.xlsx", Log=rows)).refused("never calculated")


def test_formulas_that_are_not_needed_or_gave_no_text_are_harmless():
    rows = [("round", "buyer", "item", "sum"), (1, "a", "tea", "=1"), (1, "b", '=""', "=1")]
    workbook("b.xlsx", Log=[*rows, (None, None, None, "=2")])
    done = cli("explain --json", edited("b.xlsx", SHEET, '<c r="C3"', '<c r="C3" t="str"'))
    assert (done.err, done.json["proved"]["ahead"]) == ("", [["a", "b"]])


def test_rows_and_cells_that_are_far_away_cost_nothing():
    workbook("b.xlsx", Log=[("winner", "loser"), ("a", "b"), ("b", "c")])
    edited("b.xlsx", SHEET, r'r="([AB]?)3"', r'r="\g<1>2000000000"')
    edited("b.xlsx", SHEET, "</row>", '<c r="XFD1"/></row>')
    empty = '<row><c r="XFD1"/></row>' * 20_000
    merge = '<mergeCells><mergeCell ref="C1:XFD1048576"/></mergeCells>'
    edited("b.xlsx", SHEET, "</sheetData>", f"{empty}</sheetData>{merge}")
    assert cli("explain b.xlsx --json").json["order"] == ["a", "b", "c"]

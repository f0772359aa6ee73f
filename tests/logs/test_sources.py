"""Workbooks, JSON, R's tables, and tables in memory."""

import csv
import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import arena
from tests.helpers import cli, write

ROWS = [("winner", "loser"), ("Zoë", 7), (7, "elm"), ("Zoë", "elm")]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
ORDER = ["Zoë", "7", "elm"]


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(json.dumps, RECORDS)),
        "\n\n".join(json.dumps(record | {"format": "short", "talk": [1]}) for record in RECORDS),
        json.dumps(RECORDS, indent=1),
        '"winner" "loser"\n"1" "Zoë" "7"\n"2" "7" "elm"\n',
        '"winner","loser","said"\n"r1","Zoë","7","a \\"b\\""\n"r2","7","elm",NA\n',
        "winner\tloser\n1\tZoë\t7\n2\t7\telm\n",
        'winner,loser,"Score\n(home, away)"\nZoë,7,x\n7,elm,\n',
        f"winner,loser,talk\nZoë,7,{'x' * 300_000}\n7,elm,\n",
        '"winner" ,"loser" \n"Zoë" ,"7" \n"7","elm"  \n',
        "Results,Players,,\nn°,winner_name,loser_name,place\n1,Zoë,7,x\n2,7,elm,y\n",
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_kinds_of_text(text):
    limit, done = csv.field_size_limit(), cli("explain --json", write("log", text))
    assert (done.err, done.json["order"], done.json["consistent"]) == ("", ORDER, True)
    assert csv.field_size_limit() == limit


def test_one_stray_byte_spoils_no_other_letter():
    Path("l.csv").write_bytes("winner,loser,note\nZoë,7,\n7,elm,\nZoë,elm,".encode() + b"\xe9")
    assert cli("explain l.csv --json").json["order"] == ORDER


def test_json_records_may_differ_in_their_keys_and_bad_ones_are_named():
    lines = [*map(json.dumps, RECORDS), '{"winner": "elm", "loser": 7, "draw": true}']
    found = cli("explain --json", write("l.jsonl", "\n".join(lines))).json
    assert (found["order"], found["left_out"]["draws"]) == (ORDER, 1)
    write("l.jsonl", "\n".join([*lines, '{"winner": ["a", "b"], "loser": 7}', '{"winner"']))
    assert cli("explain l.jsonl").refused(
        "line 5: 'winner' holds several", "line 6: not valid JSON"
    )


def test_a_workbook_is_read_from_the_sheet_that_fits_or_is_named():
    workbook("b.xlsx", About=[["Notes"]], May=[["Title"], [], *ROWS], June=[ROWS[0], ("x", "y")])
    done = cli("explain b.xlsx --json")
    assert done.json["order"] == ORDER and "'June'; choose with --sheet" in done.err
    done = cli("explain b.xlsx --json --sheet june")
    assert (done.json["order"], done.err) == (["x", "y"], "")
    assert cli("explain b.xlsx --sheet Jane").refused("did you mean 'June'")
    assert cli("explain --sheet May", write("l.csv", "winner,loser\na,b")).refused("--sheet")


def test_a_workbooks_dates_errors_and_prices():
    day = datetime(2024, 1, 2)
    sales = [("round", "buyer", "item"), (day, "a", "tea"), (day, "b", None)]
    workbook("b.xlsx", Sales=sales, Prices=[("round", "item", "price"), (day, "tea", 1.125)])
    found = arena.explain("b.xlsx", prices="b.xlsx")
    assert found.proved["preferences"]["a"] == {"values": {"tea": [1.126, None]}}
    workbook("b.xlsx", Sales=[*sales, ("#N/A", "c", None)])
    assert cli("explain b.xlsx").refused("sheet 'Sales', row 4: the round is '#N/A'")


def test_damaged_and_old_workbooks_are_refused():
    whole = Path(workbook("b.xlsx", May=ROWS)).read_bytes()
    Path("b.xlsx").write_bytes(whole[:900])
    assert cli("explain b.xlsx").refused("cannot be read as an xlsx workbook")
    Path("b.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    assert cli("explain b.xls").refused("save it as plain xlsx")


@pytest.mark.parametrize(
    "table",
    [
        RECORDS,
        iter(RECORDS),
        pd.DataFrame(RECORDS),
        pd.DataFrame(RECORDS).set_index("winner"),
        pd.DataFrame(RECORDS).astype(str).groupby(["winner", "loser"]).size().to_frame("count"),
        pd.DataFrame([[0, 1, 1], [0, 0, 1], [0, 0, 0]], ORDER, ORDER),
    ],
    ids=lambda table: type(table).__name__,
)
def test_tables_in_memory(table):
    found = arena.explain(table)
    assert (list(found.order), found.to_json()["rounds"]) == (ORDER, 3)


def test_gaps_in_a_dataframe_are_empty_cells_and_do_not_split_ids():
    frame = pd.DataFrame({"winner": [1, 2, 3], "loser": [2, 3, None]})
    for gappy in (frame, frame.convert_dtypes()):
        with pytest.raises(arena.InputError, match="row 3: the loser is empty"):
            arena.explain(gappy)
    with pytest.warns(arena.InputWarning, match="skipped 1 bad row"):
        assert arena.explain(frame, skip_bad_rows=True).order == ("1", "2", "3")


@pytest.mark.parametrize(
    "table", [3, {"winner": ["a"]}, [("a", "b")], [], pd.DataFrame()], ids=repr
)
def test_other_objects_are_refused(table):
    with pytest.raises(arena.InputError):
        arena.explain(table)

"""The order of rounds whose labels are decimals or timestamps."""

import pytest

import arena
from tests.helpers import cli, write


@pytest.mark.parametrize(
    "labels",
    [
        ("0.25", "0.5", "1"),
        ("-1.5", "-1.25", "0"),
        ("0,25", "0,5", "2"),
        ("5e-05", "0.001", "1.5"),
        ("3.2", "3.9", "3.10"),
        ("2030.2", "2030.9", "2030.11"),
        ("11.2030", "12.2030", "01.2031"),
        ("2030-03-01T12:00+05:00", "2030-03-01T08:00Z", "2030-03-01T04:00-05:00"),
        ("2030-03-01 08:00:00.25", "2030-03-01 08:00:00.5", "2030-03-01T08:00:01"),
        ("2030/03/01 12:30 AM", "2030/03/01 9:00 AM", "2030/03/01 1:00 PM"),
        ("Fri, 1 Mar 2030 12:00:00 +0500", "Fri, 1 Mar 2030 08:00:00 GMT", "1 Mar 2030 4:00 -0500"),
        ("2030-03-01 08:00:00.25 UTC", "2030-03-01 08:00:00.5 UTC", "2030-03-01 08:00:01 UTC"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_numbers_sort_by_value_and_times_by_instant(labels):
    """Every round refutes the others, so the contradiction names the first two in order."""
    rows = [{"round": labels[at], "buyer": "a", "item": f"i{at}"} for at in (2, 0, 1)]
    assert arena.explain(rows, budget=0).contradiction.core == tuple(
        int(label) if label.isdigit() else label for label in labels[:2]
    )


def test_a_forecast_keeps_the_price_of_the_highest_decimal_round():
    write("l.csv", "round,buyer,item\n0.75,a,tea\n0.8,a,\n")
    write("p.csv", "round,item,price\n0.75,tea,2\n0.8,tea,7\n")
    found = cli("predict l.csv a --prices p.csv --json").json
    assert found["prices"] == {"tea": 7} and not found["buyers"]["a"]["won"]

"""Parses the labels of rounds, and sorts them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any

from arena.logs.reading.columns.cells import tidy
from arena.logs.reading.files.source import Source
from arena.support.errors import brief

Label = int | str

_WHOLE = re.compile(r"([+-]?[0-9]{1,18})(?:[.,]0{1,2})?")
_YEAR_LAST = re.compile(r"(\d{1,2}[-./ ]\w{1,9}|[A-Za-z]{3,9} \d{1,2},?)[-./ ]\d{2,4}\b")
_YEAR_FIRST = re.compile(r"\d{4}[-./]\d")
_ORNAMENTS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|(?<=sep)t\b")
_MONTH = re.compile(
    "january|february|march|april|june|july|august|september|october|november|december"
)
_DAYS = (
    "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d",
    "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y",
    "%m %Y", "%b %Y", "%Y %b", "%b %y", "%b %d", "%d %b", "%y %b", "%b",
)  # fmt: skip
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def natural(name: object) -> tuple[Any, ...]:
    """A key that sorts `b2` before `b10`."""
    if isinstance(name, int):
        return 0, name
    parts = re.split("([0-9]{1,30})", str(name).casefold())
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)], name


@lru_cache(maxsize=1 << 16)
def round_label(cell: str) -> Label:
    """Return a cell as a round's label. `7`, `07` and `7.0` all give the integer 7."""
    text = tidy(cell)
    found = _WHOLE.fullmatch(unicodedata.normalize("NFKC", text))
    return int(found[1]) if found else text


def in_order(source: Source, first_lines: Mapping[Label, int]) -> list[Label]:
    """Sort the labels of rounds. `first_lines` has the line on which each first appears.

    Numbers sort by value. Dates sort by the calendar, if every way to read them gives the same
    order. Anything else sorts as text.
    """
    labels = sorted(first_lines, key=natural)
    texts = [label for label in labels if isinstance(label, str)]
    if texts and len(texts) < len(labels):
        cause = f"{brief(texts[0])} is taken for a round of its own, after those with numbers"
        source.warn(first_lines[texts[0]], cause)
    elif len(texts) > 1 and not all(map(_YEAR_FIRST.match, texts)):
        readings = _as_dates(texts)
        orders = {tuple(sorted(range(len(each)), key=each.__getitem__)) for each in readings}
        if len(orders) == 1:
            dates = dict(zip(labels, min(readings), strict=True))
            _doubt_spellings(source, dates, first_lines)
            return sorted(labels, key=dates.__getitem__)
        if dated := next((text for text in texts if readings or _YEAR_LAST.match(text)), None):
            why = "can be read in two ways" if readings else "follow no one pattern"
            cause = (
                f"dates such as {brief(dated)} {why}, so they are put in the order of their text"
            )
            source.warn(first_lines[dated], f"{cause}; write the year first")
    return labels


def _as_dates(texts: list[str]) -> set[tuple[datetime, ...]]:
    """Return the dates that the texts mean, for each format that fits all of them."""
    readings = set()
    for day in _DAYS:
        dates = []
        for text in texts:
            if (date := _date(text, day)) is None:
                break
            dates.append(date)
        else:
            readings.add(tuple(dates))
    return readings


def _date(text: str, day: str) -> datetime | None:
    plain = _ORNAMENTS.sub("", _MONTH.sub(lambda month: month[0][:3], text[:60].casefold()))
    plain = " ".join(re.findall(r"[a-z]+|[0-9:]+", plain))
    if "%y" not in day.lower():  # Any leap year will do, so that 29 February is a date too.
        plain, day = f"2000 {plain}", f"%Y {day}"
    for clock in _CLOCKS:
        try:
            return datetime.strptime(plain, day + clock)
        except ValueError:
            continue
    return None


def _doubt_spellings(
    source: Source, dates: Mapping[Label, datetime], first_lines: Mapping[Label, int]
) -> None:
    """Warn if two labels are the same date, written in different ways."""
    spellings: dict[datetime, Label] = {}
    for label, date in dates.items():
        if (other := spellings.setdefault(date, label)) != label:
            cause = f"{brief(other)} and {brief(label)} are taken for two rounds"
            source.warn(first_lines[label], cause)
            return

"""Parses the labels of rounds, and sorts them."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from functools import lru_cache
from typing import Any

from arena.logs.amounts import plain_number
from arena.logs.reading.columns.cells import tidy
from arena.support import brief

Label = int | str
Warn = Callable[[int, str], None]  # takes a line, and the cause

_WHOLE = re.compile(r"([+-]?[0-9]{1,18})(?:[.,]0{1,2})?")
_YEAR_LAST = re.compile(r"(\d{1,2}[-./ ]\w{1,9}|[A-Za-z]{3,9} \d{1,2},?)[-./ ]\d{2,4}\b")
_YEAR_FIRST = re.compile(r"\d{4}[-./]\d")
_YEAR_AND_MONTH = re.compile(r"(19|20)\d\d\.(0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])\.(19|20)\d\d")
_ONE_DECIMAL, _TENTH_PART = re.compile(r"\d+\.[1-9]"), re.compile(r"\d+\.10")
_TIME_OF_DAY = re.compile(
    r"(?P<clock>\d:\d\d)(?P<fraction>[.,]\d{1,9})? ?(?P<half>[ap]m)? ?(?:z|utc|gmt)? ?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?$"
)
_ORNAMENTS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|(?<=sep)t\b")
_MONTH = re.compile(
    "january|february|march|april|june|july|august|september|october|november|december"
)
_DAYS = (
    "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y %m %d",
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


def in_order(warn: Warn, first_lines: Mapping[Label, int]) -> list[Label]:
    """Sort the labels of rounds. `first_lines` has the line on which each first appears.

    Numbers sort by value. Dates and times sort by their instant, if every way to read them gives
    the same order. Anything else sorts as text.
    """
    labels = sorted(first_lines, key=natural)
    texts = [label for label in labels if isinstance(label, str)]
    if texts and (values := _as_numbers(labels)):
        _doubt_spellings(warn, values, first_lines)
        return sorted(labels, key=values.__getitem__)
    if texts and len(texts) < len(labels):
        cause = f"{brief(texts[0])} is taken for a round of its own, after those with numbers"
        warn(first_lines[texts[0]], cause)
    elif len(texts) > 1 and not _sort_as_text(texts):
        readings = _as_dates(texts)
        orders = {tuple(sorted(range(len(each)), key=each.__getitem__)) for each in readings}
        if len(orders) == 1:
            dates = dict(zip(labels, min(readings), strict=True))
            _doubt_spellings(warn, dates, first_lines)
            return sorted(labels, key=dates.__getitem__)
        if dated := next((text for text in texts if readings or _YEAR_LAST.match(text)), None):
            why = "can be read in two ways" if readings else "follow no one pattern"
            effect = "so they are put in the order of their text; write the year first"
            warn(first_lines[dated], f"dates such as {brief(dated)} {why}, {effect}")
    return labels


def _as_numbers(labels: list[Label]) -> dict[Label, Decimal] | None:
    """Return each label's value, or None unless all of them are numbers."""
    values: dict[Label, Decimal] = {}
    for label in labels:
        value = plain_number(str(label))
        if value is None:
            return None
        values[label] = value
    texts = list(map(str, labels))
    # Beside 3.9, the label 3.10 is the tenth part of 3: no list of decimals is written so.
    counts_parts = all(any(map(form.fullmatch, texts)) for form in (_TENTH_PART, _ONE_DECIMAL))
    return None if counts_parts or all(map(_YEAR_AND_MONTH.fullmatch, texts)) else values


def _sort_as_text(texts: list[str]) -> bool:
    """Return whether the labels are dates with the year first, and no time of day."""
    return all(_YEAR_FIRST.match(text) and ":" not in text for text in texts)


def _as_dates(texts: list[str]) -> set[tuple[datetime, ...]]:
    """Return the instants that the texts mean, for each format that fits all of them.

    A time with no zone is taken to be in UTC.
    """
    with suppress(ValueError):  # This is the usual format in long logs, and far quicker to parse.
        dates = map(datetime.fromisoformat, texts)
        return {tuple(date if date.tzinfo else date.replace(tzinfo=UTC) for date in dates)}
    readings = set()
    for day in _DAYS:
        found = []
        for text in texts:
            if (date := _date(text, day)) is None:
                break
            found.append(date)
        else:
            readings.add(tuple(found))
    return readings


def _date(text: str, day: str) -> datetime | None:
    plain, fraction, offset = text[:60].casefold(), 0.0, timedelta()
    if time := _TIME_OF_DAY.search(plain):
        plain = f"{plain[: time.end('clock')]} {time['half'] or ''}"
        fraction = float((time["fraction"] or "0").replace(",", "."))
        offset = timedelta(hours=int(time["hours"] or 0), minutes=int(time["minutes"] or 0))
        if time["sign"] == "-":
            offset = -offset
    plain = _ORNAMENTS.sub("", _MONTH.sub(lambda month: month[0][:3], plain))
    plain = " ".join(word for word in re.findall(r"[a-z]+|[0-9:]+", plain) if word != "t")
    if "%y" not in day.lower():  # Any leap year will do, so that 29 February is a date too.
        plain, day = f"2000 {plain}", f"%Y {day}"
    for clock in _CLOCKS:
        try:
            date = datetime.strptime(plain, day + clock)
            return date.replace(microsecond=int(fraction * 1e6), tzinfo=timezone(offset))
        except ValueError:
            continue
    return None


def _doubt_spellings(
    warn: Warn, values: Mapping[Label, object], first_lines: Mapping[Label, int]
) -> None:
    """Warn if two labels are the same date or number, written in different ways."""
    spellings: dict[object, Label] = {}
    for label, value in values.items():
        if (other := spellings.setdefault(value, label)) != label:
            cause = f"{brief(other)} and {brief(label)} are taken for two rounds"
            warn(first_lines[label], cause)
            return

"""Prices and counts as people write them, read without rounding."""

import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

from arena.support import FileError, InputError, brief

_SPACES = "[ '\u2019\u00a0\u202f]"
_CURRENCY = re.compile(r"^\s*[$€£¥]?\s*|\s*[$€£¥]?\s*$")
_LONGEST = 40
_MINUS = ("-", "\u2212", "\u2013")
_GRAMMARS = {
    point: re.compile(
        rf"\+?([0-9]*|[1-9][0-9]{{0,2}}(?:(?:{re.escape(group)}|{_SPACES})[0-9]{{3}})+)"
        rf"(?:{re.escape(point)}([0-9]*))?([eE][+-]?[0-9]{{1,2}})?"
    )
    for point, group in (".,", ",.")
}


def _readings(text: str) -> dict[str, Decimal]:
    """Return the amount that `text` means under each decimal mark that can read it."""
    bare = _CURRENCY.sub("", text) if len(text) <= _LONGEST else ""
    found = {}
    for point, grammar in _GRAMMARS.items():
        if (parts := grammar.fullmatch(bare)) and (parts[1] or parts[2]):
            whole = re.sub("[^0-9]", "", parts[1])
            found[point] = Decimal(f"{whole or 0}.{parts[2] or 0}{parts[3] or ''}")
    return found


def read_amounts(path: Path | str, lines: Mapping[str, int], delimiter: str) -> dict[str, Decimal]:
    """Read a file's prices, all with one decimal mark. `lines` has each text's first line."""
    readings = {text: _readings(text) for text in lines}
    witnesses: dict[str, str] = {}  # For each decimal mark, a price that only it can read.
    currencies: set[str] = set()
    for text, found in readings.items():
        currencies |= set(text) & set("$€£¥")
        if len(currencies) > 1:
            mixed = " and ".join(sorted(currencies))
            raise FileError(path, lines[text], f"the prices mix {mixed}; use one currency")
        if not found:
            raise FileError(path, lines[text], f"a price is a number from 0, not {brief(text)}")
        if len(found) == 1:
            witnesses.setdefault(next(iter(found)), text)
        if len(witnesses) > 1:
            other = next(each for each in witnesses.values() if each != text)
            both = f"{brief(text)} and {brief(other)} in line {lines[other]}"
            raise FileError(path, lines[text], f"{both} use different decimal marks")
    for text, found in readings.items():
        # A program that separates cells with commas writes decimal points.
        plain = delimiter == "," and "," not in text
        if not (witnesses or plain) and len(set(found.values())) > 1:
            meanings = " or ".join(f"{amount.normalize():f}" for amount in found.values())
            cause = f"{brief(text)} could be {meanings}; write it with two or four decimals"
            raise FileError(path, lines[text], cause)
    point = next(iter(witnesses), ".")
    return {text: found[point] for text, found in readings.items()}


def one_amount(value: object) -> Decimal:
    """Read an amount from a flag or an argument, where a point is always a decimal point."""
    found = _readings(str(value))
    if not found or ("," in str(value) and len(set(found.values())) > 1):
        raise InputError(f"an amount is a number from 0 such as 4.50, not {brief(value)}")
    return next(iter(found.values()))


def signed_readings(text: str) -> dict[str, Decimal]:
    """Return the number, with its sign, that `text` means under each mark that can read it."""
    if text.isdecimal() and len(text) <= _LONGEST:
        return dict.fromkeys(_GRAMMARS, Decimal(text))
    if text.startswith(_MINUS) and "+" not in text[:3]:
        return {point: amount.copy_negate() for point, amount in _readings(text[1:]).items()}
    return _readings(text)


def plain_number(text: str, delimiter: str = ",") -> Decimal | None:
    """Read a count or a label. Return None unless it is a number with only one meaning."""
    found = signed_readings(text)
    if delimiter == "," and "," not in text:
        found.pop(",", None)
    amounts = set(found.values())
    return amounts.pop() if len(amounts) == 1 else None


def decimals(amount: Decimal) -> int:
    return len(f"{amount:f}".partition(".")[2].rstrip("0"))


def in_units(amount: Decimal, places: int) -> int:
    """Convert an amount with at most `places` decimals into whole steps of 10^-places."""
    numerator, denominator = amount.as_integer_ratio()
    return int(numerator * 10**places // denominator)

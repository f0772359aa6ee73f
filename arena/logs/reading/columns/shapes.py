"""The shapes that a log may have, and the `--columns` flag.

A shape is a tuple of roles, such as `round`, `buyer` and `item`. A column has a role if that is its
heading, or if `--columns` maps the role to its heading.
"""

import shlex
from collections.abc import Container, Mapping, Sequence

from arena.logs.reading.columns.cells import folded
from arena.support import InputError, brief, unknown_name

Shape = tuple[str, ...]

WINS: Shape = ("round", "buyer", "won")
ITEMS: Shape = ("round", "buyer", "item")
CONTESTS: Shape = ("winner", "loser")
SIDES: Shape = ("a", "b", "winner")
SCORES: Shape = ("a", "b", "score_a", "score_b")
PLACES: Shape = ("round", "buyer", "place")
POINTS: Shape = ("round", "buyer", "score")
CLAIMS: Shape = ("round", "buyer", "item", "won")
MATRIX: Shape = ()
PRICES: Shape = ("round", "item", "price")
OFFERS: Shape = ("round", "item", "copies")

HEADED = (WINS, ITEMS, CONTESTS, SIDES, SCORES, PLACES)
PAIRED = (CONTESTS, SIDES, SCORES)
# The optional roles in a log of contests, each with the headings that are recognized unmapped.
OPTIONAL = {"count": ("count", "freq", "frequency"), "draw": ("draw",)}

# The roles that may be mapped although they are part of no shape of a log.
EXTRA_ROLES = (*OPTIONAL, "turn", "price", "copies")

_SHAPE_ROLES = (role for shape in (*HEADED, POINTS) for role in shape)
_ROLES = tuple(dict.fromkeys([*_SHAPE_ROLES, *EXTRA_ROLES]))
# An empty heading for one of these roles says that the log has no such column.
_MAY_BE_ABSENT = (*OPTIONAL, "round", "won", "turn")
# These roles may be read from several columns, joined with `+`.
_JOINABLE = ("round", "buyer", "item")
# These roles put people in order. A minus sign before the heading reverses it.
ORDERING = ("place", "score", "score_a", "score_b", "turn")


def parse_columns(text: str | None) -> dict[str, str]:
    """Parse `buyer=advertiser,won=shown` into a dict. A heading may contain commas."""
    columns: dict[str, str] = {}
    if not text:
        return columns
    ours = None
    for pair in text.split(","):
        if "=" in pair:
            ours, _, theirs = pair.partition("=")
            columns[ours] = theirs
        elif ours is not None and pair.strip():
            columns[ours] += f",{pair}"
        else:
            raise InputError(f"--columns takes pairs such as buyer=advertiser, not {brief(pair)}")
    return columns


def checked_columns(columns: Mapping[str, str]) -> dict[str, str]:
    """Return the mapping with its roles normalized, or raise an InputError if it is malformed."""
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must be a dict such as {{'buyer': 'ad'}}, not {brief(columns)}")
    checked = {}
    for name, heading in columns.items():
        if (role := folded(str(name))) not in _ROLES:
            raise unknown_name("column", name, _ROLES)
        checked[role] = "" if heading is None else str(heading).strip()
        if not checked[role] and role not in _MAY_BE_ABSENT:
            raise InputError(f"--columns takes pairs such as buyer=advertiser, not '{role}='")
    return checked


def fitting(
    shapes: Sequence[Shape], columns: Mapping[str, str], headings: Sequence[str]
) -> list[Shape]:
    """The shapes that have all their columns among these headings."""
    present = set(map(folded, headings))

    def has(role: str) -> bool:
        if columns.get(role) == "":
            return role == "round"  # Only the round can be done without.
        return present.issuperset(map(folded, headings_of(role, columns, present)))

    return [shape for shape in shapes if all(map(has, shape))]


def headings_of(role: str, columns: Mapping[str, str], present: Container[str]) -> list[str]:
    """Return the headings that a role is read from: several if joined, as in `season+race`.

    `present` holds the table's headings, `folded`.
    """
    heading = columns.get(role, role)
    if folded(heading) in present:
        return [heading]
    if role in ORDERING and heading[1:] and heading[0] in "-\u2212":
        return [heading[1:]]
    return heading.split("+") if role in _JOINABLE else [heading]


def columns_flag(columns: Mapping[str, str]) -> str:
    """Return the `--columns` flag for a mapping, quoted for a shell."""
    pairs = (f"{role}={' '.join(heading.split())}" for role, heading in columns.items())
    return f"--columns {shlex.quote(','.join(pairs))}"

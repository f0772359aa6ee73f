"""A match as one web page, which needs no network and no other file."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Sequence
from html import escape
from string import Template
from typing import NamedTuple

from arena.match.verify import Recording
from arena.support import html
from arena.support.text import printable
from arena.views.board.wording import GLOSSARY
from arena.views.pages.assets import asset
from arena.views.pages.replay_data import replay_data

_LEGEND = GLOSSARY | {
    "the diagram": "An arrow means 'is ahead of'. Those who came in this round are blue.",
    "possible places": "Her place in the hidden order is in this range. Place 1 chooses first.",
    "the curve": "The bits left after each round, with a red mark under each mistake. Drag on it.",
    "← →": "Go to the previous or next round. Page Up and Page Down go 100 rounds.",
    "m M, b B": "Go to the next or previous mistake, or blunder.",
    "Home, End": "Go to the first or last round. For any other, type its number and Enter.",
    "c": "Go to the next round of a lie's core.",
}


class Link(NamedTuple):
    text: str
    address: str


def replay_page(
    recording: Recording,
    seconds: float,
    setting: str,
    notes: Sequence[str] = (),
    back: Link | None = None,
) -> str:
    """Return the page. `seconds` is as for `replay_data`.

    `setting` says what was played. It goes under the title, followed by the `notes`.
    """
    script = asset("order_diagram.js", "replay.js")
    # The page's content security policy lets the browser run only the script with this hash.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # With every "<" written as an escape, no name can end the element that holds the data.
    data = json.dumps(replay_data(recording, seconds), separators=(",", ":"))
    data = data.replace("<", "\\u003c")
    summary = [f"{setting}: {recording.audit.verdict}.", *notes]
    back_link = ""
    if back:
        back_link = html.element("a", f"← {back.text}", f' href="{escape(back.address)}"')
    return Template(asset("replay.html")).substitute(
        title=escape(printable(recording.title)),
        back=back_link,
        summary="\n".join(html.element("p", line, ' class="quiet"') for line in summary),
        legend="\n".join(
            html.element("dt", term) + html.element("dd", meaning)
            for term, meaning in _LEGEND.items()
        ),
        style=asset("style.css", "replay.css"),
        data=data,
        script=script,
        script_hash=f"sha256-{digest}",
    )

"""What the viewer's marks, words and keys mean. It is shown on `?`."""

from __future__ import annotations

from rich.text import Text

from arena.views.board.wording import GLOSSARY
from arena.views.terminal.text_width import fitted, wrapped

_MARKS = {
    "A → B": "A is proved to be ahead of B. Only the arrows say who is ahead.",
    "{B, C}": "Both of them. Neither is proved to be ahead of the other.",
    "·━━━· 2–4": "Her place in the order is from 2 to 4. Place 1 chooses first.",
    "tea > jam": "She is proved to prefer tea to jam.",
    "✗": "Her result was predicted wrongly.",
}
_KEYS = {
    "← →": "The previous or next round. Page Up and Page Down go 100 rounds.",
    "m M, b B": "The next or previous mistake, or blunder. c visits a lie's core.",
    "g G": "The first or last round. For any other, type its number and Enter.",
}
_TERM_WIDTH = 11


def legend_lines(width: int) -> list[Text]:
    lines = []
    for section in (_MARKS, GLOSSARY, _KEYS):
        lines.append(Text())
        for term, meaning in section.items():
            first, *others = wrapped(meaning, width - _TERM_WIDTH, most=len(meaning))
            lines.append(Text.assemble(fitted(term, _TERM_WIDTH, "bold cyan"), first))
            lines += [Text(" " * _TERM_WIDTH) + line for line in others]
    return lines[1:]

"""python docs/picture.py: plays a match, and saves the viewer's screen as docs/replay.svg."""

import io
import json
import tempfile
import time
from contextlib import chdir, redirect_stdout
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import TerminalTheme

from arena.cli.app import run
from arena.knowledge.background import Background
from arena.match.verify import read_recording
from arena.views.replay_viewer import Viewer

WORLD = {
    "format": "arena-world",
    "version": 1,
    "game": "unit-demand",
    "buyers": 7,
    "items": 4,
    "order": [2, 0, 5, 1, 6, 3, 4],
    "preferences": [
        *([0, 1, 2, 3], [1, 0, 3, 2], [0, 2, 1, 3], [3, 1, 0, 2]),
        *([2, 0, 1, 3], [0, 3, 2, 1], [1, 2, 3, 0]),
    ],
    "buyer_names": ["Ada", "Bo", "Cy", "Dara", "Eli", "Fay", "Gus"],
    "item_names": ["tea", "jam", "figs", "rye"],
}
MATCH = "match consistent random --world world.json --rounds 27 --seed 3"
KEYS = "mmmmm"
WIDTH, HEIGHT = 80, 20

_COLOURS = [
    *((13, 17, 23), (255, 123, 114), (86, 211, 100), (227, 179, 65)),
    *((121, 192, 255), (210, 168, 255), (86, 194, 221), (230, 237, 243)),
]
_THEME = TerminalTheme(_COLOURS[0], _COLOURS[-1], _COLOURS)
# Rich's own frame asks a server for its font. At this size, blocks and lines fill their cells.
_FRAME = """<svg viewBox="0 0 {width} {height}" xmlns="http://www.w3.org/2000/svg">
<style>
.{unique_id}-matrix {{ font: 21px "DejaVu Sans Mono", Menlo, Consolas, monospace; }}
.{unique_id}-title {{ font: 17px "DejaVu Sans Mono", Menlo, Consolas, monospace; }}
{styles}
</style>
<defs>{lines}</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})" class="{unique_id}-matrix">{matrix}</g>
</svg>
"""


def screen():
    """The viewer's lines after KEYS, once it has worked everything out."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder), redirect_stdout(io.StringIO()):
        Path("world.json").write_text(json.dumps(WORLD), "utf-8")
        run([*MATCH.split(), "--no-record", "--transcript", "match.jsonl"])
        recording = read_recording("match.jsonl")
    with Background(recording) as known:
        viewer = Viewer(recording, known)
        for key in KEYS:
            viewer.press(key)
        while viewer.lines(WIDTH, HEIGHT) and known.is_busy:
            time.sleep(0.01)
        return viewer.lines(WIDTH, HEIGHT)


def picture():
    console = Console(file=io.StringIO(), width=WIDTH, record=True)
    console.print(*screen(), sep="\n")
    return console.export_svg(
        title="arena replay match.jsonl",
        theme=_THEME,
        code_format=_FRAME,
        font_aspect_ratio=0.632,
        unique_id="replay",
    )


if __name__ == "__main__":
    Path(__file__).with_name("replay.svg").write_bytes(picture().encode())

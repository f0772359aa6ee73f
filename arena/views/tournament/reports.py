"""Makes a report's files, and writes them.

Matplotlib and Jinja are loaded only then, with an error if they are missing. Each folder gets a
list of the files that were written there, so that a later report replaces no others.
"""

import hashlib
import json
import re
import shutil
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from arena.plugins import Role
from arena.support import FileError, InputError, check_format, write_whole
from arena.support.textfile import parse_object
from arena.tournament.standings.ranking import Board
from arena.views.pages.rendering import rendered
from arena.views.tournament import standings_text

PICTURES = ("svg", "png", "pdf")

LIST_NAME = ".arena-report.json"

_DRAFTS = ".arena-drafts"
_FORMAT, _VERSION = "arena-report", 1
_PLOT_NAME = re.compile(r"\d{2,}-[\w+-]*-(heat|growth)\.(svg|png|pdf)")
_PAGE_SIGNATURE = b'<meta name="generator" content="arena">'
_PLOT_SIGNATURE = re.compile(rb'Matplotlib|<g id="figure_1">')
_LINK = re.compile(r'<a href="([^"]+)"')

PlayerName = tuple[Role, str]

INDEX = "index.html"
PAGE_NAME = re.compile(r"index\.html|(replay-)?(learner|adversary)-[a-z0-9-]*\.html")
_LONGEST_NAME = 60


@contextmanager
def needing_plots(what: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        cure = 'in arena\'s folder, pip install ".[plot]"'
        raise InputError(f'{what} needs the extra "plot": {cure}') from None


def picture_format(plot: Path) -> str:
    """Return the format that the name of a plot's file asks for, or raise InputError."""
    if (ending := plot.suffix.lower()[1:]) not in PICTURES:
        raise InputError(f"the plot must end in .svg, .png or .pdf, unlike {plot}")
    return ending


def require_plots() -> None:
    with needing_plots("a report"):
        import_module("jinja2")
        import_module("arena.views.tournament.plots")


def report_format(output: Path) -> str:
    """Return the file's ending. A report that cannot be made is refused before any work is done."""
    require_plots()
    ending = output.suffix.lower()[1:]
    if ending not in ("", "html", "htm", *PICTURES):
        raise InputError(f"the report must end in .html, .svg, .png or .pdf, not in .{ending}")
    return ending


def report_content(boards: Sequence[Board], output: Path) -> bytes:
    """Return a page or, if the file's ending is a picture's, all the plots as one picture."""
    ending = report_format(output)
    from arena.views.tournament.plots import plots_of, render

    return render(plots_of(boards), ending) if ending in PICTURES else page(boards).encode()


def page(boards: Sequence[Board], pages: Mapping[PlayerName, str] | None = None) -> str:
    """Return the page. In a site, `pages` has the address of each player's own page."""
    from arena.views.tournament.plots import plots_of, render

    names = (board.setting.game.name for board in boards)
    games: dict[str, Any] = {name: {"name": name, "boards": [], "growth": []} for name in names}
    for at, plot in enumerate(plots_of(boards)):  # They start with each board's heat map, in order.
        svg = render([plot], "svg").decode()
        picture = svg[svg.index("<svg") :]
        if plot.kind == "growth":
            games[plot.game]["growth"].append(picture)
        else:
            games[plot.game]["boards"].append((boards[at], picture))
    matches = sum(standing.matches for board in boards for standing in board.learners)
    return rendered(
        "report.html",
        pages=pages or {},
        games=list(games.values()),
        figures=standings_text,
        has_counting_bound=any(map(standings_text.counting_text, boards)),
        legend=standings_text.legend(boards),
        matches=f"{matches:,}",
    )


class Written(NamedTuple):
    """A file as arena wrote it. Once its content differs, it is the user's."""

    name: str
    sha256: str
    anonymous: bool


def plot_files(boards: Sequence[Board], folder: Path, file_format: str) -> dict[Path, bytes]:
    """Return a file for each plot."""
    from arena.views.tournament.plots import plots_of, render

    files = {}
    for number, plot in enumerate(plots_of(boards), 1):
        game = re.sub(r"[^\w+-]+", "-", plot.game)[:80]  # Its options may hold any character.
        name = f"{number:02}-{game}-{plot.kind}.{file_format}"
        files[folder / name] = render([plot], file_format)
    return files


class ReportFiles:
    """The folder of a report's site and that of its plots. It may have either, both or neither."""

    def __init__(self, site: Path | None, plots: Path | None, is_anonymous: bool) -> None:
        self._site, self._plots = (folder and folder.resolve() for folder in (site, plots))
        self._is_anonymous = is_anonymous
        for folder, what in ((site, "a site needs"), (plots, "the plots need")):
            if folder and folder.exists() and not folder.is_dir():
                raise FileError(folder, None, f"this is a file, and {what} a folder")

    def check(self, paths: Collection[Path]) -> dict[Path, list[Written]]:
        """Refuse to replace a user's file with one of these, or to leave names beside them.

        Returns:
            For each folder that the report may change, the files there that are arena's.
        """
        targets = set(map(_located, paths))
        owned = {folder: _owned(folder) for folder in self._folders()}
        for folder, ours in owned.items():
            names = {each.name for each in ours}
            for path in _contents(folder):
                if path.name not in names:
                    self._check_stranger(path, targets)
        return owned

    def _folders(self) -> Iterator[Path]:
        yield from filter(None, (self._site, self._plots))
        if self._site and self._is_anonymous:  # Its subfolders get published with it.
            yield from _subfolders(self._site)

    def _check_stranger(self, path: Path, targets: set[Path]) -> None:
        """Raise an error if a file that is not on the list stands in the report's way."""
        # Some systems ignore the case of a file's name.
        if path in targets or path.with_name(path.name.lower()) in targets:
            is_unlisted = not (path.parent / LIST_NAME).exists()
            if self._is_replaced(path) and not (is_unlisted and _is_a_plot(path)):
                what = "page" if path.suffix == ".html" else "plot"
                cause = f"arena did not write this {what}, or it has been changed since"
                raise FileError(path, None, f"{cause}; move it, or name another folder")
        elif self._is_anonymous and self._site and path.is_relative_to(self._site):
            if path.is_symlink() or not path.is_dir():
                cause = f"it holds {path.name}, and an anonymous site needs a folder of its own"
                raise FileError(path.parent, None, cause)
        elif self._is_anonymous and (_is_a_plot(path) or _is_a_page(path)):
            cause = "this may show names, and an anonymous report would leave it beside its own"
            raise FileError(path, None, f"{cause}; move it, or name another folder")

    def _is_replaced(self, path: Path) -> bool:
        """Say whether a file is of a kind that this report writes anew in that folder."""
        kinds = ((self._site, PAGE_NAME), (self._plots, _PLOT_NAME))
        return any(path.parent == at and name.fullmatch(path.name.lower()) for at, name in kinds)

    def write(self, contents: Mapping[Path, bytes]) -> None:
        """Put these files in place of the earlier report, once all of them are on the disk."""
        owned = self.check(contents)
        new: dict[Path, dict[str, bytes]] = {folder: {} for folder in owned}
        elsewhere = {}
        for path, content in contents.items():
            if (home := _located(path).parent) in new:
                new[home][path.name] = content
            else:
                elsewhere[path] = content
        folders = [folder for folder in owned if owned[folder] or new[folder]]
        try:
            for folder in folders:
                (folder / _DRAFTS).mkdir(parents=True, exist_ok=True)
                for name, content in new[folder].items():
                    (folder / _DRAFTS / name).write_bytes(content)
            for path, content in elsewhere.items():
                write_whole(path, content)
            for folder in folders:
                self._replace(folder, owned[folder], new[folder])
        except OSError as error:
            raise FileError.cannot_be("written", folder, error) from None
        finally:
            for folder in owned:
                shutil.rmtree(folder / _DRAFTS, ignore_errors=True)

    def _replace(self, folder: Path, earlier: list[Written], new: Mapping[str, bytes]) -> None:
        listed = [Written(name, _digest(new[name]), self._is_anonymous) for name in new]
        _save_list(folder, earlier + listed)  # If we are stopped now, both are known as ours.
        for name in new:
            (folder / _DRAFTS / name).replace(folder / name)
        for each in earlier:
            if each.name in new:
                continue
            if self._is_replaced(folder / each.name) or (self._is_anonymous and not each.anonymous):
                (folder / each.name).unlink()
            else:
                listed.append(each)
        _save_list(folder, listed)


def _located(path: Path) -> Path:
    return path.parent.resolve() / path.name


def _contents(folder: Path) -> list[Path]:
    """Return what a folder holds, apart from hidden files such as `.git`."""
    return sorted(path for path in folder.glob("*") if not path.name.startswith("."))


def _subfolders(folder: Path) -> Iterator[Path]:
    for path in _contents(folder):
        if path.is_dir() and not path.is_symlink():
            yield path
            yield from _subfolders(path)


def _digest(content: bytes) -> str:
    """Git may change the ends of a page's lines, and that is no edit of the user's."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _save_list(folder: Path, files: list[Written]) -> None:
    keys = {"format": _FORMAT, "version": _VERSION, "files": [each._asdict() for each in files]}
    write_whole(folder / LIST_NAME, json.dumps(keys, indent=1).encode())


def _owned(folder: Path) -> list[Written]:
    """Return the files in a folder that are just as arena wrote them."""
    if not (path := folder / LIST_NAME).exists():
        return [Written(p.name, _digest(p.read_bytes()), False) for p in _linked_pages(folder)]
    try:
        keys = parse_object(path.read_text("utf-8", "replace"))
        check_format(keys, _FORMAT, _VERSION)
        listed = {Written(**each) for each in keys["files"]}
    except (InputError, KeyError, TypeError) as error:
        cause = f"this list of a report's files cannot be read ({error}); name another folder"
        raise FileError(path, None, cause) from None
    # Going by the folder's own contents, no name on the list can lead outside it.
    names = {each.name for each in listed}
    files = (file for file in _contents(folder) if file.name in names and file.is_file())
    present = {(file.name, _digest(file.read_bytes())) for file in files}
    return sorted(each for each in listed if (each.name, each.sha256) in present)


def _linked_pages(folder: Path) -> list[Path]:
    """Return the pages of a site that has no list: those to which links lead from its index.

    A copy that the user saved under another name has the signature too, but no link leads to it.
    """
    pages = [folder / INDEX] if _is_a_page(folder / INDEX) else []
    for page in pages:  # The list grows as the loop runs.
        names = set(filter(PAGE_NAME.fullmatch, _LINK.findall(page.read_text("utf-8", "replace"))))
        pages += filter(_is_a_page, sorted({folder / name for name in names}.difference(pages)))
    return pages


def _is_a_page(path: Path) -> bool:
    if path.suffix.lower() not in (".html", ".htm") or not path.is_file():
        return False
    with path.open("rb") as file:
        return _PAGE_SIGNATURE in file.read(500)


def _is_a_plot(path: Path) -> bool:
    is_named_so = _PLOT_NAME.fullmatch(path.name) and path.is_file()
    return bool(is_named_so and _PLOT_SIGNATURE.search(path.read_bytes()))


def page_names(players: Iterable[PlayerName]) -> dict[PlayerName, str]:
    """Give each player a file name that resembles its own name, and is valid on any system."""
    stems = {}
    for role, name in players:
        plain = re.sub(r"[^a-z0-9]+", "-", name.lower().removeprefix(f"{role} "))
        stems[role, name] = f"{role}-{plain[-_LONGEST_NAME:].strip('-')}"
    uses = Counter(stems.values())
    for (role, name), stem in stems.items():
        if uses[stem] > 1 or stem == f"{role}-":
            digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()
            stems[role, name] = f"{stem.rstrip('-')}-{digest[:8]}"
    return {player: f"{stem}.html" for player, stem in stems.items()}

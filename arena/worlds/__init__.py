"""Reads a hidden world from a PrefLib, CATS or DIMACS file, or from our own JSON."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from arena.support import FileError, Generator, InputError, derive_seed, read_lines
from arena.support.textfile import MAX_LINE_LENGTH, NotJSON, parse_object
from arena.worlds.formats import LegacyPrefLib, PrefLib, read_cats, read_dimacs, read_world_json
from arena.worlds.scenario import WorldFile


def read_world_file(
    path: Path, seed: int, sample: bool = False, game: str | None = None
) -> WorldFile:
    """Read the world in a file. The seed breaks ties, and draws the order if the file has none.

    With `sample`, the buyers are also shuffled, so that the first few are a random sample. `game`
    is the value of `--game`, which is needed if the file names a rule that is not installed.
    """
    from numpy.random import default_rng

    file = _read(path, default_rng(derive_seed(seed, "world")), sample, game)
    return file.shuffled(default_rng(derive_seed(seed, "sample"))) if sample else file


def _read(path: Path, rng: Generator, sample: bool, game: str | None) -> WorldFile:
    lines = ((number, line.strip()) for number, line in read_lines(path) if line.strip())
    number, first = next(lines, (0, ""))
    if not first:
        raise FileError(path, None, "the file is empty")
    lines = (line for line in chain([(number, first)], lines))
    if first.startswith("{"):
        return _read_json(path, lines, game)

    def texts() -> Iterator[str]:
        nonlocal number
        for number, line in lines:  # noqa: B007 (an error below names the line)
            yield line

    # The first line identifies the format, because CATS files have no suffix of their own.
    readers: dict[str, Callable[[Iterable[str]], WorldFile]] = {
        r"#": PrefLib(path.suffix.lower(), rng, sample).read,
        r"\d+[,\s]*$": LegacyPrefLib(path.suffix.lower(), rng, sample).read,
        r"%|(goods|bids|dummy)\s": read_cats,
        r"[cpe](\s|$)": partial(read_dimacs, rng=rng),
    }
    for opening, read in readers.items():
        if re.match(opening, first, re.IGNORECASE):
            try:
                return read(texts())
            except FileError:
                raise
            except InputError as error:
                raise FileError(path, number, error) from None
    raise FileError(path, number, "this is no PrefLib, CATS, DIMACS or JSON world")


def _read_json(path: Path, lines: Iterable[tuple[int, str]], game: str | None) -> WorldFile:
    numbers, parts, length = [], [], 0
    for number, line in lines:
        length += len(line) + 8  # The extra 8 also limits a file of very many short lines.
        if length > 2 * MAX_LINE_LENGTH:
            raise FileError(path, number, f"a world has at most {2 * MAX_LINE_LENGTH:,} characters")
        numbers.append(number)
        parts.append(line)
    try:
        return read_world_json(parse_object("\n".join(parts)), game)
    except NotJSON as error:
        raise FileError(path, numbers[error.line - 1], error) from None
    except InputError as error:
        raise FileError(path, None, error) from None

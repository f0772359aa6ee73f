"""`arena new`"""

import shlex
from typing import Annotated

from typer import Argument, Option

from arena.cli.flags import game_of
from arena.plugins.scaffold import write_plugin


def command(
    role: Annotated[
        str, Argument(metavar="learner|adversary|game|mechanism", help="Which kind of plugin.")
    ],
    name: Annotated[str, Argument(metavar="NAME", help="Such as my-idea.")],
    package: Annotated[
        bool, Option("--package", help="Write an installable package, with a test.")
    ] = False,
    game: Annotated[
        str | None, Option("--game", metavar="NAME", help="What a player plays: single-item.")
    ] = None,
) -> None:
    """Write a working plugin to start from.

    Example: arena new adversary my-idea
    """
    paths = write_plugin(role, name, package, game_of(game))
    plugin = name if package else paths[0].name
    players = f"{plugin} merge-sort" if role == "learner" else f"levels {plugin}"
    flag = "" if game in (None, "single-item") else f" --game {shlex.quote(str(game))}"
    if flag:
        players = f"{plugin} random" if role == "learner" else f"consistent {plugin}"
    print(f"Wrote {', '.join(map(str, paths))}. Try:")
    if package:
        print(f"  pip install -e ./{name}")
    if role in ("game", "mechanism"):
        print(f"  arena check {plugin}\n  arena match halving hunt --game {plugin}")
        print(f"  arena solve --game {plugin}")
    else:
        print(f"  arena match {players}{flag}\n  arena check {plugin}{flag}")
        print(f"  arena stress {plugin}{flag}")

"""The output of `arena solve`."""

from typing import Any

from arena.beliefs.listed.known_values import Solution
from arena.beliefs.sizes import count_worlds, worlds_in_words
from arena.game.game import Game
from arena.support.tables import Table
from arena.support.text import counted, printable


def solution_json(game: Game, solution: Solution | None) -> dict[str, Any]:
    """Return one game's figures. They are null if it was too large to solve."""
    if solution is None:
        return game.to_json() | {"worlds": None, "behaviours": None, "value": None}
    return game.to_json() | {"worlds": count_worlds(game)} | solution._asdict()


def show_solution(game: Game, solution: Solution) -> None:
    mistakes = counted(solution.value, "mistake")
    behaviours = counted(solution.behaviours, "behaviour")
    print(f"{printable(game)}: the value is {solution.value}")
    print(f"An adversary can force {mistakes}, and a learner can avoid any more.")
    print(f"Queries tell apart {behaviours} among {counted(count_worlds(game), 'world')}.")


def show_table(solutions: dict[Game, Solution | None]) -> None:
    rows = []
    for game, solution in solutions.items():
        figures = (
            [f"{solution.behaviours:,}", str(solution.value)] if solution else ["", "too large"]
        )
        rows.append([game, worlds_in_words(game), *figures])
    print("\n".join(Table(["game", "worlds", "behaviours", "value"], rows, left=[0]).lines()))

"""The results of an analysis as plain data, with buyers and items by name."""

from __future__ import annotations

from typing import Any

from arena.logs.analysis import Analysis
from arena.logs.fewest_items import item_count
from arena.worlds.native import world_text


def fitted_order(analysis: Analysis) -> list[str]:
    return [analysis.log.names.buyers[buyer] for buyer in analysis.world.order]


def fitted_preferences(analysis: Analysis) -> dict[str, list[Any]]:
    names, facts, world = analysis.log.names.buyers, analysis.proofs.facts, analysis.world
    return {names[buyer]: facts[buyer].fitted(world) for buyer in world.order}


def proved_facts(analysis: Analysis) -> dict[str, Any]:
    names, proofs, order = analysis.log.names.buyers, analysis.proofs, analysis.world.order
    return {
        "ahead": [[names[earlier], names[later]] for earlier, later in proofs.direct_pairs(order)],
        "preferences": {names[buyer]: proofs.facts[buyer].proved() for buyer in order},
        "complete": proofs.complete,
    }


def fewest_items_json(analysis: Analysis) -> dict[str, Any]:
    assert analysis.fewest_items is not None
    world, lower_bound = analysis.fewest_items
    names = analysis.log.names.buyers
    return {
        "count": item_count(world),
        "proved": lower_bound >= item_count(world),
        "at_least": lower_bound,
        "bundles": {names[buyer]: list(world.preferences[buyer]) for buyer in world.order},
    }


def explanation_json(analysis: Analysis) -> dict[str, Any]:
    """Return the object that `arena explain --json` prints."""
    log = analysis.log
    # The ranking comes first, because the search for a fit gets what it leaves of the budget.
    ranking = analysis.ranking
    keys = {
        "game": analysis.game.to_json(),
        "items": list(log.names.items),
        "rounds": len(log.rounds),
        "consistent": analysis.consistent,
        "contradiction": _contradiction_json(analysis),
        "unexplained": list(analysis.unexplained),
        "fewest_proved": analysis.fewest_proved,
        "unexplained_at_least": analysis.least,
        "order": fitted_order(analysis),
        "preferences": fitted_preferences(analysis),
        "proved": proved_facts(analysis),
        "ranking": ranking,
        "strictness": analysis.strictness,
        "left_out": dict(log.left_out),
    }
    if analysis.fewest_items:
        keys["fewest_items"] = fewest_items_json(analysis)
    return keys


def world_file(analysis: Analysis) -> bytes:
    """Return the fitted world as the content of a world file."""
    return world_text(analysis.game, analysis.world, analysis.log.names).encode()


def _contradiction_json(analysis: Analysis) -> dict[str, Any] | None:
    first = analysis.contradiction
    if first is None:
        return None
    return {
        "round": first.round,
        "core": list(first.core),
        "lines": list(first.lines),
        "message": first.message,
    }

"""The results of an analysis as plain data in the user's names, with the cautions that go first."""

from typing import Any

from arena.logs.analysis import Analysis
from arena.logs.contradiction import pick_json
from arena.logs.fewest_items import item_count
from arena.support import counted, cut_short_json
from arena.worlds.formats import world_text

_FEWEST_BUYERS = 10  # In a smaller log, she can see for herself who returns.
_FEWEST_VISITS = 2
# A fit is poor if it leaves more than one round in so many unexplained. Upsets are expected among
# contests, and have a model of their own.
_POOR_FIT, _POOR_FIT_OF_CONTESTS = 5, 3


def fitted_order(analysis: Analysis) -> list[str]:
    return [analysis.log.names.buyers[buyer] for buyer in analysis.world.order]


def fitted_preferences(analysis: Analysis) -> dict[str, list[Any]]:
    names, facts, world = analysis.log.names.buyers, analysis.proofs.facts, analysis.world
    return {names[buyer]: facts[buyer].fitted(world) for buyer in world.order}


def proved_facts(analysis: Analysis) -> dict[str, Any]:
    names, proofs, order = analysis.log.names.buyers, analysis.proofs, analysis.world.order
    ahead = [[names[earlier], names[later]] for earlier, later in proofs.direct_pairs(order)]
    preferences = {names[buyer]: proofs.facts[buyer].proved() for buyer in order}
    return {"ahead": ahead, "preferences": preferences, "complete": proofs.complete}


def fewest_items_json(analysis: Analysis) -> dict[str, Any]:
    assert analysis.fewest_items is not None
    world, lower_bound = analysis.fewest_items
    names = analysis.log.names.buyers
    count = item_count(world)
    bundles = {names[buyer]: list(world.preferences[buyer]) for buyer in world.order}
    return {
        "count": count,
        "proved": lower_bound >= count,
        "at_least": lower_bound,
        "bundles": bundles,
    }


def unexplained_picks(analysis: Analysis, most: int | None = None) -> list[dict[str, Any]]:
    """In a log with known turns, describe the first `most` picks that go against the fit."""
    indices = analysis.unexplained_indices[:most]
    return [pick_json(analysis.log, index, analysis.game, analysis.world) for index in indices]


def notes_json(analysis: Analysis) -> dict[str, Any]:
    """Return the keys that `explain` and `predict` both print about the log itself."""
    reading = {"left_out": dict(analysis.log.left_out), "assumed": list(analysis.log.assumed)}
    return reading | {"cautions": cautions(analysis)}


def explanation_json(analysis: Analysis) -> dict[str, Any]:
    """Return the object that `arena explain --json` prints."""
    log = analysis.log
    keys = {
        "game": analysis.game.to_json(),
        "items": list(log.names.items),
        "rounds": len(set(log.labels)) if log.has_turns else len(log.rounds),
        "consistent": analysis.consistent,
        "contradiction": _contradiction_json(analysis),
        "unexplained": list(analysis.unexplained),
        "fewest_proved": analysis.fewest_proved,
        "unexplained_at_least": analysis.least,
        "order": fitted_order(analysis),
        "preferences": fitted_preferences(analysis),
        "proved": proved_facts(analysis),
        "ranking": analysis.ranking,
        "strictness": analysis.strictness,
        **notes_json(analysis),
    }
    if log.has_turns:
        keys["picks"] = len(log.rounds)
        keys["unexplained_picks"] = unexplained_picks(analysis)
    if analysis.fewest_items:
        keys["fewest_items"] = fewest_items_json(analysis)
    return keys | cut_short_json(analysis.cut_short)


def world_file(analysis: Analysis) -> bytes:
    """Return the fitted world as the content of a world file."""
    return world_text(analysis.game, analysis.world, analysis.log.names).encode()


def _contradiction_json(analysis: Analysis) -> dict[str, Any] | None:
    first = analysis.contradiction
    if first is None:
        return None
    place = {"round": first.round, "core": list(first.core), "lines": list(first.lines)}
    return place | {"message": first.message}


def cautions(analysis: Analysis) -> list[str]:
    """Return a sentence or two for each reason to expect little from this log."""
    found = [_hardly_recurring(analysis), _poor_fit(analysis)]
    return [caution for caution in found if caution]


def _hardly_recurring(analysis: Analysis) -> str | None:
    visits = [won + lost for won, lost in analysis.log.records]
    if len(visits) < _FEWEST_BUYERS or sum(visits) >= _FEWEST_VISITS * len(visits):
        return None
    return (
        f"Buyers hardly recur: {visits.count(1):,} of {len(visits):,} come only once."
        " arena learns about a buyer when she returns, so it can say little about this log."
    )


def _poor_fit(analysis: Analysis) -> str | None:
    log, missed = analysis.log, analysis.fit.cost
    if missed * (_POOR_FIT_OF_CONTESTS if analysis.has_upsets else _POOR_FIT) <= len(log.rounds):
        return None
    fit = "The best fit" if analysis.fewest_proved else "The best fit found"
    share = f"{len(log.rounds) - missed:,} of {counted(len(log.rounds), log.round_noun)}"
    if analysis.has_upsets:
        return f"{fit} explains only {share}. Upsets are so common that an order says little."
    fixed = "preferences" if log.has_turns else "priorities and preferences"
    return f"{fit} explains only {share}. Fixed {fixed} do not seem to describe this log."

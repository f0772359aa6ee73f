"""A blunder is a prediction that the earlier rounds had ruled out."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import arena
from arena import Game
from arena.match.transcript import Transcript
from tests.helpers import cli

GAMES = [Game("single-item", 4), Game("single-minded", 3), Game("unit-demand", 3, 2)]


@pytest.mark.parametrize("adversary", ["exam", "random", "merge-sort"])
@pytest.mark.parametrize("game", GAMES, ids=str)
def test_the_count_is_that_of_a_list_of_all_worlds(game, adversary):
    result = arena.play("guess", adversary, game, 1, 30, transcript="t")
    worlds, blunders = list(game.worlds()), 0
    for _, query, prediction, outcome, _ in Transcript(Path("t"), None):
        blunders += all(game.outcome(world, query) != prediction for world in worlds)
        worlds = [world for world in worlds if game.outcome(world, query) == outcome]
    assert result.blunders == result.to_json()["blunders"] == blunders
    assert cli("replay t").out.count("[BLUNDER]") == blunders


@pytest.mark.parametrize("game", GAMES, ids=str)
def test_another_outcome_is_none_only_if_all_worlds_agree(game):
    worlds = list(game.worlds())
    with arena.open_match("guess", game) as match:
        for query in list(game.queries()) * 2:
            guess = match.ask(query)
            other = match.another_outcome(query, guess)
            others = {game.outcome(world, query) for world in worlds} - {guess}
            assert other in others if others else other is None
            match.reveal(truth := guess if other is None else other)
            worlds = [world for world in worlds if game.outcome(world, query) == truth]


def test_the_standings_show_the_blunders_of_the_worst_match_and_an_older_store_shows_none():
    line = "tournament --learner guess --learner consistent --adversary exam --game single-item"
    line += " -n 5 --seeds 2 --in-process --db r.db --json"
    played = cli(line).json
    matches = [each for each in played["matches"] if each["learner"] == "guess"]
    worst = max((each["mistakes"], each["blunders"]) for each in matches)
    for keys in (played, cli(line).json, cli("leaderboard --db r.db --json").json):
        shown = [(row["worst"], row["blunders"]) for row in keys["standings"]]
        assert shown[0][1] == 0 and shown[1] == worst and worst[1] > 0
    with closing(sqlite3.connect("r.db")) as db:
        db.executescript("DROP INDEX matches_with_blunders; ALTER TABLE matches DROP blunders")
    standings = cli("leaderboard --db r.db --json").json["standings"]
    assert [row["blunders"] for row in standings] == [None, None]
    assert cli(line, "--fresh").json["standings"] == played["standings"]

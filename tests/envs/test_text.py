"""Episodes in words."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arena import Game, InputError, Outcome, Query, World
from arena.envs import TextEpisode
from tests.envs.reader import Reader
from tests.fixtures import mechanisms
from tests.helpers import cli, scripted

SMALL = [
    Game("single-item", 5),
    Game("single-item", 4, copies=2),
    Game("single-minded", 4),
    Game("single-minded", 3, 2),
    Game("single-minded-bundles", 3, 2, (2, 1)),
    Game("additive", 3, 2),
    Game("unit-demand", 3, 3),
    Game("unit-demand", 3, 2, opt_out=True),
    Game("additive-prices", 2, 2, 1, 2),
    Game("unit-demand-prices", 2, 2, 1, 3),
]


@pytest.mark.parametrize("game", SMALL, ids=str)
@pytest.mark.parametrize("adversary", ["exam", "random"])
def test_a_reader_who_reasons_from_the_text_alone_never_blunders(game, adversary):
    with TextEpisode(game, adversary, seed=1, rounds=25) as episode:
        reader, prompts = Reader(episode.rules), []
        while not episode.done:
            prompts.append(episode.prompt)
            assert episode.step(reader.reply(prompts)).invalid is None
    assert episode.blunders == 0 and episode.rounds >= 10


def answered(game, reply):
    """The step when all but the last buyer come, and the reply is given."""
    world = World(range(game.buyers), [range(game.items or 1)] * game.buyers)
    with TextEpisode(game, scripted(world, [Query(range(game.buyers - 1))])) as episode:
        return episode.step(reply)


@pytest.mark.parametrize(
    "reply",
    [
        "Ann:tea+jam, Cy:rice",
        "ann takes tea and jam, and cy gets rice.",
        "Bo is last, so the answer is not 'Bo: tea'.\n\n**ANSWER:** Ann: tea, jam; Cy: rice",
        "**Answer**: Ann -> tea & jam; Bo -> nothing; Cy -> rice\nI hope that this helps!",
        'Here it is:\n```json\n{"Ann": ["tea", "jam"], "Bo": [], "Cy": ["rice"]}\n```',
        "My prediction:\n- Ann: tea + jam\n- Bo gets nothing\n- Cy: rice",
        "Thinking it over.\n1. Ann takes the tea and the jam\n2. Cy takes rice",
        "<think>Ann: rice?</think><answer>Ann=tea+jam, Cy=rice</answer>",
        r"$\boxed{\text{Ann: tea+jam, Cy: rice}}$",
        "ANSWER: Bo:tea\nNo, wait.\nFinal answer: Ann:tea+jam,Cy:rice",
        "Ann gets tea and jam. Cy gets rice.",
        {0: [0, 1], 2: [2]},
    ],
)
def test_an_allocation_is_found_in_many_kinds_of_reply(reply):
    assert answered(Game("additive", 4, 3), reply).prediction == Outcome({0: [0, 1], 2: [2]})


@pytest.mark.parametrize(
    ("reply", "winners"),
    [
        ("Ann", {0}),
        ("I think Ann and Cy will win.", {0, 2}),
        ("Ann and Bo lose, Cy wins", {2}),
        ("Bo gets the item, Ann gets nothing", {1}),
        ("The winners are Bo and Cy", {1, 2}),
        ("Winner: Bo", {1}),
        ('["Ann", "Bo"]', {0, 1}),
        ("ANSWER: No one wins.", set()),
        ("[]", set()),
    ],
)
def test_winners_are_found_in_many_kinds_of_reply(reply, winners):
    assert answered(Game("single-minded", 4), reply).prediction == winners


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ("", "no answer"),
        ("ANSWER:", "no answer"),
        ("Ann does not win", "unknown buyer 'does'"),
        ("ANSWER: Ann or Bo", "unknown buyer 'or'"),
        ("ANSWER: Anne", "did you mean 'Ann'"),
        ("ANSWER: Dee", "Dee did not come"),
    ],
)
def test_an_unclear_reply_is_not_guessed_at(reply, cause):
    step = answered(Game("single-item", 4), reply)
    assert cause in step.invalid and step.mistake and step.blunder


WORDS = [
    "Ann",
    "Bo",
    "tea",
    "jam",
    ":",
    ",",
    "\n",
    "ANSWER:",
    "wins",
    "nothing",
    "-",
    "0",
    "{",
    ".",
]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=3)), st.sampled_from(SMALL[1:7]))
def test_no_reply_raises(words, game):
    step = answered(game, " ".join(words))
    assert (step.prediction is None) == (step.invalid is not None)


def test_the_text_is_the_same_in_two_worlds_that_answer_alike():
    game, texts = Game("unit-demand", 3, 2), set()
    for world in (World([0, 1, 2], [[0, 1]] * 3), World([2, 0, 1], [[0, 1], [1, 0], [1, 0]])):
        with TextEpisode(game, scripted(world, [Query([0, 1]), Query([0, 2])])) as episode:
            first = episode.prompt
            episode.step("Ann: jam")
            texts.add((episode.rules, first, episode.prompt))
    assert len(texts) == 1


def test_every_buyer_of_a_large_game_has_a_name_and_the_transcript_has_them():
    with TextEpisode(Game("unit-demand", 45, 14), transcript="t") as episode:
        assert "Uma2, Ann3" in episode.rules and "jam2" in episode.rules
        episode.step("nobody")
        name = episode.prompt.splitlines()[0].split("was: ")[1].split(":")[0]
    assert name in cli("replay t").out


def test_a_mechanism_is_declined_in_one_line():
    with pytest.raises(InputError, match="an episode in words cannot serve this game"):
        TextEpisode(Game(mechanisms.SecondPrice, 3))


def test_a_reply_can_be_read_without_playing_it():
    with TextEpisode(Game("single-item", 2), "merge-sort") as episode:
        assert episode.short_answer("Hm.\n**Answer:** bo wins!\nGood luck.") == "ANSWER: Bo"
        with pytest.raises(InputError, match="unknown buyer 'or'"):
            episode.short_answer("Ann or Bo")
        assert episode.rounds == 0
        episode.step("Bo")
        with pytest.raises(InputError, match="the episode is done"):
            episode.short_answer("Bo")

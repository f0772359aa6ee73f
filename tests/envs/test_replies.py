"""A model's reply is read as the answer that it gives, or refused. It is never read as another."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arena import Game, InputError, Outcome, Query
from arena.envs.text import read_reply
from arena.game.names import Names
from arena.human.notation import Notation

NAMES = Names(("Ann", "Bo", "Cy"), ("tea", "jam", "rice"))
WINNERS, ITEMS = Game("single-minded", 3, 3), Game("additive", 3, 3)
ALL_THREE = {"Ann": ["tea"], "Bo": ["jam"], "Cy": ["rice"]}


def read(game, reply):
    """The answer as `{buyer: items}` in names, or None if it is refused."""
    try:
        outcome = read_reply(Notation(game, NAMES), NAMES, reply, Query(range(3)))
    except InputError:
        return None
    assert isinstance(outcome, Outcome)
    return {NAMES.buyer(buyer): list(map(NAMES.item, items)) for buyer, items in outcome.items()}


@pytest.mark.parametrize(
    ("reply", "winners"),
    [
        ("ANSWER: Bo\n\nAnn loses.", "Bo"),
        ("ANSWER: Bo\r\n\r\nAnn and Cy lost to her in round 1.", "Bo"),
        ("ANSWER: Ann, Bo (Cy gets nothing)", "Ann Bo"),
        ("<think>So the answer is Ann. No, Bo beat her.</think>\nBo wins.", "Bo"),
        ("ANSWER: Ann\nNo, Bo beat her.</think>\nBo wins.", "Bo"),
        ("ANSWER: Bo\n\nAlternative prediction: Cy", "Bo"),
        ("ANSWER: Bo\n\nAlternative answer: Cy", "Bo"),
        ("ANSWER: Bo\nMy answer is based on round 1.", "Bo"),
        ("ANSWER: Bo\n\nBo wins because she beat Ann.", "Bo"),
        (r"\boxed{\textbf{Bo}}", "Bo"),
        ("Ann lost.\n\\[\n\\boxed{\\text{Bo}}\n\\]", "Bo"),
        ("ANSWER: _Bo_", "Bo"),
        ("Bo beat Ann, so the answer is Bo.", "Bo"),
        ("## Final answer\n\nBo", "Bo"),
        ('{"reasoning": "Ann lost", "answer": "Bo"}', "Bo"),
        ('{"Ann": true, "Bo": true, "Cy": false}', "Ann Bo"),
        ('{"Ann": null, "Bo": "item", "Cy": null}', "Bo"),
        ("Winners:\n- Ann\n- Bo", "Ann Bo"),
        ("ANSWER:\nAnn wins\nCy loses\nBo wins", "Ann Bo"),
        ("ANSWER: Bo wins, and the others lose.", "Bo"),
    ],
)
def test_the_winners_are_read(reply, winners):
    assert list(read(WINNERS, reply)) == winners.split()


@pytest.mark.parametrize(
    "reply",
    [
        json.dumps(ALL_THREE, indent=2),
        f"ANSWER:\n```json\n{json.dumps(ALL_THREE, indent=2)}\n```\nBo was a guess.",
        "ANSWER: Ann: tea\nBo: jam\nCy: rice\nReason: round 1",
        "ANSWER:\nAnn takes tea.\nBo takes jam.\nCy takes rice.",
        "<answer>\nAnn: tea\nBo: jam\nCy: rice\n</answer>",
    ],
)
def test_an_answer_of_several_lines_is_read_whole(reply):
    assert read(ITEMS, reply) == ALL_THREE


def test_null_is_nothing():
    assert read(ITEMS, '{"Ann": "tea", "Bo": [], "Cy": null}') == {"Ann": ["tea"]}


@pytest.mark.parametrize(
    ("game", "reply"),
    [
        (WINNERS, "Winners:\n- Ann\n- Bo\nLosers:\n- Cy"),
        (WINNERS, "Losers:\n- Cy"),
        (WINNERS, "<think>So the answer is Ann. No, Bo beat her."),
        (WINNERS, "<think>So the answer is Ann."),
        (WINNERS, "The answer is Ann.\nBut Bo beat her."),
        (WINNERS, "I do not think that the answer is Ann."),
        (WINNERS, "ANSWER: Ann\nWait, that is wrong."),
        (WINNERS, "ANSWER: Bo\nWrong answer: Cy"),
        (WINNERS, "ANSWER: Ann\nand Bo"),
        (WINNERS, "ANSWER:\nWinner: Ann\nWinner: Bo"),
        (WINNERS, "ANSWER: Bo, (Ann"),
        (WINNERS, "ANSWER: Bo, Ann loses"),
        (WINNERS, "ANSWER: Bo; Ann and Cy lose"),
        (WINNERS, "ANSWER: Bo wins, unless Ann loses"),
        (WINNERS, "ANSWER: Bo wins. Bo loses."),
        (WINNERS, "ANSWER: Ann loses"),
        (WINNERS, "ANSWER: 1"),
        (WINNERS, "<answer></answer>"),
        (WINNERS, "\\boxed{Ann}\nor else \\boxed{Bo}"),
        (ITEMS, "ANSWER:\n- Ann: tea\n- Bo: jam (a guess)\n- Cy: rice"),
        (ITEMS, "ANSWER:\n- Ann: tea\n  as in round 1\n- Bo: jam"),
        (ITEMS, "ANSWER: Ann takes tea.\n\nBo takes jam."),
        (ITEMS, "ANSWER: Ann takes tea.\nFinally, Bo takes jam."),
        (ITEMS, "ANSWER: Ann: tea\nBob: jam"),
        (ITEMS, "ANSWER: Ann: tea (jam)"),
        (ITEMS, "ANSWER: Ann wins, Bo wins, Cy wins"),
        (ITEMS, '{"Ann": 1, "Bo": 0}'),
    ],
)
def test_a_reply_that_could_be_misread_is_refused(game, reply):
    assert read(game, reply) is None


def entries(answer, gives=": ", plus="+"):
    return [buyer + (gives + plus.join(items) if items else "") for buyer, items in answer.items()]


def sentences(answer):
    parts = zip(entries(answer, " takes ", " and "), answer.values(), strict=True)
    return [part if items else f"{part} wins" for part, items in parts]


def losers(answer):
    return [f"{buyer} gets nothing" for buyer in NAMES.buyers if buyer not in answer]


def as_json(answer, indent=None):
    if not any(answer.values()):
        return json.dumps(list(answer), indent=indent)
    return json.dumps(dict.fromkeys(NAMES.buyers) | answer, indent=indent)


FORMS = [
    lambda answer: ", ".join(entries(answer)),
    lambda answer: "; ".join(entries(answer, " -> ", " & ")),
    lambda answer: " and ".join(f"**{entry}**" for entry in entries(answer)),
    lambda answer: ", ".join(entries(answer)) + "".join(f" ({each})" for each in losers(answer)),
    lambda answer: ". ".join(sentences(answer) + losers(answer)) + ".",
    lambda answer: "".join(f"\n- {entry}" for entry in entries(answer, plus=", ")),
    lambda answer: "".join(f"\n{n}. {each}" for n, each in enumerate(sentences(answer), 1)),
    as_json,
    lambda answer: f"\n```json\n{as_json(answer, 2)}\n```",
]
MARKERS = ["ANSWER: %s", "**Final answer:** %s", "<answer>%s</answer>", r"$\boxed{\text{%s}}$"]
WEAK_MARKERS = ["%s", "My prediction: %s", "So the answer is %s"]
REASONING = [
    "Let me look at the rounds.\n",
    "In round 1, Cy lost to Ann.\n\n",
    "<think>So the answer is Cy. No, wait.\nANSWER: Ann: rice\nHm.</think>\n",
    "<reasoning>\n- Cy\n- Bo\n</reasoning>",
    "If Cy were first, the answer is Cy: tea.\n",
]
REMARKS = [
    "\n\nAnn loses.",
    "\n\nCy gets nothing, as she is last.",
    "\n\nAlternative prediction: Cy",
    "\nMy answer is based on round 1.",
    "\n\nBo beat Cy in round 2.",
    "\nI hope that this helps!",
]
DOUBTFUL_REMARKS = ["\n\nCy wins only if Bo stays away.", "\nAnn was first.", "\n\n- Bo: unsure"]


@st.composite
def answers(draw):
    buyers = draw(st.lists(st.sampled_from(NAMES.buyers), min_size=1, unique=True))
    if draw(st.booleans()):
        return WINNERS, {buyer: [] for buyer in buyers}
    owners = draw(st.lists(st.sampled_from(buyers), min_size=1, max_size=3))
    return ITEMS, {
        buyer: [item for item, owner in zip(NAMES.items, owners, strict=False) if owner == buyer]
        for buyer in owners
    }


def some(parts):
    return st.lists(st.sampled_from(parts), max_size=2).map("".join)


@given(answers(), st.sampled_from(FORMS), st.sampled_from(MARKERS), some(REASONING), some(REMARKS))
def test_a_marked_answer_is_read_in_every_form(known, form, marker, reasoning, remarks):
    game, answer = known
    assert read(game, reasoning + marker % form(answer) + remarks) == answer


@given(
    answers(),
    st.sampled_from(FORMS),
    st.sampled_from(MARKERS + WEAK_MARKERS),
    some(REASONING),
    some(REMARKS + DOUBTFUL_REMARKS),
)
def test_no_cut_turns_a_reply_into_another_answer(known, form, marker, reasoning, remarks):
    game, answer = known
    before = reasoning + marker % form(answer)
    reply = before + remarks
    for cut in range(len(reply) + 1):
        found = read(game, reply[:cut])
        if found is not None and found != answer:
            assert len(reasoning) < cut < len(before), reply[:cut]
            assert found and found.keys() <= answer.keys(), reply[:cut]
            assert all(set(found[buyer]) <= set(answer[buyer]) for buyer in found), reply[:cut]

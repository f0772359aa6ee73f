"""A match as one web page that needs no other file, with the data for its script, `replay.js`."""

import base64
import hashlib
import json
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from string import Template
from typing import Any, NamedTuple

from arena.game import Outcome
from arena.knowledge.timeline import Proved, ProvedAt, Timeline, within
from arena.match.transcript import Recorded
from arena.match.verify import Recording
from arena.support import CUT_SHORT, Budget, InputWarning, cut_short_json, html, printable
from arena.views.board import wording
from arena.views.board.wording import GLOSSARY, Phrase, RoundWording, Story
from arena.views.pages.rendering import asset

_LEGEND = GLOSSARY | {
    "the diagram": "An arrow means 'is ahead of'. Those who came in this round are blue.",
    "possible places": "Her place in the hidden order is in this range. Place 1 chooses first.",
    "the curve": "The bits left after each round, with a red mark under each mistake. Drag on it.",
    "← →": "Go to the previous or next round. Page Up and Page Down go 100 rounds.",
    "m M, b B": "Go to the next or previous mistake, or blunder.",
    "Home, End": "Go to the first or last round. For any other, type its number and Enter.",
    "c": "Go to the next round of a lie's core.",
}

_OUT_OF_TIME = "Not worked out within the budget."


class Link(NamedTuple):
    text: str
    address: str


def replay_page(
    recording: Recording,
    seconds: float,
    setting: str,
    notes: Sequence[str] = (),
    back: Link | None = None,
) -> str:
    """Return the page. `seconds` is as for `replay_data`.

    `setting` says what was played. It goes under the title, followed by the `notes`.
    """
    script = asset("order_diagram.js", "replay.js")
    # The page's content security policy lets the browser run only the script with this hash.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    facts = replay_data(recording, seconds)
    if "cut_short" in facts:
        notes = [*notes, CUT_SHORT]
        warnings.warn(CUT_SHORT, InputWarning, stacklevel=1)
    # With every "<" written as an escape, no name can end the element that holds the data.
    data = json.dumps(facts, separators=(",", ":")).replace("<", "\\u003c")
    summary = [f"{setting}: {recording.audit.verdict}.", *notes]
    back_link = ""
    if back:
        back_link = html.element("a", f"← {back.text}", f' href="{escape(back.address)}"')
    return Template(asset("replay.html")).substitute(
        title=escape(printable(recording.title)),
        back=back_link,
        summary="\n".join(html.element("p", line, ' class="quiet"') for line in summary),
        legend="\n".join(
            html.element("dt", term) + html.element("dd", meaning)
            for term, meaning in _LEGEND.items()
        ),
        style=asset("style.css", "replay.css"),
        data=data,
        script=script,
        script_hash=f"sha256-{digest}",
    )


def replay_data(recording: Recording, seconds: float) -> dict[str, Any]:
    """Study a match, with a budget of `seconds` for each of four kinds of facts.

    Those are the blunders, whether other answers were possible, the bits left, and the proofs.
    """
    game, shown = recording.audit.game, recording.shown()
    story, words = Story(recording), RoundWording(game, recording.names)
    rounds = [_round(round_, story, words) for round_ in recording.rounds]
    accepted = rounds[: len(shown)]

    timeline, budgets = Timeline(game, words.names, shown, seconds), []

    def budget() -> Budget:
        budgets.append(Budget.within(seconds))
        return budgets[-1]

    checked = within(budget(), timeline.blunders(recording.predictions()), "checking")
    _add_judgements(accepted, story, checked)

    openness = within(budget(), timeline.openness(), "studying")
    phrases = [*wording.OPENNESS.values(), Phrase(f"Another answer? {_OUT_OF_TIME}", "quiet")]
    for at, keys in enumerate(accepted):
        phrase = wording.OPENNESS[openness[at]] if at < len(openness) else phrases[-1]
        keys["openness"] = phrases.index(phrase)

    counting = timeline.bits()
    bits = within(budget(), counting, "counting") if counting else None
    _add_bits(accepted, bits)

    proofs = _ProofHistory(game.buyers)
    if not wording.why_no_proofs(game):
        proofs.follow(accepted, timeline.proofs(budget()))
    return {
        "buyers": words.names.buyers,
        "nothing": wording.NOTHING,
        "rounds": rounds,
        "phrases": phrases,
        "bits": bits and [round(left, 3) for left in bits],
        "bits_at_start": bits and f"{bits[0]:,.1f} bits",
        "proofs": proofs.summaries,
        "history": proofs.by_buyer,
        "no_proofs": wording.why_no_proofs(game) or wording.OVER_BUDGET,
        "core": story.core,
        "objection": story.objection(),
    } | cut_short_json(timeline.cut_short or any(each.cut_short for each in budgets))


def _round(round_: Recorded, story: Story, words: RoundWording) -> dict[str, Any]:
    """Return what the transcript itself says of a round. Empty keys are left out, to save room."""

    def takings(outcome: Outcome) -> dict[int, str]:
        return {buyer: words.taking(outcome, buyer) for buyer in outcome}

    keys: dict[str, Any] = {"came": round_.query.buyers, "happened": takings(round_.outcome)}
    keys["score"] = story.score(round_.number)
    if round_.prediction is not None:
        keys["predicted"] = takings(round_.prediction)
    optional = {
        "wrong": sorted(wording.mispredicted(round_)),
        "signal": wording.signals(round_),
        "notes": words.notes(round_),
        "refused": story.is_refused(round_.number),
    }
    return keys | {key: value for key, value in optional.items() if value}


def _add_judgements(
    rounds: Sequence[dict[str, Any]], story: Story, checked: Sequence[bool | None]
) -> None:
    """Mark the mistakes, the blunders and a lie's core. `checked` may end before the rounds do."""
    for number in story.mistakes:
        rounds[number - 1]["mistake"] = True
    for number, keys in enumerate(rounds, 1):
        if number <= len(checked) and checked[number - 1]:
            keys["blunder"] = True
        remark = story.remark(number, "blunder" in keys)
        if remark.words:
            keys["remark"] = remark
        elif number > len(checked) and "mistake" in keys:
            keys["remark"] = Phrase(f"A blunder? {_OUT_OF_TIME}", "quiet")


def _add_bits(rounds: Sequence[dict[str, Any]], bits: Sequence[float] | None) -> None:
    for number, keys in enumerate(rounds, 1):
        if bits is None:
            keys["bits"] = wording.TOO_MANY_WORLDS
        elif number < len(bits):
            keys["bits"], keys["drop"] = wording.bits_text(bits, number)
        else:
            keys["bits"] = f"Bits left? {_OUT_OF_TIME}"


class _ProofHistory:
    """What is proved as a match goes on. For each buyer, only the changes are kept."""

    def __init__(self, buyers: int) -> None:
        self.summaries: list[dict[str, Any] | None] = []  # one for each proof
        self.by_buyer: list[list[dict[str, Any]]] = [[] for _ in range(buyers)]

    def follow(self, rounds: Sequence[dict[str, Any]], proofs: Iterable[ProvedAt | None]) -> None:
        """Go through the match, and give each round the index of its summary, as `proof`."""
        latest: ProvedAt | None = None
        has_gap = False  # whether a round with news was skipped since `latest`
        for number, proof in enumerate(proofs):
            if proof is None:
                has_gap = True
            elif proof is not latest:
                self._add(proof, latest.proved if latest and not has_gap else None)
                latest, has_gap = proof, False
            if number:
                rounds[number - 1]["proof"] = len(self.summaries) - 1
                if has_gap:
                    rounds[number - 1]["proof_is_old"] = True

    def _add(self, proof: ProvedAt, before: Proved | None) -> None:
        """Add a proof. `before` is what was proved one round earlier, if that is known."""
        number, proved = proof
        if proved is None:
            self.summaries.append(None)
            return
        heading, gained = wording.pairs_text(proved, before)
        follows_on = before is not None and before.complete
        self.summaries.append(
            {"round": number, "heading": heading, "gained": gained, "follows_on": follows_on}
        )
        ahead_of = defaultdict(list)
        for earlier, later in proved.direct_pairs:
            ahead_of[earlier].append(later)
        for buyer, entries in enumerate(self.by_buyer):
            first, last = proved.places(buyer)
            facts = {
                "first": first,
                "last": last,
                "places": wording.places_text(proved, buyer),
                "ahead_of": sorted(ahead_of[buyer]),
                "words": proved.words(buyer),
            }
            if not entries or any(entries[-1][key] != facts[key] for key in facts):
                entries.append({"round": number} | facts)

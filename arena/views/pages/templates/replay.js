// Shows one round of the match at a time. Every figure and every sentence about the match comes
// from the data in the page, which arena worked out, and is shown as text, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const match = JSON.parse(byId("data").textContent);
const total = match.rounds.length;
const PAGE = 100;
const MOST_ROWS_IN_ORDER = 14; // in a longer table, the mispredicted come first, then the winners
let current = 1;

const count = (number) => number.toLocaleString("en");
const roundsWith = (key) => match.rounds.flatMap((round, at) => (round[key] ? [at + 1] : []));
const mistakes = roundsWith("mistake");
const blunders = roundsWith("blunder");

function element(name, className, ...children) {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function tableRow(className, ...cells) {
  return element("tr", className, ...cells.map((cell) => element("td", "", cell)));
}

// Fills an element with children, of which there may be more than a call can take as arguments.
function fill(id, children) {
  byId(id).replaceChildren();
  for (const child of children) byId(id).append(child);
}

// Shows a phrase, which is a pair of its words and its tone, in an element.
function say(id, phrase) {
  const [words, tone] = phrase ?? ["", ""];
  byId(id).textContent = words;
  byId(id).className = tone;
}

function showTurns(round) {
  const wrong = new Set(round.wrong);
  const buyers = [...round.came];
  if (buyers.length > MOST_ROWS_IN_ORDER) {
    const urgency = (buyer) => (wrong.has(buyer) ? 2 : Number(buyer in round.happened));
    buyers.sort((a, b) => urgency(b) - urgency(a));
  }
  const taking = (outcome, buyer) => (outcome ? (outcome[buyer] ?? match.nothing) : "");
  const row = (name, predicted, happened, isWrong) =>
    tableRow(isWrong ? "wrong" : "", isWrong ? "✗" : "", name, predicted, happened);
  const rows = buyers.map((buyer) => {
    const [predicted, happened] = [taking(round.predicted, buyer), taking(round.happened, buyer)];
    return row(match.buyers[buyer], predicted, happened, wrong.has(buyer));
  });
  if (round.signal) rows.push(row("signal", ...round.signal));
  fill("turns", rows);
  fill("notes", (round.notes ?? []).map((note) => element("p", "", note)));
}

// Returns what was proved of a buyer after a round. Her history has an entry for each change.
function factsAfter(buyer, number) {
  return match.history[buyer].findLast((entry) => entry.round <= number);
}

function showFacts(proof, came, isNews) {
  const size = match.buyers.length;
  const rows = match.buyers.map((name, buyer) => {
    const facts = factsAfter(buyer, proof.round);
    const bar = element("span", "");
    bar.style.marginLeft = `${(100 * (facts.first - 1)) / size}%`;
    bar.style.width = `${(100 * (facts.last - facts.first + 1)) / size}%`;
    const places = element("span", "", element("span", "range", bar), facts.places);
    const isNew = isNews && factsAfter(buyer, proof.round - 1).words !== facts.words;
    const words = element("span", isNew ? "good" : "", facts.words);
    return tableRow(came.has(buyer) ? "came" : "", name, places, words);
  });
  fill("facts", rows);
}

function showOrder(proof, came, isNews) {
  const arrows = match.buyers.flatMap((_, from) => {
    const known = isNews ? factsAfter(from, proof.round - 1).ahead_of : null;
    const isNew = (to) => known !== null && !known.includes(to);
    return factsAfter(from, proof.round).ahead_of.map((to) => ({ from, to, isNew: isNew(to) }));
  });
  const drawing = arrows.length ? orderDiagram(match.buyers, arrows, came) : null;
  byId("drawing").replaceChildren(drawing ?? "");
  byId("drawing").hidden = !drawing;
  let caption = "The order has too many arrows to draw.";
  if (!arrows.length) caption = "Nobody is proved to be ahead of anybody yet.";
  if (drawing) {
    caption = "A buyer is ahead of all whom her arrows lead to. Height alone proves nothing.";
    const left = match.buyers.length - drawing.querySelectorAll("[data-buyer]").length;
    const { scrollHeight, clientHeight, scrollWidth, clientWidth } = byId("drawing");
    if (scrollHeight > clientHeight || scrollWidth > clientWidth) caption += " Scroll to see it all.";
    if (left) caption += ` Not drawn: ${count(left)} whose place could be anywhere.`;
  }
  byId("caption").textContent = caption;
}

function showProved(round) {
  const proof = match.proofs[round.proof];
  byId("order").hidden = !proof;
  byId("pairs").textContent = proof ? proof.heading : "";
  byId("no-proofs").textContent = proof ? "" : match.no_proofs;
  const isNews = Boolean(proof?.round === current && proof.follows_on);
  byId("gained").textContent = isNews ? proof.gained : "";
  byId("caveat").textContent = round.proof_is_old
    ? `This was proved by round ${count(proof.round)}, and still holds. More may be proved by now: ` +
      "there was not enough time to work it out when this page was written."
    : "";
  if (proof) {
    const came = new Set(round.came);
    showOrder(proof, came, isNews);
    showFacts(proof, came, isNews);
  }
}

const curveX = (number) => ((1000 * number) / total).toFixed(2);

function drawCurve() {
  const bits = match.bits ?? [];
  const top = Math.max(1, bits[0] ?? 0);
  const points = bits.map((left, at) => `${curveX(at)} ${(88 - (84 * left) / top).toFixed(2)}`);
  const draw = (name, path) => byId("curve").querySelector(name).setAttribute("d", path);
  if (points.length) {
    draw(".line", `M${points.join("L")}`);
    draw(".area", `M0 88L${points.join("L")}V88z`);
  } else {
    byId("curve").style.height = "2.4rem";
  }
  const tick = points.length ? "92v8" : "25v50";
  draw(".mistakes", mistakes.map((number) => `M${curveX(number)} ${tick}`).join(""));
  const start = points.length ? `${match.bits_at_start} at the start` : "start";
  byId("axis-start").textContent = mistakes.length ? `${start}; mistakes in red` : start;
  byId("axis-end").textContent = `round ${count(total)}`;
}

// Each button's move: the round that it goes to, or undefined if there is none.
const after = (numbers) => numbers.find((number) => number > current);
const before = (numbers) => numbers.findLast((number) => number < current);
const MOVES = {
  first: () => before([1]),
  previous: () => (current > 1 ? current - 1 : undefined),
  next: () => (current < total ? current + 1 : undefined),
  last: () => after([total]),
  "previous-mistake": () => before(mistakes),
  "next-mistake": () => after(mistakes),
  "previous-blunder": () => before(blunders),
  "next-blunder": () => after(blunders),
  "next-core": () => after(match.core) ?? match.core[0],
};
const KEYS = {
  ArrowLeft: MOVES.previous,
  h: MOVES.previous,
  ArrowRight: MOVES.next,
  l: MOVES.next,
  Home: MOVES.first,
  g: MOVES.first,
  End: MOVES.last,
  G: MOVES.last,
  PageUp: () => current - PAGE,
  PageDown: () => current + PAGE,
  M: MOVES["previous-mistake"],
  m: MOVES["next-mistake"],
  B: MOVES["previous-blunder"],
  b: MOVES["next-blunder"],
  c: MOVES["next-core"],
};

function show(number) {
  current = Math.min(Math.max(1, Math.round(number) || 1), total);
  const round = match.rounds[current - 1];
  byId("number").value = byId("slider").value = current;
  byId("position").textContent = `Round ${count(current)} of ${count(total)}`;
  say("score", round.score);
  say("remark", round.remark);
  say("openness", match.phrases[round.openness]);
  byId("bits").textContent = round.bits ?? "";
  byId("drop").textContent = round.drop ?? "";
  byId("curve").querySelector(".now").setAttribute("d", `M${curveX(current)} 0v100`);
  showTurns(round);
  byId("objection").hidden = !round.refused;
  byId("proved").hidden = Boolean(round.refused);
  if (!round.refused) showProved(round);
  for (const [id, move] of Object.entries(MOVES)) {
    byId(id).setAttribute("aria-disabled", move() === undefined);
  }
}

// Goes to a round, and puts it in the address so that a link can point to it.
function go(number) {
  if (number === undefined) return;
  show(number);
  // Browsers limit how often the address may change, so wait until the reader pauses.
  clearTimeout(go.timer);
  go.timer = setTimeout(() => history.replaceState(null, "", `#${current}`), 200);
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  // These keys keep their usual job while typing a number or scrolling a long list.
  const isLetter = event.key.length === 1;
  if (!isLetter && event.target.matches("#number, [role=region]:focus-visible")) return;
  if (event.key === "?") {
    byId("legend").open = !byId("legend").open;
    if (byId("legend").open) byId("legend").scrollIntoView();
  } else if (/^[0-9]$/.test(event.key) && event.target !== byId("number")) {
    byId("number").value = "";
    byId("number").focus(); // The digit itself then lands in the box.
  } else if (Object.hasOwn(KEYS, event.key)) {
    event.preventDefault();
    go(KEYS[event.key]());
  }
}

function start() {
  byId("replay").hidden = false;
  byId("number").max = byId("slider").max = total;
  byId("mistake-buttons").hidden = !mistakes.length;
  byId("blunder-buttons").hidden = !blunders.length;
  byId("core-buttons").hidden = !match.core.length;
  if (!match.history.some((entries) => entries.some((entry) => entry.words))) {
    byId("preference").textContent = "";
  }
  document.querySelector("main").classList.toggle("without-order", !match.proofs.length);
  fill("objection", match.objection.map((words, at) => element(at ? "p" : "h2", "", words)));
  for (const [id, move] of Object.entries(MOVES)) byId(id).onclick = () => go(move());
  byId("slider").oninput = (event) => go(Number(event.target.value));
  byId("number").onchange = (event) => go(Number(event.target.value) || current);
  byId("number").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    go(Number(event.target.value) || current);
    event.target.blur(); // The arrow keys then step through the rounds again.
  };
  document.addEventListener("keydown", onKey);
  window.onhashchange = () => show(Number(location.hash.slice(1)));
  drawCurve();
  show(Number(location.hash.slice(1)));
}

if (total) start();

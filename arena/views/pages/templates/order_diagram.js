// Draws a partial order as boxes in rows, with an arrow down from each buyer to those who are
// directly behind her. It is a layered graph drawing: choose the rows, put a bend in every row
// that an arrow passes, and sort each row so that few arrows cross.
"use strict";

const BOX_HEIGHT = 28;
const ROW_HEIGHT = 58;
const GAP = 20;
const MARGIN = 14;
const HEAD_LENGTH = 8;
const LONGEST_LABEL = 20;
const MOST_POINTS = 1000; // boxes and bends; more would be slow to draw and impossible to read
const SORTING_PASSES = 6;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "14px system-ui, sans-serif";

function svgElement(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// Returns a box for each buyer who has an arrow, in the highest row below all who are ahead of her.
function makeBoxes(names, arrows) {
  const boxes = new Map();
  for (const buyer of arrows.flatMap(({ from, to }) => [from, to])) {
    if (boxes.has(buyer)) continue;
    const letters = [...names[buyer]];
    const isLong = letters.length > LONGEST_LABEL;
    const label = isLong ? letters.slice(0, LONGEST_LABEL - 1).join("") + "…" : names[buyer];
    const width = Math.max(36, ruler.measureText(label).width + 18);
    boxes.set(buyer, { buyer, label, width, row: 0, above: [], below: [] });
  }
  for (let moved = true; moved; ) {
    moved = false;
    for (const { from, to } of arrows) {
      if (boxes.get(to).row <= boxes.get(from).row) {
        boxes.get(to).row = boxes.get(from).row + 1;
        moved = true;
      }
    }
  }
  return boxes;
}

// Returns the points that an arrow passes: its two boxes, and a bend in each row between them.
function route(start, end) {
  const points = [start];
  for (let row = start.row + 1; row < end.row; row++) {
    points.push({ width: 0, row, above: [], below: [] });
  }
  points.push(end);
  for (let at = 1; at < points.length; at++) {
    points[at - 1].below.push(points[at]);
    points[at].above.push(points[at - 1]);
  }
  return points;
}

// Sorts a row by where each point would like to be, and puts each as near to that as fits.
function placeRow(row, wish) {
  for (const point of row) point.wish = wish(point);
  row.sort((a, b) => a.wish - b.wish);
  const clusters = []; // runs of points that touch, each centred on its points' wishes
  for (const point of row) {
    let cluster = { points: [point], width: point.width + GAP, pull: point.wish - point.width / 2 };
    const left = (each) => each.pull / each.points.length;
    while (clusters.length && left(clusters.at(-1)) + clusters.at(-1).width > left(cluster)) {
      const before = clusters.pop();
      cluster = {
        points: before.points.concat(cluster.points),
        width: before.width + cluster.width,
        pull: before.pull + cluster.pull - before.width * cluster.points.length,
      };
    }
    clusters.push(cluster);
  }
  for (const cluster of clusters) {
    let x = cluster.pull / cluster.points.length;
    for (const point of cluster.points) {
      point.x = x + point.width / 2;
      x += point.width + GAP;
    }
  }
}

// Gives each point its `x`, by moving it towards its neighbours below and above in turn.
function place(points) {
  const rows = [];
  for (const point of points) (rows[point.row] ??= []).push(point);
  const towards = (side) => (point) => {
    const neighbours = point[side];
    if (!neighbours.length) return point.x ?? 0;
    return neighbours.reduce((sum, other) => sum + other.x, 0) / neighbours.length;
  };
  for (const row of rows) placeRow(row, towards("above"));
  for (let pass = 0; pass < SORTING_PASSES; pass++) {
    for (const row of [...rows].reverse()) placeRow(row, towards("below"));
    for (const row of rows) placeRow(row, towards("above"));
  }
  const left = Math.min(...points.map((point) => point.x - point.width / 2));
  for (const point of points) {
    point.x += MARGIN - left;
    point.y = MARGIN + point.row * ROW_HEIGHT;
  }
}

function drawArrow({ from, to, isNew }, points) {
  const end = points.at(-1);
  let path = "";
  for (let at = 1; at < points.length; at++) {
    const [upper, lower] = [points[at - 1], points[at]];
    const top = upper.y + BOX_HEIGHT;
    const bottom = lower === end ? lower.y - HEAD_LENGTH : lower.y;
    const middle = (top + bottom) / 2;
    path += `${at === 1 ? "M" : "L"}${upper.x} ${top}`;
    path += `C${upper.x} ${middle} ${lower.x} ${middle} ${lower.x} ${bottom}`;
  }
  return svgElement(
    "g",
    { class: isNew ? "new" : "", "data-from": from, "data-to": to },
    svgElement("path", { class: "arrow", d: path }),
    svgElement("path", { class: "head", d: `M${end.x} ${end.y}l-5 -${HEAD_LENGTH + 1}h10z` }),
  );
}

function drawBox({ buyer, label, width, x, y }, name, came) {
  return svgElement(
    "g",
    { class: came ? "came" : "", "data-buyer": buyer },
    svgElement("title", {}, name),
    svgElement("rect", { x: x - width / 2, y, width, height: BOX_HEIGHT, rx: 6 }),
    svgElement("text", { x, y: y + BOX_HEIGHT / 2 }, label),
  );
}

// Returns the drawing as an <svg>, or null if it would be too large. `arrows` is not empty, and
// holds objects {from, to, isNew}. The buyers in the set `came` are highlighted.
function orderDiagram(names, arrows, came) {
  if (arrows.length > MOST_POINTS) return null;
  const boxes = makeBoxes(names, arrows);
  const routes = arrows.map(({ from, to }) => route(boxes.get(from), boxes.get(to)));
  const points = [...new Set(routes.flat())];
  if (points.length > MOST_POINTS) return null;
  place(points);
  const width = Math.max(...points.map((point) => point.x + point.width / 2)) + MARGIN;
  const height = Math.max(...points.map((point) => point.y)) + BOX_HEIGHT + MARGIN;
  const inWords = arrows.map(({ from, to }) => `${names[from]} is ahead of ${names[to]}`);
  const drawing = svgElement(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": inWords.join(". ") },
    ...arrows.map((arrow, at) => drawArrow(arrow, routes[at])),
    ...[...boxes.values()].map((box) => drawBox(box, names[box.buyer], came.has(box.buyer))),
  );
  // It shrinks a little to fit a narrow screen, and past that it scrolls.
  drawing.style.width = `clamp(${0.7 * width}px, 100%, ${width}px)`;
  return drawing;
}

// Draw the edits over the picture, and find the one under the pointer.

import { $ } from "./dom.js";
import { distance, distanceToPath } from "./geometry.js";
import { REPAIR_TINT } from "./repair.js";
import { active, markOf, state, watch } from "./state.js";
import { toStage } from "./viewport.js";

const HANDLE = 5; // screen pixels
const GRIP = { mouse: 8, finger: 14 }; // how near a press takes hold of a handle
const NEW_OUTLINE_MS = 1200; // then it goes, so that the color's own edge can be judged
const CROWD = 300; // with more hints than this, handles would hide the photo
const SELECTED = "#f2b155";
const canvas = $("marks");
let scheduled = false;
let newOutline = { outline: null, until: 0 };

/** The topmost visible mark at a place on the stage, as a value for `state.selected`. */
export function markAt(place, kinds, byFinger) {
  if (!state.showMarks) return null;
  const { hints, links, strokes } = state.edits;
  const grip = byFinger ? GRIP.finger : GRIP.mouse;
  const isNear = (point) => distance(toStage(point), place) <= grip;
  const covers = ({ points, radius }) =>
    distanceToPath(place, points.map(toStage)) <= Math.max(3, (radius + 0.5) * state.view.scale);
  for (const kind of kinds) {
    if (kind === "hints") {
      const index = hints.findLastIndex(({ x, y }) => isNear([x, y]));
      if (index >= 0) return { kind, index };
    } else if (kind === "links") {
      const index = links.findLastIndex((ends) => ends.some(isNear));
      if (index >= 0) return { kind, index, end: links[index].findIndex(isNear) };
    } else {
      const index = strokes.findLastIndex(covers);
      if (index >= 0 && strokes[index].color !== "erase") return { kind, index };
    }
  }
  return null;
}

function line(pen, points, width, color) {
  pen.beginPath();
  pen.moveTo(...toStage(points[0]));
  for (const point of points) pen.lineTo(...toStage(point));
  if (points.length === 1) pen.lineTo(toStage(points[0])[0] + 0.01, toStage(points[0])[1]);
  Object.assign(pen, { lineWidth: width, strokeStyle: color, lineCap: "round", lineJoin: "round" });
  pen.stroke();
}

function dot(pen, point, radius, color) {
  pen.beginPath();
  pen.arc(...toStage(point), radius, 0, 2 * Math.PI);
  pen.fillStyle = color;
  pen.fill();
}

function drawStroke(pen, { points, radius, color }, selected) {
  const width = Math.max(2, (2 * radius + 1) * state.view.scale);
  const erases = color === "erase";
  // A thin outline with a see-through middle, so that the result shows under the paint.
  if (!erases) line(pen, points, width + (selected ? 5 : 2), selected ? SELECTED : "#ffffffb0");
  pen.globalCompositeOperation = "destination-out";
  line(pen, points, width, "#000");
  pen.globalCompositeOperation = "source-over";
  if (!erases) line(pen, points, width, `${color}70`);
}

function drawLink(pen, ends, selected) {
  line(pen, ends, 4, "#0007");
  pen.setLineDash([5, 6]);
  line(pen, ends, 2, selected ? SELECTED : "#fff");
  pen.setLineDash([]);
  for (const end of ends) {
    dot(pen, end, HANDLE, "#000a");
    dot(pen, end, HANDLE - 1, selected ? SELECTED : "#fff");
    dot(pen, end, HANDLE - 3, "#333");
  }
}

function drawOutline(pen, outline, color, dashes = []) {
  pen.beginPath();
  for (const ring of outline) {
    pen.moveTo(...toStage(ring.at(-1)));
    for (const point of ring) pen.lineTo(...toStage(point));
  }
  Object.assign(pen, { lineWidth: 3, strokeStyle: "#0006", lineJoin: "round" }).stroke();
  pen.setLineDash(dashes);
  Object.assign(pen, { lineWidth: 1.5, strokeStyle: color, lineCap: "butt" }).stroke();
  pen.setLineDash([]);
}

/** The active mark's outline shows while it is new, selected, or about to be changed. */
function drawActiveOutline(pen) {
  const outline = markOf(active())?.within;
  if (outline !== newOutline.outline) {
    newOutline = { outline, until: performance.now() + NEW_OUTLINE_MS };
    setTimeout(drawSoon, NEW_OUTLINE_MS + 1);
  }
  const inUse = state.selected || state.combine || state.draft?.lasso;
  if (outline && (inUse || performance.now() < newOutline.until)) {
    drawOutline(pen, outline, SELECTED, [5, 4]);
  }
}

function drawHint(pen, { x, y, radius, color, within }, selected, crowded) {
  if (crowded && !selected) return dot(pen, [x, y], 2, color);
  const half = (radius + 0.5) * state.view.scale;
  if (selected && !within && half > HANDLE + 2) {
    const [left, top] = toStage([x, y]).map((middle) => middle - half);
    Object.assign(pen, { lineWidth: 1, strokeStyle: "#fffc" });
    pen.strokeRect(left, top, 2 * half, 2 * half);
  }
  // A ring, since a dot would hide something as small as an iris.
  pen.beginPath();
  pen.arc(...toStage([x, y]), HANDLE + (selected ? 2 : 0), 0, 2 * Math.PI);
  Object.assign(pen, { lineWidth: 3, strokeStyle: "#0005" }).stroke();
  Object.assign(pen, { lineWidth: 1.5, strokeStyle: selected ? SELECTED : "#fffd" }).stroke();
}

function draw() {
  scheduled = false;
  const pen = canvas.getContext("2d");
  const inDevicePixels = (length) => Math.round(length * devicePixelRatio);
  const size = [canvas.clientWidth, canvas.clientHeight].map(inDevicePixels);
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  const visible = state.showMarks && !state.comparing;
  const { hints = [], strokes = [], links = [] } = visible ? state.edits : {};
  const selected = markOf(state.selected);
  for (const stroke of strokes) drawStroke(pen, stroke, stroke === selected);
  if (state.draft?.stroke) drawStroke(pen, state.draft.stroke, false);
  for (const stroke of [...state.repairStrokes, state.draft?.repair].filter(Boolean)) {
    drawStroke(pen, { ...stroke, color: stroke.heals ? REPAIR_TINT : "#ffffff" }, false);
  }
  for (const link of links) drawLink(pen, link, link === selected);
  if (state.draft?.link) drawLink(pen, state.draft.link, true);
  for (const hint of hints) drawHint(pen, hint, hint === selected, hints.length > CROWD);
  if (visible) drawActiveOutline(pen);
  if (state.hover?.outline) drawOutline(pen, state.hover.outline, "#fff");
  if (state.draft?.lasso) drawOutline(pen, [state.draft.lasso], "#fff", [5, 4]);
  canvas.classList.toggle("outlining", Boolean(state.hover?.outline));
  canvas.classList.toggle("needed", Boolean(state.selected || state.combine || state.draft));
}

function drawSoon() {
  if (!scheduled) requestAnimationFrame(draw);
  scheduled = true;
}

watch(["edits", "view", "selected", "combine", "draft", "repairStrokes", "hover", "showMarks", "comparing"], drawSoon);

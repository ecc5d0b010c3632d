// Draw the edits over the picture, and find the one under the pointer.

import { $ } from "./dom.js";
import { selectedMark, state, watch } from "./state.js";
import { toStage } from "./viewport.js";

const HANDLE = 7; // screen pixels
const CROWD = 300; // with more hints than this, handles would hide the photo
const SELECTED = "#f2b155";
const canvas = $("marks");
let scheduled = false;

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export function distanceToPath(point, path) {
  return path.reduce((least, end, index) => {
    const start = path[Math.max(index - 1, 0)];
    const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
    const along = ((point[0] - start[0]) * dx + (point[1] - start[1]) * dy) / (dx * dx + dy * dy);
    const share = Math.min(Math.max(along || 0, 0), 1);
    return Math.min(least, distance(point, [start[0] + share * dx, start[1] + share * dy]));
  }, Infinity);
}

/** The topmost visible mark at a place on the stage, as a value for `state.selected`. */
export function markAt(place, kinds) {
  if (!state.showMarks) return null;
  const { hints, links, strokes } = state.edits;
  const isNear = (point) => distance(toStage(point), place) <= HANDLE + 2;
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
    dot(pen, end, HANDLE - 4, "#333");
  }
}

function drawHint(pen, { x, y, radius, color }, selected, crowded) {
  if (crowded && !selected) return dot(pen, [x, y], 2, color);
  const half = (radius + 0.5) * state.view.scale;
  if (half > HANDLE + 2) {
    const [left, top] = toStage([x, y]).map((middle) => middle - half);
    Object.assign(pen, { lineWidth: 1, strokeStyle: "#fffc" });
    pen.strokeRect(left, top, 2 * half, 2 * half);
  }
  const rim = HANDLE + (selected ? 2 : 0);
  dot(pen, [x, y], rim + 1, "#0008");
  dot(pen, [x, y], rim, selected ? SELECTED : "#fff");
  dot(pen, [x, y], HANDLE - 2, color);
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
  const selected = selectedMark();
  for (const stroke of strokes) drawStroke(pen, stroke, stroke === selected);
  if (state.draft?.stroke) drawStroke(pen, state.draft.stroke, false);
  for (const link of links) drawLink(pen, link, link === selected);
  if (state.draft?.link) drawLink(pen, state.draft.link, true);
  for (const hint of hints) drawHint(pen, hint, hint === selected, hints.length > CROWD);
}

watch(["edits", "view", "selected", "draft", "showMarks", "comparing"], () => {
  if (!scheduled) requestAnimationFrame(draw);
  scheduled = true;
});

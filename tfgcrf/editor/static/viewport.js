// Zoom and pan. The middle of the photo's pixel x lies at left + (x + 0.5) * scale on the stage.
// A film's pixels may not be square, and its `aspect` then stretches x.

import { $, clamp, on } from "./dom.js";
import { set, state, watch } from "./state.js";

export const ZOOM_STEP = 1.5;
const MARGIN = 12;
const MAX_SCALE = 16;
const stage = $("stage");
let fitted = true;

const aspect = () => state.photo?.aspect ?? 1;

const shownSize = () => [state.photo.size[0] * aspect(), state.photo.size[1]];

export function toStage([x, y]) {
  const { scale, left, top } = state.view;
  return [left + (x + 0.5) * scale * aspect(), top + (y + 0.5) * scale];
}

export function onStage(event) {
  const box = stage.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

/** The pixel at a place on the stage, which may lie outside the photo. */
export function pixelAt([x, y]) {
  const { scale, left, top } = state.view;
  return [Math.floor((x - left) / (scale * aspect())), Math.floor((y - top) / scale)];
}

export const middleOfStage = () => [stage.clientWidth / 2, stage.clientHeight / 2];

/** Put an element's middle on a point of the photo. */
export function putAt(element, point) {
  const [left, top] = toStage(point);
  Object.assign(element.style, { left: `${left}px`, top: `${top}px` });
}

export const isInside = (point) => point.every((v, axis) => v >= 0 && v < state.photo.size[axis]);

export const keptInside = (point) =>
  point.map((v, axis) => clamp(v, 0, state.photo.size[axis] - 1));

function fittingScale() {
  const [width, height] = shownSize();
  const room = (length) => Math.max(length - 2 * MARGIN, 1);
  return Math.min(room(stage.clientWidth) / width, room(stage.clientHeight) / height);
}

function place(scale, left, top) {
  const bounded = (offset, length, room) =>
    length <= room - 2 * MARGIN + 0.5
      ? (room - length) / 2
      : clamp(offset, room / 2 - length, room / 2);
  const [width, height] = shownSize().map((side) => side * scale);
  left = bounded(left, width, stage.clientWidth);
  top = bounded(top, height, stage.clientHeight);
  const box = { left, top, width, height };
  for (const side in box) $("frame").style[side] = `${box[side]}px`;
  $("zoom").textContent = `${Math.round(100 * scale)}%`;
  set({ view: { scale, left, top } });
}

export function fit() {
  fitted = true;
  if (state.photo) place(fittingScale(), 0, 0);
}

export function zoom(factor, [x, y] = middleOfStage()) {
  const { scale, left, top } = state.view;
  const fitting = fittingScale();
  const next = clamp(scale * factor, Math.min(fitting, 1), Math.max(fitting, MAX_SCALE));
  fitted = next === fitting;
  place(next, x - ((x - left) * next) / scale, y - ((y - top) * next) / scale);
}

export function pan(right, down) {
  place(state.view.scale, state.view.left + right, state.view.top + down);
}

export function bringIntoView(point) {
  const [x, y] = toStage(point);
  const [width, height] = [stage.clientWidth, stage.clientHeight];
  if (x < 0 || y < 0 || x > width || y > height) pan(width / 2 - x, height / 2 - y);
}

function onWheel(event) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
  const speed = event.ctrlKey ? 0.01 : 0.002; // a trackpad's pinch comes as small Ctrl+wheel steps
  zoom(Math.exp(clamp(-pixels * speed, -0.5, 0.5)), onStage(event));
}

watch(["layout"], () => {
  document.body.classList.toggle("empty", !state.photo);
  $("frame").hidden = !state.photo;
  fit();
});
new ResizeObserver(() => state.photo && (fitted ? fit() : pan(0, 0))).observe(stage);
on(stage, "wheel", onWheel, { passive: false });
on("zoom-in", "click", () => zoom(ZOOM_STEP));
on("zoom-out", "click", () => zoom(1 / ZOOM_STEP));
on("fit", "click", fit);

// The mouse, a pen and fingers on the photo. Two fingers zoom and pan, so a finger's press acts
// only once it has moved or lifted.

import { $, on } from "./dom.js";
import { distance } from "./geometry.js";
import { askAbout } from "./guidance.js";
import { endGesture, set, state, watch } from "./state.js";
import { dragView, grabbable, hover, press, showFootprint } from "./tools.js";
import { isInside, onStage, pan, pixelAt, zoom } from "./viewport.js";

const DRAG_PIXELS = { mouse: 4, pen: 4, touch: 9 }; // a hand moves this far during a click
const stage = $("stage");
const fingers = new Map(); // pointer id -> place on the stage
let drag = null; // { id, last, dragged, waiting, move, end }
let spaceHeld = false;

export function holdSpace(held) {
  spaceHeld = held;
  stage.dataset.cursor = held ? "grab" : "";
}

const pointOf = (event) => pixelAt(onStage(event));

function start(event) {
  const point = pointOf(event);
  if (event.button === 1 || spaceHeld || state.comparing) return dragView();
  if (event.button !== 2) return press(point, event);
  set({ selected: null });
  return isInside(point) ? askAbout(point) : null;
}

/** A finger that moves pans the photo, unless its tool draws or it is on a mark. */
function startTouchDrag(event) {
  const taps = ["hint", "dropper", "person"].includes(state.tool) && !grabbable(pointOf(event), event);
  return taps ? dragView() : start(event);
}

function pinch(id, place) {
  const [before, other] = [fingers.get(id), [...fingers].find(([key]) => key !== id)[1]];
  const middle = place.map((v, axis) => (v + other[axis]) / 2);
  pan((place[0] - before[0]) / 2, (place[1] - before[1]) / 2);
  zoom(Math.max(distance(place, other), 1) / Math.max(distance(before, other), 1), middle);
}

function showHover(event) {
  const point = pointOf(event);
  const pans = spaceHeld || state.comparing;
  const onMark = !pans && grabbable(point, event);
  const grabs = pans || state.tool === "move" || !isInside(point);
  stage.dataset.cursor = onMark ? "move" : grabs ? "grab" : "";
  hover(pans ? null : point, event);
}

function cancelDrag() {
  drag = null;
  set({ draft: null });
  endGesture();
}

on(stage, "pointerdown", (event) => {
  const touches = event.pointerType === "touch";
  if (touches) fingers.set(event.pointerId, onStage(event));
  if (fingers.size > 1) return cancelDrag();
  if (drag || !state.photo) return;
  stage.focus({ preventScroll: true }); // commits a color that is still being typed
  stage.setPointerCapture(event.pointerId);
  const begun = touches ? { waiting: event } : start(event);
  drag = { ...begun, id: event.pointerId, last: onStage(event), dragged: false };
});

on(stage, "pointermove", (event) => {
  if (!state.photo) return;
  const place = onStage(event);
  if (fingers.has(event.pointerId)) {
    if (fingers.size === 2) pinch(event.pointerId, place);
    fingers.set(event.pointerId, place);
  } else if (!drag) showHover(event);
  if (drag?.id !== event.pointerId) return;
  if (!drag.dragged && distance(place, drag.last) < DRAG_PIXELS[event.pointerType]) return;
  if (drag.waiting) Object.assign(drag, startTouchDrag(drag.waiting), { waiting: null });
  const step = [place[0] - drag.last[0], place[1] - drag.last[1]];
  Object.assign(drag, { dragged: true, last: place });
  showFootprint(pixelAt(place));
  drag.move?.(pixelAt(place), step);
});

on(stage, "pointerup pointercancel", (event) => {
  fingers.delete(event.pointerId);
  if (drag?.id !== event.pointerId) return;
  if (event.type === "pointercancel") return cancelDrag();
  const ended = drag.waiting ? start(drag.waiting) : drag;
  ended?.end?.(drag.dragged);
  drag = null;
  endGesture();
});

on(stage, "pointerleave", () => hover(null));
on(stage, "contextmenu", (event) => event.preventDefault());
watch(["layout"], () => (drag = null));
watch(["tool"], () => showFootprint(null));

// The keyboard's pointer on the photo. The arrow keys move it, and Enter presses.

import { $, on } from "./dom.js";
import { placeOf } from "./geometry.js";
import { announce } from "./messages.js";
import { endGesture, markOf, replaceMark, state, watch } from "./state.js";
import { PATH_TOOLS, hover, press, select, shifted, showFootprint } from "./tools.js";
import {
  bringIntoView,
  keptInside,
  middleOfStage,
  pixelAt,
  putAt,
  toStage,
  zoom,
} from "./viewport.js";

const STEP = 4; // screen pixels
const FASTER = 10; // with Shift
const crosshair = $("crosshair");
let point = null;
let path = null; // the drag of a path that Enter has begun

function moveTo(place) {
  point = keptInside(place);
  $("stage").focus({ preventScroll: true });
  crosshair.hidden = false;
  bringIntoView(point);
  putAt(crosshair, point);
  showFootprint(point);
}

const present = () => point ?? keptInside(pixelAt(middleOfStage()));

/** Nudge the selected mark, or else move the crosshair. */
export function moveBy(direction, faster) {
  const nudges = state.selected && !["lasso", "dropper", "person"].includes(state.tool) && !state.combine;
  const step = (faster ? FASTER : 1) * (nudges ? 1 : Math.ceil(STEP / state.view.scale));
  const [dx, dy] = direction.map((sign) => sign * step);
  if (nudges) {
    const moved = shifted(state.selected, markOf(state.selected), dx, dy);
    return replaceMark(state.selected, moved, { gesture: state.selected, spot: null });
  }
  const [x, y] = present();
  moveTo([x + dx, y + dy]);
  announce(point.join(", "));
  if (path && state.draft) path.move(point);
  else if (!state.comparing) hover(point);
}

/** A click at the crosshair. With a tool that draws, the first begins a path and the next ends it. */
export function pressHere(keys) {
  if (state.comparing) return;
  moveTo(present());
  const ending = state.draft && path;
  const drag = ending || press(point, keys);
  path = !ending && PATH_TOOLS.includes(state.tool) ? drag : null;
  if (path) return announce("Draw with the arrow keys, and press Enter to finish");
  drag?.end?.(false);
  endGesture();
}

export function selectNext(step) {
  const targets = ["hints", "strokes", "links"]
    .flatMap((kind) => state.edits[kind].map((mark, index) => ({ kind, index, end: 0 })))
    .filter((target) => markOf(target).color !== "erase");
  if (targets.length === 0) return;
  const { kind, index } = state.selected ?? {};
  const at = targets.findIndex((target) => target.kind === kind && target.index === index);
  const next = targets.at(at < 0 ? Math.min(step, 0) : (at + step) % targets.length);
  select(next);
  moveTo((next.kind === "links" ? markOf(next)[0] : placeOf(markOf(next))).map(Math.round));
  announce(`Edit ${targets.indexOf(next) + 1} of ${targets.length}, at ${point.join(", ")}`);
}

export const zoomAtCrosshair = (factor) =>
  zoom(factor, crosshair.hidden ? undefined : toStage(point));

watch(["view"], () => point && putAt(crosshair, point));
watch(["layout"], () => ([point, path, crosshair.hidden] = [null, null, true]));
watch(["spot"], () => state.spot?.suggested && (point = [state.spot.x, state.spot.y]));
on("stage", "pointermove pointerdown", () => (crosshair.hidden = true));
on("stage", "blur", () => {
  crosshair.hidden = true;
  hover(null);
});
on("stage", "keyup", ({ key }) => key === "Tab" && state.photo && moveTo(present()));

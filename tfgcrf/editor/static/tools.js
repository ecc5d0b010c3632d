// What the pointer does on the photo. Each tool's press returns the { move, end } of its drag.

import { askAbout, chooseColor, rememberColor } from "./colors.js";
import { $, colorOn } from "./dom.js";
import { distance, distanceToPath, markAt } from "./marks.js";
import { hideReach, showReachSoon } from "./reach.js";
import { edit, endGesture, replaceMark, selectedMark, set, state, watch } from "./state.js";
import { isInside, keptInside, onStage, pan, pixelAt, toStage } from "./viewport.js";

const DRAG_PIXELS = 4; // a hand moves this far during a click
const GRABS = { hint: ["hints"], link: ["links"], move: ["hints", "links", "strokes"] };
const stage = $("stage");
let drag = null;
let spaceHeld = false;

export function chooseTool(tool) {
  const lastTool = state.tool === "dropper" ? state.lastTool : state.tool;
  const selected = tool === "dropper" || tool === "move" ? state.selected : null;
  set({ tool, lastTool, selected, draft: null, comparing: false });
}

export function holdSpace(held) {
  spaceHeld = held;
  stage.dataset.cursor = held ? "grab" : "";
}

export function takeColor(color) {
  chooseColor(color);
  set({ tool: state.lastTool });
}

/** The mark, moved by (dx, dy) as far as the photo's edges allow. */
export function shifted({ kind, end }, mark, dx, dy) {
  const shift = ([x, y]) => keptInside([x + dx, y + dy]);
  if (kind === "links") return mark.with(end, shift(mark[end]));
  if (kind === "hints") {
    const [x, y] = shift([mark.x, mark.y]);
    return { ...mark, x, y };
  }
  // A stroke may run over the edge, so long as one of its points stays on the photo.
  const anchor = mark.points.find(isInside);
  [dx, dy] = shift(anchor).map((moved, axis) => moved - anchor[axis]);
  return { ...mark, points: mark.points.map(([x, y]) => [x + dx, y + dy]) };
}

function dragMark(target, start, gesture) {
  const mark = state.edits[target.kind][target.index];
  const offerColors = () => {
    const hint = target.kind === "hints" && state.edits.hints[target.index];
    if (hint) askAbout([hint.x, hint.y]);
  };
  offerColors();
  return {
    move([x, y]) {
      if (!state.edits[target.kind][target.index]) return; // undone or deleted in mid-drag
      const moved = shifted(target, mark, x - start[0], y - start[1]);
      replaceMark(target, moved, { gesture, spot: null });
    },
    end: (dragged) => dragged && offerColors(),
  };
}

function dragView() {
  return { move: (point, [right, down]) => pan(right, down) };
}

// The new hint is not selected, or choosing the next hint's color would recolor this one.
function placeHint(point) {
  const { edits, color, radii } = state;
  const gesture = Symbol("hint");
  const hint = { x: point[0], y: point[1], color, radius: radii.hint };
  edit({ hints: [...edits.hints, hint] }, { gesture });
  rememberColor(color);
  return dragMark({ kind: "hints", index: edits.hints.length }, point, gesture);
}

function dragStroke(start, color, radius, finish) {
  let stroke = { points: [], color, radius };
  const extend = (point) => {
    const last = stroke.points.at(-1);
    if (last && distance(last, point) < Math.max(1, 2 / state.view.scale)) return;
    stroke = { ...stroke, points: [...stroke.points, point] };
    set({ draft: { stroke } });
  };
  extend(start);
  return {
    move: (point) => state.draft && extend(point),
    end() {
      if (state.draft) finish(stroke); // Escape drops the draft
      set({ draft: null });
    },
  };
}

function paint(stroke) {
  edit({ strokes: [...state.edits.strokes, stroke] });
  rememberColor(stroke.color);
}

function erase(eraser) {
  const { hints, links, strokes, scribbles } = state.edits;
  const spared = (point) => distanceToPath(point, eraser.points) > eraser.radius;
  const kept = {
    hints: hints.filter(({ x, y }) => spared([x, y])),
    links: links.filter((ends) => ends.every(spared)),
    strokes: strokes.length > 0 || scribbles ? [...strokes, eraser] : strokes,
  };
  if (Object.keys(kept).some((kind) => kept[kind].length !== state.edits[kind].length)) {
    edit(kept, { spot: null });
  }
}

// Either two clicks or one drag.
function drawLink(point) {
  const start = state.draft?.link[0] ?? point;
  set({ draft: { link: [start, point] } });
  return {
    move: (to) => state.draft && set({ draft: { link: [start, keptInside(to)] } }),
    end() {
      const link = state.draft?.link;
      if (!link || distance(...link.map(toStage)) <= 2 * DRAG_PIXELS) return;
      edit({ links: [...state.edits.links, link] }, { draft: null });
    },
  };
}

const PRESS = {
  hint: placeHint,
  brush: (point) => dragStroke(point, state.color, state.radii.brush, paint),
  eraser: (point) => dragStroke(point, "erase", state.radii.eraser, erase),
  link: drawLink,
  move: dragView,
  dropper([x, y]) {
    const [width, height] = state.photo.size;
    takeColor(colorOn($("picture"), (x + 0.5) / width, (y + 0.5) / height));
  },
};

const grabbable = (event) => (state.draft ? null : markAt(onStage(event), GRABS[state.tool] ?? []));

function press(event) {
  const point = pixelAt(event);
  if (event.button === 1 || spaceHeld || state.comparing) return dragView();
  if (event.button === 2) {
    set({ selected: null });
    return isInside(point) ? askAbout(point) : null;
  }
  const selected = grabbable(event);
  if (selected) {
    set({ selected });
    set({ color: selectedMark().color ?? state.color });
    return dragMark(selected, point, Symbol("move"));
  }
  if (state.tool !== "dropper") set({ selected: null });
  return isInside(point) ? PRESS[state.tool](point) : dragView();
}

function hover(event) {
  const point = pixelAt(event);
  const overMark = grabbable(event);
  const pans = spaceHeld || state.comparing || state.tool === "move" || !isInside(point);
  stage.dataset.cursor = overMark && !spaceHeld ? "move" : pans ? "grab" : "";
  if (state.draft?.link) set({ draft: { link: [state.draft.link[0], keptInside(point)] } });
  if (!pans && !overMark && ["hint", "brush"].includes(state.tool)) showReachSoon(point);
  else hideReach();
}

function showFootprint([left, top]) {
  const shown = ["brush", "eraser"].includes(state.tool) && !state.comparing;
  $("footprint").hidden = !shown;
  if (!shown) return;
  const side = `${(2 * state.radii[state.tool] + 1) * state.view.scale}px`;
  Object.assign($("footprint").style, { left: `${left}px`, top: `${top}px` });
  Object.assign($("footprint").style, { width: side, height: side });
}

stage.onpointerdown = (event) => {
  if (drag || !event.isPrimary) return;
  stage.focus(); // commits a color that is still being typed
  stage.setPointerCapture(event.pointerId);
  hideReach();
  drag = { ...press(event), last: onStage(event), dragged: false };
};
stage.onpointermove = (event) => {
  if (!event.isPrimary || !state.photo) return;
  const place = onStage(event);
  showFootprint(place);
  if (!drag) return hover(event);
  if (!drag.dragged && distance(place, drag.last) < DRAG_PIXELS) return;
  const step = [place[0] - drag.last[0], place[1] - drag.last[1]];
  Object.assign(drag, { dragged: true, last: place });
  drag.move?.(pixelAt(event), step);
};
stage.onpointerup = stage.onpointercancel = (event) => {
  if (!event.isPrimary) return;
  drag?.end?.(drag.dragged);
  drag = null;
  endGesture();
};
stage.onpointerleave = () => {
  hideReach();
  $("footprint").hidden = true;
};
stage.oncontextmenu = (event) => event.preventDefault();
watch(["photo"], () => (drag = null));
watch(["tool"], () => ($("footprint").hidden = true));

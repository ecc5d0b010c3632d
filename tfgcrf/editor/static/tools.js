// What each tool does on the photo, whether a mouse, a finger or the keyboard drives it.
// A press returns the { move, end } of its drag.

import { chooseColor, paintIsUnused, paintWasUsed } from "./colors.js";
import { $, colorOn, on } from "./dom.js";
import { areaOf, distance } from "./geometry.js";
import { askAbout } from "./guidance.js";
import { markAt } from "./marks.js";
import { announce } from "./messages.js";
import {
  combineOutline,
  combineThing,
  erase,
  hintAt,
  hintOnSmallest,
  hoverAt,
  movedMark,
  usesOutlines,
} from "./outlines.js";
import { lendTo } from "./person.js";
import { addRepairStroke } from "./repair.js";
import { addMark, markOf, replaceMark, set, state } from "./state.js";
import { inGoodLight, labAt, paintOf, painted, retoned } from "./tone.js";
import { isInside, keptInside, pan, putAt, toStage } from "./viewport.js";

export const PATH_TOOLS = ["lasso", "brush", "eraser", "heal", "unheal"];
const ROUND_TOOLS = PATH_TOOLS.filter((tool) => tool !== "lasso");
const GRABS = { hint: ["hints"], copy: ["links"], move: ["hints", "links", "strokes"] };
const SHORTEST_LINK = 8; // screen pixels
const PATH_STEP = 2; // screen pixels between the points of a path
const LEAST_LASSO_AREA = 2; // square pixels of the photo
let pressesSinceHint = Infinity;

export function chooseTool(tool) {
  const lastTool = ["dropper", "person"].includes(state.tool) ? state.lastTool : state.tool;
  const selected = ["dropper", "move", "lasso"].includes(tool) ? state.selected : null;
  const combine = ["hint", "lasso"].includes(tool) ? state.combine : null;
  set({ tool, lastTool, selected, combine, draft: null, comparing: false, largeSamples: false });
}

export function takeColor(color) {
  chooseColor(color);
  set({ tool: state.lastTool });
}

export function select(selected) {
  const mark = markOf(selected);
  set({ selected, latest: null, paint: mark.color ? paintOf(mark) : state.paint });
  if (selected.kind === "hints") askAbout([mark.x, mark.y]);
}

/** The mark, moved by (dx, dy) as far as the photo's edges allow. */
export function shifted({ kind, end }, mark, dx, dy) {
  const shift = ([x, y]) => keptInside([x + dx, y + dy]);
  if (kind === "links") return mark.with(end, shift(mark[end]));
  if (kind === "hints") {
    const [x, y] = shift([mark.x, mark.y]);
    return retoned(movedMark({ ...mark, x, y }));
  }
  // A stroke may run over the edge, so long as one of its points stays on the photo.
  const anchor = mark.points.find(isInside);
  [dx, dy] = shift(anchor).map((moved, axis) => moved - anchor[axis]);
  return movedMark({ ...mark, points: mark.points.map(([x, y]) => [x + dx, y + dy]) });
}

/** A click selects the mark, or gives it a color that was just chosen. A drag moves it. */
function grab(target, start) {
  const [mark, gesture] = [markOf(target), Symbol("move")];
  const newPaint = state.tool === "hint" && paintIsUnused() && state.paint;
  select(target);
  return {
    move([x, y]) {
      if (!markOf(target)) return; // undone or deleted in mid-drag
      const moved = shifted(target, mark, x - start[0], y - start[1]);
      replaceMark(target, moved, { gesture, spot: null });
    },
    end(dragged) {
      if (!markOf(target)) return;
      if (dragged) select(target);
      else if (newPaint) {
        chooseColor(newPaint.color, newPaint);
        set({ selected: null, latest: target });
      }
    },
  };
}

export const dragView = () => ({ move: (point, [right, down]) => pan(right, down) });

// The new hint is not selected, or choosing the next hint's color would recolor this one.
function placeHint(point, paint, hintOf = hintAt) {
  addMark("hints", hintOf(point, paint));
  pressesSinceHint = 0;
  hoverAt(null);
  paintWasUsed(paint);
  askAbout(point);
  announce(`Colored the thing at ${point.join(", ")}`);
}

/** Collect a path as `state.draft`, which Escape drops. */
function dragPath(start, draftOf, finish) {
  let points = [start];
  set({ draft: draftOf(points) });
  return {
    move(point) {
      const step = distance(points.at(-1), point);
      if (!state.draft || step < Math.max(1, PATH_STEP / state.view.scale)) return;
      points = [...points, point];
      set({ draft: draftOf(points) });
    },
    end() {
      if (state.draft && points.some(isInside)) finish(points);
      set({ draft: null });
    },
  };
}

function brush(start) {
  const radius = state.radii.brush;
  const reach = $("exact-brush").checked ? radius : undefined;
  const stroke = (points) => ({ points, color: state.paint.color, radius, reach });
  return dragPath(start, (points) => ({ stroke: stroke(points) }), (points) => {
    const awaitsOutline = (reach === undefined && usesOutlines()) || undefined;
    addMark("strokes", painted({ ...stroke(points), awaitsOutline }, state.paint));
    paintWasUsed(state.paint);
  });
}

function eraser(start) {
  const stroke = (points) => ({ points, color: "erase", radius: state.radii.eraser });
  return dragPath(start, (points) => ({ stroke: stroke(points) }), (points) => erase(stroke(points)));
}

const repairBrush = (heals) => (start) => {
  const stroke = (points) => ({ points, radius: Math.max(state.radii[state.tool], 1), heals });
  return dragPath(start, (points) => ({ repair: stroke(points) }), (points) => addRepairStroke(stroke(points)));
};

function lasso(start, operation) {
  return dragPath(start, (points) => ({ lasso: points }), (points) => {
    if (areaOf([points]) < LEAST_LASSO_AREA) return;
    combineOutline([points], operation);
    paintWasUsed(state.paint);
  });
}

// Either two clicks or one drag.
function copyColor(point) {
  const start = state.draft?.link[0] ?? point;
  set({ draft: { link: [start, point] } });
  return {
    move: hover,
    end() {
      const link = state.draft?.link;
      if (!link || distance(...link.map(toStage)) <= SHORTEST_LINK) return;
      if ($("both-ways").checked) return addMark("links", link);
      const lab = labAt(start);
      if (lab) placeHint(link[1], { color: inGoodLight(lab), toned: true }, hintOnSmallest);
    },
  };
}

const PRESS = {
  hint(point, operation) {
    if (operation) combineThing(point, operation);
    else placeHint(point, state.paint);
  },
  lasso,
  brush,
  eraser,
  heal: repairBrush(true),
  unheal: repairBrush(false),
  copy: copyColor,
  move: dragView,
  person(point) {
    lendTo(point);
    set({ tool: state.lastTool });
  },
  dropper([x, y]) {
    const [width, height] = state.photo.size;
    takeColor(colorOn($("picture"), (x + 0.5) / width, (y + 0.5) / height));
  },
};

/** "add" or "subtract", if a key or a button says that this press changes an outline. */
function operationOf({ shiftKey, altKey }) {
  if (!["hint", "lasso"].includes(state.tool)) return null;
  return altKey ? "subtract" : shiftKey ? "add" : state.combine;
}

export function grabbable(point, keys = {}) {
  if (state.draft || operationOf(keys)) return null;
  return markAt(toStage(point), GRABS[state.tool] ?? [], keys.pointerType === "touch");
}

export function press(point, keys) {
  if (state.otherFrame !== null) return dragView();
  pressesSinceHint++;
  const target = grabbable(point, keys);
  if (target) return grab(target, point);
  const operation = operationOf(keys);
  if (!operation && state.tool !== "dropper") set({ selected: null });
  if (!isInside(point) && !PATH_TOOLS.includes(state.tool)) return dragView();
  return PRESS[state.tool](point, operation);
}

/** Show what a press at this point would do; null is a point off the stage. */
export function hover(point, keys) {
  if (state.otherFrame !== null) point = null;
  const copying = state.draft?.link;
  if (point && copying) set({ draft: { link: [copying[0], keptInside(point)] } });
  const colorsThing = state.tool === "hint" || (copying && !$("both-ways").checked);
  const onThing = point && isInside(point) && !grabbable(point, keys);
  hoverAt(colorsThing && onThing ? point : null, operationOf(keys ?? {}) === "subtract");
  showFootprint(point);
}

export function showFootprint(point) {
  const shown = point && ROUND_TOOLS.includes(state.tool) && !state.comparing;
  $("footprint").hidden = !shown;
  if (!shown) return;
  const side = `${(2 * state.radii[state.tool] + 1) * state.view.scale}px`;
  Object.assign($("footprint").style, { width: side, height: side });
  putAt($("footprint"), point);
}

// A double click is one click. Its second press has selected the hint that its first one made.
on("stage", "dblclick", () => {
  if (pressesSinceHint === 1 && state.selected) set({ selected: null, latest: state.selected });
});

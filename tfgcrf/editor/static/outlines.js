// The things in the photo: the outline under the pointer, a click's own, and changes to one.

import { Unreachable, ask, askJson, jsonOf } from "./api.js";
import { $ } from "./dom.js";
import { areaOf, contains, distance, distanceToPath, placeOf } from "./geometry.js";
import { announce, complain, tell } from "./messages.js";
import { same } from "./pages.js";
import { hideReach, showReachSoon } from "./reach.js";
import { active, addMark, amendMarks, editAfresh, markOf, replaceMark, set, state, watch } from "./state.js";
import { paintOf, painted, retoned } from "./tone.js";
import { isInside } from "./viewport.js";

const REST_MS = 70;
const RETRY_MS = 2000;
const SAME_PLACE = 3; // screen pixels
const SAME_AREA = 1.02; // outlines whose areas differ by less are one step
const KEPT_OFFERS = 200;
const SPREAD_STAYS =
  "A color that has spread to everything like it cannot be rubbed out. Select its ring, and press Smaller.";

let offers = new Map(); // "x,y" -> a promise of the outlines there
let preparation = new AbortController();
let missingReason = "";
let pointer = null;
let subtracting = false; // a click would then take out the smallest thing there
let restTimer;
let asking = false;
let fitting = false;
const waiters = [];

export const whyOutlinesAreMissing = () => missingReason;

export const usesOutlines = () => $("confine").checked && state.outlines !== "missing";

export async function prepareOutlines() {
  preparation.abort();
  const { photo } = state;
  const { signal } = (preparation = new AbortController());
  set({ outlines: "preparing" });
  const answer = await ask("prepare-outlines", photo, {}, { signal }).then(jsonOf, (error) =>
    error instanceof Unreachable ? {} : { missing: error.message },
  );
  if (signal.aborted) return;
  missingReason = answer.missing;
  if (answer.ready || answer.missing) set({ outlines: answer.ready ? "ready" : "missing" });
  else setTimeout(() => signal.aborted || prepareOutlines(), RETRY_MS);
}

/** The outlines at a point, the likeliest first; null while the server is not ready for it. */
function offersAt(point) {
  const [x, y] = point.map(Math.floor);
  const [key, kept, { photo }] = [`${x},${y}`, offers, state];
  if (kept.size > KEPT_OFFERS) kept.clear();
  if (!kept.has(key)) {
    const asked = ask("outlines", photo, { x, y }).then(jsonOf, (error) =>
      error instanceof Unreachable ? null : [],
    );
    kept.set(key, asked);
    asked.then((outlines) => {
      if (outlines) return;
      kept.delete(key);
      if (photo === state.photo && state.outlines === "ready") prepareOutlines();
    });
  }
  return kept.get(key);
}

const smallestOf = (outlines) => outlines.toSorted((a, b) => areaOf(a) - areaOf(b))[0];

/** The place of a mark's thing: a stroke keeps to the one that it began on. */
const startOf = (mark) => mark.points?.find(isInside) ?? placeOf(mark);

function hoverHolds(point) {
  const { hover, view } = state;
  if (!hover) return false;
  if (hover.stepped && hover.outline && contains(hover.outline, point)) return true;
  return distance(hover.point, point) * view.scale <= SAME_PLACE * (hover.stepped ? 4 : 1);
}

/** Show what a click at this point would color, or nothing if the point is null. */
export function hoverAt(point, subtracts = subtracting) {
  if (subtracts !== subtracting) set({ hover: null });
  [pointer, subtracting] = [point, subtracts];
  if (point && hoverHolds(point)) return;
  clearTimeout(restTimer);
  hideReach();
  const stillInside = point && state.hover?.outline && contains(state.hover.outline, point);
  if (!stillInside) set({ hover: null });
  if (!point || !$("show-reach").checked) return;
  if (!usesOutlines()) showReachSoon(point);
  else if (state.outlines === "ready") restTimer = setTimeout(findHover, REST_MS);
}

async function findHover() {
  if (asking || !pointer) return;
  const [point, { photo }] = [pointer, state];
  asking = true;
  const outlines = await offersAt(point);
  asking = false;
  if (point !== pointer || photo !== state.photo) hoverAt(pointer);
  else if (outlines) showHover({ point, outline: subtracting ? smallestOf(outlines) : outlines[0] });
}

function showHover(hover) {
  set({ hover });
  if (hover.outline) hideReach();
  else showReachSoon(hover.point);
}

const confined = ({ awaitsOutline, ...mark }, within) => retoned({ ...mark, within });

const bareHint = ([x, y]) => ({ x, y, radius: state.radii.hint });

/** A hint that colors the thing at this point. Its outline follows, unless hovering has found it. */
export function hintAt(point, paint) {
  const hint = bareHint(point);
  if (hoverHolds(point)) return painted({ ...hint, within: state.hover.outline }, paint);
  return painted(usesOutlines() ? { ...hint, awaitsOutline: true } : hint, paint);
}

/** The same for the smallest thing there. No outline shows beforehand, so it must not spill. */
export function hintOnSmallest(point, paint) {
  const hint = bareHint(point);
  return painted(usesOutlines() ? { ...hint, awaitsOutline: "smallest" } : hint, paint);
}

/** A mark that was moved out of its outline takes that of the thing that it is now on. */
export function movedMark(mark) {
  if (!mark.within || mark.reach !== undefined || contains(mark.within, startOf(mark))) return mark;
  return { ...mark, within: undefined, awaitsOutline: true };
}

const waitingMark = () => [...state.edits.hints, ...state.edits.strokes].find((mark) => mark.awaitsOutline);

/** Whether an outline is a moment away, so that the picture should wait for it. */
export const outlineIsComing = () =>
  state.outlinesInWork > 0 || (state.outlines === "ready" && Boolean(waitingMark()));

/** Resolves once no outline is a moment away. The server can fit those that are further off. */
export const afterComingOutlines = () =>
  new Promise((resolve) => (outlineIsComing() ? waiters.push(resolve) : resolve()));

async function fitWaitingMarks() {
  if (fitting) return;
  fitting = true;
  while (state.outlines !== "preparing" && waitingMark()) {
    const [waiting, { photo }] = [waitingMark(), state];
    const start = startOf(waiting);
    const outlines = state.outlines === "ready" ? await offersAt(start) : [];
    if (!outlines || photo !== state.photo) continue;
    const isMeant = (mark) => mark.awaitsOutline && distance(startOf(mark), start) === 0;
    const meant = (mark) => (mark.awaitsOutline === "smallest" ? smallestOf(outlines) : outlines[0]);
    amendMarks(waiting.points ? "strokes" : "hints", isMeant, (mark) => confined(mark, meant(mark)));
  }
  fitting = false;
}

/** The next smaller or larger choice, as { outline }. The largest has none: everything like it. */
function nextChoice(outlines, present, direction, wraps) {
  const areaWith = (outline) => (outline ? areaOf(outline) : Number.MAX_SAFE_INTEGER);
  const choices = [...outlines, undefined].map((outline) => ({ outline, area: areaWith(outline) }));
  choices.sort((a, b) => direction * (a.area - b.area));
  const area = areaWith(present);
  const next = choices.find((choice) => (choice.area / area) ** direction > SAME_AREA);
  return next ?? (wraps ? choices[0] : null);
}

/** Step the outline under the pointer, or else the active mark's, to a smaller or larger thing. */
export async function stepOutline(direction, wraps = false) {
  const [{ hover }, target] = [state, active()];
  const mark = markOf(target);
  if (state.outlines !== "ready" || !(hover || mark?.color)) return;
  const outlines = await offersAt(hover?.point ?? startOf(mark));
  if (!outlines || hover !== state.hover || (!hover && mark !== markOf(active()))) return;
  const choice = nextChoice(outlines, hover ? hover.outline : mark.within, direction, wraps);
  if (!choice) return tell("No smaller thing was found here. Draw one with the lasso.");
  if (hover) showHover({ ...hover, outline: choice.outline, stepped: true });
  else replaceMark(target, confined(mark, choice.outline));
  announce(choice.outline ? `A thing of ${Math.round(choice.area)} pixels` : "Everything like it");
}

export function toggleEverything() {
  const { within, awaitsOutline, ...mark } = markOf(active());
  if (within || awaitsOutline) replaceMark(active(), confined(mark, undefined));
  else replaceMark(active(), { ...mark, awaitsOutline: true });
}

let changing = Promise.resolve();

/** Each change that the server works out waits for the one before, whose result it may need. */
function changeOutlines(change) {
  const count = (step) => set({ outlinesInWork: state.outlinesInWork + step });
  count(1);
  changing = changing.then(change).catch(complain).then(() => count(-1));
}

/** Color what is `drawn`, or "add" it to the active mark's outline, or "subtract" it from that. */
export function combineOutline(drawn, operation) {
  const { photo, paint } = state;
  changeOutlines(async () => {
    const rings = await drawn;
    const target = active();
    const mark = markOf(target);
    if (!rings || photo !== state.photo) return;
    if (operation === "subtract" && !canSubtractFrom(mark)) {
      throw new Error("select an edit that has an outline to take this from, then try again.");
    }
    const changes = operation === "subtract" || (operation && mark?.within);
    const asked = changes
      ? { outline: mark.within, place: mark.points ? null : placeOf(mark), operation }
      : { operation: "new" };
    const { within, x, y } = await askJson("combine-outlines", photo, { drawn: rings, ...asked });
    if (photo !== state.photo) return;
    if (!changes) {
      // An outline would hem in a mark that has none, so what is added to it is a mark of its own.
      const like = operation && mark?.color ? mark : null;
      const hint = { x, y, radius: state.radii.hint, within, strength: like?.strength };
      addMark("hints", painted(hint, like ? paintOf(like) : paint));
    } else if (mark === markOf(target)) {
      replaceMark(target, confined(mark.points ? mark : { ...mark, x, y }, within));
    }
  });
}

/** A mark fills its outline, so the rest of the photo is no outline for one that may reach it all. */
export const canSubtractFrom = (mark) => Boolean(mark?.color && (mark.within || mark.reach !== undefined));

/** The same for the thing at a point. What is taken out is the smallest thing there. */
export function combineThing(point, operation) {
  if (state.outlines !== "ready") return tell("Outlines are not ready. Use the lasso for this.");
  const subtracts = operation === "subtract";
  const hovered = hoverHolds(point) && (state.hover.stepped || subtracts === subtracting) && state.hover.outline;
  const meant = (outlines) => (subtracts ? smallestOf(outlines ?? []) : outlines?.[0]);
  combineOutline(hovered || offersAt(point).then(meant), operation);
}

/** Rub out the rings that this eraser's stroke touches, the paint under it, and its part of each
 * outline, in one step of undo. */
export function erase(eraser) {
  const [{ photo }, { points: path, radius }] = [state, eraser];
  const spared = (point) => distanceToPath(point, path) > radius;
  changeOutlines(async () => {
    for (let done = false; !done && photo === state.photo; ) {
      const { edits } = state;
      const hints = edits.hints.filter(({ x, y }) => spared([x, y]));
      const outlined = [...hints, ...edits.strokes].filter((mark) => mark.within && mark.color !== "erase");
      const marks = outlined.map((mark) => [mark.within, startOf(mark)]);
      const left = marks.length > 0 ? await askJson("erase-outlines", photo, { marks, path, radius }) : [];
      done = edits === state.edits;
      const rubbed = (mark) => {
        const rest = left[outlined.indexOf(mark)];
        if (rest === null) return [];
        return rest && !same(rest[0], mark.within) ? { ...mark, within: rest[0] } : mark;
      };
      const kept = {
        hints: hints.flatMap(rubbed),
        links: edits.links.filter((ends) => ends.every(spared)),
        strokes: edits.strokes.flatMap(rubbed),
      };
      if (kept.strokes.length > 0 || edits.scribbles) kept.strokes.push(eraser);
      if (done && Object.keys(kept).some((kind) => !same(kept[kind], edits[kind]))) editAfresh(kept);
      else if (done && hints.some((hint) => !hint.within)) tell(SPREAD_STAYS);
    }
  });
}

watch(["photo"], () => {
  preparation.abort();
  offers = new Map();
  set({ outlines: "preparing" });
});
watch(["shownPhoto"], () => state.shownPhoto && prepareOutlines());
watch(["photo", "tool", "comparing"], () => hoverAt(null));
watch(["outlines"], () => hoverAt(pointer));
watch(["edits", "outlines"], fitWaitingMarks);
watch(["edits", "outlines", "outlinesInWork"], () => {
  if (!outlineIsComing()) for (const resolve of waiters.splice(0)) resolve();
});

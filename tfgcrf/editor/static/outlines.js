// The things in the photo: the outline under the pointer, a click's own, and changes to one.

import { Unreachable, ask, jsonOf } from "./api.js";
import { $ } from "./dom.js";
import { areaOf, contains, distance, placeOf } from "./geometry.js";
import { announce, complain, tell } from "./messages.js";
import { hideReach, showReachSoon } from "./reach.js";
import { active, addMark, amendHints, markOf, replaceMark, set, state, watch } from "./state.js";
import { painted, retoned } from "./tone.js";

const REST_MS = 70;
const RETRY_MS = 2000;
const SAME_PLACE = 3; // screen pixels
const SAME_AREA = 1.02; // outlines whose areas differ by less are one step
const KEPT_OFFERS = 200;

let offers = new Map(); // "x,y" -> a promise of the outlines there
let preparation = new AbortController();
let missingReason = "";
let pointer = null;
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

function hoverHolds(point) {
  const { hover, view } = state;
  if (!hover) return false;
  if (hover.stepped && hover.outline && contains(hover.outline, point)) return true;
  return distance(hover.point, point) * view.scale <= SAME_PLACE * (hover.stepped ? 4 : 1);
}

/** Show what a click at this point would color, or nothing if the point is null. */
export function hoverAt(point) {
  pointer = point;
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
  else if (outlines) showHover({ point, outline: outlines[0] });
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

/** A hint that was moved out of its outline takes that of the thing that it is now on. */
export function movedHint(hint) {
  if (!hint.within || contains(hint.within, [hint.x, hint.y])) return hint;
  return { ...hint, within: undefined, awaitsOutline: true };
}

const waitingHint = () => state.edits.hints.find((hint) => hint.awaitsOutline);

/** Whether an outline is a moment away, so that the picture should wait for it. */
export const outlineIsComing = () =>
  state.outlinesInWork > 0 || (state.outlines === "ready" && Boolean(waitingHint()));

/** Resolves once no outline is a moment away. The server can fit those that are further off. */
export const afterComingOutlines = () =>
  new Promise((resolve) => (outlineIsComing() ? waiters.push(resolve) : resolve()));

async function fitWaitingHints() {
  if (fitting) return;
  fitting = true;
  while (state.outlines !== "preparing" && waitingHint()) {
    const [{ x, y }, { photo }] = [waitingHint(), state];
    const outlines = state.outlines === "ready" ? await offersAt([x, y]) : [];
    if (!outlines || photo !== state.photo) continue;
    const isMeant = (hint) => hint.awaitsOutline && hint.x === x && hint.y === y;
    const [smallest] = [...outlines].sort((a, b) => areaOf(a) - areaOf(b));
    const meant = (hint) => (hint.awaitsOutline === "smallest" ? smallest : outlines[0]);
    amendHints(isMeant, (hint) => confined(hint, meant(hint)));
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
  const outlines = await offersAt(hover?.point ?? placeOf(mark));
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
  else if (mark.points) stepOutline(-1);
  else replaceMark(active(), { ...mark, awaitsOutline: true });
}

let combining = Promise.resolve();

/** Color what is `drawn`, or "add" it to the active mark's outline, or "subtract" it from that.
 * Each waits for the one before, whose result it may need. */
export function combineOutline(drawn, operation) {
  const { photo, paint } = state;
  const combine = async () => {
    const [target, rings] = [active(), await drawn];
    const mark = markOf(target);
    if (!rings || photo !== state.photo) return;
    if (!mark?.color && operation === "subtract") {
      throw new Error("select the edit to take this from, then try again.");
    }
    const changes = mark?.color && operation;
    const asked = changes
      ? { outline: mark.within, place: mark.points ? null : placeOf(mark), operation }
      : { operation: "new" };
    const body = new Blob([JSON.stringify({ drawn: rings, ...asked })], { type: "application/json" });
    const { within, x, y } = await ask("combine-outlines", photo, {}, { body }).then(jsonOf);
    if (photo !== state.photo) return;
    if (!changes) addMark("hints", painted({ x, y, radius: state.radii.hint, within }, paint));
    else if (mark === markOf(target)) {
      replaceMark(target, confined(mark.points ? mark : { ...mark, x, y }, within));
    }
  };
  const count = (step) => set({ outlinesInWork: state.outlinesInWork + step });
  count(1);
  combining = combining.then(combine).catch(complain).then(() => count(-1));
}

/** The same for the thing at a point. */
export function combineThing(point, operation) {
  if (state.outlines !== "ready") return tell("Outlines are not ready. Use the lasso for this.");
  const hovered = hoverHolds(point) && state.hover.outline;
  combineOutline(hovered || offersAt(point).then((outlines) => outlines?.[0]), operation);
}

watch(["photo"], () => {
  preparation.abort();
  offers = new Map();
  set({ outlines: "preparing" });
});
watch(["shownPhoto"], () => state.shownPhoto && prepareOutlines());
watch(["photo", "tool", "comparing"], () => hoverAt(null));
watch(["outlines"], () => hoverAt(pointer));
watch(["edits", "outlines"], fitWaitingHints);
watch(["edits", "outlines", "outlinesInWork"], () => {
  if (!outlineIsComing()) for (const resolve of waiters.splice(0)) resolve();
});

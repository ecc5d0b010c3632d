// The page's state, and undo. Values are replaced and never changed in place, so that `===` tells
// whether an answer from the server is still wanted.

import { NO_EDITS, editsIn, pageWith } from "./pages.js";

export const FIRST_SAMPLES = 6;
const UNDO_STEPS = 500;
const NOTHING_CHOSEN = { selected: null, latest: null, draft: null, spot: null, combine: null };

export const state = {
  album: null, // { id, exports, photos: [{ key, kept, name, folder, page, pages, edited, done }] }
  savedShots: null, // a film's entries, as the last save left them
  otherFrame: null, // the number of a film's frame that shows in place of the open one
  entry: null, // the album's photo or shot that is open, or being opened
  photo: null, // the page or print in view: { id, file, entry, print, size, corners, notes, aspect }
  layout: null, // the same for photos whose things lie in the same places, as before and after repair
  page: null, // the edits of its whole page, as in pages.js
  edits: NO_EDITS, // those in view, in the photo's pixels
  changes: 0, // counts the changes to `page` that are to be saved
  conflict: null, // { work }, which could not be saved over another tab's
  shownPhoto: null, // `photo`, once its first picture is up
  outlines: "preparing", // or "ready", or "missing"
  outlinesInWork: 0, // lassos that the server has yet to answer
  sampleCount: FIRST_SAMPLES,
  tool: "hint",
  lastTool: "hint", // where the eyedropper returns to
  paint: null, // { color, toned }: a toned color follows each place's lightness
  radii: { hint: 3, brush: 6, eraser: 12, heal: 6, unheal: 12 },
  selected: null, // { kind: "hints" | "strokes" | "links", index, end }
  latest: null, // the mark just made, in the same form. A new color does not change it
  combine: null, // "add" or "subtract": what the next click or lasso does to the active outline
  draft: null, // { stroke }, { repair }, { lasso } or { link }, still being drawn
  repairStrokes: [], // those that the server has yet to apply
  hover: null, // { point, outline, stepped }: what a click would color
  spot: null, // { x, y, colors, suggested }: the place whose likely colors are offered
  view: { scale: 1, left: 0, top: 0 },
  showMarks: true,
  comparing: false,
  largeSamples: false,
};

const watchers = [];
let past = []; // of what `present` gives: turning a scan or choosing a print makes another photo
let future = [];
let lastGesture = null;

export function watch(keys, run) {
  watchers.push({ keys, run });
}

export function set(values) {
  const changed = Object.keys(values).filter((key) => state[key] !== values[key]);
  Object.assign(state, values);
  for (const { keys, run } of watchers) {
    if (keys.some((key) => changed.includes(key))) run();
  }
}

const layoutOf = ({ entry, print, size }) => `${entry.film ?? entry.key} ${print ?? entry.first} ${size}`;

const viewOf = ({ photo = null, page = null }) => ({
  photo,
  layout: photo && layoutOf(photo),
  page,
  edits: photo ? editsIn(photo, page) : NO_EDITS,
  comparing: false,
  ...NOTHING_CHOSEN,
});

export function begin({ photo, page, sampleCount = FIRST_SAMPLES }) {
  [past, future, lastGesture] = [[], [], null];
  const side = photo ? Math.max(...photo.size) : 0;
  const radius = (least, share) => Math.max(least, Math.round(side * share));
  const radii = { hint: radius(3, 0.002), brush: radius(4, 0.008), eraser: radius(8, 0.02) };
  Object.assign(radii, { heal: radius(3, 0.004), unheal: radius(6, 0.012) });
  set({ ...viewOf({ photo, page }), sampleCount, radii, repairStrokes: [], largeSamples: false });
}

/** Show another view of the same edits, which is no step to undo. */
export const showView = (opened) => set(viewOf(opened));

function present() {
  const { photo, layout, page, edits } = state;
  return { photo, layout, page, edits, latest: active() };
}

const changed = ({ photo, page, edits }, changes) => ({
  photo,
  page: pageWith(photo, page, changes),
  edits: { ...edits, ...changes },
});

const change = (values) => set({ ...values, changes: state.changes + 1 });

/** Changes that share a `gesture`, such as the steps of one drag, are undone together. */
export function edit(changes, { gesture = null, ...others } = {}) {
  if (gesture === null || gesture !== lastGesture) past = [...past, present()].slice(-UNDO_STEPS);
  [future, lastGesture] = [[], gesture];
  change({ ...changed(state, changes), ...others });
}

/** An edit after which the marks are no longer where they were in their lists. */
export const editAfresh = (changes) => edit(changes, NOTHING_CHOSEN);

/** An edit that the server has opened anew, as { photo, page }. A path that is being drawn goes on. */
export function editPage(opened) {
  const view = viewOf(opened);
  edit({}, view.layout === state.layout ? { ...view, draft: state.draft, comparing: state.comparing } : view);
}

/** Complete marks that are already made, in the history too, without a further step to undo. */
export function amendMarks(kind, isMeant, amended) {
  const amendment = (step) => {
    if (step.photo !== state.photo || !step.edits[kind].some(isMeant)) return {};
    return changed(step, { [kind]: step.edits[kind].map((mark) => (isMeant(mark) ? amended(mark) : mark)) });
  };
  [past, future] = [past, future].map((steps) => steps.map((step) => ({ ...step, ...amendment(step) })));
  change(amendment(state));
}

export function endGesture() {
  lastGesture = null;
}

export const markOf = (target) => target && state.edits[target.kind][target.index];

/** The mark that the bar above the photo acts on. */
export const active = () => state.selected ?? state.latest;

export function addMark(kind, mark) {
  const latest = { kind, index: state.edits[kind].length };
  edit({ [kind]: [...state.edits[kind], mark] }, { latest, selected: null, draft: null });
}

export function replaceMark({ kind, index }, mark, options) {
  edit({ [kind]: state.edits[kind].with(index, mark) }, options);
}

export function deleteActive() {
  if (!active()) return;
  const { kind, index } = active();
  editAfresh({ [kind]: state.edits[kind].toSpliced(index, 1) });
}

function travel(from, to) {
  if (from.length === 0) return;
  to.push(present());
  lastGesture = null;
  change({ ...NOTHING_CHOSEN, ...from.pop() });
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

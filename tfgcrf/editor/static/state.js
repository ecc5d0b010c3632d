// The page's state, and undo. Values are replaced and never changed in place, so that `===` tells
// whether an answer from the server is still wanted.

// As in an edits file. A mark may also have two fields that only the page knows: `swatch`, the
// color that its own was toned from, and `awaitsOutline`.
export const NO_EDITS = Object.freeze({
  seed: 0,
  diversity: 1,
  saturation: 1,
  warmth: 0,
  pick: 0,
  hints: [],
  strokes: [],
  links: [],
  reference: null, // this and scribbles are file ids
  reference_strength: 1,
  scribbles: null,
});
export const PLAIN_SCAN = Object.freeze({
  rotate: 0,
  negative: false,
  restore: false,
  print_number: null,
});
export const FIRST_SAMPLES = 6;
const UNDO_STEPS = 500;
const NOTHING_CHOSEN = { selected: null, latest: null, draft: null, spot: null, combine: null };

export const state = {
  album: null, // { id, photos: [{ key, name, saves, done, file }], exports }
  entry: null, // the album's photo that is open, or being opened
  photo: null, // { id, name, size, notes, scan, prints, likelyNegative, entry }
  edits: NO_EDITS,
  shownPhoto: null, // `photo`, once its first picture is up
  outlines: "preparing", // or "ready", or "missing"
  outlinesInWork: 0, // lassos that the server has yet to answer
  sampleCount: FIRST_SAMPLES,
  tool: "hint",
  lastTool: "hint", // where the eyedropper returns to
  paint: null, // { color, toned }: a toned color follows each place's lightness
  radii: { hint: 3, brush: 6, eraser: 12 },
  selected: null, // { kind: "hints" | "strokes" | "links", index, end }
  latest: null, // the mark just made, in the same form. A new color does not change it
  combine: null, // "add" or "subtract": what the next click or lasso does to the active outline
  draft: null, // { stroke }, { lasso } or { link }, still being drawn
  hover: null, // { point, outline, stepped }: what a click would color
  spot: null, // { x, y, colors, suggested }: the place whose likely colors are offered
  view: { scale: 1, left: 0, top: 0 },
  showMarks: true,
  comparing: false,
  largeSamples: false,
};

const watchers = [];
let past = []; // of { photo, edits }: turning a scan or choosing a print makes another photo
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

export function begin(photo, edits = NO_EDITS, sampleCount = FIRST_SAMPLES) {
  [past, future, lastGesture] = [[], [], null];
  const side = photo ? Math.max(...photo.size) : 0;
  const radius = (least, share) => Math.max(least, Math.round(side * share));
  const radii = { hint: radius(3, 0.002), brush: radius(4, 0.008), eraser: radius(8, 0.02) };
  const views = { comparing: false, largeSamples: false };
  set({ photo, edits, sampleCount, radii, ...NOTHING_CHOSEN, ...views });
}

const present = () => ({ photo: state.photo, edits: state.edits });

/** Changes that share a `gesture`, such as the steps of one drag, are undone together. */
export function edit(changes, { gesture = null, ...others } = {}) {
  if (gesture === null || gesture !== lastGesture) past = [...past, present()].slice(-UNDO_STEPS);
  [future, lastGesture] = [[], gesture];
  set({ edits: { ...state.edits, ...changes }, ...others });
}

/** An edit after which the marks are no longer where they were in their lists. */
export const editAfresh = (changes, others) => edit(changes, { ...NOTHING_CHOSEN, ...others });

/** Complete hints that are already made, in the history too, without a further step to undo. */
export function amendHints(isMeant, amended) {
  const amend = (step) => {
    if (step.photo !== state.photo || !step.edits.hints.some(isMeant)) return step;
    const hints = step.edits.hints.map((hint) => (isMeant(hint) ? amended(hint) : hint));
    return { ...step, edits: { ...step.edits, hints } };
  };
  [past, future] = [past.map(amend), future.map(amend)];
  set(amend(present()));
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
  set({ ...from.pop(), ...NOTHING_CHOSEN });
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

export const hasDefaults = (values, defaults) =>
  Object.keys(defaults).every((key) => JSON.stringify(values[key]) === JSON.stringify(defaults[key]));

export const isUntouched = ({ photo, edits }) =>
  hasDefaults(edits, NO_EDITS) && hasDefaults(photo.scan, PLAIN_SCAN);

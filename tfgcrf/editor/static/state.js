// The page's state, and undo. Values are replaced and never changed in place, so that `===` tells
// whether an answer from the server is still wanted.

export const NO_EDITS = Object.freeze({
  seed: 0,
  diversity: 1,
  saturation: 1,
  pick: 0,
  hints: [],
  strokes: [],
  links: [],
  reference: null, // this and scribbles are file ids
  scribbles: null,
});
export const FIRST_SAMPLES = 6;
const UNDO_STEPS = 500;

export const state = {
  photo: null, // { id, name, size, notes }
  edits: NO_EDITS,
  sampleCount: FIRST_SAMPLES,
  tool: "hint",
  lastTool: "hint", // where the eyedropper returns to
  color: "#b22222",
  radii: { hint: 3, brush: 6, eraser: 12 },
  selected: null, // { kind: "hints" | "strokes" | "links", index, end }
  draft: null, // { stroke } or { link }, still being drawn
  spot: null, // { x, y, colors, suggested }: the place whose likely colors are offered
  view: { scale: 1, left: 0, top: 0 },
  showMarks: true,
  comparing: false,
};

const watchers = [];
let past = [];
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
  const cleared = { selected: null, draft: null, spot: null, comparing: false };
  set({ photo, edits, sampleCount, radii, ...cleared });
}

/** Changes that share a `gesture`, such as the steps of one drag, are undone together. */
export function edit(changes, { gesture = null, ...others } = {}) {
  if (gesture === null || gesture !== lastGesture) past = [...past, state.edits].slice(-UNDO_STEPS);
  [future, lastGesture] = [[], gesture];
  set({ edits: { ...state.edits, ...changes }, ...others });
}

export function endGesture() {
  lastGesture = null;
}

export const selectedMark = () =>
  state.selected && state.edits[state.selected.kind][state.selected.index];

export function replaceMark({ kind, index }, mark, options) {
  edit({ [kind]: state.edits[kind].with(index, mark) }, options);
}

export function deleteSelected() {
  if (!state.selected) return;
  const { kind, index } = state.selected;
  edit({ [kind]: state.edits[kind].toSpliced(index, 1) }, { selected: null, spot: null });
}

function travel(from, to) {
  if (from.length === 0) return;
  to.push(state.edits);
  lastGesture = null;
  set({ edits: from.pop(), selected: null, draft: null, spot: null });
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

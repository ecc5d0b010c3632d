// Buttons and sliders that mirror the state, and the line of advice under the photo.

import { $, clamp, enable, on, percent } from "./dom.js";
import { sentence, tell } from "./messages.js";
import { labelOf } from "./names.js";
import {
  canSubtractFrom,
  prepareOutlines,
  stepOutline,
  toggleEverything,
  whyOutlinesAreMissing,
} from "./outlines.js";
import { NO_EDITS, hasDefaults, printsFound } from "./pages.js";
import { REPAIR_TOOLS } from "./repair.js";
import {
  active,
  canRedo,
  canUndo,
  deleteActive,
  edit,
  editAfresh,
  endGesture,
  markOf,
  redo,
  replaceMark,
  set,
  state,
  undo,
  watch,
} from "./state.js";
import { chooseTool } from "./tools.js";

const ADVICE = {
  hint: "Choose a color, then click the thing that should have it.",
  lasso: "Draw around something to color it. Shift adds to the last outline, and Alt takes away.",
  brush: "Drag to paint.",
  eraser: "Drag over a color that spilled, or over an edit's ring, to remove it.",
  heal: "Paint over a crack or a spot that repair has missed.",
  unheal: "Paint over what repair should have left alone.",
  copy: "Drag from a place whose color is right to one that should match it.",
  person: "Click the person who should get these colors.",
  dropper: "Click the photo, or the reference, to take a color.",
  move: "Click an edit to select it, and drag to move it. Drag elsewhere to pan.",
};
const signed = (share) => `${share > 0 ? "+" : ""}${Math.round(100 * share)}`.replace("-", "−");
const SETTINGS = { warmth: signed, saturation: percent, diversity: percent, reference_strength: percent };
const toolButtons = document.querySelectorAll("[data-tool]");

/** A hint that fills an outline has no size to speak of. */
function currentRadius() {
  const mark = markOf(state.selected);
  if (mark) return mark.within && !mark.points ? undefined : mark.radius;
  const fillsOutlines = state.tool === "hint" && $("confine").checked && state.outlines !== "missing";
  return fillsOutlines ? undefined : state.radii[state.tool];
}

function setRadius(radius) {
  const mark = markOf(state.selected);
  if (!mark) return set({ radii: { ...state.radii, [state.tool]: radius } });
  const reach = mark.reach === mark.radius ? radius : mark.reach;
  replaceMark(state.selected, { ...mark, radius, reach }, { gesture: "radius" });
}

export function stepRadius(direction) {
  const radius = currentRadius();
  if (radius === undefined) return;
  const next = Math.round(radius + direction * Math.max(1, radius / 5));
  setRadius(clamp(next, 0, Number($("radius").max)));
}

function advice() {
  if (state.largeSamples) return "Click a sample to choose it, and again to go on editing.";
  if (state.otherFrame !== null) return "Stop on a frame to edit it. An edit on one frame follows its thing through the shot.";
  if (state.comparing) return "Drag the divider to compare.";
  if (state.draft?.link) return "Now the place that should match it. Esc cancels.";
  if (state.tool === "dropper") return ADVICE.dropper;
  if (state.combine === "add") return "Click a thing, or use the lasso, to add to the outline.";
  if (state.combine) return "Click a thing, or use the lasso, to take it out of the outline.";
  if (state.selected?.kind === "links") return "Drag an end to move it, or press Delete.";
  if (state.selected) return "Choose another color for it, or drag it. Esc lets go.";
  if (state.spot?.suggested) return "Is the color at the ring right? If so, ask again for the next place.";
  return ADVICE[state.tool];
}

function showToolOptions() {
  for (const button of toolButtons) button.ariaPressed = button.dataset.tool === state.tool;
  for (const option of document.querySelectorAll("[data-for-tool]")) {
    option.hidden = !option.dataset.forTool.split(" ").includes(state.tool);
  }
  const radius = currentRadius();
  const label = $("radius").closest("label");
  const above = $(REPAIR_TOOLS.includes(state.tool) ? "repair-tools" : "color-row");
  if (label.previousElementSibling !== above) above.after(label);
  label.hidden = radius === undefined;
  $("radius").value = radius ?? 0;
  $("radius-value").textContent = `${Math.round(2 * radius + 1)} px`;
  $("advice").textContent = advice();
}

function showEditBar() {
  const mark = markOf(active());
  const colors = Boolean(mark?.color);
  const steps = colors && state.outlines === "ready";
  const everything = colors && !mark.within && !mark.awaitsOutline;
  $("edit-title").textContent = state.selected ? "Selected" : "Last edit";
  $("edit-color").style.background = mark?.swatch ?? mark?.color ?? "";
  enable("smaller", steps);
  enable("larger", steps && !everything);
  enable("everything", colors && (!everything || state.outlines !== "missing"));
  $("everything").ariaPressed = everything;
  for (const operation of ["add", "subtract"]) {
    enable(operation, operation === "add" ? colors : canSubtractFrom(mark));
    $(operation).ariaPressed = state.combine === operation;
  }
  enable("strength", colors);
  $("strength").value = mark?.strength ?? 1;
  $("strength-value").textContent = percent(mark?.strength ?? 1);
  enable("delete", Boolean(mark));
}

function explainMissingOutlines() {
  const text =
    "Outlines are missing, so a click colors everything like what it touches. The lasso and the " +
    `brush still work. ${sentence(whyOutlinesAreMissing())}`;
  tell(text, { actions: { "Try again": prepareOutlines } });
}

const { pick, seed, ...CLEARED } = NO_EDITS; // the chosen sample stays

watch(["photo"], () => {
  const { photo } = state;
  document.title = photo ? `${labelOf(photo.entry)} – tfgcrf` : "tfgcrf";
  if (!photo) return;
  $("name").textContent = $("name").title = labelOf(photo.entry);
  $("size").textContent = photo.size.join(" × ");
  $("radius").max = clamp(Math.round(Math.max(...photo.size) / 16), 20, 1000);
});

watch(["photo", "edits"], () => {
  const { photo, page, edits } = state;
  const inView = photo && !photo.print ? [page.whole, ...printsFound(photo, page)] : [edits];
  enable("undo", canUndo());
  enable("redo", canRedo());
  enable("clear", inView.some((part) => !hasDefaults(part, CLEARED)));
  for (const [name, shown] of Object.entries(SETTINGS)) {
    $(name).value = edits[name];
    $(`${name}-value`).textContent = $(name).ariaValueText = shown(edits[name]);
  }
  $("reference_strength").closest("label").hidden = !edits.reference;
});

const CHOICES = ["photo", "edits", "selected", "latest", "combine", "outlines"];
watch(CHOICES, showEditBar);
watch([...CHOICES, "tool", "radii", "draft", "spot", "comparing", "largeSamples", "otherFrame"], showToolOptions);
watch(["showMarks"], () => ($("show-marks").ariaPressed = state.showMarks));

let hasExplained = false;
watch(["outlines"], () => {
  $("stage").dataset.outlines = state.outlines;
  $("outlines-preparing").hidden = state.outlines !== "preparing";
  $("outlines-missing").hidden = state.outlines !== "missing";
  if (state.outlines !== "missing" || hasExplained || !$("message").hidden) return;
  hasExplained = true;
  explainMissingOutlines();
});

for (const button of toolButtons) on(button, "click", () => chooseTool(button.dataset.tool));
for (const name of Object.keys(SETTINGS)) {
  on(name, "input", ({ target }) => edit({ [name]: target.valueAsNumber }, { gesture: name }));
  on(name, "dblclick", () => edit({ [name]: NO_EDITS[name] }));
}
for (const operation of ["add", "subtract"]) {
  on(operation, "click", () => {
    if (state.tool !== "hint") chooseTool("lasso");
    set({ combine: state.combine === operation ? null : operation });
  });
}
for (const slider of document.querySelectorAll("[type=range]")) on(slider, "change", endGesture);
on("radius", "input", ({ target }) => setRadius(target.valueAsNumber));
on("strength", "input", ({ target }) => {
  const mark = { ...markOf(active()), strength: target.valueAsNumber };
  replaceMark(active(), mark, { gesture: "strength" });
});
on("smaller", "click", () => stepOutline(-1));
on("larger", "click", () => stepOutline(1));
on("everything", "click", toggleEverything);
on("confine", "change", showToolOptions);
on("outlines-missing", "click", explainMissingOutlines);
on("show-marks", "click", () => set({ showMarks: !state.showMarks, selected: null }));
on("undo", "click", undo);
on("redo", "click", redo);
on("delete", "click", deleteActive);
on("clear", "click", () => editAfresh(CLEARED));

// Buttons and sliders that mirror the state.

import { $, clamp } from "./dom.js";
import {
  NO_EDITS,
  canRedo,
  canUndo,
  deleteSelected,
  edit,
  endGesture,
  redo,
  replaceMark,
  selectedMark,
  set,
  state,
  undo,
  watch,
} from "./state.js";
import { chooseTool } from "./tools.js";

const ADVICE = {
  hint: "Click something to give it your color. Click a hint to change it.",
  brush: "Drag to paint. The color spreads to the edges by itself.",
  eraser: "Drag over paint, hints or links to remove them.",
  link: "Click two places that should have the same color.",
  dropper: "Click the photo, or the reference, to take a color.",
  move: "Click an edit to select it, and drag to move it. Drag elsewhere to pan.",
};
const TITLES = { hints: "Selected hint", strokes: "Selected stroke", links: "Selected link" };
const toolButtons = document.querySelectorAll("[data-tool]");

const currentRadius = () => selectedMark()?.radius ?? state.radii[state.tool];

function setRadius(radius, gesture) {
  const mark = selectedMark();
  if (mark?.color) replaceMark(state.selected, { ...mark, radius }, { gesture });
  else set({ radii: { ...state.radii, [state.tool]: radius } });
}

export function stepRadius(direction) {
  const radius = currentRadius();
  if (radius === undefined) return;
  const next = Math.round(radius + direction * Math.max(1, radius / 5));
  setRadius(clamp(next, 0, Number($("radius").max)), "radius");
}

function advice() {
  if (state.comparing) return "Drag the divider to compare.";
  if (state.draft?.link) return "Now click the second place. Esc cancels.";
  if (state.tool === "dropper") return ADVICE.dropper;
  if (state.selected?.kind === "links") return "Drag an end to move it, or press Delete.";
  if (state.selected) return "Choose a color or size for it, drag it, or press Delete.";
  if (state.spot?.suggested) return "A hint helps most at the ring. Choose a likely color for it.";
  return ADVICE[state.tool];
}

watch(["photo"], () => {
  const { photo } = state;
  document.title = photo ? `${photo.name} – tfgcrf` : "tfgcrf";
  if (!photo) return;
  $("name").textContent = $("name").title = photo.name;
  $("size").textContent = photo.size.join(" × ");
  $("radius").max = Math.max(20, Math.round(Math.max(...photo.size) / 16));
});

watch(["photo", "edits"], () => {
  const { edits } = state;
  $("undo").disabled = !canUndo();
  $("redo").disabled = !canRedo();
  $("clear").disabled = edits === NO_EDITS;
  for (const name of ["saturation", "diversity"]) {
    $(name).value = edits[name];
    $(`${name}-value`).textContent = edits[name].toFixed(2);
  }
});

watch(["photo", "edits", "tool", "radii", "selected", "draft", "spot", "comparing"], () => {
  for (const button of toolButtons) button.ariaPressed = button.dataset.tool === state.tool;
  const radius = currentRadius();
  Object.assign($("radius"), { disabled: radius === undefined, value: radius ?? 0 });
  $("radius-value").textContent = radius === undefined ? "" : `${Math.round(2 * radius + 1)} px`;
  $("color-title").textContent = TITLES[state.selected?.kind] ?? "Color";
  $("delete").hidden = !state.selected;
  $("advice").textContent = advice();
});

watch(["showMarks"], () => ($("show-marks").checked = state.showMarks));

for (const button of toolButtons) button.onclick = () => chooseTool(button.dataset.tool);
for (const name of ["saturation", "diversity"]) {
  $(name).oninput = ({ target }) => edit({ [name]: target.valueAsNumber }, { gesture: name });
  $(name).onchange = endGesture;
  $(name).ondblclick = () => edit({ [name]: NO_EDITS[name] });
}
$("radius").oninput = ({ target }) => setRadius(target.valueAsNumber, "radius");
$("radius").onchange = endGesture;
$("show-marks").onchange = ({ target }) => set({ showMarks: target.checked, selected: null });
$("undo").onclick = undo;
$("redo").onclick = redo;
$("delete").onclick = deleteSelected;
$("clear").onclick = () => edit(NO_EDITS, { selected: null, spot: null });

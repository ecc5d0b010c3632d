// The keyboard. One table both runs the shortcuts and fills the help dialog.

import { stepRadius } from "./controls.js";
import { $, element } from "./dom.js";
import { dismiss } from "./messages.js";
import { stepSample } from "./samples.js";
import { deleteSelected, replaceMark, selectedMark, set, state } from "./state.js";
import { chooseTool, holdSpace, shifted } from "./tools.js";
import { pan, zoom } from "./viewport.js";

const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
const WITHOUT_PHOTO = ["ctrl+o", "?", "escape"];
const click = (id) => () => $(id).click();

function nudge(key, event) {
  const [dx, dy] = ARROWS[key].map((step) => step * (event.shiftKey ? 10 : 1));
  if (!state.selected) return pan(-40 * dx, -40 * dy);
  const moved = shifted(state.selected, selectedMark(), dx, dy);
  replaceMark(state.selected, moved, { gesture: state.selected, spot: null });
}

function cancel() {
  dismiss();
  set({ selected: null, draft: null, spot: null, comparing: false });
}

// [as shown, meaning, keys, action]
const SHORTCUTS = [
  ["H", "Hint", ["h"], () => chooseTool("hint")],
  ["B", "Brush", ["b"], () => chooseTool("brush")],
  ["E", "Eraser", ["e"], () => chooseTool("eraser")],
  ["L", "Link", ["l"], () => chooseTool("link")],
  ["I", "Eyedropper", ["i"], () => chooseTool("dropper")],
  ["V", "Select", ["v"], () => chooseTool("move")],
  ["G", "Keep gray", ["g"], click("gray")],
  ["[  ]", "Smaller, larger", ["[", "]"], (key) => stepRadius(key === "[" ? -1 : 1)],
  ["S", "Where would a hint help?", ["s"], click("suggest")],
  ["M", "Show or hide edits", ["m"], click("show-marks")],
  [",  .", "Previous, next sample", [",", "."], (key) => stepSample(key === "," ? -1 : 1)],
  ["N", "More samples", ["n"], click("more")],
  ["C", "Before and after", ["c"], click("compare")],
  ["+", "Zoom in (or scroll)", ["+", "="], click("zoom-in")],
  ["−", "Zoom out", ["-"], click("zoom-out")],
  ["0", "Fit", ["0"], click("fit")],
  ["1", "Actual size", ["1"], () => zoom(1 / state.view.scale)],
  ["Space", "Hold and drag to pan", [" "], () => holdSpace(true)],
  ["Arrows", "Nudge the selection, or pan", Object.keys(ARROWS), nudge],
  ["Delete", "Delete the selection", ["delete", "backspace"], deleteSelected],
  ["Esc", "Deselect, cancel", ["escape"], cancel],
  ["Ctrl+Z", "Undo", ["ctrl+z"], click("undo")],
  ["Ctrl+Shift+Z", "Redo", ["ctrl+shift+z", "ctrl+y"], click("redo")],
  ["Ctrl+O", "Open a photo", ["ctrl+o"], click("open")],
  ["Ctrl+S", "Save edits", ["ctrl+s"], click("save-edits")],
  ["D", "Download", ["d"], click("download")],
  ["?", "This list", ["?"], click("help")],
];

function nameOf(event) {
  const command = (event.ctrlKey && !event.altKey) || event.metaKey; // Ctrl+Alt is AltGr
  return (command ? `ctrl+${event.shiftKey ? "shift+" : ""}` : "") + event.key.toLowerCase();
}

/** Whether the focused control has its own use for this key. */
function belongsTo(control, key) {
  if (control.matches("input[type=text], select")) return !["ctrl+s", "ctrl+o"].includes(key);
  if (key in ARROWS) return control.matches("input[type=range]");
  return key === " " && control.matches("button, input") && !$("stage").matches(":hover");
}

document.onkeydown = (event) => {
  const key = nameOf(event);
  if ($("shortcuts").open || belongsTo(event.target, key)) return;
  if (event.altKey && /^\w+$/.test(key)) return; // the browser's own menus and history
  const shortcut = SHORTCUTS.find(([, , keys]) => keys.includes(key));
  if (!shortcut || !(state.photo || WITHOUT_PHOTO.includes(key))) return;
  event.preventDefault();
  if (key === " ") $("stage").focus(); // or its release would press the focused button
  shortcut[3](key, event);
};
document.onkeyup = (event) => event.key === " " && holdSpace(false);
window.onblur = () => holdSpace(false);

for (const [shown, meaning] of SHORTCUTS) {
  const keys = navigator.platform.startsWith("Mac") ? shown.replace("Ctrl", "⌘") : shown;
  $("shortcut-list").append(element("dt", {}, keys), element("dd", {}, meaning));
}
$("help").onclick = () => $("shortcuts").showModal();
$("close-shortcuts").onclick = () => $("shortcuts").close();

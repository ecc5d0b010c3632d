// The keyboard. One table both runs the shortcuts and fills the help dialog.

import { stepRadius } from "./controls.js";
import { moveBy, pressHere, selectNext, zoomAtCrosshair } from "./crosshair.js";
import { $, element, on } from "./dom.js";
import { dismiss } from "./messages.js";
import { stepOutline } from "./outlines.js";
import { holdSpace } from "./pointer.js";
import { stepSample } from "./samples.js";
import { deleteActive, set, state } from "./state.js";
import { backToOpenFrame, stepFrame } from "./timeline.js";
import { chooseTool } from "./tools.js";
import { ZOOM_STEP } from "./viewport.js";

const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
const WITHOUT_PHOTO = ["ctrl+o", "?", "escape", "pageup", "pagedown"];
const click = (id) => () => $(id).click();
const backIfShift = (event) => (event.shiftKey ? -1 : 1);
let usesTab = false; // since the pointer last moved over the photo

const tool = (name) => () => {
  chooseTool(name);
  $("stage").focus({ preventScroll: true });
};

function pressTool(name) {
  if ($(name).checkVisibility() && !$(name).disabled) tool(name)();
}

function cancel() {
  dismiss();
  backToOpenFrame();
  const views = { comparing: false, largeSamples: false };
  set({ selected: null, combine: null, draft: null, spot: null, ...views });
}

// [as shown, meaning, keys, action]
const SHORTCUTS = [
  ["H", "Color a thing", ["h"], tool("hint")],
  ["O", "Lasso", ["o"], tool("lasso")],
  ["B", "Brush", ["b"], tool("brush")],
  ["E", "Eraser", ["e"], tool("eraser")],
  ["L", "Match one place to another", ["l"], tool("copy")],
  ["I", "Eyedropper", ["i"], tool("dropper")],
  ["V", "Select", ["v"], tool("move")],
  ["U", "Heal (Shift: put back)", ["u"], (_, event) => pressTool(event.shiftKey ? "unheal" : "heal")],
  ["T", "Next larger thing (Shift: smaller)", ["t"], (_, e) => stepOutline(backIfShift(e), true)],
  ["Arrows", "Move the crosshair or the selected edit (Shift: faster)", Object.keys(ARROWS),
    (key, event) => moveBy(ARROWS[key], event.shiftKey)],
  ["Enter", "Click at the crosshair; begin or end a path", ["enter"], (_, e) => pressHere(e)],
  ["J", "Select the next edit (Shift: previous)", ["j"], (_, e) => selectNext(backIfShift(e))],
  ["Delete", "Delete the selected or last edit", ["delete", "backspace"], deleteActive],
  ["K", "Type a color", ["k"], () => $("hex").focus()],
  ["G", "Keep gray", ["g"], click("gray")],
  ["[  ]", "Smaller, larger brush", ["[", "]"], (key) => stepRadius(key === "[" ? -1 : 1)],
  ["S", "Where would a hint help?", ["s"], click("suggest")],
  [",  .", "Previous, next sample", [",", "."], (key) => stepSample(key === "," ? -1 : 1)],
  ["N", "More samples", ["n"], click("more")],
  ["X", "Compare samples large", ["x"], click("enlarge")],
  ["C", "Before and after", ["c"], click("compare")],
  ["M", "Show or hide the edits' marks", ["m"], click("show-marks")],
  ["R", "Rotate right (Shift: left)", ["r"],
    (_, event) => $(event.shiftKey ? "rotate-left" : "rotate-right").click()],
  ["+  −", "Zoom (or scroll, or pinch)", ["+", "=", "-"],
    (key) => zoomAtCrosshair(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP)],
  ["0", "Fit", ["0"], click("fit")],
  ["1", "Actual size", ["1"], () => zoomAtCrosshair(1 / state.view.scale)],
  ["Space", "Hold and drag to pan", [" "], () => holdSpace(true)],
  ["Page Up", "Previous photo or shot", ["pageup"], click("previous")],
  ["Page Down", "Next photo or shot", ["pagedown"], click("next")],
  ["F", "Mark the photo as done", ["f"], () => $("done").checkVisibility() && $("done").click()],
  ["P", "Play or pause a film's shot", ["p"], click("play")],
  ["<  >", "Previous, next frame", ["<", ">"], (key) => stepFrame(key === "<" ? -1 : 1)],
  ["Ctrl+Z", "Undo", ["ctrl+z"], click("undo")],
  ["Ctrl+Shift+Z", "Redo", ["ctrl+shift+z", "ctrl+y"], click("redo")],
  ["Ctrl+O", "Open photos", ["ctrl+o"], click("open")],
  ["Ctrl+S", "Save edits", ["ctrl+s"], click("save-edits")],
  ["D", "Download", ["d"], click("download")],
  ["Esc", "Let go, cancel", ["escape"], cancel],
  ["?", "This list", ["?"], click("help")],
];

function nameOf(event) {
  const command = (event.ctrlKey && !event.altKey) || event.metaKey; // Ctrl+Alt is AltGr
  return (command ? `ctrl+${event.shiftKey ? "shift+" : ""}` : "") + event.key.toLowerCase();
}

/** Whether the focused control has its own use for this key. */
function belongsTo(control, key) {
  if (control.matches("input[type=text], select")) return !["ctrl+s", "ctrl+o"].includes(key);
  if (key === "enter") return control !== $("stage");
  if (key in ARROWS) return control.matches("input[type=range]");
  const pans = $("stage").matches(":hover") && !usesTab;
  return key === " " && control.matches("button, input") && !pans;
}

on(document, "keydown", (event) => {
  const key = nameOf(event);
  usesTab ||= key === "tab";
  if (document.querySelector("dialog[open]") || belongsTo(event.target, key)) return;
  if (event.altKey && key !== "enter" && /^\w+$/.test(key)) return; // the browser's own keys
  const shortcut = SHORTCUTS.find(([, , keys]) => keys.includes(key));
  if (!shortcut || !(state.photo || WITHOUT_PHOTO.includes(key))) return;
  event.preventDefault();
  if (key === " ") $("stage").focus(); // or its release would press the focused button
  shortcut[3](key, event);
});
on(document, "keyup", ({ key }) => key === " " && holdSpace(false));
on(window, "blur", () => holdSpace(false));
on("stage", "pointermove", () => (usesTab = false));

for (const [shown, meaning] of SHORTCUTS) {
  const keys = navigator.platform.startsWith("Mac") ? shown.replace("Ctrl", "⌘") : shown;
  $("shortcut-list").append(element("div", {}, element("dt", {}, keys), element("dd", {}, meaning)));
}
on("help", "click", () => $("shortcuts").showModal());
on("close-shortcuts", "click", () => $("shortcuts").close());

// Choosing a color: named swatches, the picker, the text field and recent colors.

import { get, jsonOf } from "./api.js";
import { $, element, makeTabStop, moveByArrows, on } from "./dom.js";
import { placeOf } from "./geometry.js";
import { complain, dismiss } from "./messages.js";
import { amendMarks, endGesture, markOf, replaceMark, set, state, watch } from "./state.js";
import { SWATCHES } from "./swatches.js";
import { painted } from "./tone.js";

const GRAY = "#808080";
const RECENT_KEY = "tfgcrf-colors-1";
const RECENT_COLORS = 8;
const names = new Map(); // of the colors that are toned, by their hex codes
const typed = new Map(); // text -> its hex code, or a promise of that

let recent = JSON.parse(sessionStorage.getItem(RECENT_KEY)) ?? [];
let unused = false;

/** Use this color from now on, and for the selected hint or stroke. */
export function chooseColor(color, { toned = false, gesture = null } = {}) {
  const paint = { color, toned };
  const mark = markOf(state.selected);
  unused = true;
  if (mark?.color) {
    const changed = painted(mark, paint);
    if (changed.color !== mark.color) replaceMark(state.selected, changed, { gesture });
    if (!gesture) paintWasUsed(paint);
  }
  set({ paint, combine: null }); // a new color is for a new edit
}

/** Whether the person has chosen a color, and not put it anywhere yet. */
export const paintIsUnused = () => unused;

export function paintWasUsed({ color, toned }) {
  unused = false;
  if (toned || recent.includes(color)) return;
  recent = [color, ...recent].slice(0, RECENT_COLORS);
  sessionStorage.setItem(RECENT_KEY, JSON.stringify(recent));
  showRecent();
}

function swatch(color, name, click) {
  const button = element("button", { title: name, ariaLabel: name, tabIndex: -1, click });
  button.style.background = button.dataset.color = color;
  return button;
}

export function showSwatches(group, colors, choose) {
  const hadFocus = group.contains(document.activeElement);
  group.replaceChildren(...colors.map((color) => swatch(color, color, () => choose(color))));
  makeTabStop(group, group.firstChild);
  if (hadFocus) (group.firstChild ?? $("stage")).focus({ preventScroll: true });
}

function showRecent() {
  $("recent-row").hidden = recent.length === 0;
  showSwatches($("recent-colors"), recent, chooseColor);
}

/** A hex code, with or without its #, or a CSS name -> "#rrggbb", or null. */
function parseColor(text) {
  const pen = element("canvas").getContext("2d");
  const written = text.replace(/\s/g, "").replace(/^([\da-f]{3}|[\da-f]{6})$/i, "#$1");
  if (!CSS.supports("color", written)) return null;
  pen.fillStyle = "transparent";
  pen.fillStyle = written;
  return pen.fillStyle.startsWith("#") ? pen.fillStyle : null;
}

const capitalized = (name) => name.trim().replace(/^./, (letter) => letter.toUpperCase());

/** Asked as the person types, so that the answer is usually there before a click. */
function lookUp(text) {
  if (!typed.has(text)) {
    const asking = get("color", { name: text }).then(jsonOf);
    typed.set(text, asking);
    asking.then((color) => typed.set(text, color), () => typed.delete(text));
  }
  return typed.get(text);
}

/** Give the present paint to the marks that were made since these edits. */
function repaintSince(edits) {
  for (const kind of ["hints", "strokes"]) {
    const earlier = new Set(edits[kind].map((mark) => String(placeOf(mark))));
    const isNew = (mark) => mark.color !== "erase" && !earlier.has(String(placeOf(mark)));
    if (state.edits[kind].some(isNew)) amendMarks(kind, isNew, (mark) => painted(mark, state.paint));
  }
}

async function useTypedColor() {
  const [text, { paint, photo, edits }] = [$("hex").value, state];
  if (parseColor(text)) return chooseColor(parseColor(text));
  try {
    const found = lookUp(text);
    const color = typeof found === "string" ? found : await found;
    if (paint !== state.paint) return;
    if (!names.has(color)) names.set(color, capitalized(text));
    chooseColor(color, { toned: true });
    if (photo === state.photo) repaintSince(edits); // a click may have come before the answer
  } catch (error) {
    if (paint !== state.paint) return;
    $("hex").ariaInvalid = true;
    complain(error);
  }
}

function showPaint() {
  const { color, toned } = state.paint;
  $("picker").value = $("hex").value = color;
  if ($("hex").ariaInvalid === "true") dismiss();
  $("hex").ariaInvalid = false;
  $("color-name").textContent = (toned && names.get(color)) || "";
  for (const button of $("swatches").querySelectorAll("button")) {
    button.ariaPressed = toned && button.dataset.color === color;
  }
}

/** `table` has the hex code of each of the library's names. */
export function showPalette(table) {
  for (const [name, color] of Object.entries(table)) typed.set(name, color);
  for (const [group, members] of Object.entries(SWATCHES)) {
    for (const name of members) names.set(table[name], capitalized(name));
    const buttons = members.map((name) =>
      swatch(table[name], capitalized(name), () => chooseColor(table[name], { toned: true })),
    );
    const row = element("div", { className: "swatches", role: "group", ariaLabel: group }, ...buttons);
    makeTabStop(row, buttons[0]);
    moveByArrows(row);
    $("swatches").append(element("div", { className: "palette" }, element("span", {}, group), row));
  }
  set({ paint: { color: table[SWATCHES.Cloth[0]], toned: true } });
}

moveByArrows($("recent-colors"));

watch(["paint"], showPaint);
on("picker", "input", ({ target }) => chooseColor(target.value, { gesture: "picker" }));
on("picker", "change", endGesture);
on("hex", "focus", ({ target }) => target.select());
on("hex", "input", ({ target: { value } }) => parseColor(value) ?? lookUp(value));
on("hex", "change", useTypedColor);
on("hex", "keydown", (event) => {
  if (event.key !== "Enter" && event.key !== "Escape") return;
  if (event.key === "Escape") showPaint();
  else if ($("hex").value === state.paint.color) chooseColor(state.paint.color, state.paint); // no change follows
  $("stage").focus({ preventScroll: true }); // leaving the field commits it
});
on("gray", "click", () => chooseColor(GRAY));
showRecent();

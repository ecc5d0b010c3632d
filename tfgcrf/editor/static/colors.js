// Choosing a color: named swatches, the picker, the text field and recent colors.

import { $, element, makeTabStop, moveByArrows, on } from "./dom.js";
import { complain } from "./messages.js";
import { endGesture, markOf, replaceMark, set, state, watch } from "./state.js";
import { SWATCHES } from "./swatches.js";
import { painted } from "./tone.js";

const GRAY = "#808080";
const RECENT_KEY = "tfgcrf-colors-1";
const RECENT_COLORS = 8;
const NAMES = new Map(SWATCHES.flatMap(([, all]) => all.map(({ name, color }) => [color, name])));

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
  set({ paint });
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

function useTypedColor() {
  const text = $("hex").value;
  const named = [...NAMES].find(([, name]) => name.toLowerCase() === text.trim().toLowerCase());
  const color = parseColor(text);
  if (color) return chooseColor(color);
  if (named) return chooseColor(named[0], { toned: true });
  $("hex").ariaInvalid = true;
  complain(new Error(`“${text}” is not a color. Try #b22222, or a name such as olive.`));
}

function showPaint() {
  const { color, toned } = state.paint;
  $("picker").value = $("hex").value = color;
  $("hex").ariaInvalid = false;
  $("color-name").textContent = (toned && NAMES.get(color)) || "";
  for (const button of $("swatches").querySelectorAll("button")) {
    button.ariaPressed = toned && button.dataset.color === color;
  }
}

for (const [group, colors] of SWATCHES) {
  const buttons = colors.map(({ name, color }) =>
    swatch(color, name, () => chooseColor(color, { toned: true })),
  );
  const row = element("div", { className: "swatches", role: "group", ariaLabel: group }, ...buttons);
  makeTabStop(row, buttons[0]);
  moveByArrows(row);
  $("swatches").append(element("div", { className: "palette" }, element("span", {}, group), row));
}
moveByArrows($("recent-colors"));

watch(["paint"], showPaint);
on("picker", "input", ({ target }) => chooseColor(target.value, { gesture: "picker" }));
on("picker", "change", endGesture);
on("hex", "focus", ({ target }) => target.select());
on("hex", "change", useTypedColor);
on("hex", "keydown", (event) => {
  if (event.key !== "Enter" && event.key !== "Escape") return;
  if (event.key === "Escape") showPaint();
  $("stage").focus({ preventScroll: true }); // leaving the field commits it
});
on("gray", "click", () => chooseColor(GRAY));
set({ paint: { color: SWATCHES.at(-1)[1][0].color, toned: true } });
showRecent();

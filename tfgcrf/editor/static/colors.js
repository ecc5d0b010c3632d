// Choosing a color: picker, hex field, recent colors, and the model's likely colors for a spot.

import { post, postEdits } from "./api.js";
import { $, element } from "./dom.js";
import { complain } from "./messages.js";
import { edit, endGesture, replaceMark, selectedMark, set, state, watch } from "./state.js";
import { bringIntoView, toStage } from "./viewport.js";

const GRAY = "#808080";
const RECENT_KEY = "tfgcrf-colors-1";
const STARTERS = "#b22222 #d98236 #e3c04b #4f7f3a #6fa3d6 #2c4a8a #d9a184 #6b4a2f".split(" ");
const SPOT_DELAY_MS = 250; // the click's own picture goes first

let recent = JSON.parse(sessionStorage.getItem(RECENT_KEY)) ?? STARTERS;
let spotTimer;

/** Use this color from now on, and for the selected hint or stroke. */
export function chooseColor(color, gesture = null) {
  const mark = selectedMark();
  if (mark?.color && mark.color !== color) {
    replaceMark(state.selected, { ...mark, color }, { gesture });
    if (!gesture) rememberColor(color);
  }
  set({ color });
}

export function rememberColor(color) {
  recent = [color, ...recent.filter((other) => other !== color)].slice(0, STARTERS.length);
  sessionStorage.setItem(RECENT_KEY, JSON.stringify(recent));
  showSwatches($("recent-colors"), recent, chooseColor);
}

function showSwatches(group, colors, choose) {
  const swatch = (color) => {
    const button = element("button", { title: color, ariaLabel: color });
    button.onclick = () => choose(color);
    button.style.background = color;
    return button;
  };
  group.replaceChildren(...colors.map(swatch));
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

/** Offer the likely colors of this place. */
export function askAbout(point) {
  const [x, y] = point.map(Math.floor);
  const spot = { x, y, colors: [] };
  set({ spot });
  clearTimeout(spotTimer);
  spotTimer = setTimeout(async () => {
    if (state.spot !== spot) return;
    const asking = post("likely-colors", { photo: state.photo.id, x, y });
    const colors = await asking.then((response) => response.json(), () => []);
    if (state.spot === spot) set({ spot: { x, y, colors } });
  }, SPOT_DELAY_MS);
}

function useLikelyColor(color) {
  const { x, y } = state.spot;
  const { hints } = state.edits;
  const index = hints.findLastIndex((hint) => Math.floor(hint.x) === x && Math.floor(hint.y) === y);
  if (index >= 0) replaceMark({ kind: "hints", index }, { ...hints[index], color }, { color });
  else edit({ hints: [...hints, { x, y, color, radius: state.radii.hint }] }, { color });
  rememberColor(color);
}

async function suggest() {
  const { photo, edits } = state;
  try {
    const spot = await (await postEdits("suggest", photo, edits)).json();
    if (photo !== state.photo) return;
    set({ spot: { ...spot, suggested: true }, selected: null, comparing: false, showMarks: true });
    bringIntoView([spot.x, spot.y]);
  } catch (error) {
    complain(error);
  }
}

function showColor() {
  $("picker").value = $("hex").value = state.color;
  $("hex").ariaInvalid = false;
}

watch(["color"], showColor);
watch(["spot"], () => showSwatches($("likely-colors"), state.spot?.colors ?? [], useLikelyColor));
watch(["spot", "view", "comparing", "showMarks"], () => {
  const { spot } = state;
  $("spot").hidden = !spot || state.comparing || !state.showMarks;
  if (!spot) return;
  const [left, top] = toStage([spot.x, spot.y]);
  Object.assign($("spot").style, { left: `${left}px`, top: `${top}px` });
  $("spot").classList.toggle("suggested", Boolean(spot.suggested));
});

$("picker").oninput = (event) => chooseColor(event.target.value, "picker");
$("picker").onchange = () => {
  endGesture();
  rememberColor(state.color);
};
$("hex").onfocus = (event) => event.target.select();
$("hex").onkeydown = (event) => event.key === "Enter" && $("stage").focus();
$("hex").onchange = ({ target }) => {
  const color = parseColor(target.value);
  if (color) {
    chooseColor(color);
    return showColor();
  }
  target.ariaInvalid = true;
  complain(new Error(`“${target.value}” is not a color. Try #b22222, or a name such as olive.`));
};
$("gray").onclick = () => chooseColor(GRAY);
$("suggest").onclick = suggest;
showColor();
showSwatches($("recent-colors"), recent, chooseColor);

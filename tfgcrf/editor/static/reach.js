// While the pointer rests, tint what a click with no outline would affect.

import { ask, bitmapOf } from "./api.js";
import { $, showTint } from "./dom.js";
import { state, watch } from "./state.js";

const REST_MS = 160;
const canvas = $("reach");
let wanted = null;
let timer;

export function hideReach() {
  wanted = null;
  clearTimeout(timer);
  canvas.classList.remove("shown");
}

export function showReachSoon([x, y]) {
  hideReach();
  const { photo } = state;
  const query = (wanted = { x, y });
  timer = setTimeout(async () => {
    const map = await ask("affinity", photo, query).then(bitmapOf, () => null);
    if (map && query === wanted) tint(map);
  }, REST_MS);
}

function tint(map) {
  showTint(canvas, map, state.paint.color);
  canvas.classList.add("shown");
}

watch(["photo", "edits", "tool", "comparing"], hideReach);

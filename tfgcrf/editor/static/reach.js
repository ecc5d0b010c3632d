// While the pointer rests, tint what a click with no outline would affect.

import { ask, bitmapOf } from "./api.js";
import { $, show } from "./dom.js";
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
  show(canvas, map);
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  const pixels = pen.getImageData(0, 0, canvas.width, canvas.height);
  for (let i = 0; i < pixels.data.length; i += 4) pixels.data[i + 3] = 0.85 * pixels.data[i];
  pen.putImageData(pixels, 0, 0);
  Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: state.paint.color });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.globalCompositeOperation = "source-over";
  canvas.classList.add("shown");
}

watch(["photo", "edits", "tool", "comparing"], hideReach);

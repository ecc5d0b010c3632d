// The model's advice: likely colors for a spot, and which spot to look at next.

import { ask, askJson, jsonOf } from "./api.js";
import { paintWasUsed, showSwatches } from "./colors.js";
import { $, moveByArrows, on } from "./dom.js";
import { placeOf } from "./geometry.js";
import { announce, complain } from "./messages.js";
import { hintAt } from "./outlines.js";
import { addMark, replaceMark, set, state, watch } from "./state.js";
import { painted } from "./tone.js";
import { bringIntoView, isInside, putAt } from "./viewport.js";

const SPOT_DELAY_MS = 400; // the click's own picture goes first

let spotTimer;
let passedOver = []; // suggestions since the last edit

/** Offer the likely colors of this place. */
export function askAbout(point) {
  const [x, y] = point.map(Math.floor);
  const spot = { x, y, colors: [] };
  set({ spot });
  clearTimeout(spotTimer);
  spotTimer = setTimeout(async () => {
    if (state.spot !== spot) return;
    const colors = await ask("likely-colors", state.photo, { x, y }).then(jsonOf, () => []);
    if (state.spot === spot) set({ spot: { x, y, colors } });
  }, SPOT_DELAY_MS);
}

function useLikelyColor(color) {
  const { x, y } = state.spot;
  const { hints } = state.edits;
  const paint = { color, toned: false };
  const index = hints.findLastIndex((hint) => Math.floor(hint.x) === x && Math.floor(hint.y) === y);
  if (index >= 0) replaceMark({ kind: "hints", index }, painted(hints[index], paint));
  else addMark("hints", hintAt([x, y], paint));
  set({ paint });
  paintWasUsed(paint);
}

async function suggest() {
  const { photo, edits } = state;
  const colored = [...edits.hints, ...edits.strokes].filter(({ color }) => color !== "erase").map(placeOf);
  try {
    const spot = await askJson("suggest", photo, [...colored.filter(isInside), ...passedOver]);
    if (photo !== state.photo) return;
    passedOver.push([spot.x, spot.y]);
    const view = { comparing: false, largeSamples: false, showMarks: true };
    set({ spot: { ...spot, suggested: true }, selected: null, ...view });
    bringIntoView([spot.x, spot.y]);
    announce(`Check the color at ${spot.x}, ${spot.y}`);
  } catch (error) {
    complain(error);
  }
}

watch(["photo", "edits"], () => (passedOver = []));
watch(["spot"], () => showSwatches($("likely-colors"), state.spot?.colors ?? [], useLikelyColor));
watch(["spot", "edits", "view", "comparing", "showMarks"], () => {
  const { spot, edits } = state;
  const hasHint = spot && edits.hints.some(({ x, y }) => x === spot.x && y === spot.y);
  $("spot").hidden = !spot || hasHint || state.comparing || !state.showMarks;
  if (!spot) return;
  putAt($("spot"), [spot.x, spot.y]);
  $("spot").classList.toggle("suggested", Boolean(spot.suggested));
});
on("suggest", "click", suggest);
moveByArrows($("likely-colors"));

// The strip of samples. Each shows the present edits on another of the model's results.

import { $, clamp, element, show } from "./dom.js";
import { edit, set, state, watch } from "./state.js";

const SIDE = 240;
const MORE = 6;
const MAX_SAMPLES = 120;
const strip = $("samples");
const samples = new Map(); // pick -> { button, canvas, edits }

// A loaded file may pick a sample far beyond the strip.
const picks = () => [...new Set([...Array(state.sampleCount).keys(), state.edits.pick])];

const sameButForPick = (a, b) => Object.keys(a).every((key) => key === "pick" || a[key] === b[key]);

function choose(pick) {
  if (pick !== undefined && pick !== state.edits.pick) edit({ pick });
  samples.get(pick)?.button.scrollIntoView({ block: "nearest", inline: "nearest" });
}

export const stepSample = (step) => choose(picks()[picks().indexOf(state.edits.pick) + step]);

function newSample(pick) {
  const canvas = element("canvas");
  const label = pick === 0 ? "Model's pick" : `Sample ${pick}`;
  const button = element(
    "button",
    { ariaLabel: label, title: label, onclick: () => choose(pick) },
    canvas,
    element("span", { textContent: pick === 0 ? "Auto" : pick }),
  );
  return { button, canvas, edits: null };
}

function layOut() {
  const wanted = picks();
  if (wanted.join() !== [...samples.keys()].join()) {
    const entries = wanted.map((pick) => [pick, samples.get(pick) ?? newSample(pick)]);
    samples.clear();
    for (const [pick, sample] of entries) samples.set(pick, sample);
    strip.replaceChildren(...entries.map(([, sample]) => sample.button));
  }
  for (const [pick, { button }] of samples) button.ariaPressed = pick === state.edits.pick;
  $("more").disabled = state.sampleCount >= MAX_SAMPLES;
}

/** The job of redrawing the first sample that is in sight and out of date, if there is one. */
export function nextStaleSample() {
  const sight = strip.getBoundingClientRect();
  for (const [pick, sample] of samples) {
    if (sample.edits && sameButForPick(sample.edits, state.edits)) continue;
    const { left, right } = sample.button.getBoundingClientRect();
    if (right < sight.left || left > sight.right) continue;
    const edits = { ...state.edits, pick };
    return {
      edits,
      side: SIDE,
      show(bitmap) {
        show(sample.canvas, bitmap);
        sample.edits = edits;
        sample.button.ariaBusy = false;
      },
    };
  }
  return null;
}

watch(["photo"], () => {
  samples.clear();
  const [width, height] = state.photo?.size ?? [1, 1];
  strip.style.setProperty("--aspect", clamp(width / height, 0.7, 2));
});
watch(["photo", "edits", "sampleCount"], () => {
  layOut();
  for (const { button, edits } of samples.values()) {
    button.ariaBusy = !edits || !sameButForPick(edits, state.edits);
  }
});
$("more").onclick = () => {
  set({ sampleCount: Math.min(state.sampleCount + MORE, MAX_SAMPLES) });
  strip.scrollLeft = strip.scrollWidth;
};

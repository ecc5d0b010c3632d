// The strip of samples. Each shows the present edits on another of the model's results.

import { $, clamp, element, enable, on, show } from "./dom.js";
import { pageWith } from "./pages.js";
import { edit, set, state, watch } from "./state.js";

const SMALL_SIDE = 240;
const LARGE_SIDE = 1000;
const MORE = 6;
const MAX_SAMPLES = 120;
const strip = $("samples");
const samples = new Map(); // pick -> { button, canvas, edits, side }

// A loaded file may pick a sample far beyond the strip.
const picks = () => [...new Set([...Array(state.sampleCount).keys(), state.edits.pick ?? 0])];

const sameButForPick = (a, b) => Object.keys(a).every((key) => key === "pick" || a[key] === b[key]);

const wantedSide = () => (state.largeSamples ? LARGE_SIDE : SMALL_SIDE);

const isFresh = ({ edits, side }) =>
  Boolean(edits) && side >= wantedSide() && sameButForPick(edits, state.edits);

function choose(pick) {
  if (pick !== undefined && pick !== state.edits.pick) edit({ pick });
  samples.get(pick)?.button.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** Among the large ones, a click on the sample that is chosen goes back to it. */
function chooseByClick(pick) {
  if (pick === state.edits.pick) set({ largeSamples: false });
  choose(pick);
}

export const stepSample = (step) => choose(picks()[picks().indexOf(state.edits.pick) + step]);

function newSample(pick) {
  const canvas = element("canvas");
  const label = pick === 0 ? "Model's pick" : `Sample ${pick}`;
  const button = element(
    "button",
    { ariaLabel: label, title: label, click: () => chooseByClick(pick) },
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
  enable("more", state.sampleCount < MAX_SAMPLES);
}

/** The job of redrawing the first sample that is in sight and out of date, if there is one. */
export function nextStaleSample() {
  const sight = strip.getBoundingClientRect();
  const side = wantedSide();
  for (const [pick, sample] of samples) {
    if (isFresh(sample)) continue;
    const { left, right, top, bottom } = sample.button.getBoundingClientRect();
    if (right < sight.left || left > sight.right || bottom < sight.top) continue;
    if (top > Math.min(sight.bottom, innerHeight)) continue;
    const edits = { ...state.edits, pick };
    return {
      page: pageWith(state.photo, state.page, { pick }),
      side,
      show(bitmap) {
        show(sample.canvas, bitmap);
        Object.assign(sample, { edits, side });
        sample.button.ariaBusy = !isFresh(sample);
      },
    };
  }
  return null;
}

watch(["photo"], () => {
  samples.clear();
  const [width, height] = state.photo?.size ?? [1, 1];
  strip.style.setProperty("--aspect", clamp(width / height, 0.7, 2));
  strip.style.setProperty("--true-aspect", width / height);
});
watch(["photo", "edits", "sampleCount", "largeSamples"], () => {
  layOut();
  for (const sample of samples.values()) sample.button.ariaBusy = !isFresh(sample);
});
watch(["largeSamples"], () => {
  document.body.classList.toggle("large-samples", state.largeSamples);
  $("enlarge").ariaPressed = state.largeSamples;
  if (state.largeSamples) scrollTo(0, 0);
  choose(state.edits.pick);
});
on("enlarge", "click", () => set({ largeSamples: !state.largeSamples, comparing: false }));
on("more", "click", () => {
  const first = state.sampleCount;
  set({ sampleCount: Math.min(first + MORE, MAX_SAMPLES) });
  const place = state.largeSamples ? { block: "start" } : { block: "nearest", inline: "start" };
  samples.get(first).button.scrollIntoView(place);
});

// Keep the picture up to date. One request is out at a time, so answers cannot pass each other,
// and a burst of edits costs two requests. Lesser pictures wait until the person pauses.

import { Unreachable, askWithEdits, bitmapOf } from "./api.js";
import { $, on, show, wipe } from "./dom.js";
import { complain, dismiss } from "./messages.js";
import { showNotes } from "./notes.js";
import { outlineIsComing } from "./outlines.js";
import { nextStaleSample } from "./samples.js";
import { set, state, watch } from "./state.js";

const QUICK_SIDE = 640;
const SHARP_SIDES = [1000, 1500, 2048, 3000, 4096];
const PAUSE_MS = 350;
const RETRY_MS = 2000;

let shown = {}; // { photo, edits, side }
let asking = false;
let polishing = false;
let unreachable = false;
let timer;

const isCurrent = ({ photo, edits }) => photo === state.photo && edits === state.edits;

async function refresh() {
  clearTimeout(timer);
  if (asking) return;
  asking = true;
  $("stage").ariaBusy = true;
  let failed = {};
  while (state.photo && !isCurrent(shown) && !isCurrent(failed) && !outlineIsComing()) {
    const { photo, page, edits } = state;
    try {
      const response = await askWithEdits("preview", photo, page, { side: QUICK_SIDE });
      const bitmap = await bitmapOf(response);
      if (photo !== state.photo) continue;
      show($("picture"), bitmap);
      shown = { photo, edits, side: QUICK_SIDE };
      set({ shownPhoto: photo });
      showNotes(JSON.parse(response.headers.get("X-Notes")));
      if (unreachable) dismiss();
      unreachable = false;
    } catch (error) {
      failed = { photo, edits };
      unreachable = error instanceof Unreachable;
      if (isCurrent(failed)) complain(error);
    }
  }
  asking = false;
  $("stage").ariaBusy = unreachable || outlineIsComing();
  if (unreachable) timer = setTimeout(refresh, RETRY_MS);
  else polishSoon();
}

function polishSoon() {
  if (asking || unreachable) return;
  clearTimeout(timer);
  timer = setTimeout(polish, PAUSE_MS);
}

async function polish() {
  if (polishing) return;
  polishing = true;
  const start = { photo: state.photo, edits: state.edits };
  try {
    while (isCurrent(start) && isCurrent(shown) && !state.draft) {
      const job = (state.largeSamples ? null : nextSharpening()) ?? nextStaleSample();
      if (!job) break;
      const response = await askWithEdits("preview", start.photo, job.page, { side: job.side });
      const bitmap = await bitmapOf(response);
      if (isCurrent(start)) job.show(bitmap);
    }
  } catch {
    // The picture itself is up to date, and the next edit reports a fault that lasts.
  }
  polishing = false;
  if (!isCurrent(start)) polishSoon();
}

/** A larger picture, when the zoom or the screen has more pixels than the one shown. */
function nextSharpening() {
  const needed = Math.max(...state.photo.size) * Math.min(1, state.view.scale * devicePixelRatio);
  const side = SHARP_SIDES.find((side) => side >= needed) ?? SHARP_SIDES.at(-1);
  if (needed <= 1.1 * shown.side || side <= shown.side) return null;
  return {
    page: state.page,
    side,
    show(bitmap) {
      show($("picture"), bitmap);
      shown = { ...shown, side };
    },
  };
}

watch(["layout"], () => wipe($("picture")));
watch(["photo"], () => {
  shown = {};
  set({ shownPhoto: null });
  showNotes([]);
});
watch(["photo", "edits", "outlines", "outlinesInWork"], refresh);
watch(["view", "sampleCount", "largeSamples", "draft"], polishSoon);
on("samples", "scroll", polishSoon);
on(window, "scroll", polishSoon);

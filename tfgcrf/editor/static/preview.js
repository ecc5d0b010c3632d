// Keep the picture up to date. One request is out at a time, so answers cannot pass each other,
// and a burst of edits costs two requests. Lesser pictures wait until the person pauses.

import { Unreachable, bitmapOf, postEdits } from "./api.js";
import { $, show, wipe } from "./dom.js";
import { complain, dismiss, sentence } from "./messages.js";
import { nextStaleSample } from "./samples.js";
import { state, watch } from "./state.js";

const QUICK_SIDE = 640;
const SHARP_SIDES = [1000, 1500, 2048, 3000, 4096];
const PAUSE_MS = 350;
const RETRY_MS = 2000;
const NOTES_MS = 8000;

let shown = {}; // { photo, edits, side }
let asking = false;
let polishing = false;
let unreachable = false;
let timer;
let lastNotes = [];
let notesTimer;

const isCurrent = ({ photo, edits }) => photo === state.photo && edits === state.edits;

async function refresh() {
  clearTimeout(timer);
  if (asking) return;
  asking = true;
  $("stage").ariaBusy = true;
  let failed = {};
  while (state.photo && !isCurrent(shown) && !isCurrent(failed)) {
    const { photo, edits } = state;
    try {
      const response = await postEdits("preview", photo, edits, { side: QUICK_SIDE });
      const bitmap = await bitmapOf(response);
      if (photo !== state.photo) continue;
      show($("picture"), bitmap);
      shown = { photo, edits, side: QUICK_SIDE };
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
  $("stage").ariaBusy = unreachable;
  if (unreachable) timer = setTimeout(refresh, RETRY_MS);
  else polishSoon();
}

/** Each note shows once, for a while: it lies over the photo. */
function showNotes(notes) {
  const isFresh = (note) => !lastNotes.includes(note);
  // The last of a long list only counts the rest, and needs the one before it.
  const fresh = notes.length > 2 && isFresh(notes.at(-1)) ? notes.slice(-2) : notes.filter(isFresh);
  lastNotes = notes;
  clearTimeout(notesTimer);
  $("notes").textContent = fresh.slice(0, 2).map(sentence).join(" ");
  notesTimer = setTimeout(() => ($("notes").textContent = ""), NOTES_MS);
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
      const job = nextSharpening() ?? nextStaleSample();
      if (!job) break;
      const response = await postEdits("preview", start.photo, job.edits, { side: job.side });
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
    edits: state.edits,
    side,
    show(bitmap) {
      show($("picture"), bitmap);
      shown = { ...shown, side };
    },
  };
}

watch(["photo"], () => {
  wipe($("picture"));
  showNotes([]);
});
watch(["photo", "edits"], refresh);
watch(["view", "sampleCount", "draft"], polishSoon);
$("samples").addEventListener("scroll", polishSoon);

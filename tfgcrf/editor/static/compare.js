// Before and after: the original shows to the left of a divider.

import { askWithEdits, bitmapOf, originalOf } from "./api.js";
import { $, clamp, on, show, wipe } from "./dom.js";
import { complain } from "./messages.js";
import { NO_EDITS, pageWith } from "./pages.js";
import { set, state, watch } from "./state.js";
import { onStage } from "./viewport.js";

const SIDE = 3000;
const [divider, before] = [$("divider"), $("before")];
let share = 0.5; // of the stage's width
let loadedFor = null;

function moveDivider(to) {
  share = clamp(to, 0, 1);
  const x = share * $("stage").clientWidth;
  divider.style.left = `${x}px`;
  divider.ariaValueNow = Math.round(100 * share);
  before.style.clipPath = `inset(0 calc(100% - ${x - state.view.left}px) 0 0)`;
}

/** One print of a page has no file of its own, so it is shown in gray. */
function uncolored({ photo, page }) {
  if (!photo.print) return originalOf(photo.entry, SIDE, page.scan.rotate);
  const gray = pageWith(photo, page, { ...NO_EDITS, saturation: 0 });
  return askWithEdits("preview", photo, gray, { side: SIDE }).then(bitmapOf);
}

async function loadOriginal() {
  const photo = (loadedFor = state.photo);
  wipe(before);
  before.ariaBusy = true;
  try {
    const bitmap = await uncolored(state);
    if (photo === loadedFor) show(before, bitmap);
  } catch (error) {
    loadedFor = null;
    complain(error);
  }
  before.ariaBusy = false;
}

watch(["comparing", "view", "photo"], () => {
  divider.hidden = before.hidden = !state.comparing;
  $("compare").ariaPressed = state.comparing;
  if (!state.comparing) return;
  moveDivider(share);
  if (loadedFor !== state.photo) loadOriginal();
});
on("compare", "click", () =>
  set({ comparing: !state.comparing, largeSamples: false, selected: null, draft: null }),
);
on(divider, "pointerdown", (event) => {
  event.stopPropagation();
  divider.setPointerCapture(event.pointerId);
});
on(divider, "pointermove", (event) => {
  if (!divider.hasPointerCapture(event.pointerId)) return;
  moveDivider(onStage(event)[0] / $("stage").clientWidth);
});
on(divider, "keydown", (event) => {
  const step = { ArrowLeft: -0.05, ArrowRight: 0.05 }[event.key];
  if (!step) return;
  event.stopPropagation();
  moveDivider(share + step);
});

// Before and after: the original shows to the left of a divider.

import { shrunk } from "./api.js";
import { $, clamp, show, wipe } from "./dom.js";
import { complain } from "./messages.js";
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

async function loadOriginal() {
  const photo = (loadedFor = state.photo);
  wipe(before);
  before.ariaBusy = true;
  try {
    const bitmap = await shrunk(photo.id, SIDE);
    if (photo === loadedFor) show(before, bitmap);
  } catch (error) {
    loadedFor = null;
    complain(error);
  }
  before.ariaBusy = false;
}

watch(["comparing", "view"], () => {
  divider.hidden = before.hidden = !state.comparing;
  $("compare").ariaPressed = state.comparing;
  if (!state.comparing) return;
  moveDivider(share);
  if (loadedFor !== state.photo) loadOriginal();
});
$("compare").onclick = () => set({ comparing: !state.comparing, selected: null, draft: null });
divider.onpointerdown = (event) => {
  event.stopPropagation();
  divider.setPointerCapture(event.pointerId);
};
divider.onpointermove = (event) => {
  if (!divider.hasPointerCapture(event.pointerId)) return;
  moveDivider(onStage(event)[0] / $("stage").clientWidth);
};
divider.onkeydown = (event) => {
  const step = { ArrowLeft: -0.05, ArrowRight: 0.05 }[event.key];
  if (!step) return;
  event.stopPropagation();
  moveDivider(share + step);
};

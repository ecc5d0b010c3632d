// The bar under a film's frame: scrubbing through the shot, playing it, and setting cuts by hand.
// While another frame than the open one shows, it lies over the photo, and the tools wait.

import { openFrame } from "./album.js";
import { about, ask, originalOf, post } from "./api.js";
import { $, clamp, element, enable, on, show } from "./dom.js";
import { presentWork } from "./keeping.js";
import { complain, working } from "./messages.js";
import { frameOf } from "./shots.js";
import { set, state, watch } from "./state.js";
import { finishWork } from "./works.js";

const SCRUB_SIDE = 720;
const REST_MS = 300; // a frame opens once the keys or the buttons have rested on it
const FIRST_CLIP = { frames: 48, side: 320 }; // it plays while the whole shot is colored
const SHOT_SIDE = 640;
const KINDS = {
  color: "This shot is in color, and keeps its colors unless you edit it.",
  title: "This looks like a title card, and stays gray unless you edit it.",
  blank: "This shot is blank, and stays gray unless you edit it.",
};
const [scrubber, still, video] = [$("scrubber"), $("still"), $("clip")];

let clip = null; // { first, last, isWhole }: what the video holds, with the present edits
let playing = null; // an AbortController, from Play to Pause
let isSaving = false;
let fetchingStill = false;
let restTimer;

const openShot = () => (state.photo?.entry.film && state.entry?.shot ? state.entry : null);

const shownFrame = () => state.otherFrame ?? state.photo.entry.frame;

function timeOf(frame, rate) {
  const seconds = Math.floor((10 * frame) / rate) / 10;
  return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, "0")}`;
}

function showPlace() {
  const shot = openShot();
  if (!shot) return;
  const frame = shownFrame();
  Object.assign(scrubber, { min: shot.first, max: shot.last, value: frame });
  $("frame-place").textContent = scrubber.ariaValueText = `${timeOf(frame, shot.rate)} · frame ${frame}`;
  const joins = frame === shot.first;
  $("cut-label").textContent = $("cut").ariaLabel = joins ? "Remove this cut" : "Cut here";
  enable("cut", !playing && !(joins && shot.shot === 1));
}

function showShot() {
  const shot = openShot();
  document.body.classList.toggle("film", Boolean(state.photo?.entry.film));
  $("settings-title").textContent = shot ? "Whole shot" : "Whole photo";
  if (!shot) return;
  const tick = (frame) => {
    const label = `Edits on frame ${frame}`;
    const button = element("button", { ariaLabel: label, title: label, click: () => goTo(frame) });
    button.style.setProperty("--share", (frame - shot.first) / (shot.last - shot.first || 1));
    return button;
  };
  $("marked-frames").replaceChildren(...shot.marked.map(tick));
  if (!playing) $("film-status").textContent = (!shot.edited && KINDS[shot.kind]) || "";
  showPlace();
}

/** From the clip, which has its colors, or else as the film has it. */
async function showOtherFrame() {
  const frame = state.otherFrame;
  const isInClip = frame !== null && clip?.first <= frame && frame <= clip.last;
  document.body.classList.toggle("other-frame", frame !== null);
  video.hidden = !isInClip;
  if (frame === null || isInClip) still.hidden = true;
  if (frame === null || playing) return;
  if (isInClip) return void (video.currentTime = timeInClip(frame));
  if (fetchingStill) return;
  fetchingStill = true;
  const bitmap = await originalOf(frameOf(state.entry, frame), SCRUB_SIDE).catch(() => null);
  fetchingStill = false;
  if (bitmap && state.otherFrame !== null && video.hidden) {
    show(still, bitmap);
    still.hidden = false;
  }
  if (state.otherFrame !== frame) showOtherFrame();
}

const timeInClip = (frame) => (frame - clip.first + 0.5) / state.entry.rate;

function scrubTo(frame) {
  clearTimeout(restTimer);
  stopPlaying();
  set({ otherFrame: frame, comparing: false, largeSamples: false, draft: null });
}

async function goTo(frame) {
  scrubTo(frame);
  if (frame !== state.photo.entry.frame || !$("working").hidden) await openFrame(frame);
  // If it has opened, it is uncovered once its picture is up.
  if (state.otherFrame === frame && state.shownPhoto) set({ otherFrame: null });
}

function goSoonTo(frame) {
  scrubTo(frame);
  restTimer = setTimeout(goTo, REST_MS, frame);
}

export function stepFrame(step) {
  const shot = openShot();
  if (shot) goSoonTo(clamp(shownFrame() + step, shot.first, shot.last));
}

/** Leave another frame, or the playing shot, for the frame that is open. */
export function backToOpenFrame() {
  clearTimeout(restTimer);
  stopPlaying();
  set({ otherFrame: null });
}

async function loadClip(wanted, side, signal) {
  const { first, last } = wanted;
  const query = { ...about(state.photo.entry), first, last, side };
  const content = await (await ask("clip", null, query, { signal })).blob();
  if (signal.aborted) return;
  URL.revokeObjectURL(video.src);
  [video.src, clip] = [URL.createObjectURL(content), wanted];
}

async function playClip() {
  const frame = clamp(shownFrame(), clip.first, clip.last);
  video.currentTime = timeInClip(frame);
  set({ otherFrame: frame });
  showOtherFrame();
  await video.play();
}

async function play() {
  const { signal } = (playing = new AbortController());
  const { first, last } = state.entry;
  clearTimeout(restTimer);
  set({ comparing: false, largeSamples: false });
  showPlaying();
  try {
    if (!clip) {
      $("film-status").textContent = "Coloring a few seconds…";
      isSaving = true;
      await finishWork().finally(() => (isSaving = false));
      if (signal.aborted) return;
      if (presentWork().unsaved) throw new Error("it plays with the saved edits, and yours are not saved.");
      const start = Math.max(first, Math.min(shownFrame() - FIRST_CLIP.frames / 2, last + 1 - FIRST_CLIP.frames));
      await loadClip({ first: start, last: Math.min(start + FIRST_CLIP.frames - 1, last) }, FIRST_CLIP.side, signal);
    }
    if (!signal.aborted) await playClip();
    if (!signal.aborted && !clip.isWhole) {
      $("film-status").textContent = "Coloring the whole shot, larger…";
      await loadClip({ first, last, isWhole: true }, SHOT_SIDE, signal);
      if (!signal.aborted) await playClip();
    }
    if (!signal.aborted) $("film-status").textContent = "";
  } catch (error) {
    if (signal.aborted) return;
    backToOpenFrame();
    complain(error, "The shot cannot be played.");
  }
}

function stopPlaying() {
  if (!playing) return;
  playing.abort();
  playing = null;
  video.pause();
  showPlaying();
  showShot();
}

function showPlaying() {
  $("play").ariaLabel = playing ? "Pause" : "Play";
  $("play").querySelector("use").setAttribute("href", `icons.svg#${playing ? "pause" : "play"}`);
  showPlace();
}

function followVideo(_, { mediaTime } = {}) {
  video.requestVideoFrameCallback(followVideo);
  if (!playing || !clip || video.paused) return;
  set({ otherFrame: Math.min(clip.first + Math.round(mediaTime * state.entry.rate), clip.last) });
}

function forgetClip() {
  clip = null;
  video.hidden = true;
}

function setCut() {
  const [shot, frame] = [openShot(), shownFrame()];
  clearTimeout(restTimer);
  working("Saving…", "The cut could not be changed.", async () => {
    await finishWork();
    await post("cut", { film: shot.film, frame, is_cut: frame !== shot.first });
    forgetClip();
    await openFrame(frame);
  });
}

watch(["entry"], () => (forgetClip(), backToOpenFrame()));
watch(["changes"], () => {
  forgetClip();
  // An outline that comes for an earlier click is a change too, and one that Play waits for.
  if (playing && !isSaving) backToOpenFrame();
});
watch(["shownPhoto"], () => {
  if (!playing && state.shownPhoto?.entry.frame === state.otherFrame) set({ otherFrame: null });
});
watch(["photo", "album", "entry"], showShot);
watch(["otherFrame"], () => (showPlace(), showOtherFrame()));
video.requestVideoFrameCallback(followVideo);
on(scrubber, "input", () => scrubTo(scrubber.valueAsNumber));
on(scrubber, "change", () => goSoonTo(scrubber.valueAsNumber));
on("previous-frame", "click", () => stepFrame(-1));
on("next-frame", "click", () => stepFrame(1));
on("play", "click", () => (playing ? goTo(shownFrame()) : openShot() && play()));
on("stage", "click", () => playing && state.otherFrame !== null && goTo(shownFrame()));
on("cut", "click", setCut);

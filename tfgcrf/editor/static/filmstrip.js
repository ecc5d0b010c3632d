// The album's photos and shots in a strip. Only those in sight get a thumbnail, one at a time, so that a
// long album neither delays the page nor crowds out a click.

import { openEntry } from "./album.js";
import { originalOf } from "./api.js";
import { $, element, enable, makeTabStop, moveByArrows, on, show } from "./dom.js";
import { labelOf } from "./names.js";
import { listedIn } from "./shots.js";
import { edit, state, watch } from "./state.js";

const SIDE = 160;
const strip = $("film");
const buttons = new Map(); // entry -> button
const entries = new WeakMap(); // button -> entry
const wanted = new Set(); // buttons in sight that have no thumbnail
let shownPhotos = null;
let loading = false;

const sight = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) wanted[isIntersecting ? "add" : "delete"](target);
  loadThumbnails();
});

async function loadThumbnails() {
  if (loading) return;
  loading = true;
  while (wanted.size > 0) {
    const [button] = wanted;
    wanted.delete(button);
    sight.unobserve(button);
    const bitmap = await originalOf(entries.get(button), SIDE).catch(() => null);
    if (bitmap && !button.querySelector("canvas")) show(canvasOf(button), bitmap);
  }
  loading = false;
}

const canvasOf = (button) => button.querySelector("canvas") ?? button.appendChild(element("canvas"));

function build(photos) {
  sight.disconnect();
  wanted.clear();
  buttons.clear();
  strip.replaceChildren();
  const groupOf = (entry) => (entry?.film ? labelOf({ ...entry, shot: null }) : (entry?.folder ?? ""));
  photos.forEach((entry, index) => {
    if (groupOf(entry) !== groupOf(photos[index - 1])) {
      const name = groupOf(entry) || "Top folder";
      strip.append(element("bdi", { className: "folder", title: name, ariaHidden: true }, name));
    }
    const click = () => openEntry(state.album, entry);
    const button = element("button", { title: labelOf(entry), tabIndex: -1, click });
    button.append(element("bdi", {}, entry.name));
    if (entry.pages > 1) button.append(element("span", {}, `p. ${entry.page}`));
    if (entry.film) button.append(element("span", {}, entry.shot ?? "Film"));
    buttons.set(entry, button);
    entries.set(button, entry);
    if (!entry.film || entry.shot) sight.observe(button);
    strip.append(button);
  });
}

/** The photo that the person leaves keeps its colors in the strip. */
function keepColors(button) {
  const picture = $("picture");
  const scale = SIDE / Math.max(picture.width, picture.height);
  const [width, height] = [picture.width, picture.height].map((side) => Math.ceil(side * scale));
  const pen = Object.assign(canvasOf(button), { width, height }).getContext("2d");
  Object.assign(pen, { imageSmoothingQuality: "high" }).drawImage(picture, 0, 0, width, height);
}

watch(["album"], () => {
  const { photos = [], exports } = state.album ?? {};
  document.body.classList.toggle("album", Boolean(exports) || photos.length > 1 || Boolean(photos[0]?.film));
  if (photos !== shownPhotos) build((shownPhotos = photos));
  for (const [entry, button] of buttons) {
    const mark = entry.done ? "done" : entry.edited ? "edited" : "";
    button.className = mark;
    button.ariaLabel = mark ? `${labelOf(entry)}, ${mark}` : labelOf(entry);
  }
  const done = photos.filter((entry) => entry.done).length;
  $("album-done").textContent = done ? `${done} done` : "";
});

watch(["page", "entry"], () => {
  const isOpen = Boolean(state.photo && state.album) && listedIn(state.album, state.photo.entry) === state.entry;
  enable("done", isOpen);
  $("done").ariaPressed = isOpen && state.page.done;
});
on("done", "click", () => edit({}, { page: { ...state.page, done: !state.page.done } }));

watch(["album", "entry"], () => {
  const [button, last] = [buttons.get(state.entry), strip.querySelector("[aria-current=true]")];
  if (!button || button === last) return;
  const shown = state.shownPhoto && listedIn(state.album, state.shownPhoto.entry);
  if (last && shown === entries.get(last) && !state.photo.print) keepColors(last);
  last?.removeAttribute("aria-current");
  button.ariaCurrent = true;
  makeTabStop(strip, button);
  strip.scrollTo({
    left: button.offsetLeft - (strip.clientWidth - button.offsetWidth) / 2,
    top: button.offsetTop - (strip.clientHeight - button.offsetHeight) / 2,
  });
  const { photos } = state.album;
  const index = photos.indexOf(state.entry);
  $("album-place").textContent = `${index + 1} of ${photos.length}`;
  enable("previous", index > 0);
  enable("next", index < photos.length - 1);
});
moveByArrows(strip);

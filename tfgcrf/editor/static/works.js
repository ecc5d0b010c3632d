// A work is a photo with its edits. Opening, keeping and resuming one.

import { contentOf, get, post } from "./api.js";
import { $, element } from "./dom.js";
import { complain, dismiss, sentence, tell, working } from "./messages.js";
import { NO_EDITS, begin, state, watch } from "./state.js";
import * as storage from "./storage.js";

const KEEP_DELAY_MS = 300;
const TIME_STYLE = { dateStyle: "medium", timeStyle: "short" };
const FORMATS = { jpg: "jpg", jpeg: "jpg", tif: "tif", tiff: "tif", webp: "webp" };

let workId = null;
let startId = null; // of the photo on the server's command line
let lastOpening = null;
let unkept = null;
let timer;

export function cannotKeep(error) {
  complain(error, "The browser cannot keep this work over a reload, so save your edits.");
}

function keep() {
  const { photo, edits, sampleCount } = state;
  if (!photo) return storage.keepInTab({ startId });
  unkept = { id: workId, startId, photo, edits, sampleCount, time: Date.now() };
  const fitsInTab = storage.keepInTab(unkept);
  clearTimeout(timer);
  timer = setTimeout(flush, fitsInTab ? KEEP_DELAY_MS : 0);
}

async function flush() {
  const work = unkept;
  unkept = null;
  // A photo that was only looked at does not push real work out of the Recent list.
  if (work && JSON.stringify(work.edits) !== JSON.stringify(NO_EDITS)) {
    await storage.keepWork(work).catch(cannotKeep);
  }
}

function switchTo({ id, photo, edits, sampleCount }) {
  flush();
  workId = id;
  begin(photo, edits, sampleCount);
  $("format").value = FORMATS[photo.name.split(".").at(-1).toLowerCase()] ?? "png";
}

const countOf = ({ hints, strokes, links, reference, scribbles }) =>
  hints.length + strokes.length + links.length + Boolean(reference) + Boolean(scribbles);

export function openPhoto(file, name = file.name) {
  const opening = (lastOpening = Symbol());
  return working("Finding colors…", `“${name}” could not be opened.`, async () => {
    const content = await contentOf(file);
    const photo = { ...(await (await post("photos", {}, content)).json()), name };
    await storage.keepFile(photo.id, content).catch(cannotKeep);
    await flush();
    const works = await storage.recentWorks().catch(() => []);
    if (opening !== lastOpening) return;
    const edited = works.find((work) => work.photo.id === photo.id && countOf(work.edits) > 0);
    const notes = photo.notes.map(sentence);
    switchTo({ id: crypto.randomUUID(), photo, edits: NO_EDITS });
    if (edited) {
      const text = ["You have edited this photo before.", ...notes].join(" ");
      tell(text, { action: "Continue from there", run: () => resume(edited) });
    } else if (notes.length > 0) tell(notes.join(" "));
  });
}

function resume(work) {
  const opening = (lastOpening = Symbol());
  return working("Finding colors…", `“${work.photo.name}” could not be opened.`, async () => {
    const [content] = await Promise.all(storage.filesOf(work).map(storage.keptFile));
    await post("photos", {}, content);
    if (opening === lastOpening) switchTo(work);
  });
}

async function showRecent() {
  await flush();
  const works = await storage.recentWorks().catch(() => []);
  const item = (work) => {
    const count = countOf(work.edits);
    const when = new Date(work.time).toLocaleString([], TIME_STYLE);
    const open = element(
      "button",
      { className: "resume", onclick: () => resume(work) },
      element("bdi", { textContent: work.photo.name }),
      element("small", { textContent: `${count} ${count === 1 ? "edit" : "edits"} · ${when}` }),
    );
    const forget = element(
      "button",
      { className: "icon", ariaLabel: `Forget ${work.photo.name}`, title: "Forget this work" },
      $("close").firstElementChild.cloneNode(true),
    );
    forget.onclick = () => storage.forgetWork(work.id).then(showRecent);
    return element("li", {}, open, forget);
  };
  $("recent-works").replaceChildren(...works.map(item));
  $("recent").hidden = works.length === 0;
}

/** Go on with this tab's work, unless the server has since been started on another photo. */
export async function startUp() {
  const start = await (await get("start")).json();
  const work = await storage.workOfTab().catch(() => null);
  startId = start.id;
  if (start.id && start.id !== work?.startId && start.id !== work?.photo?.id) {
    await openPhoto(await (await get("start/content")).blob(), start.name);
  } else if (work?.photo) await resume(work);
  if (!state.photo) await showRecent();
}

watch(["photo", "edits", "sampleCount"], keep);
document.addEventListener("visibilitychange", flush);
$("close").onclick = () => {
  lastOpening = null;
  dismiss();
  begin(null);
  showRecent();
};

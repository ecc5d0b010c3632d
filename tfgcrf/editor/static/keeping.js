// Saving the present work as it changes. Until the server has it, the browser keeps it.
//
// A work is one tab's edits of one page: a record as in storage.js, with its `photo` and `page`.
// `revision` names the edits that it read or wrote last, and `base` is those edits.

import { Unreachable, about, askWithEdits, jsonOf } from "./api.js";
import { $, on } from "./dom.js";
import { complain, dismiss, sentence, tell } from "./messages.js";
import { labelOf } from "./names.js";
import { awaitsOutlines, isUntouched } from "./pages.js";
import { begin, set, state, watch } from "./state.js";
import { claim, forgetUnsaved, keepInTab, keepUnsaved } from "./storage.js";

const SAVE_DELAY_MS = 300;
const RETRY_MS = 3000;
const CONFLICT = 412;

let work = null;
let startId = null; // of what the server's command line named
let saving = Promise.resolve();
let timer;

export const presentWork = () => work;

export function setStartId(id) {
  startId = id;
}

export function newId() {
  const id = crypto.randomUUID();
  claim(id);
  return id;
}

/** What a merge needs of a page's edits. */
export const baseOf = (page) =>
  JSON.parse(JSON.stringify(page, (key, value) => (key === "coloring" ? undefined : value)));

/** Go on with another work, or with none. */
export function switchTo(next) {
  flush();
  if (work?.unsaved && work.refused) tellWhereKept(work);
  work = next;
  begin(next ?? {});
  if (next?.unsaved) saveSoon(0);
}

const marksOf = (page) => ({ edited: !isUntouched(page), done: page.done });

function keepPlace() {
  const { photo, page, sampleCount } = state;
  if (!photo) return keepInTab({ startId });
  Object.assign(work, { photo, page, sampleCount, startId, print: photo.print });
  keepInTab(work);
  showSaving();
  markEntry(work.entry.key, marksOf(page));
}

function keepChange() {
  // Each change has a later time than the one before, even if the clock has not.
  Object.assign(work, { unsaved: true, time: Math.max(Date.now(), (work.time ?? 0) + 1) });
  keepPlace();
  keepUnsaved(work).catch(() => null); // the server is about to be asked, and says if it cannot
  saveSoon(SAVE_DELAY_MS);
}

export function markEntry(key, marks) {
  const entry = state.album?.photos.find((photo) => photo.key === key);
  if (!entry || Object.keys(marks).every((name) => entry[name] === marks[name])) return;
  Object.assign(entry, marks);
  set({ album: { ...state.album } });
}

function saveSoon(delay) {
  clearTimeout(timer);
  timer = setTimeout(save, delay, work);
}

/** Resolves once the present work is saved, each hint with its outline, or that has failed. */
export function flush() {
  clearTimeout(timer);
  return work ? save(work, { finish: true }) : saving;
}

/** One at a time, since each needs the revision that the one before wrote. */
export const save = (work, options) => (saving = saving.then(() => write(work, options)));

async function write(changed, { finish = false, force = false } = {}) {
  const { id, entry, photo, page, time, revision, unsaved } = changed;
  if (!unsaved) return;
  try {
    const query = { ...about(entry), writer: id, time, revision, force, finish };
    const saved = await askWithEdits("save", photo, page, query).then(jsonOf);
    if (changed === work && changed.refused) dismiss();
    Object.assign(changed, { revision: saved.revision, base: baseOf(saved.page) });
    Object.assign(changed, { refused: null, unreachable: false });
    if (saved.shots) set({ savedShots: saved.shots });
    changed.unsaved = changed.time !== time || (!finish && awaitsOutlines(page));
  } catch (error) {
    report(changed, error);
  }
  if (changed === work) keepPlace();
  else markEntry(entry.key, marksOf(page));
  await (changed.unsaved ? keepUnsaved(changed) : forgetUnsaved(changed)).catch((error) => {
    if (changed.refused && !changed.refused.spare) complain(error, "Use Save edits, or they are lost.");
  });
}

function report(changed, error) {
  changed.unreachable = error instanceof Unreachable;
  if (changed.unreachable) return changed === work && saveSoon(RETRY_MS);
  const isNews = changed.refused?.cause !== error.message;
  changed.refused = { cause: error.message, spare: error.spare };
  if (changed === work && error.status === CONFLICT) set({ conflict: { work } });
  else if (isNews) tellWhereKept(changed);
}

function tellWhereKept({ entry, refused: { cause, spare } }) {
  const where = spare ? "as a copy, under Recent on the start page" : "in this browser only";
  tell(`Your edits of “${labelOf(entry)}” are kept ${where}. ${sentence(cause)}`, { problem: true });
}

function showSaving() {
  const failed = work.unsaved && Boolean(work.refused || work.unreachable);
  const text = work.unsaved ? "Saving…" : work.revision || work.time ? "Saved" : "";
  $("saving").textContent = failed ? "Not saved" : text;
  $("saving").classList.toggle("problem", failed);
}

watch(["photo", "sampleCount"], keepPlace);
watch(["changes"], keepChange);
on(document, "visibilitychange", () => document.hidden && flush());

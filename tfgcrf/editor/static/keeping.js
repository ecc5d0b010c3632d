// Keeping the present work as it changes: in the tab, in the browser, and for a photo in a folder,
// in the edits file beside it. The browser holds such a work only until it is saved there.

import { Unreachable, askWithEdits, jsonOf } from "./api.js";
import { $, on } from "./dom.js";
import { complain, sentence, tell } from "./messages.js";
import { begin, isUntouched, set, state, watch } from "./state.js";
import * as storage from "./storage.js";

const KEEP_DELAY_MS = 300;
const RETRY_MS = 3000;
const CONFLICT = 412;

let work = null; // see storage.js; in a folder also { revision, unsaved }
let startId = null; // of what the server's command line named
let unkept = null;
let flushing = Promise.resolve();
let timer;
let lastFault = null;
const revisions = new Map(); // work id -> that of the file which it wrote last

export const presentWork = () => work;

export function cannotKeep(error) {
  complain(error, "The browser cannot keep this work over a reload, so save your edits.");
}

export function setStartId(id) {
  startId = id;
}

export function amendWork(fields) {
  work = { ...work, ...fields };
}

/** Go on with another work, or with none. */
export function switchTo(next) {
  flush();
  [work, lastFault] = [next, null];
  if (next && !next.unsaved) revisions.delete(next.id); // it has just been read from its file
  begin(next?.photo ?? null, next?.edits, next?.sampleCount);
}

function keep() {
  const { photo, edits, sampleCount } = state;
  if (!photo) return storage.keepInTab({ startId });
  const changed = photo !== work.photo || edits !== work.edits;
  amendWork({ startId, photo, edits, sampleCount, time: Date.now() });
  if (photo.entry && changed) amendWork({ unsaved: true });
  if (changed) markDone(work.entryKey, !isUntouched(work));
  showSaving(work.unsaved ? "Saving…" : work.revision ? "Saved" : "");
  unkept = work;
  const fitsInTab = storage.keepInTab(work);
  clearTimeout(timer);
  timer = setTimeout(flush, fitsInTab ? KEEP_DELAY_MS : 0);
}

export function markDone(key, done) {
  const entry = state.album?.photos.find((photo) => photo.key === key);
  if (!entry || Boolean(entry.done) === done) return;
  entry.done = done;
  set({ album: { ...state.album } });
}

/** Resolves once all that has changed is kept. */
export function flush() {
  const changed = unkept;
  unkept = null;
  if (!changed) return flushing;
  // A photo that was only looked at does not push real work out of the Recent list.
  const matters = changed.photo.entry ? changed.unsaved : changed.parts || !isUntouched(changed);
  const keepNow = () => (matters ? storage.keepWork(changed) : storage.forgetWork(changed.id));
  if (!changed.photo.entry) return (flushing = Promise.all([flushing, keepNow().catch(cannotKeep)]));
  if (!matters) return flushing;
  keepNow().catch(() => null); // at once, since the tab may be closing
  return (flushing = flushing.then(() => saveBesidePhoto(changed)));
}

export async function saveBesidePhoto(changed, force = false) {
  const { id, photo, edits } = changed;
  const query = { entry: photo.entry, work: id, revision: revisions.get(id) ?? changed.revision };
  try {
    const asking = askWithEdits("album/edits", photo, edits, { ...query, force });
    const { revision } = await asking.then(jsonOf);
    revisions.set(id, revision);
    await storage.forgetSaved(changed).catch(() => null);
    if (work?.id !== id) return;
    amendWork({ revision, unsaved: work.photo !== photo || work.edits !== edits });
    storage.keepInTab(work);
    if (!work.unsaved) showSaving("Saved");
  } catch (error) {
    reportUnsaved(changed, error);
  }
}

function reportUnsaved(changed, error) {
  const isPresent = work?.id === changed.id;
  if (isPresent) showSaving("Not saved");
  if (error instanceof Unreachable) {
    if (isPresent && !unkept) timer = setTimeout(keep, RETRY_MS);
    return;
  }
  if (error.message === lastFault && error.status !== CONFLICT) return;
  lastFault = error.message;
  const text = `The edits of “${changed.photo.name}” are kept in this browser only.`;
  const run = () => saveBesidePhoto(work?.id === changed.id ? work : changed, true);
  const action = error.status === CONFLICT ? "Replace them with mine" : undefined;
  tell(`${text} ${sentence(error.message)}`, { problem: true, action, run });
}

function showSaving(text) {
  $("saving").textContent = text;
  $("saving").classList.toggle("problem", text === "Not saved");
}

watch(["photo", "edits", "sampleCount"], keep);
on(document, "visibilitychange", flush);

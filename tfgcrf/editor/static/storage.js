// Work kept in the browser. A tab's own copy is in sessionStorage, which is written at once and
// which no other tab sees. IndexedDB holds the files, and the works that are listed under Recent.
//
// A work is { id, photo, edits, sampleCount, time }, and in an album has `albumId` and `entryKey`.
// The keys and the database carry the format's version. Fields are only ever added to it.

import { on } from "./dom.js";
import { NO_EDITS, PLAIN_SCAN } from "./state.js";

const KEPT_WORKS = 8; // all the works of one album count as one
const TAB_KEY = "tfgcrf-work-1";

const files = new Map(); // id -> Blob
let database;

const finished = (request) =>
  new Promise((resolve, reject) => {
    on(request, "success complete", () => resolve(request.result));
    on(request, "error abort", () => reject(request.error));
  });

/** A work that an earlier release kept, with the fields that were added since. */
const completed = (work) =>
  work && {
    ...work,
    photo: { scan: PLAIN_SCAN, prints: [], ...work.photo },
    edits: { ...NO_EDITS, ...work.edits },
  };

async function inStore(name, mode, use) {
  if (!database) {
    const opening = indexedDB.open("tfgcrf", 1);
    on(opening, "upgradeneeded", () => {
      opening.result.createObjectStore("files");
      opening.result.createObjectStore("works", { keyPath: "id" });
    });
    database = finished(opening);
  }
  const transaction = (await database).transaction(name, mode);
  const request = use(transaction.objectStore(name));
  await finished(transaction);
  return request.result;
}

// While this tab lives, a shared lock on the id keeps other tabs from tidying the file away.
function hold(id, blob) {
  files.set(id, blob);
  return new Promise((granted) => {
    navigator.locks.request(id, { mode: "shared" }, () => new Promise(() => granted()));
  });
}

export async function keepFile(id, blob) {
  if (!files.has(id)) await hold(id, blob);
  await inStore("files", "readwrite", (store) => store.put(blob, id));
}

export async function keptFile(id) {
  if (!files.has(id)) {
    const blob = await inStore("files", "readonly", (store) => store.get(id));
    if (!blob) throw new Error("the browser no longer has this picture: open it again.");
    await hold(id, blob);
  }
  return files.get(id);
}

/** False if the work is too large for the tab's copy, which then points to the kept one. */
export function keepInTab(work) {
  try {
    sessionStorage.setItem(TAB_KEY, JSON.stringify(work));
    return true;
  } catch {
    sessionStorage.setItem(TAB_KEY, JSON.stringify({ id: work.id, startId: work.startId }));
    return false;
  }
}

export async function workOfTab() {
  const work = JSON.parse(sessionStorage.getItem(TAB_KEY));
  if (!work?.id) return work;
  if (work.edits) return completed(work);
  return completed(await inStore("works", "readonly", (store) => store.get(work.id)));
}

export const keepWork = (work) => inStore("works", "readwrite", (store) => store.put(work));

export const forgetWork = (id) => inStore("works", "readwrite", (store) => store.delete(id));

/** Forget a work whose edits are saved elsewhere, unless it has changed since. An edits file holds
 * one print of a page, so a work with the `parts` of others stays. */
export const forgetSaved = ({ id, time }) =>
  inStore("works", "readwrite", (store) => {
    const reading = store.get(id);
    on(reading, "success", () => {
      const kept = reading.result;
      if (!kept || kept.time > time) return;
      if (kept.parts) store.put({ ...kept, unsaved: false });
      else store.delete(id);
    });
    return reading;
  });

export const filesOf = ({ photo, edits }) =>
  [!photo.entry && photo.id, edits.reference, edits.scribbles].filter(Boolean);

const filesOfParts = ({ parts = {} }) =>
  Object.values(parts).flatMap(({ edits }) => [edits.reference, edits.scribbles]);

export const groupOf = (work) => work.albumId ?? work.id;

/** The newest works first. Older ones, and files that nothing needs, are removed. A photo in a
 * folder has a work here only for what is not saved beside it, and that work always stays. */
export async function recentWorks() {
  const all = (await inStore("works", "readonly", (store) => store.getAll())).map(completed);
  all.sort((a, b) => b.time - a.time);
  const groups = new Set(all.filter((work) => !work.photo.entry).map(groupOf));
  const newest = [...groups].slice(0, KEPT_WORKS);
  const stays = (work) => work.photo.entry || newest.includes(groupOf(work));
  for (const { id } of all.filter((work) => !stays(work))) await forgetWork(id);
  const works = all.filter(stays);
  const ids = await inStore("files", "readonly", (store) => store.getAllKeys());
  const { held } = await navigator.locks.query();
  const used = works.flatMap((work) => [...filesOf(work), ...filesOfParts(work), groupOf(work)]);
  const needed = new Set([...used, ...held.map((lock) => lock.name)]);
  for (const id of ids.filter((id) => !needed.has(id))) {
    await inStore("files", "readwrite", (store) => store.delete(id));
  }
  return works;
}

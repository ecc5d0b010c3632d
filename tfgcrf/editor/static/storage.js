// What the browser keeps: where a tab is, and edits that the server has not saved yet. A tab's own
// record is in sessionStorage, which is written at once and which no other tab sees. IndexedDB holds
// each unsaved work with its files, for whichever tab opens that photo after this one has closed.
//
// A record is { id, entry, print, sampleCount, startId }, and while it is unsaved also has
// { unsaved, page, base, revision, time, refused }. Fields are only ever added to it.
// The key and the database carry the format's version; upgrade.js reads the one before.

import { on } from "./dom.js";
import { filesOf } from "./pages.js";

const TAB_KEY = "tfgcrf-work-2";

/** References and scribbles by their ids, to send again when the server has dropped them. */
export const files = new Map();

const claims = new Map(); // work id -> a promise of whether it is this tab's
let database;

export const finished = (request) =>
  new Promise((resolve, reject) => {
    on(request, "success complete", () => resolve(request.result));
    on(request, "error abort", () => reject(request.error));
  });

async function inStore(mode, use) {
  if (!database) {
    const opening = indexedDB.open("tfgcrf-unsaved", 2);
    on(opening, "upgradeneeded", () => opening.result.createObjectStore("works", { keyPath: "id" }));
    database = finished(opening);
  }
  const transaction = (await database).transaction("works", mode);
  const request = use(transaction.objectStore("works"));
  await finished(transaction);
  return request.result;
}

/** Make a work this tab's for as long as the tab lives. False if another living tab has it. */
export function claim(id) {
  if (!claims.has(id)) {
    const ask = (answer) =>
      navigator.locks.request(id, { ifAvailable: true }, (lock) => {
        answer(Boolean(lock));
        return lock ? new Promise(() => null) : claims.delete(id);
      });
    claims.set(id, new Promise(ask));
  }
  return claims.get(id);
}

const placeOf = ({ id, entry, print, sampleCount, startId }) => ({ id, entry, print, sampleCount, startId });

function recordOf(work) {
  const { unsaved, page, base, revision, time, refused } = work;
  return unsaved ? { ...placeOf(work), unsaved, page, base, revision, time, refused } : placeOf(work);
}

/** Edits that are too large for sessionStorage are found in IndexedDB by the work's id. */
export function keepInTab(work) {
  try {
    sessionStorage.setItem(TAB_KEY, JSON.stringify(recordOf(work)));
  } catch {
    sessionStorage.setItem(TAB_KEY, JSON.stringify(placeOf(work)));
  }
}

export const recordOfTab = () => JSON.parse(sessionStorage.getItem(TAB_KEY));

export function keepUnsaved(work) {
  const own = filesOf(work.page).map((id) => [id, files.get(id)]);
  const record = { ...recordOf(work), files: own };
  return inStore("readwrite", (store) => store.put(record));
}

/** Forget an unsaved work, unless it has changed since. */
export const forgetUnsaved = ({ id, time }) =>
  inStore("readwrite", (store) => {
    const reading = store.get(id);
    on(reading, "success", () => reading.result?.time <= time && store.delete(id));
    return reading;
  });

/** The wanted works that are unsaved, and that no other living tab has. The newest come first. */
export async function unsavedWorks(isWanted) {
  const all = await inStore("readonly", (store) => store.getAll()).catch(() => []);
  const works = [];
  for (const { files: own, ...work } of all.filter(isWanted)) {
    for (const [id, file] of own) files.set(id, file);
    if (await claim(work.id)) works.push(work);
  }
  return works.sort((a, b) => b.time - a.time);
}

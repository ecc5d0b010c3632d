// Work kept in the browser. A tab's own copy is in sessionStorage, which is written at once and
// which no other tab sees. IndexedDB holds the files, and the works that are listed under Recent.

const KEPT_WORKS = 8;
const TAB_KEY = "tfgcrf-work-1";

const files = new Map(); // id -> Blob
let database;

const finished = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

async function inStore(name, mode, use) {
  if (!database) {
    const opening = indexedDB.open("tfgcrf", 1);
    opening.onupgradeneeded = () => {
      opening.result.createObjectStore("files");
      opening.result.createObjectStore("works", { keyPath: "id" });
    };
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
  if (!work?.id || work.edits) return work;
  return inStore("works", "readonly", (store) => store.get(work.id));
}

export const keepWork = (work) => inStore("works", "readwrite", (store) => store.put(work));

export const forgetWork = (id) => inStore("works", "readwrite", (store) => store.delete(id));

export const filesOf = ({ photo, edits }) =>
  [photo.id, edits.reference, edits.scribbles].filter(Boolean);

/** The newest works first. Older ones, and files that nothing needs, are removed. */
export async function recentWorks() {
  const works = await inStore("works", "readonly", (store) => store.getAll());
  works.sort((a, b) => b.time - a.time);
  for (const { id } of works.splice(KEPT_WORKS)) await forgetWork(id);
  const ids = await inStore("files", "readonly", (store) => store.getAllKeys());
  const { held } = await navigator.locks.query();
  const needed = new Set([...works.flatMap(filesOf), ...held.map((lock) => lock.name)]);
  for (const id of ids.filter((id) => !needed.has(id))) {
    await inStore("files", "readwrite", (store) => store.delete(id));
  }
  return works;
}

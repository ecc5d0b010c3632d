// Work that an earlier release left in this browser moves to the server, once. Nothing else knows
// version 1 of the storage: the database "tfgcrf", with the stores "works" and "files".
//
// A work there is { id, photo, edits, sampleCount, time }. In an album it has `albumId` and
// `entryKey`, and on a page of prints `parts`, which are the edits of its other views. The id of a
// photo, an attachment or a dropped album is its key in "files". A folder's photo has `photo.entry`.

import { keepFiles, keptAlbum } from "./album.js";
import { about, askWithEdits } from "./api.js";
import { on } from "./dom.js";
import { working } from "./messages.js";
import { awaitsOutlines, completed, filesOf } from "./pages.js";
import { files, finished, keepInTab, keepUnsaved } from "./storage.js";

const DATABASE = "tfgcrf";
const TAB_KEY = "tfgcrf-work-1";
const MOVED_KEY = "tfgcrf-moved-1"; // { time, entries }: where each work went, by its id and time
const GRACE_MS = 30 * 24 * 3600 * 1000; // the files stay so long, for old tabs that are still open

const versionOf = ({ id, time }) => `${id} ${time}`;

function pageOf({ photo: { scan = {}, size }, edits, parts }) {
  const { rotate = 0, negative = false, restore = false, print_number: number } = scan;
  const plain = ({ awaitsOutline, ...hint }) => hint;
  const others = Object.entries(parts ?? {}).map(([key, part]) => [
    key,
    { ...part.edits, hints: part.edits.hints.map(plain), rotate: part.rotate },
  ]);
  const { 0: ofPage, ...ofPrints } = { ...Object.fromEntries(others), [number ?? 0]: { ...edits, size, rotate } };
  const { rotate: pageRotate = 0, ...whole } = ofPage ?? {};
  const prints = Object.entries(ofPrints).map(([key, print]) => ({ ...print, number: Number(key) }));
  return completed({ scan: { rotate: pageRotate, negative, restore }, whole, prints });
}

const recordOf = (work, entry) => ({
  id: crypto.randomUUID(),
  entry,
  print: work.photo.scan?.print_number,
  sampleCount: work.sampleCount,
});

/** Moves these works, and gives the entry of each that has moved, by its version. */
async function move(works, namedAlbum, inStore) {
  const fileOf = (id) => inStore("files", (store) => store.get(id));
  const albums = new Map();

  /** A folder's photo is found only while the editor has that folder. */
  async function entryOf({ photo, albumId, entryKey, isTabs }) {
    if (photo.entry) return namedAlbum?.photos.find(({ key }) => key === photo.entry);
    const dropped = albumId && !isTabs && (await fileOf(albumId));
    const index = Number(entryKey?.split("-").at(-1));
    // Namesakes, which came from several folders, go by themselves.
    const isAlone = ({ name }) => dropped.filter((file) => file.name === name).length === 1;
    if (dropped && isAlone(dropped[index])) {
      if (!albums.has(albumId)) {
        const name = `${dropped[0].name} and ${dropped.length - 1} more`;
        const keeping = keepFiles(name, dropped.map((file) => [file.name, file]));
        albums.set(albumId, await keeping.then(({ kept }) => keptAlbum(kept)).catch(() => null));
      }
      const entry = albums.get(albumId)?.photos.find(({ name }) => name === photo.name);
      if (entry) return entry;
    }
    const file = await fileOf(photo.id);
    return file && (await keptAlbum((await keepFiles(photo.name, [[photo.name, file]])).kept)).photos[0];
  }

  const [entries, taken] = [{}, new Set()];
  for (const work of works) {
    let entry = await entryOf(work);
    if (entry?.kept && taken.has(entry.key)) entry = await entryOf({ ...work, albumId: null });
    if (!entry) continue;
    taken.add(entry.key);
    const [page, record] = [pageOf(work), recordOf(work, entry)];
    for (const id of filesOf(page)) files.set(id, await fileOf(id));
    // A folder's edits file may have changed since, and outlines need the networks.
    if (!entry.kept || awaitsOutlines(page)) {
      await keepUnsaved({ ...record, page, unsaved: true, time: work.time });
    } else await askWithEdits("save", null, page, { ...about(entry), writer: record.id });
    entries[versionOf(work)] = entry;
    if (!work.isTabs) await inStore("works", (store) => store.delete(work.id));
  }
  return entries;
}

async function upgrade(namedAlbum) {
  if (!(await indexedDB.databases()).some(({ name }) => name === DATABASE)) return;
  const database = await finished(indexedDB.open(DATABASE));
  on(database, "versionchange", () => database.close());
  const inStore = (name, use) => finished(use(database.transaction(name, "readwrite").objectStore(name)));
  const works = (await inStore("works", (store) => store.getAll())).sort((a, b) => a.time - b.time);
  const moved = JSON.parse(localStorage.getItem(MOVED_KEY)) ?? { time: Date.now(), entries: {} };

  // The tab's own copy may be newer than the database's, or only point to it.
  let own = JSON.parse(sessionStorage.getItem(TAB_KEY));
  if (!own?.photo) own = works.find(({ id }) => id === own?.id);
  const isKnown = own && (versionOf(own) in moved.entries || works.some((work) => versionOf(work) === versionOf(own)));
  const isSaved = own?.photo.entry && !own.unsaved && !own.parts;
  if (own && !isKnown && !isSaved) works.push({ ...own, isTabs: true });

  const entries = await move(works, namedAlbum, inStore);
  if (Object.keys(entries).length > 0) moved.time = Date.now();
  Object.assign(moved.entries, entries);
  localStorage.setItem(MOVED_KEY, JSON.stringify(moved));
  const entry = own && moved.entries[versionOf(own)];
  if (entry) keepInTab({ ...recordOf(own, entry), startId: null });
  if (entry || isSaved) sessionStorage.removeItem(TAB_KEY);
  if (works.length === 0 && Date.now() - moved.time > GRACE_MS) indexedDB.deleteDatabase(DATABASE);
}

export const upgradeStorage = (namedAlbum) =>
  working("Fetching your earlier work…", "Your earlier work stays in this browser for now.", () =>
    navigator.locks.request(MOVED_KEY, () => upgrade(namedAlbum)),
  );

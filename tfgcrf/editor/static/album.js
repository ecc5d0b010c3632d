// An album is the photos that the command line named, or several that were dropped together.

import { contentOf, get, openOnServer } from "./api.js";
import { on } from "./dom.js";
import { PLAIN_SCAN, set, state, watch } from "./state.js";
import { keepFile, keptFile } from "./storage.js";
import { keptWorks, openWork, resumed, workInFolder, workOnFile } from "./works.js";

const PLACE_KEY = "tfgcrf-place-1"; // { albumId, entryKey }: where the person left off
const MOST_KEPT_BYTES = 2 ** 30; // of a larger dropped album, the browser keeps only edited photos
const LARGE_PIXELS = 50_000_000; // such a photo gets the server's memory to itself
const AHEAD_DELAY_MS = 800;

let direction = 1;
let aheadTimer;

const fileOf = async ({ key, file }) =>
  file ?? (await get("album/content", { entry: key })).blob();

/** `kept` is the work that the browser has for this photo, if any. */
export async function workOn(entry, kept) {
  if (kept && (kept.unsaved || !entry.saves)) return { work: await resumed(kept) };
  if (!entry.saves) return workOnFile(await fileOf(entry), entry.name);
  const found = await workInFolder(entry);
  const { id = found.work.id, parts, printCount } = kept ?? {};
  return { ...found, work: { ...found.work, id, parts, printCount } };
}

export async function keptWorkOn(entry) {
  const works = await keptWorks();
  return works.find((work) => work.entryKey === entry.key && !work.photo.entry === !entry.saves);
}

export function openEntry(album, entry, tabsWork) {
  set({ album, entry }); // so that Next goes on from here, even if this photo cannot be read
  return openWork(entry.name, async () => {
    const found = await workOn(entry, tabsWork ?? (await keptWorkOn(entry)));
    const place = { albumId: album.id, entryKey: entry.key };
    localStorage.setItem(PLACE_KEY, JSON.stringify(place));
    return { ...found, work: { ...found.work, ...place }, album: state.album, entry };
  });
}

/** Open at the photo of `work`, or else where the person left off. */
export async function openAlbum(album, work) {
  const edited = new Set((await keptWorks()).map(({ entryKey }) => entryKey));
  for (const entry of album.photos) entry.done ||= edited.has(entry.key);
  const { entryKey } = work ?? JSON.parse(localStorage.getItem(PLACE_KEY)) ?? {};
  const entry = album.photos.find(({ key }) => key === entryKey);
  const isNewest = entry && work?.photo && (!work.photo.entry || work.unsaved);
  return openEntry(album, entry ?? album.photos[0], isNewest ? work : undefined);
}

const albumOfFiles = (id, files) => ({
  id,
  photos: files.map((file, index) => ({ key: `${id}-${index}`, name: file.name, file })),
});

export function openFiles(files) {
  const id = crypto.randomUUID();
  files = files.toSorted((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  const fits = files.reduce((bytes, file) => bytes + file.size, 0) <= MOST_KEPT_BYTES;
  const opening = openAlbum(albumOfFiles(id, files));
  if (fits) opening.then(() => keepFile(id, files)).catch(() => null);
  return opening;
}

/** The dropped album that a kept work belongs to, if the browser still has it. */
export async function keptAlbumOf({ albumId }) {
  const files = albumId && (await keptFile(albumId).catch(() => null));
  return files ? albumOfFiles(albumId, files) : null;
}

const neighbor = (step) => state.album?.photos[state.album.photos.indexOf(state.entry) + step];

function go(step) {
  direction = step;
  if (neighbor(step)) openEntry(state.album, neighbor(step));
}

/** Have the server run the networks on the next photo while the person looks at this one. */
async function prepareAhead() {
  const [entry, [width, height]] = [neighbor(direction), state.photo.size];
  if (!entry || width * height > LARGE_PIXELS) return;
  const source = entry.file ? {} : { entry: entry.key };
  await openOnServer(source, PLAIN_SCAN, entry.file && (await contentOf(entry.file)));
}

watch(["shownPhoto", "entry"], () => {
  clearTimeout(aheadTimer);
  if (!state.shownPhoto) return;
  aheadTimer = setTimeout(() => prepareAhead().catch(() => null), AHEAD_DELAY_MS);
});
on("previous", "click", () => go(-1));
on("next", "click", () => go(1));

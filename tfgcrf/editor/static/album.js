// An album is the photos that the command line named, or a kept work: those that were dropped
// together. Each page of a photo is an entry, and so is each shot of a film. A lone photo is an
// album too, with no filmstrip.

import { about, get, jsonOf, openSaved, post, requireSmallEnough } from "./api.js";
import { on } from "./dom.js";
import { sentence } from "./messages.js";
import { labelOf } from "./names.js";
import { isUntouched } from "./pages.js";
import { remarksOn } from "./scan.js";
import { findFrame, listedIn } from "./shots.js";
import { set, state, watch } from "./state.js";
import { unsavedWorks } from "./storage.js";
import { openWork, workOn } from "./works.js";

const PLACE_KEY = "tfgcrf-place-1"; // { albumId, entryKey }: where the person left off
const LARGE_PIXELS = 50_000_000; // such a photo gets the server's memory to itself
const AHEAD_DELAY_MS = 800;

let direction = 1;
let aheadTimer;

async function whatToSay(work, album) {
  if (work.fault) {
    return [`The saved edits could not be used. ${sentence(work.fault)}`, { problem: true }];
  }
  const mayBeRepeat = album.photos.length === 1 && !album.exports && !work.entry.film && isUntouched(work.page);
  const earlier = mayBeRepeat && (await get("kept/earlier", about(work.entry)).then(jsonOf));
  const [text, { actions } = {}] = remarksOn(work) ?? [];
  if (!earlier) return text && [text, { actions }];
  const resume = { "Continue from there": () => openKept(earlier, work.entry.name) };
  return [`You have edited this photo before. ${text ?? ""}`, { actions: { ...resume, ...actions } }];
}

/** `opening` is what `openWork` gives, and `own` this tab's record from before a reload. */
async function find(album, entry, opening, own) {
  if (entry.film) ({ album, entry } = await findFrame(album, entry, opening));
  const work = await workOn(entry, own?.entry.key === entry.key ? own : undefined);
  localStorage.setItem(PLACE_KEY, JSON.stringify({ albumId: album.id, entryKey: entry.key }));
  return { work, album, said: await whatToSay(work, album) };
}

export function openEntry(album, entry) {
  set({ album, entry }); // so that Next goes on from here, even if this photo cannot be read
  return openWork(labelOf(entry), (opening) => find(album, entry, opening));
}

/** Another frame of the film that is open. */
export function openFrame(frame) {
  const { album, entry } = state;
  return openWork(labelOf(entry), (opening) => find(album, { film: entry.film, frame }, opening));
}

/** At the entry of `own`, this tab's record, or else where the person left off. */
async function findPlace(album, opening, own) {
  for (const work of await unsavedWorks(({ refused }) => refused)) {
    const entry = listedIn(album, work.entry);
    if (entry) entry.edited = true;
  }
  const [key, frame] = (own?.entry.key ?? JSON.parse(localStorage.getItem(PLACE_KEY))?.entryKey ?? "").split("@");
  const left = album.photos.find((photo) => photo.key === key);
  const entry = left ?? album.photos[0];
  return find(album, left?.film ? { ...left, frame: Number(frame) } : entry, opening, own).catch((error) => {
    if (album.photos.length > 1) set({ album, entry }); // the others may open
    throw Object.assign(error, { subject: `“${labelOf(entry)}” could not be opened.` });
  });
}

export const openAlbum = (album, own) =>
  openWork(album.photos[0].name, (opening) => findPlace(album, opening, own));

export async function keptAlbum(kept) {
  const album = await get("album", { kept }).then(jsonOf);
  return { ...album, photos: album.photos.map((entry) => ({ ...entry, kept })) };
}

export const openKept = (id, name, own) =>
  openWork(name, async (opening) => findPlace(await keptAlbum(id), opening, own));

/** Have the server keep copies of these files, a list of [path, file]. Gives the work's id, and
 * what is to be said of the files that were too large. */
export async function keepFiles(name, files, onFile = () => null) {
  const kept = await post("kept", { name }).then(jsonOf);
  const [paths, faults] = [new Set(), []];
  try {
    for (const [given, file] of files) {
      onFile(paths.size + 1);
      let path = given; // namesakes from several folders can be dropped together
      for (let n = 2; paths.has(path.toLowerCase()); n++) path = `${n}/${given}`;
      paths.add(path.toLowerCase());
      try {
        requireSmallEnough(file);
      } catch (error) {
        if (files.length === 1) throw error;
        faults.push(`“${given}” is left out: ${error.message}`);
        continue;
      }
      await post("kept/add", { kept, name: path }, file);
    }
  } catch (error) {
    await post("kept/remove", { kept }).catch(() => null);
    throw error;
  }
  return { kept, faults };
}

export function openFiles(name, files) {
  return openWork(name, async (opening) => {
    const { relabel } = opening;
    const count = (done) => files.length > 1 && relabel(`Copying ${done} of ${files.length}…`);
    const { kept, faults } = await keepFiles(name, files, count);
    relabel("Finding colors…");
    let album;
    try {
      const found = await findPlace((album = await keptAlbum(kept)), opening);
      return faults.length > 0 ? { ...found, said: [faults[0], { problem: true }] } : found;
    } catch (error) {
      if (!(album?.photos.length > 1)) await post("kept/remove", { kept }).catch(() => null);
      throw error;
    }
  });
}

const neighbor = (step) => state.album?.photos[state.album.photos.indexOf(state.entry) + step];

function go(step) {
  direction = step;
  if (neighbor(step)) openEntry(state.album, neighbor(step));
}

/** Have the server run the networks on the next photo while the person looks at this one. */
async function prepareAhead() {
  const [entry, [width, height]] = [neighbor(direction), state.photo.size];
  if (entry && !entry.film && width * height <= LARGE_PIXELS) await openSaved(entry);
}

watch(["shownPhoto", "entry"], () => {
  clearTimeout(aheadTimer);
  if (!state.shownPhoto) return;
  aheadTimer = setTimeout(() => prepareAhead().catch(() => null), AHEAD_DELAY_MS);
});
on("previous", "click", () => go(-1));
on("next", "click", () => go(1));

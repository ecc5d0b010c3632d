// A work is a photo with its edits. Opening a new one, and resuming one that was kept.

import { contentOf, get, openOnServer } from "./api.js";
import { $ } from "./dom.js";
import { readEditsFile } from "./edits-file.js";
import { cannotKeep, flush, switchTo } from "./keeping.js";
import { sentence, tell, working } from "./messages.js";
import { setNegative } from "./scan.js";
import { NO_EDITS, PLAIN_SCAN, set } from "./state.js";
import * as storage from "./storage.js";

const FORMATS = { jpg: "jpg", jpeg: "jpg", tif: "tif", tiff: "tif", webp: "webp" };

let lastOpening = null;

export const formatFor = (name) => FORMATS[name.split(".").at(-1).toLowerCase()] ?? "png";

/** Show the work that `find` resolves to, unless something else has been opened meanwhile.
 * It gives { work, album, entry, said }, where `said` are the arguments of a message. */
export function openWork(name, find) {
  const opening = (lastOpening = Symbol());
  const isWanted = () => opening === lastOpening;
  return working("Finding colors…", `“${name}” could not be opened.`, async () => {
    await flush();
    if (!isWanted()) return;
    const found = await find(isWanted).catch((error) => isWanted() && Promise.reject(error));
    if (!isWanted()) return;
    const { work, album = null, entry = null, said } = found;
    set({ album, entry });
    switchTo(work);
    $("format").value = formatFor(name);
    if (said) tell(...said);
  });
}

export function closeWork() {
  lastOpening = null;
  set({ album: null, entry: null });
  switchTo(null);
}

export const keptWorks = () => storage.recentWorks().catch(() => []);

const newWork = (photo, edits = NO_EDITS) => ({ id: crypto.randomUUID(), photo, edits });

/** What to say of a photo when it is first opened. */
function remarksOn({ notes, likelyNegative }) {
  if (likelyNegative) {
    const run = () => setNegative(true);
    return ["This looks like a negative.", { action: "Make it a positive", run }];
  }
  return notes.length > 0 ? [notes.map(sentence).join(" ")] : null;
}

export async function resumed(work) {
  await Promise.all(storage.filesOf(work).map(storage.keptFile));
  return { ...work, photo: await openOnServer(work.photo, work.photo.scan) };
}

export async function workOnFile(file, name) {
  const content = await contentOf(file);
  const photo = await openOnServer({ name }, PLAIN_SCAN, content);
  await storage.keepFile(photo.id, content).catch(cannotKeep);
  return { work: newWork(photo), said: remarksOn(photo) };
}

/** The work on a photo in a folder, from the edits file beside it. */
export async function workInFolder({ key, name }) {
  const source = { name, entry: key };
  let fault;
  try {
    const saved = await get("album/edits", { entry: key });
    const revision = saved.headers.get("X-Revision");
    if (revision) {
      const { photo, edits } = await readEditsFile(await saved.blob(), source);
      return { work: { ...newWork(photo, edits), revision } };
    }
  } catch (error) {
    fault = `The edits file beside this photo could not be used. ${sentence(error.message)}`;
  }
  const photo = await openOnServer(source, PLAIN_SCAN);
  return { work: newWork(photo), said: fault ? [fault, { problem: true }] : remarksOn(photo) };
}

export function resume(work) {
  return openWork(work.photo.name, async () => ({ work: await resumed(work) }));
}

export function openPhoto(file, name = file.name) {
  return openWork(name, async () => {
    const found = await workOnFile(file, name);
    const { id, notes } = found.work.photo;
    const edited = (await keptWorks()).find(({ photo }) => photo.id === id && !photo.entry);
    if (!edited) return found;
    const text = ["You have edited this photo before.", ...notes.map(sentence)].join(" ");
    return { ...found, said: [text, { action: "Continue from there", run: () => resume(edited) }] };
  });
}

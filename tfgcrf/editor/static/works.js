// A work is a page with its edits. Opening one, from its edits file or from what the browser kept.

import { Unreachable, open, openSaved, settled } from "./api.js";
import { baseOf, flush, newId, save, switchTo } from "./keeping.js";
import { tell, working } from "./messages.js";
import { afterComingOutlines } from "./outlines.js";
import { awaitsOutlines } from "./pages.js";
import { afterViewChanges } from "./scan.js";
import { listedIn } from "./shots.js";
import { set, state } from "./state.js";
import { claim, unsavedWorks } from "./storage.js";

let lastOpening = null;

/** What a wait is called that begins with finishing the present edits. */
export const waitFor = (label) =>
  state.page && awaitsOutlines(state.page) && state.outlines === "preparing" ? "Finding outlines…" : label;

/** Resolves once the page's edits hold all that the person has done. */
export const afterChanges = () => afterViewChanges().then(afterComingOutlines);

/** Resolves once the present work has all its outlines, and is saved if it can be. */
export const finishWork = () => afterChanges().then(flush);

/** Show the work that `find` resolves to, unless something else has been opened meanwhile. It takes
 * { relabel, isWanted } and gives { work, album, said }, where `said` are the arguments of a message. */
export function openWork(name, find) {
  const opening = (lastOpening = Symbol());
  const isWanted = () => opening === lastOpening;
  return working(waitFor("Finding colors…"), `“${name}” could not be opened.`, async (relabel) => {
    await finishWork();
    if (!isWanted()) return;
    relabel("Finding colors…");
    const found = await find({ relabel, isWanted }).catch((error) => isWanted() && Promise.reject(error));
    if (!isWanted()) return;
    const { work, album, said } = found;
    set({ album, entry: listedIn(album, work.entry) });
    if (said) tell(...said);
    switchTo(work);
  });
}

export async function closeWork() {
  const closing = (lastOpening = Symbol());
  await working(waitFor("Saving…"), "The edits could not be saved.", finishWork);
  if (closing !== lastOpening) return;
  set({ album: null, entry: null });
  switchTo(null);
}

async function resumed(record, entry = record.entry) {
  let { photo, page } = await open(entry, record.page, record.print);
  if (awaitsOutlines(record.page)) {
    ({ photo, page } = await open(entry, await settled(photo, record.page), record.print));
  }
  return { ...record, entry, photo, page };
}

/** The work on an entry: one that is still unsaved, or else that in its edits file, which may have
 * a `fault`. `own` is this tab's record of it, from before a reload. */
export async function workOn(entry, own) {
  const left = await unsavedWorks((work) => work.entry.key === entry.key);
  // A duplicated tab begins with the record of the one that it was made from.
  const mine = own?.unsaved && { ...own, id: (await claim(own.id)) ? own.id : newId() };
  const record = mine || (left.find(({ id }) => id === own?.id) ?? left[0]);
  let fault;
  try {
    if (record) return await resumed(record, entry);
  } catch (error) {
    if (error instanceof Unreachable) throw error;
    fault = error.message;
  }
  const saved = await openSaved(entry, own?.print);
  const kept = { id: newId(), entry, base: baseOf(saved.page), sampleCount: own?.sampleCount };
  return { ...kept, ...saved, fault: saved.fault ?? fault };
}

/** Try to save what closed tabs, or this one, have left unsaved. Gives the works that still are. */
export async function saveLeftovers(isWanted) {
  for (const record of await unsavedWorks(isWanted)) {
    await resumed(record).then(save, () => null);
  }
  return unsavedWorks(isWanted);
}

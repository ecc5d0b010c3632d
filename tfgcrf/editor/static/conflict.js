// The ways on when another tab or program has changed the same page. Until the person chooses,
// theirs is in the edits file, and the server holds a copy of mine, unless it is of a film.

import { open, openSaved, settled } from "./api.js";
import { baseOf, newId, presentWork, save } from "./keeping.js";
import { merged } from "./merging.js";
import { sentence, tell, working } from "./messages.js";
import { editPage, state, watch } from "./state.js";
import { forgetUnsaved } from "./storage.js";

const CLASHED = "Some of your changes could not be combined with theirs.";
const KEPT = "Your version is also kept as a copy, under Recent on the start page.";

/** Go on from their edits, as `combined` changes them. Undo brings mine back. */
const goOnFromTheirs = (work, combined) =>
  working("Reading their edits…", "Their edits could not be used.", async () => {
    const { changes } = state;
    const theirs = await openSaved(work.entry, work.print);
    if (theirs.fault) throw new Error(theirs.fault);
    const { page, clashed } = await combined(theirs.page);
    const opened = await open(work.entry, page, work.print);
    if (work !== presentWork() || changes !== state.changes) return;
    if (clashed) {
      await forgetUnsaved(work);
      work.id = newId(); // so that the next save leaves the copy
      tell(`${CLASHED} ${work.refused?.spare ? KEPT : "Undo brings your version back."}`);
    }
    Object.assign(work, { revision: theirs.revision, base: baseOf(theirs.page), refused: null });
    editPage(opened);
  });

watch(["conflict"], () => {
  const { work } = state.conflict;
  const withMine = async (theirs) => merged(work.base, await settled(work.photo, work.page), theirs);
  const actions = {
    "Keep both": () => goOnFromTheirs(work, withMine),
    "Keep mine": () => save(work, { force: true }),
    "Take theirs": () => goOnFromTheirs(work, (page) => ({ page })),
  };
  tell(sentence(work.refused.cause), { problem: true, actions });
});

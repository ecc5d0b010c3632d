// Files that the browser saves: the picture, and its edits.

import { askWithEdits } from "./api.js";
import { $, element, on } from "./dom.js";
import { working } from "./messages.js";
import { state } from "./state.js";

const LINK_LIFE_MS = 60_000;

/** Named as the command line names them: page-print2-color-3.jpg is sample 3 of print 2. */
async function download(route, { photo, edits }, query, ending) {
  const blob = await (await askWithEdits(route, photo, edits, query)).blob();
  const print = photo.scan.print_number ? `-print${photo.scan.print_number}` : "";
  const href = URL.createObjectURL(blob);
  element("a", { href, download: photo.name.replace(/\.[^.]*$/, "") + print + ending }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_LIFE_MS);
}

export function downloadPicture(work, format) {
  const sample = work.edits.pick ? `-${work.edits.pick}` : "";
  return download("download", work, { format }, `-color${sample}.${format}`);
}

const preparing = (run) => () => working("Preparing the file…", "The file could not be made.", run);

on("download", "click", preparing(() => downloadPicture(state, $("format").value)));
on("save-edits", "click", preparing(() => download("write-edits", state, {}, "-edits.json")));

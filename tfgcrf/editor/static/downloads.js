// Files that the browser saves: the picture, and its edits.

import { about, askWithEdits } from "./api.js";
import { $, element, on } from "./dom.js";
import { working } from "./messages.js";
import { stemOf } from "./names.js";
import { editsIn } from "./pages.js";
import { state, watch } from "./state.js";
import { afterChanges, waitFor } from "./works.js";

const LINK_LIFE_MS = 60_000;
const FORMAT_KEY = "tfgcrf-format-1";
const FORMATS = { jpg: "jpg", jpeg: "jpg", tif: "tif", tiff: "tif", webp: "webp" };

/** The one that the person chose last, or else the photo's own. */
export const formatFor = ({ name }) =>
  localStorage.getItem(FORMAT_KEY) ?? FORMATS[name.split(".").at(-1).toLowerCase()] ?? "png";

async function download(route, { photo, page }, query, ending) {
  const blob = await (await askWithEdits(route, photo, page, { ...query, finish: true })).blob();
  const href = URL.createObjectURL(blob);
  element("a", { href, download: stemOf(photo.entry) + ending }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_LIFE_MS);
}

/** Named as the command line names them: a-print2-color-3.jpg is sample 3 of print 2. */
export function downloadPicture(work, format) {
  const [{ entry, print }, { pick }] = [work.photo, editsIn(work.photo, work.page)];
  const numbered = (label, number) => (number ? `-${label}${number}` : "");
  const ofPhoto = numbered("page", entry.pages > 1 && entry.page) + numbered("print", print);
  const place = entry.film ? `-frame${entry.frame}` : ofPhoto;
  return download("download", work, { format }, `${place}-color${numbered("", pick)}.${format}`);
}

const downloadEdits = () => download("write-edits", state, about(state.photo.entry), "-edits.json");

const preparing = (run) => () =>
  working(waitFor("Preparing the file…"), "The file could not be made.", () => afterChanges().then(run));

watch(["photo"], () => state.photo && ($("format").value = formatFor(state.photo.entry)));
on("format", "change", ({ target }) => localStorage.setItem(FORMAT_KEY, target.value));
on("download", "click", preparing(() => downloadPicture(state, $("format").value)));
on("save-edits", "click", preparing(downloadEdits));

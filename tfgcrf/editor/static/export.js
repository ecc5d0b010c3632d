// Export all. A folder's results are written beside its photos; any other album is downloaded.

import { keptWorkOn, workOn } from "./album.js";
import { get, jsonOf, post } from "./api.js";
import { $, counted, element, on } from "./dom.js";
import { downloadPicture } from "./downloads.js";
import { flush, saveBesidePhoto } from "./keeping.js";
import { sentence } from "./messages.js";
import { state } from "./state.js";
import { formatFor, keptWorks } from "./works.js";

const POLL_MS = 500;
let running = false;
let stopped = false;

function showStatus({ total, finished, errors = [], summary }) {
  Object.assign($("export-progress"), { max: total, value: finished, hidden: false });
  $("export-status").textContent = running ? `${finished} of ${total}` : sentence(summary);
  $("export-errors").replaceChildren(...errors.map((error) => element("li", {}, error)));
}

/** The names of the photos whose edits, after one more try, are still only in the browser. */
async function unsavedPhotos({ photos }) {
  const keys = new Set(photos.map(({ key }) => key));
  const unsaved = async () =>
    (await keptWorks()).filter((work) => work.unsaved && keys.has(work.photo.entry));
  for (const work of await unsaved()) await saveBesidePhoto(work);
  return (await unsaved()).map(({ photo }) => photo.name);
}

async function exportFolder(album) {
  const warning = (name) => `${name}: your latest edits could not be saved, and are not in its result`;
  const warnings = (await unsavedPhotos(album)).map(warning);
  await post("album/export");
  for (;;) {
    if (stopped) await post("album/stop-export");
    const status = await get("album/export").then(jsonOf);
    status.errors.unshift(...warnings);
    if (!status.running) return status;
    showStatus(status);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

async function downloadAlbum({ photos }) {
  const status = { total: photos.length, finished: 0, errors: [] };
  for (const entry of photos) {
    if (stopped) break;
    showStatus(status);
    try {
      const { work } = await workOn(entry, await keptWorkOn(entry));
      await downloadPicture(work, formatFor(entry.name));
    } catch (error) {
      status.errors.push(`${entry.name}: ${error.message}`);
    }
    status.finished++;
  }
  return { ...status, summary: `${status.finished - status.errors.length} downloaded.` };
}

async function start() {
  const { album } = state;
  [running, stopped] = [true, false];
  $("export-close").textContent = "Stop";
  $("export-close").focus();
  $("export-start").hidden = true;
  await flush();
  const failure = (error) => ({ total: 1, finished: 0, summary: error.message });
  const status = await (album.exports ? exportFolder(album) : downloadAlbum(album)).catch(failure);
  running = false;
  showStatus(status);
  $("export-close").textContent = "Close";
}

function ask() {
  const { photos, exports } = state.album;
  $("export").showModal();
  if (running) return;
  const all = `Colors ${counted(photos.length, "photo")} at full size, each with its edits.`;
  $("export-about").textContent = exports
    ? `${all} The results go beside the photos, as NAME-color. An earlier result is replaced if its edits have changed, and the photos themselves never are.`
    : `${all} Your browser downloads them one by one, and may ask you to allow that.`;
  $("export-status").textContent = "";
  $("export-errors").replaceChildren();
  $("export-progress").hidden = true;
  $("export-close").textContent = "Cancel";
  $("export-start").hidden = false;
  $("export-start").focus();
}

on("export-all", "click", ask);
on("export-start", "click", start);
on("export-close", "click", () => (running ? (stopped = true) : $("export").close()));

// Export all. A folder's results are written beside its photos; any other album is downloaded.

import { get, jsonOf, open, post } from "./api.js";
import { $, counted, element, on } from "./dom.js";
import { downloadPicture, formatFor } from "./downloads.js";
import { presentWork } from "./keeping.js";
import { sentence } from "./messages.js";
import { labelOf } from "./names.js";
import { isUntouched } from "./pages.js";
import { state } from "./state.js";
import { finishWork, saveLeftovers, workOn } from "./works.js";

const POLL_MS = 500;
let running = false;
let stopped = false;

function showStatus({ total, finished, errors = [], kept = [], summary }) {
  Object.assign($("export-progress"), { max: total, value: finished, hidden: false });
  $("export-status").textContent = running ? `${finished} of ${total}` : sentence(summary);
  const keeping = (name) => `${name} is kept, since it was changed in another program. Move it away to export that photo again.`;
  $("export-kept").replaceChildren(...kept.map((name) => element("li", {}, keeping(name))));
  $("export-errors").replaceChildren(...errors.map((error) => element("li", {}, error)));
}

async function exportFolder({ photos }) {
  const keys = new Set(photos.map(({ key }) => key));
  const isLeft = ({ id, entry }) => keys.has(entry.key) && id !== presentWork()?.id;
  const unsaved = [presentWork(), ...(await saveLeftovers(isLeft))].filter((work) => work?.unsaved);
  const warnings = unsaved.map(
    ({ entry }) => `${labelOf(entry)}: your latest edits could not be saved, and are not in its result`,
  );
  await post("export");
  for (;;) {
    if (stopped) await post("stop-export");
    const status = await get("export").then(jsonOf);
    status.errors = [...warnings, ...(status.errors ?? [])];
    if (!status.running) return status;
    showStatus(status);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

async function downloadAlbum({ photos }) {
  const status = { total: photos.length, finished: 0, errors: [] };
  let [downloaded, inColor] = [0, 0];
  for (const entry of photos) {
    if (stopped) break;
    showStatus(status);
    try {
      const work = await workOn(entry);
      if (work.fault) throw new Error(work.fault);
      if (isUntouched(work.page) && work.photo.notes.some(({ kind }) => kind === "in_color")) inColor++;
      else {
        const whole = work.photo.print ? await open(entry, work.page) : work;
        await downloadPicture(whole, formatFor(entry));
        downloaded++;
      }
    } catch (error) {
      status.errors.push(`${labelOf(entry)}: ${error.message}`);
    }
    status.finished++;
  }
  const passedOver = inColor ? `, ${inColor} already in color` : "";
  return { ...status, summary: `${downloaded} downloaded${passedOver}.` };
}

async function start() {
  const { album } = state;
  [running, stopped] = [true, false];
  $("export-close").textContent = "Stop";
  $("export-close").focus();
  $("export-start").hidden = true;
  await finishWork();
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
    ? `${all} The results go beside the photos, as NAME-color. An earlier result is replaced if its edits have changed, but never one that you have retouched, nor a photo itself.`
    : `${all} Your browser downloads them one by one, and may ask you to allow that.`;
  $("export-status").textContent = "";
  $("export-kept").replaceChildren();
  $("export-errors").replaceChildren();
  $("export-progress").hidden = true;
  $("export-close").textContent = "Cancel";
  $("export-start").hidden = false;
  $("export-start").focus();
}

on("export-all", "click", ask);
on("export-start", "click", start);
on("export-close", "click", () => (running ? (stopped = true) : $("export").close()));

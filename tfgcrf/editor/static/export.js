// Export. A film's result, and those of a folder's photos, are written beside them. Any
// other album is downloaded.

import { get, jsonOf, open, post } from "./api.js";
import { $, counted, element, on } from "./dom.js";
import { downloadPicture, formatFor } from "./downloads.js";
import { presentWork } from "./keeping.js";
import { sentence } from "./messages.js";
import { labelOf } from "./names.js";
import { isUntouched } from "./pages.js";
import { state, watch } from "./state.js";
import { finishWork, saveLeftovers, workOn } from "./works.js";

const POLL_MS = 500;
const RESUMES = "Stopped. Export again to go on from here.";
let running = false;
let stopped = false;

const listItems = (texts) => texts.map((text) => element("li", {}, text));

function showStatus({ total, finished = 0, stage, errors = [], kept = [], notes = [], ...ending }) {
  const count = [finished, total].filter(Number.isFinite).map((n) => n.toLocaleString("en")).join(" of ");
  const summary = ending.failure ? `The export failed. ${sentence(ending.failure)}` : ending.stopped ? RESUMES : ending.summary;
  Object.assign($("export-progress"), { max: total || 1, value: total ? finished : 0, hidden: false });
  $("export-status").textContent = running ? `${stage ? `${stage}: ` : ""}${count}` : sentence(summary ?? RESUMES);
  const keeping = (name) => `${name} is kept, since another program may have made or changed it. Move it away to export that again.`;
  $("export-kept").replaceChildren(...listItems([...kept.map(keeping), ...notes.map(sentence)]));
  $("export-errors").replaceChildren(...listItems(errors));
}

/** Have the server write the results of the entries that are meant: a folder's photos, or a film. */
async function exportBeside(isMeant, query) {
  const isLeft = ({ id, entry }) => isMeant(entry) && id !== presentWork()?.id;
  const unsaved = [presentWork(), ...(await saveLeftovers(isLeft))].filter((work) => work?.unsaved);
  const warnings = unsaved.map(
    ({ entry }) => `${labelOf(entry)}: your latest edits could not be saved, and are not in its result`,
  );
  await post("export", query);
  for (;;) {
    if (stopped) await post("stop-export");
    const status = await get("export").then(jsonOf);
    status.errors = [...warnings, ...(status.errors ?? [])];
    if (!status.running) return status;
    showStatus(status);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

const photosOf = ({ photos }) => photos.filter(({ film }) => !film);

function exportOf(album, { film }) {
  if (film) return exportBeside((entry) => entry.film === film, { film });
  const keys = new Set(photosOf(album).map(({ key }) => key));
  return album.exports ? exportBeside(({ key }) => keys.has(key)) : downloadAlbum(photosOf(album));
}

async function downloadAlbum(photos) {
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
  const { album, entry } = state;
  [running, stopped] = [true, false];
  $("export-close").textContent = "Stop";
  $("export-close").focus();
  $("export-start").hidden = true;
  await finishWork();
  const failure = (error) => ({ total: 1, finished: 0, summary: error.message });
  const status = await exportOf(album, entry).catch(failure);
  running = false;
  showStatus(status);
  $("export-close").textContent = "Close";
}

function whatItDoes({ album, entry }) {
  if (entry.film) {
    return `Colors all of “${entry.name}” at full size, with its sound, and writes the result beside it. You can stop, and go on later. After more edits, only the shots that changed are done again.`;
  }
  const all = `Colors ${counted(photosOf(album).length, "photo")} at full size, each with its edits.`;
  const films = album.photos.some(({ film }) => film) ? " To export a film, open it first." : "";
  return album.exports
    ? `${all} The results go beside the photos, as NAME-color. An earlier result is replaced if its edits have changed, but never one that you have retouched, nor a photo itself.${films}`
    : `${all} Your browser downloads them one by one, and may ask you to allow that.${films}`;
}

function ask() {
  $("export").showModal();
  if (running) return;
  $("export-title").textContent = $("export-all").textContent;
  $("export-about").textContent = whatItDoes(state);
  $("export-status").textContent = "";
  $("export-kept").replaceChildren();
  $("export-errors").replaceChildren();
  $("export-progress").hidden = true;
  $("export-close").textContent = "Cancel";
  $("export-start").hidden = false;
  $("export-start").focus();
}

watch(["entry"], () => ($("export-all").textContent = state.entry?.film ? "Export film" : "Export all"));
on("export-all", "click", ask);
on("export-start", "click", start);
on("export-close", "click", () => (running ? (stopped = true) : $("export").close()));

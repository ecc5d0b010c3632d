// What the page shows first, and the start page's list of recent works.

import { keptAlbumOf, openAlbum } from "./album.js";
import { get, jsonOf } from "./api.js";
import { $, counted, element, on } from "./dom.js";
import { flush, setStartId } from "./keeping.js";
import { dismiss } from "./messages.js";
import { state } from "./state.js";
import { filesOf, forgetWork, keptFile, workOfTab } from "./storage.js";
import { closeWork, keptWorks, openPhoto, resume } from "./works.js";

const TIME_STYLE = { dateStyle: "medium", timeStyle: "short" };
let namedAlbum = null; // on the server's command line

const countOf = ({ hints, strokes, links, reference, scribbles }) =>
  hints.length + strokes.length + links.length + Boolean(reference) + Boolean(scribbles);

/** Go on with a work, within its album if that is still to be had. */
async function resumeInAlbum(work) {
  const isNamed = namedAlbum?.photos.some(({ key }) => key === work.entryKey);
  const album = isNamed ? namedAlbum : await keptAlbumOf(work);
  if (album) await openAlbum(album, work);
  else if (!work.photo.entry) await resume(work);
}

function recentItem(work) {
  const when = new Date(work.time).toLocaleString([], TIME_STYLE);
  const open = element(
    "button",
    { className: "resume", click: () => resumeInAlbum(work) },
    element("bdi", { textContent: work.photo.name }),
    element("small", { textContent: `${counted(countOf(work.edits), "edit")} · ${when}` }),
  );
  const click = () => forgetWork(work.id).then(showRecent);
  const forget = element(
    "button",
    { className: "icon", ariaLabel: `Forget ${work.photo.name}`, title: "Forget this work", click },
    $("close").firstElementChild.cloneNode(true),
  );
  return element("li", {}, open, forget);
}

async function showRecent() {
  await flush();
  const works = (await keptWorks()).filter((work) => !work.photo.entry);
  $("recent-works").replaceChildren(...works.map(recentItem));
  $("recent").hidden = works.length === 0;
  $("back-to-album").hidden = !namedAlbum;
}

/** Go on with this tab's work, unless the server has since been started on other photos. */
export async function startUp() {
  const start = await get("start").then(jsonOf);
  const work = await workOfTab().catch(() => null);
  // Held at once, since this work may not be among those that tidying spares.
  if (work?.photo) await Promise.allSettled(filesOf(work).map(keptFile));
  namedAlbum = start.album;
  setStartId(start.id);
  const inAlbum = start.album?.photos.some(({ key }) => key === work?.entryKey);
  const isNew = start.id && start.id !== work?.startId && start.id !== work?.photo?.id && !inAlbum;
  if (isNew && start.album) await openAlbum(start.album);
  else if (isNew) await openPhoto(await (await get("start/content")).blob(), start.name);
  else if (work?.photo) await resumeInAlbum(work);
  if (!state.photo) await showRecent();
}

on("back-to-album", "click", () => openAlbum(namedAlbum));
on("close", "click", () => {
  dismiss();
  closeWork();
  showRecent();
  $("choose").focus();
});

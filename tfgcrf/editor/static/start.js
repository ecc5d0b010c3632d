// What the page shows first, and the start page's list of kept works.

import { openAlbum, openKept } from "./album.js";
import { get, jsonOf, post } from "./api.js";
import { showPalette } from "./colors.js";
import { $, counted, element, on } from "./dom.js";
import { setSuffixes } from "./files.js";
import { presentWork, setStartId } from "./keeping.js";
import { complain, dismiss, tell } from "./messages.js";
import { listedIn } from "./shots.js";
import { state } from "./state.js";
import { forgetUnsaved, recordOfTab, unsavedWorks } from "./storage.js";
import { upgradeStorage } from "./upgrade.js";
import { closeWork, saveLeftovers } from "./works.js";

const TIME_STYLE = { dateStyle: "medium", timeStyle: "short" };
let namedAlbum = null; // on the server's command line

const isNamed = (entry) => Boolean(namedAlbum && listedIn(namedAlbum, entry));

async function remove({ id }) {
  await post("kept/remove", { kept: id });
  for (const work of await unsavedWorks(({ entry }) => entry.kept === id)) await forgetUnsaved(work);
  await showRecent();
  $("choose").focus();
}

function askToRemove(work) {
  const run = () => remove(work).catch(complain);
  if (!work.edited) return run();
  const text = `Remove the edits of “${work.name}” for good? Your own files stay.`;
  tell(text, { problem: true, actions: { Remove: run, Cancel: dismiss } });
  $("message-actions").lastChild.focus();
}

function amountOf({ photos, edited, count }) {
  if (photos > 1) return `${edited} of ${photos} edited`;
  return edited ? (count ? counted(count, "edit") : "Edited") : "No edits";
}

function recentItem(work) {
  const when = new Date(work.time).toLocaleString([], TIME_STYLE);
  const open = element(
    "button",
    { className: "resume", click: () => openKept(work.id, work.name) },
    element("bdi", { textContent: work.name }),
    element("small", { textContent: `${amountOf(work)} · ${when}` }),
  );
  const [ariaLabel, click] = [`Remove ${work.name}`, () => askToRemove(work)];
  const icon = $("delete").firstElementChild.cloneNode(true);
  return element("li", {}, open, element("button", { className: "icon", ariaLabel, title: "Remove this work", click }, icon));
}

async function showRecent() {
  const { folder, works } = await get("kept").then(jsonOf);
  works.sort((a, b) => Boolean(b.edited) - Boolean(a.edited));
  $("recent-works").replaceChildren(...works.map(recentItem));
  $("kept-folder").textContent = folder;
  $("recent").hidden = works.length === 0;
  $("back-to-album").hidden = !namedAlbum;
}

/** Go on with this tab's work, unless the server has since been started on other photos. */
export async function startUp() {
  const start = await get("start").then(jsonOf);
  namedAlbum = start.album;
  setStartId(namedAlbum?.id ?? null);
  setSuffixes(start.suffixes);
  showPalette(start.colors);
  await upgradeStorage(namedAlbum);
  const own = recordOfTab();
  if (own?.entry && !own.entry.kept && isNamed(own.entry)) await openAlbum(namedAlbum, own);
  else if (namedAlbum && namedAlbum.id !== own?.startId) await openAlbum(namedAlbum);
  else if (own?.entry?.kept) await openKept(own.entry.kept, own.entry.name, own);
  const canBeSaved = ({ id, entry, refused }) =>
    id !== presentWork()?.id && !refused && (entry.kept || isNamed(entry));
  if (state.photo) return void saveLeftovers(canBeSaved);
  await saveLeftovers(canBeSaved);
  await showRecent();
}

async function close() {
  await closeWork();
  if (state.photo) return;
  $("choose").focus();
  await showRecent();
}

on("back-to-album", "click", () => openAlbum(namedAlbum));
on("close", "click", () => close().catch(complain));
on(window, "focus", () => document.body.matches(".empty:not(.starting)") && showRecent().catch(() => null));

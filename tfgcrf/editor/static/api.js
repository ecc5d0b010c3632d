// Requests to the server, which may have dropped a file or restarted at any time.

import { keptFile } from "./storage.js";

export class Unreachable extends Error {
  message =
    "the editor's program is not running. Your work is kept: run “tfgcrf edit” again, " +
    "and open the address that it prints.";
}

const MAX_UPLOAD_BYTES = 500 * 2 ** 20; // as the server's, which cannot answer in mid-upload
const RESENDS = 6; // each of three files, twice: other tabs compete for the server's room
const EDITS_VERSION = 2;
const PAGE_ONLY_FIELDS = ["swatch", "awaitsOutline"];
// Each run has a new secret in its address. The tab that opens it tells those of earlier runs.
const HOME_KEY = "tfgcrf-home";
const resending = new Map();

localStorage.setItem(HOME_KEY, location.pathname);

async function send(route, query, options) {
  const home = localStorage.getItem(HOME_KEY) ?? location.pathname;
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  const address = new URL(`api/${route}?${new URLSearchParams(given)}`, location.origin + home);
  const response = await fetch(address, options).catch(() => null);
  if (!response || response.status === 403) throw new Unreachable();
  return response;
}

async function checked(response) {
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  const fault = `something went wrong in the editor's program (error ${response.status}).`;
  const error = new Error(typeof detail === "string" ? detail : fault);
  throw Object.assign(error, { status: response.status });
}

export const jsonOf = (response) => response.json();

export const bitmapOf = async (response) => createImageBitmap(await response.blob());

export const get = async (route, query = {}) => checked(await send(route, query));

export const post = async (route, query = {}, body) =>
  checked(await send(route, query, { method: "POST", body }));

/** Have the server open a photo's file with these scan settings. A photo in a folder is read from
 * there; the browser holds any other. */
export async function openOnServer({ id, name, entry }, scan, content) {
  const response = entry
    ? await post("album/open", { entry, ...scan })
    : await post("photos", scan, content ?? (await keptFile(id)));
  return { ...(await response.json()), name, entry };
}

async function sendAgain(photo, id) {
  if (id !== photo.id) return post("attachments", {}, await keptFile(id));
  if ((await openOnServer(photo, photo.scan)).id === id) return;
  throw new Error("the photo's file has changed since it was opened. Reload the page.");
}

/** A request about a photo. Files that the server no longer holds are sent again. */
export async function ask(route, photo, query = {}, options = {}) {
  const about = { photo: photo.id, ...photo.scan, ...query };
  for (let attempt = 0; ; attempt++) {
    const response = await send(route, about, { method: "POST", ...options });
    if (response.status !== 409 || attempt === RESENDS) return checked(response);
    const { missing } = await response.json();
    if (!resending.has(missing)) {
      resending.set(missing, sendAgain(photo, missing).finally(() => resending.delete(missing)));
    }
    await resending.get(missing);
  }
}

export function askWithEdits(route, photo, { reference, scribbles, ...edits }, query = {}) {
  const document = { version: EDITS_VERSION, size: photo.size, ...edits };
  const body = JSON.stringify(document, (key, value) =>
    PAGE_ONLY_FIELDS.includes(key) ? undefined : value,
  );
  return ask(route, photo, { reference, scribbles, ...query }, { body });
}

/** A copy of the file's bytes, since a File stops being readable once it changes on disk. */
export async function contentOf(file) {
  if (file.size > MAX_UPLOAD_BYTES) {
    throw new Error(`it is larger than the editor's limit of ${MAX_UPLOAD_BYTES >> 20} MB.`);
  }
  return new Blob([await file.arrayBuffer()]);
}

/** A small copy of a file as it is: that of an album's `entry`, a `file`, or the kept one. */
export async function shrunk({ id, entry, file }, side, rotate = 0) {
  if (entry) return bitmapOf(await get("album/shrink", { entry, side, rotate }));
  return bitmapOf(await post("shrink", { side, rotate }, file ?? (await keptFile(id))));
}

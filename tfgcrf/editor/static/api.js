// Requests to the server, which may have dropped a file or restarted at any time.

import { completed } from "./pages.js";
import { files } from "./storage.js";

export class Unreachable extends Error {
  message =
    "the editor's program is not running. Your work is kept: run “tfgcrf edit” again, " +
    "and open the address that it prints.";
}

const MAX_UPLOAD_BYTES = 500 * 2 ** 20; // as the server's, which cannot answer in mid-upload
const RESENDS = 2; // of each file: other tabs compete for the server's room
const [MISSING, FORBIDDEN, STOPPING] = [409, 403, 503];
// Each run has a new secret in its address. The tab that opens it tells those of earlier runs.
const HOME_KEY = "tfgcrf-home";
const resending = new Map();

localStorage.setItem(HOME_KEY, location.pathname);

async function send(route, query, options) {
  const home = localStorage.getItem(HOME_KEY) ?? location.pathname;
  const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
  const prefix = query.film ? "film/" : ""; // a frame has routes of the same names as a photo's
  const address = new URL(`api/${prefix}${route}?${new URLSearchParams(given)}`, location.origin + home);
  const response = await fetch(address, options).catch(() => null);
  if (!response || [FORBIDDEN, STOPPING].includes(response.status)) throw new Unreachable();
  return response;
}

async function checked(response) {
  if (response.ok) return response;
  const { detail, ...others } = await response.json().catch(() => ({}));
  const fault = `something went wrong in the editor's program (error ${response.status}).`;
  const error = new Error(typeof detail === "string" ? detail : fault);
  throw Object.assign(error, others, { status: response.status });
}

export const jsonOf = (response) => response.json();

export const bitmapOf = async (response) => createImageBitmap(await response.blob());

export const get = async (route, query = {}) => checked(await send(route, query));

export const post = async (route, query = {}, body) =>
  checked(await send(route, query, { method: "POST", body }));

/** The query that names an album's entry. */
export const about = ({ kept, key, film, frame }) => (film ? { film, frame } : { kept, entry: key });

async function sendAgain(photo, id) {
  if (files.has(id)) return post("attachments", {}, files.get(id));
  if (!photo?.openedWith) throw new Error("the browser no longer has a picture that the edits use.");
  const again = (await open(photo.entry, photo.openedWith, photo.print)).photo;
  if (again.file === photo.file) return again.id;
  throw new Error("the photo's file has changed since it was opened. Reload the page.");
}

/** A request about a photo, or about none. What the server no longer holds is sent again. */
export async function ask(route, photo, query = {}, options = {}) {
  for (const sent = []; ; ) {
    const id = photo?.id;
    const response = await send(route, { photo: id, ...query }, { method: "POST", ...options });
    if (response.status !== MISSING) return checked(response);
    const { missing } = await response.clone().json();
    if (sent.filter((each) => each === missing).length === RESENDS) return checked(response);
    sent.push(missing);
    if (!resending.has(missing)) {
      resending.set(missing, sendAgain(photo, missing).finally(() => resending.delete(missing)));
    }
    const newId = await resending.get(missing);
    if (missing === id) photo.id = newId;
  }
}

export function askWithEdits(route, photo, page, query = {}) {
  const body = JSON.stringify(page, (key, value) => (key === "swatch" ? undefined : value));
  return ask(route, photo, query, { body });
}

export function askJson(route, photo, question) {
  const options = { body: JSON.stringify(question), headers: { "Content-Type": "application/json" } };
  return ask(route, photo, {}, options).then(jsonOf);
}

function pageOf({ page, files: encoded }) {
  for (const [id, text] of Object.entries(encoded).filter(([id]) => !files.has(id))) {
    files.set(id, new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]));
  }
  return completed(page);
}

/** The server's answer as { photo, page }: the photo in view, and the edits of its whole page. */
export function openedFrom(entry, { photo, revision, fault, ...answer }) {
  const page = pageOf(answer);
  return { photo: { ...photo, entry, openedWith: page }, page, revision, fault };
}

/** Open an entry with these edits, as the whole page or as the print of this number. */
export async function open(entry, page, print) {
  const response = await askWithEdits("open", null, page, { ...about(entry), print });
  return openedFrom(entry, await response.json());
}

/** The same with the edits in its file. Also gives their `revision`, or the `fault` in them. */
export async function openSaved(entry, print) {
  return openedFrom(entry, await post("open-saved", { ...about(entry), print }).then(jsonOf));
}

/** The edits as they would be stored: each mark with its outline and its print. */
export async function settled(photo, page) {
  return pageOf(await askWithEdits("settle", photo, page, { finish: true }).then(jsonOf));
}

export function requireSmallEnough(file) {
  if (file.size <= MAX_UPLOAD_BYTES) return;
  throw new Error(`it is larger than the editor's limit of ${MAX_UPLOAD_BYTES >> 20} MB.`);
}

/** A copy of the file's bytes, since a File stops being readable once it changes on disk. */
export async function contentOf(file) {
  requireSmallEnough(file);
  return new Blob([await file.arrayBuffer()]);
}

/** A small copy of an entry's page as it is. */
export const originalOf = (entry, side, rotate = 0) =>
  get("original", { ...about(entry), side, rotate }).then(bitmapOf);

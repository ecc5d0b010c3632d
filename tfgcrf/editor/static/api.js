// Requests to the server, which may have dropped a file or restarted at any time.

import { keptFile } from "./storage.js";

export class Unreachable extends Error {
  message = "the editor's program is not running. Your work is kept: run “tfgcrf edit” again.";
}

const MAX_UPLOAD_BYTES = 500 * 2 ** 20; // as the server's, which cannot answer in mid-upload
const RESENDS = 6; // each of three files, twice: other tabs compete for the server's room
const resending = new Map();

async function send(route, query, options) {
  const given = Object.entries(query).filter(([, value]) => value !== null);
  try {
    return await fetch(`api/${route}?${new URLSearchParams(given)}`, options);
  } catch {
    throw new Unreachable();
  }
}

async function checked(response) {
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  const fault = `something went wrong in the editor's program (error ${response.status}).`;
  throw new Error(typeof detail === "string" ? detail : fault);
}

function resend(route, id) {
  if (!resending.has(id)) {
    const sending = keptFile(id).then((blob) => post(route, {}, blob));
    resending.set(id, sending.finally(() => resending.delete(id)));
  }
  return resending.get(id);
}

export const get = async (route) => checked(await send(route, {}));

export async function post(route, query, body) {
  for (let attempt = 0; ; attempt++) {
    const response = await send(route, query, { method: "POST", body });
    if (response.status !== 409 || attempt === RESENDS) return checked(response);
    const { missing } = await response.json();
    await resend(missing === query.photo ? "photos" : "attachments", missing);
  }
}

export function postEdits(route, photo, { reference, scribbles, ...edits }, query = {}) {
  const body = JSON.stringify({ version: 1, ...edits });
  return post(route, { photo: photo.id, reference, scribbles, ...query }, body);
}

/** A copy of the file's bytes, since a File stops being readable once it changes on disk. */
export async function contentOf(file) {
  if (file.size > MAX_UPLOAD_BYTES) {
    throw new Error(`it is larger than the editor's limit of ${MAX_UPLOAD_BYTES >> 20} MB.`);
  }
  return new Blob([await file.arrayBuffer()]);
}

export const bitmapOf = async (response) => createImageBitmap(await response.blob());

export const shrunk = async (id, side) =>
  bitmapOf(await post("shrink", { side }, await keptFile(id)));

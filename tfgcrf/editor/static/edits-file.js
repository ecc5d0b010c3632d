// From the bytes of an edits file to the page's own photo and edits.

import { askWithEdits, jsonOf, openOnServer, post } from "./api.js";
import { cannotKeep } from "./keeping.js";
import { NO_EDITS, PLAIN_SCAN, hasDefaults } from "./state.js";
import { keepFile } from "./storage.js";

export const ATTACHMENTS = ["reference", "scribbles"];

export async function upload(content) {
  const { id } = await post("attachments", {}, content).then(jsonOf);
  await keepFile(id, content).catch(cannotKeep);
  return id;
}

/** `photo` is opened anew if the file turns it, or chooses a print of it. */
export async function readEditsFile(content, photo) {
  const document = await post("read-edits", {}, content).then(jsonOf);
  const { version, size, scan = PLAIN_SCAN, ...fields } = document;
  if (!photo.scan || !hasDefaults(photo.scan, scan)) photo = await openOnServer(photo, scan);
  for (const name of ATTACHMENTS.filter((name) => fields[name])) {
    const bytes = Uint8Array.from(atob(fields[name]), (letter) => letter.charCodeAt(0));
    fields[name] = await upload(new Blob([bytes]));
  }
  const edits = { ...NO_EDITS, ...fields };
  const marks = await askWithEdits("fit-edits", photo, { ...edits, size }).then(jsonOf);
  return { photo, edits: { ...edits, ...marks } };
}

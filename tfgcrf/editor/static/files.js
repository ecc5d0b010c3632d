// Files that come in by choosing, dropping and pasting: photos, attachments and edits files.

import { openFiles } from "./album.js";
import { askWithEdits, contentOf, shrunk } from "./api.js";
import { $, colorOn, on, show } from "./dom.js";
import { ATTACHMENTS, readEditsFile, upload } from "./edits-file.js";
import { complain, working } from "./messages.js";
import { NO_EDITS, edit, editAfresh, state, watch } from "./state.js";
import { takeColor } from "./tools.js";
import { openPhoto } from "./works.js";

const PICTURES = "image/*,.tif,.tiff,.heic,.heif,.jxl,.jp2,.psd,.dng,.pdf";
const NO_PHOTO = /^\.|\.(json|xmp|txt|ini|db)$/i; // what else lies in a folder of photos
let useChosen;

function chooseFiles(accept, use, multiple = false) {
  useChosen = use;
  Object.assign($("file"), { accept, multiple, value: "" }).click();
}

/** Apply the { photo, edits } that come from a file, once the server has shown that they work. */
function editFromFile(file, read) {
  const before = state.photo;
  return working("Reading the file…", `“${file.name}” could not be used.`, async () => {
    if (!before) throw new Error("open the photo first.");
    const { photo, edits } = await read(await contentOf(file), before);
    if (before === state.photo) editAfresh(edits, { photo });
  });
}

const attach = (name, file) =>
  editFromFile(file, async (content, photo) => {
    const edits = { [name]: await upload(content) };
    await askWithEdits("preview", photo, { ...NO_EDITS, ...edits }, { side: 16 });
    return { photo, edits };
  });

const loadEdits = (file) => editFromFile(file, readEditsFile);

function receive(files, target) {
  const attachment = target?.closest?.(".attachment");
  const photos = files.length > 1 ? files.filter(({ name }) => !NO_PHOTO.test(name)) : files;
  if (files.length === 1 && /\.json$/i.test(files[0].name)) loadEdits(files[0]);
  else if (photos.length === 0) complain(new Error("there is no photo among these files."));
  else if (attachment) attach(attachment.id, photos[0]);
  else if (photos.length === 1) openPhoto(photos[0]);
  else openFiles(photos);
}

/** The files of a dropped file or folder. */
async function filesIn(entry) {
  if (entry.isFile) return [await new Promise((...callbacks) => entry.file(...callbacks))];
  const [reader, files] = [entry.createReader(), []];
  for (;;) {
    const batch = await new Promise((...callbacks) => reader.readEntries(...callbacks));
    if (batch.length === 0) return files;
    const visible = batch.filter(({ name }) => !name.startsWith("."));
    files.push(...(await Promise.all(visible.map(filesIn))).flat());
  }
}

async function onDrop({ dataTransfer, target }) {
  const entries = [...dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (entries.some((entry) => entry.isDirectory)) {
    receive((await Promise.all(entries.map(filesIn))).flat(), target);
  } else if (dataTransfer.files.length > 0) receive([...dataTransfer.files], target);
}

/** The color under the pointer, on a canvas that is shown whole and centered in its box. */
function colorUnder(event, canvas) {
  const box = canvas.getBoundingClientRect();
  const scale = Math.min(box.width / canvas.width, box.height / canvas.height);
  const across = (event.clientX - box.left - box.width / 2) / (scale * canvas.width);
  const down = (event.clientY - box.top - box.height / 2) / (scale * canvas.height);
  return colorOn(canvas, across + 0.5, down + 0.5);
}

for (const name of ATTACHMENTS) {
  const [choose, remove] = $(name).children;
  const canvas = choose.querySelector("canvas");
  let shownId = null;
  on(choose, "click", (event) => {
    if (state.tool === "dropper" && !canvas.hidden) takeColor(colorUnder(event, canvas));
    else chooseFiles(PICTURES, ([file]) => attach(name, file));
  });
  on(remove, "click", () => {
    choose.focus();
    edit({ [name]: null });
  });
  watch(["edits"], async () => {
    const id = state.edits[name];
    if (id === shownId) return;
    [shownId, remove.hidden, canvas.hidden] = [id, !id, true];
    const bitmap = id && (await shrunk({ id }, 320).catch(() => null));
    if (!bitmap || id !== shownId) return;
    show(canvas, bitmap);
    canvas.hidden = false;
  });
}

on("file", "change", ({ target }) => target.files.length > 0 && useChosen([...target.files]));
for (const id of ["open", "choose"]) on(id, "click", () => chooseFiles(PICTURES, receive, true));
on("load-edits", "click", () => chooseFiles(".json", ([file]) => loadEdits(file)));
on(document, "dragover dragleave drop", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
});
on(document, "drop", (event) => onDrop(event).catch(complain));
on(document, "paste", ({ clipboardData: { files }, target }) => {
  if (files.length > 0) receive([...files], target);
});

// Files that come in by choosing, dropping and pasting: photos, attachments and edits files.

import { openFiles } from "./album.js";
import { about, askWithEdits, bitmapOf, contentOf, get, jsonOf, openedFrom, post, requireSmallEnough } from "./api.js";
import { $, colorOn, on, show } from "./dom.js";
import { markEntry } from "./keeping.js";
import { complain, tell, working } from "./messages.js";
import { ATTACHMENTS, pageWith } from "./pages.js";
import { setLender } from "./person.js";
import { remarksOn } from "./scan.js";
import { edit, editAfresh, editPage, state, watch } from "./state.js";
import { files as attachments } from "./storage.js";
import { chooseTool, takeColor } from "./tools.js";

const PICTURES = "image/*,.tif,.tiff,.heic,.heif,.jxl,.jp2,.psd,.dng,.pdf";
const REPLACED = "The edits that they had are kept as a copy, under Recent on the start page.";
const FILMS_ARE_NAMED = "A film is too large to drop. Open it by running “tfgcrf edit” with its name, or its folder's.";
let suffixes = []; // of the files that a folder of photos is read from
let useChosen;

export function setSuffixes(known) {
  suffixes = known;
}

function chooseFiles(accept, use, multiple = false) {
  useChosen = use;
  Object.assign($("file"), { accept, multiple, value: "" }).click();
}

/** `read` gives a function that makes the edit, once the server has shown that it works. */
function editFromFile(file, read) {
  const { photo, page } = state;
  return working("Reading the file…", `“${file.name}” could not be used.`, async () => {
    if (!photo) throw new Error("open the photo first.");
    const apply = await read(await contentOf(file), photo, page);
    if (photo === state.photo) apply();
  });
}

const attach = (name, file) =>
  editFromFile(file, async (content, photo, page) => {
    const { id } = await post("attachments", {}, content).then(jsonOf);
    attachments.set(id, content);
    await askWithEdits("preview", photo, pageWith(photo, page, { [name]: id }), { side: 16 });
    return () => editAfresh({ [name]: id });
  });

const lendFrom = (file) =>
  editFromFile(file, async (content) => () => {
    setLender(content);
    chooseTool("person");
  });

const loadEdits = (file) =>
  editFromFile(file, async (content, { entry }) => {
    if (entry.film) throw new Error("a film's edits are read from the edits file that lies beside it.");
    const { opened, pages, replaced } = await post("load-edits", about(entry), content).then(jsonOf);
    const others = pages.filter((number) => number !== entry.page);
    if (others.length > 0) {
      const { photos } = await get("album", { kept: entry.kept }).then(jsonOf);
      for (const { key, edited, done } of photos) markEntry(key, { edited, done });
      const which = `${others.length > 1 ? "Pages" : "Page"} ${others.join(", ")}`;
      tell(`${which} took edits from this file. ${replaced ? REPLACED : ""}`);
    }
    return () => {
      if (!opened) return;
      editPage(openedFrom(entry, opened));
      if (remarksOn(state) && others.length === 0) tell(...remarksOn(state));
    };
  });

/** A color photo that is dropped on an open one is more likely meant to lend its colors. */
function openOrOffer(file) {
  const open = () => openFiles(file.name, [[file.name, file]]);
  const actions = {
    "Use as reference": () => attach("reference", file),
    "Lend to a person": () => lendFrom(file),
    "Open it": open,
  };
  return working("Reading the file…", `“${file.name}” could not be opened.`, async () => {
    requireSmallEnough(file);
    if (await post("in-color", {}, file).then(jsonOf)) tell(`“${file.name}” is in color.`, { actions });
    else await open();
  });
}

/** `files` is a list of [path, file], and `folder` the name of the one that they came in, if any. */
function receive(files, target, folder) {
  const attachment = target?.closest?.(".attachment");
  const isKnown = (path) => suffixes.some((suffix) => path.toLowerCase().endsWith(suffix));
  const isLone = files.length === 1 && !folder;
  const wanted = isLone ? files : files.filter(([path]) => isKnown(path) && !path.startsWith("."));
  const photos = wanted.filter(([path]) => !/\.(json|xmp)$/i.test(path)).map(([, file]) => file);
  const names = photos.map(({ name }) => name).sort((a, b) => a.localeCompare(b, undefined, { numeric: true }));
  if (isLone && /\.json$/i.test(files[0][0])) loadEdits(files[0][1]);
  else if (isLone && files[0][1].type.startsWith("video/")) tell(FILMS_ARE_NAMED);
  else if (photos.length === 0) complain(new Error("there is no photo among these files."));
  else if (attachment?.id === "person") lendFrom(photos[0]);
  else if (attachment) attach(attachment.id, photos[0]);
  else if (isLone && target && state.photo) openOrOffer(photos[0]);
  else openFiles(folder ?? (names.length > 1 ? `${names[0]} and ${names.length - 1} more` : names[0]), wanted);
}

const receiveLoose = (files, target) => receive([...files].map((file) => [file.name, file]), target);

/** The [path, file] of a dropped file, or of each in a dropped folder. */
async function filesIn(entry) {
  if (entry.isFile) {
    return [[entry.fullPath.slice(1), await new Promise((...callbacks) => entry.file(...callbacks))]];
  }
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
  if (!entries.some((entry) => entry.isDirectory)) {
    return dataTransfer.files.length > 0 && receiveLoose(dataTransfer.files, target);
  }
  const files = (await Promise.all(entries.map(filesIn))).flat();
  if (entries.length > 1) return receive(files, target);
  const [{ name }] = entries;
  receive(files.map(([path, file]) => [path.slice(name.length + 1), file]), target, name);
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
    const shrunk = () => post("shrink", { side: 320 }, attachments.get(id)).then(bitmapOf);
    const bitmap = id && (await shrunk().catch(() => null));
    if (!bitmap || id !== shownId) return;
    show(canvas, bitmap);
    canvas.hidden = false;
  });
}

on($("person").firstElementChild, "click", () => chooseFiles(PICTURES, ([file]) => lendFrom(file)));
on("file", "change", ({ target }) => target.files.length > 0 && useChosen([...target.files]));
for (const id of ["open", "choose"]) on(id, "click", () => chooseFiles(`${PICTURES},.json,.xmp`, receiveLoose, true));
on("load-edits", "click", () => chooseFiles(".json", ([file]) => loadEdits(file)));
on(document, "dragover dragleave drop", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.type === "dragover");
});
on(document, "drop", (event) => onDrop(event).catch(complain));
on(document, "paste", ({ clipboardData: { files }, target }) => {
  if (files.length > 0) receiveLoose(files, target);
});

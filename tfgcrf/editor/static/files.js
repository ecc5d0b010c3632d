// Files in and out: choosing, dropping and pasting; attachments; the edits file; the download.

import { contentOf, post, postEdits, shrunk } from "./api.js";
import { $, colorOn, element, show } from "./dom.js";
import { working } from "./messages.js";
import { NO_EDITS, edit, state, watch } from "./state.js";
import { keepFile } from "./storage.js";
import { takeColor } from "./tools.js";
import { cannotKeep, openPhoto } from "./works.js";

const ATTACHMENTS = ["reference", "scribbles"];
const PICTURES = "image/*,.tif,.tiff,.heic,.heif";

function chooseFile(accept, use) {
  Object.assign($("file"), { accept, value: "", onchange: ({ target }) => use(target.files[0]) });
  $("file").click();
}

async function upload(content) {
  const { id } = await (await post("attachments", {}, content)).json();
  await keepFile(id, content).catch(cannotKeep);
  return id;
}

/** Apply changes that come from a file, once the server has shown that it can use them. */
function editFromFile(file, read) {
  const { photo } = state;
  return working("Reading the file…", `“${file.name}” could not be used.`, async () => {
    if (!photo) throw new Error("open the photo first.");
    const changes = await read(await contentOf(file), photo);
    await postEdits("preview", photo, { ...NO_EDITS, ...changes }, { side: 16 });
    if (photo === state.photo) edit(changes, { selected: null, spot: null });
  });
}

const attach = (name, file) =>
  editFromFile(file, async (content) => ({ [name]: await upload(content) }));

const loadEdits = (file) =>
  editFromFile(file, async (content, photo) => {
    const response = await post("read-edits", { photo: photo.id }, content);
    const { version, size, ...edits } = await response.json();
    for (const name of ATTACHMENTS.filter((name) => edits[name])) {
      const bytes = Uint8Array.from(atob(edits[name]), (letter) => letter.charCodeAt(0));
      edits[name] = await upload(new Blob([bytes]));
    }
    return { ...NO_EDITS, ...edits };
  });

function saveAnswer(route, query, ending) {
  const { photo, edits } = state;
  return working("Preparing the file…", "The file could not be made.", async () => {
    const blob = await (await postEdits(route, photo, edits, query)).blob();
    const href = URL.createObjectURL(blob);
    element("a", { href, download: photo.name.replace(/\.[^.]*$/, "") + ending }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

function receive(file, target) {
  const attachment = target.closest?.(".attachment");
  if (/\.json$/i.test(file.name)) loadEdits(file);
  else if (attachment) attach(attachment.id, file);
  else openPhoto(file);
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
  choose.onclick = (event) => {
    if (state.tool === "dropper" && !canvas.hidden) takeColor(colorUnder(event, canvas));
    else chooseFile(PICTURES, (file) => file && attach(name, file));
  };
  remove.onclick = () => edit({ [name]: null });
  watch(["edits"], async () => {
    const id = state.edits[name];
    if (id === shownId) return;
    [shownId, remove.hidden, canvas.hidden] = [id, !id, true];
    const bitmap = id && (await shrunk(id, 320).catch(() => null));
    if (!bitmap || id !== shownId) return;
    show(canvas, bitmap);
    canvas.hidden = false;
  });
}

$("open").onclick = $("choose").onclick = () =>
  chooseFile(PICTURES, (file) => file && openPhoto(file));
$("load-edits").onclick = () => chooseFile(".json", (file) => file && loadEdits(file));
$("save-edits").onclick = () => saveAnswer("write-edits", {}, "-edits.json");
$("download").onclick = () => {
  const format = $("format").value;
  saveAnswer("download", { format }, `-color.${format}`);
};

document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const [file] = event.dataTransfer.files;
  if (file) receive(file, event.target);
};
document.addEventListener("paste", (event) => {
  const [file] = event.clipboardData.files;
  if (file) receive(file, event.target);
});

// What is done to a scan before it is colored: turning it, a negative, restoring, taking it as it
// is, and cutting out a print. Each makes another photo on the server.

import { open, settled } from "./api.js";
import { $, counted, element, on } from "./dom.js";
import { presentWork } from "./keeping.js";
import { sentence, working } from "./messages.js";
import { afterComingOutlines } from "./outlines.js";
import { isUntouched, moved, printsFound } from "./pages.js";
import { setRepair } from "./repair.js";
import { editPage, showView, state, watch } from "./state.js";
import { putAt } from "./viewport.js";
import { waitFor } from "./works.js";

// The library words these for the command's options, where the page has controls.
const GUESSES = {
  sideways: "This seems to lie turned, and is colored as if upright.",
  halftone: "This seems to be printed in dots, which are smoothed away to choose its colors.",
  ink: "What looks like ink keeps its own color.",
  written_paper: "This seems to be the back of a print, and is left as it was.",
};
const SCAN_KINDS = ["negative", "prints", "damaged", ...Object.keys(GUESSES)];
let queue = Promise.resolve();

/** Resolves once the changes that were asked for have been made. */
export const afterViewChanges = () => queue;

/** A page's or a print's edits after a quarter turn clockwise. */
function turned(part) {
  const [width, height] = part.size;
  const turn = ([x, y]) => [height - 1 - y, x];
  const turnInside = (point) => turn(point).map((v) => Math.max(v, 0));
  const turnHint = (hint) => {
    const [x, y] = turnInside([hint.x, hint.y]);
    return { ...moved(hint, turn), x, y };
  };
  return {
    ...part,
    hints: part.hints.map(turnHint),
    strokes: part.strokes.map((stroke) => moved(stroke, turn)),
    links: part.links.map((ends) => moved(ends, turnInside)),
    size: [height, width],
  };
}

/** `changeOf` gives the new { page, print } when its turn comes, so that quick presses add up. */
export function changeView(changeOf, { show = editPage, label = "Finding colors…" } = {}) {
  const work = presentWork();
  const change = async () => {
    await afterComingOutlines();
    while (presentWork() === work) {
      const { photo, page } = state;
      const next = await changeOf(await settled(photo, page), photo);
      const opened = await open(photo.entry, next.page, "print" in next ? next.print : photo.print);
      if (page === state.page) return show(opened); // or else it was edited meanwhile
    }
  };
  const before = queue;
  queue = working(waitFor(label), "The scan could not be changed.", () => before.then(change));
  return queue.then(showSettings);
}

export const withScan = (page, settings) => ({ ...page, scan: { ...page.scan, ...settings } });

function rotate(degrees) {
  if (state.photo.entry.film) return;
  changeView((page, { print, size }) => {
    let part = { ...(print ? page.prints[print - 1] : page.whole), size };
    if (part.scribbles) throw new Error("remove the scribbles first: they cannot be turned.");
    for (let done = 0; done < degrees; done += 90) part = turned(part);
    const further = ({ rotate }) => ({ rotate: (rotate + degrees) % 360 });
    if (!print) return { page: withScan({ ...page, whole: part }, further(page.scan)) };
    return { page: { ...page, prints: page.prints.with(print - 1, { ...part, ...further(part) }) } };
  });
}

function setRestore(restore) {
  changeView((page, { print }) => {
    const restores = (each, index) =>
      Boolean(print) && (index === print - 1 ? restore : each.restore || page.scan.restore);
    const prints = page.prints.map((each, index) => ({ ...each, restore: restores(each, index) }));
    return { page: withScan({ ...page, prints }, { restore: restore && !print }) };
  });
}

const setNegative = (negative) => changeView((page) => ({ page: withScan(page, { negative }) }));

const setAsIs = (as_is) => changeView((page) => ({ page: withScan(page, { as_is }), print: null }));

const choosePrint = (number) => changeView((page) => ({ page, print: number || null }), { show: showView });

const hasNote = ({ notes }, kind) => notes.some((note) => note.kind === kind);

/** What the library took the scan for, if not for one upright photo. */
function guessAbout({ photo, page }) {
  const prints = printsFound(photo, page);
  const guesses = Object.keys(GUESSES).filter((kind) => hasNote(photo, kind) && !(kind === "sideways" && prints.length));
  const ofPrints = prints.length > 0 ? [`This was taken for a page with ${counted(prints.length, "print")}.`] : [];
  return [...ofPrints, ...guesses.map((kind) => GUESSES[kind])].join(" ");
}

/** The arguments of a message about a work that has just been opened, if there is any. */
export function remarksOn(work) {
  const isNew = isUntouched(work.page);
  const isTold = ({ kind }) => (isNew ? !SCAN_KINDS.includes(kind) : kind === "other_model");
  const [texts, actions] = [work.photo.notes.filter(isTold).map(({ text }) => sentence(text)), {}];
  if (isNew && guessAbout(work)) {
    texts.push(guessAbout(work));
    actions["Take it as it is"] = () => setAsIs(true);
  }
  if (isNew && hasNote(work.photo, "negative")) {
    texts.push("This looks like a negative.");
    actions["Make it a positive"] = () => setNegative(true);
  }
  if (isNew && hasNote(work.photo, "damaged")) {
    texts.push("This looks cracked or scratched.");
    actions["Repair it"] = () => setRepair(true);
  }
  return texts.length > 0 ? [texts.join(" "), { actions }] : null;
}

function showSettings() {
  const { photo, page } = state;
  if (!photo) return;
  $("negative").checked = page.scan.negative;
  $("restore").checked = page.scan.restore || Boolean(page.prints[photo.print - 1]?.restore);
  $("as-is").checked = page.scan.as_is;
  $("guess").textContent = guessAbout(state);
  $("as-is").closest("label").hidden = !page.scan.as_is && !guessAbout(state);
  const names = ["Whole page", ...printsFound(photo, page).map((_, index) => `Print ${index + 1}`)];
  $("print").replaceChildren(...names.map((name, number) => new Option(name, number)));
  $("print").value = photo.print ?? 0;
  $("print").closest("label").hidden = names.length === 1;
}

function labelPrints() {
  const prints = state.photo?.print ? [] : (state.photo?.corners ?? []);
  const label = (corners, index) => {
    const button = element("button", { click: () => choosePrint(index + 1) }, `Print ${index + 1}`);
    button.title = "Cut out this print, and edit it alone";
    const [first, second] = corners.toSorted((a, b) => a[1] - b[1]);
    putAt(button, first.map((v, axis) => (v + second[axis]) / 2));
    return button;
  };
  $("print-labels").replaceChildren(...prints.map(label));
  $("print-labels").hidden = state.comparing || !state.showMarks;
}

watch(["photo"], showSettings);
watch(["photo", "view", "comparing", "showMarks"], labelPrints);
on("print-labels", "pointerdown", (event) => event.stopPropagation());
on("rotate-left", "click", () => rotate(270));
on("rotate-right", "click", () => rotate(90));
on("negative", "change", ({ target }) => setNegative(target.checked));
on("restore", "change", ({ target }) => setRestore(target.checked));
on("as-is", "change", ({ target }) => setAsIs(target.checked));
on("print", "change", ({ target }) => choosePrint(Number(target.value)));

// What is done to a scan before it is colored: turning it, a negative, restoring, choosing a print.
// Each makes another photo on the server, in one step of undo.

import { openOnServer } from "./api.js";
import { $, element, on } from "./dom.js";
import { working } from "./messages.js";
import { editAfresh, state, watch } from "./state.js";
import { putAt } from "./viewport.js";
import { amendWork, presentWork } from "./keeping.js";

const NO_MARKS = { hints: [], strokes: [], links: [], scribbles: null };
let queue = Promise.resolve();

/** The marks after a quarter turn clockwise of a photo that had this height. */
function turned({ hints, strokes, links }, [width, height]) {
  const turn = ([x, y]) => [height - 1 - y, x];
  const turnInside = (point) => turn(point).map((v) => Math.max(v, 0));
  const within = (mark) => mark.within?.map((ring) => ring.map(turn));
  return {
    hints: hints.map((hint) => {
      const [x, y] = turnInside([hint.x, hint.y]);
      return { ...hint, x, y, within: within(hint) };
    }),
    strokes: strokes.map((s) => ({ ...s, points: s.points.map(turn), within: within(s) })),
    links: links.map((ends) => ends.map(turnInside)),
    size: [height, width],
  };
}

function turnedBy(degrees, edits, size) {
  for (let done = 0; done < degrees; done += 90) ({ size, ...edits } = turned(edits, size));
  return edits;
}

/** `changeOf` gives the new { scan, edits } when its turn comes, so that quick presses add up. */
function changeScan(changeOf) {
  const { id } = presentWork();
  const change = async () => {
    const { photo } = state;
    if (presentWork()?.id !== id) return;
    const { scan, edits = () => ({}) } = changeOf(photo);
    const opened = await openOnServer(photo, { ...photo.scan, ...scan });
    if (photo === state.photo) editAfresh(edits(), { photo: opened, comparing: false });
  };
  const before = queue;
  queue = working("Finding colors…", "The scan could not be changed.", () => before.then(change));
  queue.then(showSettings);
}

function rotate(degrees) {
  changeScan(({ scan, size }) => {
    if (state.edits.scribbles) throw new Error("remove the scribbles first: they cannot be turned.");
    return {
      scan: { rotate: (scan.rotate + degrees) % 360 },
      edits: () => turnedBy(degrees, state.edits, size),
    };
  });
}

export const setNegative = (negative) => changeScan(() => ({ scan: { negative } }));

/** Each print, and the whole page, has its own marks and rotation, which the work remembers. */
function choosePrint(number) {
  changeScan(({ scan, prints }) => {
    const { parts = {}, printCount } = presentWork();
    const { rotate, edits } = parts[number] ?? { rotate: 0, edits: NO_MARKS };
    const leave = () => {
      const left = { [scan.print_number ?? 0]: { rotate: scan.rotate, edits: state.edits } };
      amendWork({ parts: { ...parts, ...left }, printCount: prints.length || printCount });
      return edits;
    };
    return { scan: { print_number: number || null, rotate }, edits: leave };
  });
}

function showSettings() {
  const { photo } = state;
  if (!photo) return;
  const chosen = photo.scan.print_number ?? 0;
  $("negative").checked = photo.scan.negative;
  $("restore").checked = photo.scan.restore;
  const count = Math.max(photo.prints.length, presentWork()?.printCount ?? 0, chosen);
  const names = Array.from({ length: count + 1 }, (_, n) => (n ? `Print ${n}` : "Whole page"));
  $("print").replaceChildren(...names.map((name, number) => new Option(name, number)));
  $("print").value = chosen;
  $("print").closest("label").hidden = count === 0;
}

function labelPrints() {
  const prints = state.photo?.scan.print_number ? [] : (state.photo?.prints ?? []);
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
on("restore", "change", ({ target: { checked } }) => changeScan(() => ({ scan: { restore: checked } })));
on("print", "change", ({ target }) => choosePrint(Number(target.value)));

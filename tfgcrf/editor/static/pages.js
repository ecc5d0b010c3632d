// A page's edits, as in an edits file, and what the photo in view shows of them. That photo is the
// page or one of its prints. A view stores nothing: each change to it is a change to the page.
//
// A mark may have fields that no file has: `swatch`, the color that its own was toned from,
// `awaitsOutline`, and in the view of a whole page `print`, the index of the print that holds it.

import { boundsOf } from "./geometry.js";

export const NO_EDITS = Object.freeze({
  seed: 0,
  diversity: 1,
  saturation: 1,
  warmth: 0,
  pick: 0,
  hints: [],
  strokes: [],
  links: [],
  reference: null, // this and scribbles are file ids
  reference_strength: 1,
  scribbles: null,
});
export const MARKS = ["hints", "strokes", "links"];
export const ATTACHMENTS = ["reference", "scribbles"];
export const PLAIN_SCAN = Object.freeze({ rotate: 0, negative: false, restore: false, as_is: false, repair: false });
export const PLAIN_REPAIR = Object.freeze({ amount: 0.5, strokes: [] });
export const PLAIN_PRINT = Object.freeze({ ...NO_EDITS, rotate: 0, restore: false });

/** With the fields that a file leaves out. */
export const completed = (page) => ({
  done: false,
  ...page,
  scan: { ...PLAIN_SCAN, ...page.scan },
  repair: { ...PLAIN_REPAIR, ...page.repair },
  whole: { ...NO_EDITS, ...page.whole },
  prints: (page.prints ?? []).map((print) => ({ ...PLAIN_PRINT, ...print })),
});

const partsOf = ({ whole, prints }) => [whole, ...prints];

export const filesOf = (page) =>
  partsOf(page).flatMap((part) => ATTACHMENTS.map((name) => part[name]).filter(Boolean));

export const awaitsOutlines = (page) =>
  partsOf(page).some(({ hints, strokes }) => [...hints, ...strokes].some((mark) => mark.awaitsOutline));

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export const hasDefaults = (values, defaults) =>
  Object.keys(defaults).every((key) => same(values[key], defaults[key]));

export const isUntouched = ({ scan, whole, prints }) =>
  hasDefaults(scan, PLAIN_SCAN) &&
  hasDefaults(whole, NO_EDITS) &&
  prints.every((print) => hasDefaults(print, PLAIN_PRINT));

/** The mark with each of its places sent through `move`. */
export function moved(mark, move) {
  if (Array.isArray(mark)) return mark.map(move);
  const within = mark.within?.map((ring) => ring.map(move));
  if (mark.points) return { ...mark, points: mark.points.map(move), within };
  const [x, y] = move([mark.x, mark.y]);
  return { ...mark, x, y, within };
}

/** How places pass between a page and a print of this size, which has these corners on it. */
function placement([origin, right, , bottom], [width, height]) {
  const [a, c] = [0, 1].map((axis) => (right[axis] - origin[axis]) / width);
  const [b, d] = [0, 1].map((axis) => (bottom[axis] - origin[axis]) / height);
  // Rounded, so that a mark comes back from the page as it went.
  const rounded = (v) => Math.round(v * 1e6) / 1e6;
  return {
    toPage: ([x, y]) => [
      origin[0] + a * (x + 0.5) + b * (y + 0.5),
      origin[1] + c * (x + 0.5) + d * (y + 0.5),
    ],
    toPrint(point) {
      const [x, y] = point.map((v, axis) => (v - origin[axis]) / (a * d - b * c));
      return [rounded(d * x - b * y - 0.5), rounded(a * y - c * x - 0.5)];
    },
    holds(mark) {
      const [left, top, right, bottom] = boundsOf(mark.points ?? [[mark.x, mark.y]]);
      const margin = mark.points ? mark.radius : 0;
      return Math.min(right, bottom) >= -margin && left < width + margin && top < height + margin;
    },
  };
}

const placementsOn = (photo, { prints }) =>
  prints.map(({ size }, index) => placement(photo.corners[index], size));

const editsOf = (part) => Object.fromEntries(Object.keys(NO_EDITS).map((key) => [key, part[key]]));

/** None on a page that is taken as it is, though its edits keep what was chosen for each print. */
export const printsFound = (photo, page) => (photo.print || photo.corners.length > 0 ? page.prints : []);

/** The edits in the pixels of the photo in view. Where prints have different picks, it has none. */
export function editsIn(photo, page) {
  if (photo.print) return editsOf(page.prints[photo.print - 1]);
  const edits = editsOf(page.whole);
  if (printsFound(photo, page).length === 0) return edits;
  const [placements, prints] = [placementsOn(photo, page), page.prints.map(editsOf)];
  for (const key of Object.keys(edits)) {
    const values = prints.map((print) => print[key]);
    if (MARKS.includes(key)) {
      const onPage = (marks, print) =>
        marks.map((mark) => moved(key === "links" ? mark : { ...mark, print }, placements[print].toPage));
      edits[key] = [...values.flatMap(onPage), ...edits[key]];
    } else if (key === "scribbles") edits[key] ??= values.find(Boolean) ?? null;
    else if (new Set(values).size === 1) edits[key] = values[0];
    else if (key === "pick") edits.pick = null;
  }
  return edits;
}

/** The page after these changes to what `editsIn` gave. On a whole page a setting goes to every
 * print, and a mark that is new or has left its print waits in `whole` for the server to place it. */
export function pageWith(photo, page, changes) {
  if (photo.print) {
    const index = photo.print - 1;
    return { ...page, prints: page.prints.with(index, { ...page.prints[index], ...changes }) };
  }
  const whole = { ...page.whole, ...changes };
  if (printsFound(photo, page).length === 0) return { ...page, whole };
  const prints = page.prints.map((print) => ({
    ...print,
    ...changes,
    scribbles: "scribbles" in changes ? null : print.scribbles, // the server cuts up the page's
  }));
  const placements = placementsOn(photo, page);
  for (const kind of MARKS.filter((kind) => kind in changes)) {
    for (const part of [whole, ...prints]) part[kind] = [];
    for (const mark of changes[kind]) {
      const { print, ...bare } = mark;
      const own = print !== undefined && !mark.awaitsOutline && moved(bare, placements[print].toPrint);
      if (own && placements[print].holds(own)) prints[print][kind].push(own);
      else whole[kind].push(kind === "links" ? mark : bare);
    }
  }
  return { ...page, whole, prints };
}

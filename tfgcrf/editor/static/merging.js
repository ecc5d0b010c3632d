// Two tabs' changes to one page, made into one. `base` is what both began with.

import { MARKS, PLAIN_PRINT, completed, same } from "./pages.js";

/** Their marks, less those that I removed, and then those that I added. */
function mergedMarks(base, mine, theirs) {
  const lacks = (marks) => {
    const texts = new Set(marks.map((mark) => JSON.stringify(mark)));
    return (mark) => !texts.has(JSON.stringify(mark));
  };
  const removed = base.filter(lacks(mine));
  return [...theirs.filter(lacks(removed)), ...mine.filter(lacks([...base, ...theirs]))];
}

/** Gives { page, clashed }. Where both changed one setting, or one turned what the other drew on,
 * theirs holds, and `clashed` says that something of mine is left out. */
export function merged(base, mine, theirs) {
  let clashed = false;
  const clash = (value) => ((clashed = true), value);

  function mergedFields(base, mine, theirs) {
    const fields = { ...theirs };
    for (const key of Object.keys(mine).filter((key) => key !== "coloring")) {
      if (MARKS.includes(key)) fields[key] = mergedMarks(base[key], mine[key], theirs[key]);
      else if (same(mine[key], base[key]) || same(mine[key], theirs[key])) continue;
      else fields[key] = same(theirs[key], base[key]) ? mine[key] : clash(theirs[key]);
    }
    if (fields.pick !== theirs.pick || fields.seed !== theirs.seed) fields.coloring = mine.coloring;
    return fields;
  }

  const layoutOf = ({ scan, prints }) => [scan.rotate, scan.as_is, prints.length];
  if (!same(layoutOf(mine), layoutOf(theirs))) return { page: theirs, clashed: true };
  base = completed(base ?? {});
  const prints = theirs.prints.map((print, index) =>
    print.rotate === mine.prints[index].rotate
      ? mergedFields(base.prints[index] ?? PLAIN_PRINT, mine.prints[index], print)
      : clash(print),
  );
  const scan = mergedFields(base.scan, mine.scan, theirs.scan);
  const repair = mergedFields(base.repair, mine.repair, theirs.repair);
  const whole = mergedFields(base.whole, mine.whole, theirs.whole);
  const done = mine.done === base.done ? theirs.done : mine.done;
  return { page: { ...theirs, scan, repair, whole, prints, done }, clashed };
}

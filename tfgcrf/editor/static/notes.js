// What the library says of the edits. Each note shows once, for a while: it lies over the photo.

import { $, element } from "./dom.js";
import { distance } from "./geometry.js";
import { sentence } from "./messages.js";
import { edit, state } from "./state.js";

const SHOWN_MS = 8000;

let lastNotes = [];
let timer;

/** A button that gives a hint whose color is too vivid the one that the note offers. */
function offerFor({ kind, place, color }) {
  if (kind !== "too_vivid" || !place) return null;
  const isMeant = ({ x, y }) => distance([x, y], place) < 1;
  if (!state.edits.hints.some(isMeant)) return null;
  const recolored = ({ swatch, ...hint }) => ({ ...hint, color });
  const click = () =>
    edit({ hints: state.edits.hints.map((hint) => (isMeant(hint) ? recolored(hint) : hint)) });
  return element("button", { click }, "Use it");
}

export function showNotes(notes) {
  const isFresh = (note) => !lastNotes.some(({ text }) => text === note.text);
  // The last of a long list only counts the rest, and needs the one before it.
  const fresh = notes.length > 2 && isFresh(notes.at(-1)) ? notes.slice(-2) : notes.filter(isFresh);
  lastNotes = notes;
  clearTimeout(timer);
  $("notes").textContent = fresh.slice(0, 2).map(({ text }) => sentence(text)).join(" ");
  const offer = fresh.length === 1 && offerFor(fresh[0]);
  if (offer) $("notes").append(offer);
  timer = setTimeout(() => ($("notes").textContent = ""), SHOWN_MS);
}

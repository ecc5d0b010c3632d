// A color photo of a person lends their hair, skin and clothes to the one who is clicked.

import { ask, jsonOf } from "./api.js";
import { tell, working } from "./messages.js";
import { editAfresh, state } from "./state.js";

let lender = null; // the photo's bytes. They are not kept with the edits, which are ordinary hints

export function setLender(content) {
  lender = content;
}

export function lendTo(point) {
  const [{ photo }, [x, y]] = [state, point.map(Math.floor)];
  return working("Matching the person…", "The colors could not be lent.", async () => {
    const hints = await ask("lend", photo, { x, y }, { body: lender }).then(jsonOf);
    if (photo !== state.photo) return;
    editAfresh({ hints: [...state.edits.hints, ...hints] });
    tell(`Colored ${hints.length} of their things. Each is an edit that you can change or delete.`);
  });
}

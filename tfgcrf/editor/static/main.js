// Each module wires up its own part of the page. They hear of a change in the order of import, so
// the preview comes first: its request is then on its way while the others do their work.

import "./preview.js";
import "./compare.js";
import "./conflict.js";
import "./controls.js";
import "./export.js";
import "./files.js";
import "./filmstrip.js";
import "./shortcuts.js";
import { complain } from "./messages.js";
import { startUp } from "./start.js";

startUp()
  .catch(complain)
  .finally(() => document.body.classList.remove("starting"));

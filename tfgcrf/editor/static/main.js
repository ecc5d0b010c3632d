// Each module wires up its own part of the page. They hear of a change in the order of import, so
// the preview comes first: its request is then on its way while the others do their work.

import "./preview.js";
import "./compare.js";
import "./controls.js";
import "./files.js";
import "./shortcuts.js";
import { complain } from "./messages.js";
import { startUp } from "./works.js";

startUp().catch(complain);

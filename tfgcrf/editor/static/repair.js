// Repair: its switch and amount, the brushes that heal and put back, and the view of what it changed.
// The page's edits hold the strokes in the pixels of its file, so no turn or cut moves them.

import { ask, askJson, bitmapOf } from "./api.js";
import { $, enable, on, percent, showTint, wipe } from "./dom.js";
import { complain, sentence } from "./messages.js";
import { PLAIN_REPAIR, hasDefaults } from "./pages.js";
import { changeView, withScan } from "./scan.js";
import { set, state, watch } from "./state.js";

export const REPAIR_TOOLS = ["heal", "unheal"];
export const REPAIR_TINT = "#ff4f8b";
const MAP_SIDE = 2048;
const NOTE_KINDS = ["much_damage", "lost_feature"];

const changeRepair = (changeOf) => changeView(changeOf, { label: "Repairing…" }).then(showRepair);

export const setRepair = (repair) => changeRepair((page) => ({ page: withScan(page, { repair }) }));

function setAmount(amount) {
  changeRepair((page) => ({ page: { ...page, repair: { ...page.repair, amount } } }));
}

/** The stroke shows on the photo until the server has applied it. */
export async function addRepairStroke(stroke) {
  const { photo } = state;
  set({ repairStrokes: [...state.repairStrokes, stroke] });
  await changeRepair(async (page) => {
    // One who heals a spot with the switch off has not asked for all the rest.
    const isFirst = !page.scan.repair && hasDefaults(page.repair, PLAIN_REPAIR);
    const before = isFirst ? { ...page.repair, amount: 0 } : page.repair;
    const repair = await askJson("add-repair-stroke", photo, { repair: before, stroke });
    return { page: withScan({ ...page, repair }, { repair: true }) };
  });
  set({ repairStrokes: state.repairStrokes.filter((each) => each !== stroke) });
}

function showRepair() {
  const { photo, page } = state;
  if (!photo) return;
  const notes = photo.notes.filter(({ kind }) => NOTE_KINDS.includes(kind));
  $("repair").checked = page.scan.repair;
  $("repair-amount").value = page.repair.amount;
  $("repair-notes").textContent = notes.map(({ text }) => sentence(text)).join(" ");
  for (const id of ["repair-amount", "show-repaired", "unheal"]) enable(id, page.scan.repair);
  if (state.tool === "unheal" && !page.scan.repair) set({ tool: "heal" });
  showAmount();
}

function showAmount() {
  const slider = $("repair-amount");
  $("repair-amount-value").textContent = slider.ariaValueText = percent(slider.valueAsNumber);
}

async function showRepaired() {
  const [{ photo, page }, canvas] = [state, $("repaired")];
  canvas.hidden = !(page?.scan.repair && $("show-repaired").checked);
  if (canvas.hidden) return wipe(canvas);
  canvas.ariaBusy = true;
  const map = await ask("repaired", photo, { side: Math.min(Math.max(...photo.size, 16), MAP_SIDE) }).then(bitmapOf);
  if (photo !== state.photo) return;
  showTint(canvas, map, REPAIR_TINT);
  canvas.ariaBusy = false;
}

watch(["photo"], showRepair);
watch(["layout"], () => wipe($("repaired")));
watch(["photo"], () => showRepaired().catch(complain));
on("show-repaired", "change", () => showRepaired().catch(complain));
on("repair", "change", ({ target }) => setRepair(target.checked));
on("repair-amount", "input", showAmount);
on("repair-amount", "change", ({ target }) => setAmount(target.valueAsNumber));

// Small helpers for the page. Text always enters through textContent, never as markup.

export const $ = (id) => document.getElementById(id);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Listen on an element, or on the one with this id. An `on…` property is never used for this,
 * because a handler there that happens to return false cancels the key or the click. */
export function on(target, types, listener, options) {
  const source = typeof target === "string" ? $(target) : target;
  for (const type of types.split(" ")) source.addEventListener(type, listener, options);
}

export function element(tag, { click, ...properties } = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  if (click) on(made, "click", click);
  made.append(...children);
  return made;
}

/** Disable a control or not. The keyboard's focus, which would be lost, goes to the photo. */
export function enable(id, enabled) {
  if (!enabled && document.activeElement === $(id)) $("stage").focus({ preventScroll: true });
  $(id).disabled = !enabled;
}

/** Make a group of buttons one stop for Tab, within which the arrow keys move. */
export function moveByArrows(group) {
  const steps = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
  on(group, "focusin", ({ target }) => makeTabStop(group, target));
  on(group, "keydown", (event) => {
    const buttons = [...group.querySelectorAll("button")];
    const ends = { Home: buttons[0], End: buttons.at(-1) };
    if (!(event.key in steps || event.key in ends) || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    (ends[event.key] ?? buttons[buttons.indexOf(event.target) + steps[event.key]])?.focus();
  });
}

export function makeTabStop(group, button) {
  for (const other of group.querySelectorAll("[tabindex='0']")) other.tabIndex = -1;
  if (button) button.tabIndex = 0;
}

/** Put an ImageBitmap on a canvas, pixel for pixel, and free it. */
export function show(canvas, bitmap) {
  if (canvas.width !== bitmap.width || canvas.height !== bitmap.height) {
    [canvas.width, canvas.height] = [bitmap.width, bitmap.height];
  }
  canvas.getContext("2d").drawImage(bitmap, 0, 0);
  bitmap.close();
}

/** Show a gray map as a veil of this color, which is densest where the map is white. */
export function showTint(canvas, map, color) {
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  show(canvas, map);
  const pixels = pen.getImageData(0, 0, canvas.width, canvas.height);
  for (let i = 0; i < pixels.data.length; i += 4) pixels.data[i + 3] = 0.85 * pixels.data[i];
  pen.putImageData(pixels, 0, 0);
  Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: color });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.globalCompositeOperation = "source-over";
}

export const wipe = (canvas) => canvas.getContext("2d").reset();

export const hexOf = (rgb) =>
  "#" + Array.from(rgb, (value) => Math.round(value).toString(16).padStart(2, "0")).join("");

/** The hex color at a fraction of the canvas's width and height. */
export function colorOn(canvas, across, down) {
  const x = clamp(Math.floor(across * canvas.width), 0, canvas.width - 1);
  const y = clamp(Math.floor(down * canvas.height), 0, canvas.height - 1);
  return hexOf(canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3));
}

export const percent = (share) => `${Math.round(100 * share)}%`;

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// Small helpers for the page. Text always enters through textContent, never as markup.

export const $ = (id) => document.getElementById(id);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Put an ImageBitmap on a canvas, pixel for pixel, and free it. */
export function show(canvas, bitmap) {
  if (canvas.width !== bitmap.width || canvas.height !== bitmap.height) {
    [canvas.width, canvas.height] = [bitmap.width, bitmap.height];
  }
  canvas.getContext("2d").drawImage(bitmap, 0, 0);
  bitmap.close();
}

export const wipe = (canvas) => canvas.getContext("2d").reset();

/** The hex color at a fraction of the canvas's width and height. */
export function colorOn(canvas, across, down) {
  const x = clamp(Math.floor(across * canvas.width), 0, canvas.width - 1);
  const y = clamp(Math.floor(down * canvas.height), 0, canvas.height - 1);
  const rgb = canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3);
  return "#" + Array.from(rgb, (value) => value.toString(16).padStart(2, "0")).join("");
}

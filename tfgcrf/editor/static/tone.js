// A swatch is a color in good light. A hint sets Lab's a and b and keeps the photo's lightness, so
// the same a and b would glow in a shadow. Toning gives the swatch the chroma that its material
// would have at the place's own lightness.

import { $, hexOf } from "./dom.js";
import { boundsOf, contains, placeOf } from "./geometry.js";
import { state } from "./state.js";

const TO_XYZ = [ // from linear sRGB, each row divided by the white point
  [0.4339, 0.3762, 0.1899],
  [0.2126, 0.7152, 0.0722],
  [0.0178, 0.1095, 0.8727],
];
const FROM_XYZ = [
  [3.0802, -1.5372, -0.543],
  [-0.921, 1.8758, 0.0452],
  [0.0529, -0.204, 1.1511],
];
const KNEE = 6 / 29; // of Lab's cube root
const GRID = 16; // a place's color is read at this many points across and down
const PATCH_SHARE = 0.004; // of the photo's side: half the patch that is read around a bare point
const GOOD_LIGHT = 65; // a lightness above which a highlight has washed some of a color out
const MOST_REGAINED = 3; // times its chroma; near white, the rest is noise
const pen = new OffscreenCanvas(GRID, GRID).getContext("2d", { willReadFrequently: true });

const times = (matrix, vector) =>
  matrix.map((row) => row.reduce((sum, weight, i) => sum + weight * vector[i], 0));

function labOf(rgb) {
  const linear = (v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
  const root = (t) => (t > KNEE ** 3 ? Math.cbrt(t) : t / (3 * KNEE ** 2) + 4 / 29);
  const [x, y, z] = times(TO_XYZ, rgb.map((code) => linear(code / 255))).map(root);
  return [116 * y - 16, 500 * (x - y), 200 * (y - z)];
}

/** The color's hex code, with as much of its chroma as sRGB can show. */
function hexOfLab([lightness, a, b]) {
  const cube = (t) => (t > KNEE ? t ** 3 : 3 * KNEE ** 2 * (t - 4 / 29));
  const encoded = (v) => (v <= 0.0031308 ? 12.92 * v : 1.055 * v ** (1 / 2.4) - 0.055);
  const y = (Math.min(Math.max(lightness, 1), 99) + 16) / 116;
  for (let share = 1; ; share *= 0.95) {
    const rgb = times(FROM_XYZ, [y + (share * a) / 500, y, y - (share * b) / 200].map(cube));
    if (rgb.every((v) => v >= 0 && v <= 1)) return hexOf(rgb.map((v) => 255 * encoded(v)));
  }
}

/** The picture's median Lab inside an outline, or else around a point. */
export function labAt(point, outline) {
  const picture = $("picture");
  const scale = picture.width / state.photo.size[0];
  const half = Math.max(1, PATCH_SHARE * Math.max(...state.photo.size));
  const corners = [-half, half].map((offset) => point.map((v) => v + offset));
  const [left, top, right, bottom] = boundsOf(outline?.flat() ?? corners);
  const [width, height] = [right - left, bottom - top];
  const source = [left + 0.5, top + 0.5, width, height].map((length) => length * scale);
  pen.clearRect(0, 0, GRID, GRID);
  pen.drawImage(picture, ...source, 0, 0, GRID, GRID);
  const { data } = pen.getImageData(0, 0, GRID, GRID);
  const labs = [];
  for (let i = 0; i < GRID * GRID; i++) {
    const [across, down] = [(i % GRID) + 0.5, Math.floor(i / GRID) + 0.5];
    const at = [left + (across * width) / GRID, top + (down * height) / GRID];
    if (data[4 * i + 3] === 0 || (outline && !contains(outline, at))) continue;
    labs.push(labOf([...data.slice(4 * i, 4 * i + 3)]));
  }
  if (labs.length === 0) return outline ? labAt(point) : null;
  const median = (axis) => labs.map((lab) => lab[axis]).sort((p, q) => p - q)[labs.length >> 1];
  return [0, 1, 2].map(median);
}

/** Less light scales X, Y and Z alike, and so scales a and b as it does L + 16. Toward white, the
 * light's own color takes over, and none is left at L = 100. */
function toned(swatch, lightness) {
  const [own, a, b] = labOf([1, 3, 5].map((at) => parseInt(swatch.slice(at, at + 2), 16)));
  const share =
    lightness <= own ? (lightness + 16) / (own + 16) : Math.sqrt((100 - lightness) / (100 - own));
  return hexOfLab([lightness, share * a, share * b]);
}

/** The swatch of a material that has this color in the picture. It undoes `toned` for a highlight,
 * whose pale color would otherwise turn gray in a shadow. */
export function inGoodLight([lightness, a, b]) {
  if (lightness <= GOOD_LIGHT) return hexOfLab([lightness, a, b]);
  const gain = Math.min(Math.sqrt((100 - GOOD_LIGHT) / Math.max(100 - lightness, 1)), MOST_REGAINED);
  return hexOfLab([GOOD_LIGHT, gain * a, gain * b]);
}

/** The hint or stroke in this paint, { color, toned }. */
export function painted({ swatch, ...mark }, paint) {
  const lab = paint.toned && labAt(placeOf(mark), mark.points ? null : mark.within);
  if (!lab) return { ...mark, color: paint.color };
  return { ...mark, color: toned(paint.color, lab[0]), swatch: paint.color };
}

export const paintOf = (mark) => ({ color: mark.swatch ?? mark.color, toned: Boolean(mark.swatch) });

/** The same mark, after it has moved or got another outline. */
export const retoned = (mark) => painted(mark, paintOf(mark));

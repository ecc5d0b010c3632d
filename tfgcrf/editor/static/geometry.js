// Points are [x, y]. An outline is a list of closed rings of them, filled by the even-odd rule.

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export function distanceToPath(point, path) {
  return path.reduce((least, end, index) => {
    const start = path[Math.max(index - 1, 0)];
    const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
    const along = ((point[0] - start[0]) * dx + (point[1] - start[1]) * dy) / (dx * dx + dy * dy);
    const share = Math.min(Math.max(along || 0, 0), 1);
    return Math.min(least, distance(point, [start[0] + share * dx, start[1] + share * dy]));
  }, Infinity);
}

function ringContains(ring, [x, y]) {
  let inside = false;
  ring.forEach(([x1, y1], index) => {
    const [x0, y0] = ring.at(index - 1);
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
  });
  return inside;
}

export const contains = (outline, point) =>
  outline.filter((ring) => ringContains(ring, point)).length % 2 === 1;

/** By the shoelace formula; a ring inside another is a hole. */
export function areaOf(outline) {
  return outline.reduce((total, ring) => {
    const cross = ([x, y], index) => ring.at(index - 1)[0] * y - x * ring.at(index - 1)[1];
    const area = Math.abs(ring.map(cross).reduce((sum, term) => sum + term)) / 2;
    const others = outline.filter((other) => other !== ring);
    return total + (contains(others, ring[0]) ? -area : area);
  }, 0);
}

/** [left, top, right, bottom] */
export function boundsOf(points) {
  const least = (axis) => points.reduce((low, point) => Math.min(low, point[axis]), Infinity);
  const most = (axis) => points.reduce((high, point) => Math.max(high, point[axis]), -Infinity);
  return [least(0), least(1), most(0), most(1)];
}

/** A hint's place, or the middle of a stroke. */
export const placeOf = (mark) => mark.points?.[mark.points.length >> 1] ?? [mark.x, mark.y];

"""Scanned pages made up from photos, with the true place of each print."""

import cv2
import numpy as np

from tfgcrf.scans.placement import Placement, axes

GROUNDS = {"white": 0.97, "gray": 0.5, "black": 0.05}
LAYOUTS = ("apart", "close", "corner")


def lay(
    page: np.ndarray,
    gray: np.ndarray,
    center: tuple[float, float],
    degrees: float = 0,
    shadow: float = 0,
) -> Placement:
    """Lay `gray` on `page`, both float32 in 0..1, tilted clockwise, and say where it went."""
    size = np.array(gray.shape[::-1])
    corner = axes(np.radians(degrees)) @ center - size / 2
    corner = corner if degrees else np.floor(corner) + 0.5
    placed = Placement.from_box(np.radians(degrees), np.concatenate([corner, corner + size]))
    to_page = (placed.inverse, page.shape[::-1])
    cover = cv2.warpAffine(np.ones_like(gray), *to_page)
    if shadow:
        blur = max(page.shape) / 400
        page *= 1 - shadow * np.roll(cv2.blur(cover, (round(3 * blur),) * 2), round(blur), 0)
    pixels = cv2.warpAffine(gray, *to_page, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    page += cover * (pixels - page)
    return placed


def random_page(
    photos: list[np.ndarray], ground: str, layout: str, rng: np.random.Generator
) -> tuple[np.ndarray, list[Placement]]:
    """A uint16 page with one to six uint16 `photos` in reading order, and where they lie.

    Prints lie "apart" at up to 15°, "close" in rows with gaps of 1 to 3 mm on A4, or so with the
    first pushed into the "corner". Half the pages have paper borders, and half have shadows.
    """
    height = int(rng.integers(1000, 1700))
    width = int(height / 1.4)
    level = GROUNDS[ground] + rng.uniform(-0.05, 0.04)
    page = np.full((height, width), level, np.float32)
    shadow = rng.uniform(0.1, 0.3) * rng.integers(2)
    page *= 1 - shadow * np.exp(-np.arange(width) / (0.04 * width)).astype(np.float32)  # the lid's
    border, paper = rng.uniform(0.03, 0.06) * rng.integers(2), rng.uniform(0.86, 0.95)
    columns = 1 if len(photos) < 3 else 2
    rows = -(-len(photos) // columns)
    cell = np.array([width / columns, height / rows])
    gap = rng.uniform(1, 3) / 297 * height
    start = 0 if layout == "corner" else 0.04 * width
    x = y = bottom = start
    placed = []
    for index, photo in enumerate(photos):
        row, column = divmod(index, columns)
        degrees = rng.uniform(-15, 15) if layout == "apart" else 0
        gray: np.ndarray = photo.astype(np.float32) / 65535
        gray = np.pad(gray, round(border * min(gray.shape)), constant_values=paper)
        extent = np.abs(axes(np.radians(degrees))) @ gray.shape[::-1]
        scale = (cell / extent).min() * rng.uniform(0.6, 0.88)
        gray = cv2.resize(gray, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        if layout == "apart":
            center = cell * (column + 0.5, row + 0.5) + rng.uniform(-0.05, 0.05, 2) * cell
        else:
            x, y = (start, bottom + gap * bool(row)) if column == 0 else (x, y)
            center = np.array([x, y]) + np.array(gray.shape[::-1]) / 2 - 0.5
            x, bottom = x + gray.shape[1] + gap, max(bottom, y + gray.shape[0])
        placed.append(lay(page, gray, tuple(center), degrees, shadow))
    for _ in range(rng.integers(60)):  # dust, and a few hairs
        speck = rng.integers((width, height))
        end = speck + rng.normal(0, 25 if rng.random() < 0.05 else 1.5, 2).astype(int)
        cv2.line(page, speck.tolist(), end.tolist(), (rng.random(),), int(rng.integers(1, 3)))
    page += rng.uniform(0, 0.012) * rng.standard_normal(page.shape, np.float32)
    codes = np.rint(255 * page.clip(0, 1)).astype(np.uint8)
    jpeg = cv2.imencode(".jpg", codes, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(80, 98))])[1]
    return np.array(cv2.imdecode(jpeg, cv2.IMREAD_GRAYSCALE), np.uint16) * 257, placed

"""Where a print lies on a page, and how pixels and places pass between the two."""

from dataclasses import dataclass

import cv2
import numpy as np

Size = tuple[int, int]  # width, height


@dataclass(frozen=True, eq=False)
class Placement:
    """A rectangle of a page, with its own pixel grid. Pixel i covers i − 0.5 to i + 0.5."""

    matrix: np.ndarray  # [2,3]: from the page's pixels to the print's
    size: Size

    @classmethod
    def whole(cls, size: Size) -> "Placement":
        return cls(np.eye(2, 3), size)

    @classmethod
    def from_box(cls, angle: float, box: np.ndarray) -> "Placement":
        """`box` is left, top, right and bottom, along the page's axes turned by `angle`."""
        width, height = np.maximum(np.rint(box[2:] - box[:2]), 1)
        shift = (np.array([width, height]) - 1 - box[:2] - box[2:]) / 2
        return cls(np.column_stack([axes(angle), shift]), (int(width), int(height)))

    @classmethod
    def from_corners(cls, corners: np.ndarray, size: Size | None = None) -> "Placement":
        """The inverse of `corners`. Without a `size`, its pixels are as large as the page's."""
        sides = corners[[1, 3]] - corners[0]
        width, height = size or np.maximum(np.rint(np.linalg.norm(sides, axis=1)), 1)
        steps = sides.T / (width, height)
        to_page = np.column_stack([steps, corners[0] + steps.sum(1) / 2])
        return cls(cv2.invertAffineTransform(to_page), (int(width), int(height)))

    @property
    def inverse(self) -> np.ndarray:
        """[2,3]: from the print's pixels to the page's."""
        return cv2.invertAffineTransform(self.matrix)

    @property
    def scale(self) -> float:
        """The print's pixels to one of the page's."""
        return float(np.sqrt(np.linalg.det(self.matrix[:, :2])))

    @property
    def corners(self) -> np.ndarray:
        """[4,2] on the page, clockwise from the print's own top left."""
        return self.to_page(np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * self.size - 0.5)

    @property
    def quarter_turns(self) -> int:
        """How far its grid is turned clockwise from the page's, to the nearest quarter."""
        return round(np.arctan2(self.matrix[1, 0], self.matrix[0, 0]) / (np.pi / 2)) % 4

    def is_same(self, other: "Placement") -> bool:
        """Whether the two grids agree, as closely as stored corners can."""
        return self.size == other.size and np.abs(self.corners - other.corners).max() < 0.02

    def overlap(self, other: "Placement") -> float:
        """The area of the two rectangles' intersection, over that of their union."""
        quads = [each.corners.astype(np.float32) for each in (self, other)]
        # OpenCV can miss the intersection of quadrilaterals that share an edge.
        grown = quads[1] + 0.001 * (quads[1] - quads[1].mean(0))
        common = cv2.intersectConvexConvex(quads[0], grown)[0]
        return common / (sum(map(cv2.contourArea, quads)) - common)

    def is_on_grid(self, page: Size) -> bool:
        """Whether each of its pixels is one of the page's."""
        whole = np.allclose(self.matrix, np.rint(self.matrix), rtol=0, atol=1e-6)
        inside = (self.corners > -1).all() and (self.corners < page).all()
        return bool(whole and inside and abs(self.scale - 1) < 1e-6)

    def to_print(self, points: np.ndarray) -> np.ndarray:
        return points @ self.matrix[:, :2].T + self.matrix[:, 2]

    def to_page(self, points: np.ndarray) -> np.ndarray:
        inverse = self.inverse
        return points @ inverse[:, :2].T + inverse[:, 2]

    def nearest_place(self, point: tuple[float, float]) -> tuple[float, float]:
        """A place of the page in the print's pixels, or the nearest that the print has."""
        x, y = self.to_print(np.array(point)).clip(0, np.array(self.size) - 1).tolist()
        return x, y

    def page_place(self, point: tuple[float, float]) -> tuple[float, float]:
        """A place of the print in the page's pixels, to a hundredth."""
        x, y = self.to_page(np.array(point)).round(2).tolist()
        return x, y

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which of the page's `points` [...,2] lie on the print."""
        own = self.to_print(points) + 0.5
        return ((own >= 0) & (own <= self.size)).all(-1)

    def turned(self, degrees: int) -> "Placement":
        """The same rectangle, with its grid turned clockwise by a multiple of 90°."""
        matrix, (width, height) = self.matrix, self.size
        for _ in range(degrees // 90 % 4):
            matrix = compose(np.array([[0, -1, height - 1], [1, 0, 0]]), matrix)
            width, height = height, width
        return Placement(matrix, (width, height))

    def turned_like(self, other: "Placement") -> "Placement":
        """The same rectangle, with the top that is nearest to the other's."""
        return self.turned(-90 * self.seen_from(other).quarter_turns)

    def seen_from(self, other: "Placement") -> "Placement":
        """The same print, with `other` for its page."""
        return self.on_page(other.matrix)

    def resized(self, size: Size) -> "Placement":
        """The same rectangle on a grid of another size."""
        return Placement(compose(resizing(self.size, size), self.matrix), size)

    def on_page(self, to_new_page: np.ndarray) -> "Placement":
        """The same print, once the page's pixels have moved by the affine `to_new_page`."""
        return Placement(compose(self.matrix, cv2.invertAffineTransform(to_new_page)), self.size)

    def on_resized_page(self, old: Size, new: Size) -> "Placement":
        """The same print on a copy of the page, with a grid no finer than that copy's."""
        moved = self.on_page(resizing(old, new))
        return moved.resized(fitted(moved.size, max(moved.size) / moved.scale))

    def cut(self, page: np.ndarray, interpolation: int = cv2.INTER_CUBIC) -> np.ndarray:
        """The print's pixels. Only its own part of `page` [H,W,...] is read."""
        left, top, right, bottom = self.bounds((page.shape[1], page.shape[0]))
        part = page[top:bottom, left:right]
        to_part = np.array([[1.0, 0, -left], [0, 1, -top]])
        if self.scale < 0.99 and interpolation != cv2.INTER_NEAREST:  # warping alone would alias
            size = fitted((right - left, bottom - top), self.scale * max(part.shape[:2]))
            to_part = compose(resizing((right - left, bottom - top), size), to_part)
            part = cv2.resize(part, size, interpolation=cv2.INTER_AREA)
        matrix = self.on_page(to_part).matrix
        return cv2.warpAffine(
            part, matrix, self.size, flags=interpolation, borderMode=cv2.BORDER_REPLICATE
        )

    def bounds(self, page: Size) -> tuple[int, int, int, int]:
        """Left, top, right and bottom of the page's pixels around the print; never empty."""
        edges = np.round(self.corners + 0.5, 3)
        left, top = np.clip(np.floor(edges.min(0)), 0, np.array(page) - 1)
        right, bottom = np.clip(np.ceil(edges.max(0)), (left + 1, top + 1), page)
        return int(left), int(top), int(right), int(bottom)

    def covers(self, left: int, top: int, right: int, bottom: int) -> np.ndarray:
        """Which of these pixels of the page lie on the print, [rows,columns]."""
        x = np.arange(left, right, dtype=np.float32)
        y = np.arange(top, bottom, dtype=np.float32)[:, None]
        across, down = (
            np.abs(a * x + (b * y + c - (side - 1) / 2)) <= side / 2
            for (a, b, c), side in zip(self.matrix.tolist(), self.size, strict=True)
        )
        return across & down


def axes(angle: float) -> np.ndarray:
    """The page's x and y axes, turned clockwise by `angle` radians, as the rows of a matrix."""
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def compose(second: np.ndarray, first: np.ndarray) -> np.ndarray:
    """The affine [2,3] that applies `first` and then `second`."""
    return second @ np.vstack([first, [0.0, 0.0, 1.0]])


def resizing(old: Size, new: Size) -> np.ndarray:
    """The affine that takes a picture's pixels to those of a resized copy."""
    scale = np.divide(new, old)
    return np.column_stack([np.diag(scale), (scale - 1) / 2])


def fitted(size: Size, longest: float) -> Size:
    """`size`, shrunk if need be until no side is over `longest`."""
    scale = min(longest / max(size), 1)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def size_of(image: np.ndarray) -> Size:
    return image.shape[1], image.shape[0]


def reduced(image: np.ndarray, longest: int) -> np.ndarray:
    """`image` with no side over `longest`."""
    size = fitted(size_of(image), longest)
    if size == size_of(image):
        return image
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA)

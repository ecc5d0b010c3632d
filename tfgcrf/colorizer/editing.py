"""From a person's edits to the colors of each result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import tensorflow as tf

from tfgcrf.colorizer.canvas import Canvas, Steering, Terms
from tfgcrf.colorizer.edits import DEFAULT_RADIUS, Hint, Link, Point, Stroke, to_hex
from tfgcrf.colorizer.fine import Marks
from tfgcrf.colorizer.paint import ab_of, draw_hints, draw_strokes, probes
from tfgcrf.imaging import lab_ops
from tfgcrf.imaging.render import Colors, colors_at_size, no_overlay

_MOST_HINT_TERMS = 2048  # past this, hints are laid down as paint
_MET = 2.0  # a/b distance within which a color counts as the one asked for
_MOST_NOTES = 3


def marks_at(
    canvas: Canvas,
    points: Sequence[Point],
    radii: Sequence[float] | float = DEFAULT_RADIUS,
    colors: np.ndarray | tuple[float, float] = (0, 0),
) -> Marks:
    count = len(points)
    return canvas.marks(
        np.array(points, np.float32).reshape(count, 2)[:, ::-1],
        np.broadcast_to(np.array(radii, np.float32), count),
        tf.constant(np.broadcast_to(colors, (count, 2)), tf.float32),
    )


def hint_marks(canvas: Canvas, hints: Sequence[Hint]) -> Marks:
    points, radii = [(hint.x, hint.y) for hint in hints], [hint.radius for hint in hints]
    return marks_at(canvas, points, radii, ab_of([hint.rgb for hint in hints]))


@dataclass(frozen=True)
class Editing:
    """One set of edits on one photo. The work that samples share is done once."""

    canvas: Canvas
    hints: Sequence[Hint] = ()
    strokes: Sequence[Stroke] = ()
    links: Sequence[Link] = ()
    scribbles: np.ndarray | None = None  # an overlay [h,w,3]
    reference: Steering | None = None

    def colors(self, cells: tf.Tensor) -> Colors:
        # First, as a sample's own colors are: solved together, its many terms would hem a hint in.
        cells = self.reference.steer(cells) if self.reference else cells
        colors = self.canvas.colors(cells, self._shared_steering)
        if self.links:
            # The G-CRF has agreed on each link's color. Hinting it at the ends makes it exact.
            colors = self.canvas.colors(cells, self._steering(self._link_marks(colors), []))
        return colors

    def notes(self) -> list[str]:
        """Which colors sRGB cannot show at the lightness where they were put."""
        asked = [((hint.x, hint.y), hint.rgb) for hint in self.hints]
        asked += [(s.points[len(s.points) // 2], s.rgb) for s in self.strokes if not s.erases]
        if not asked:
            return []
        wanted = ab_of([rgb for _, rgb in asked])
        gray = self.canvas.gray.numpy()[self._pixels([point for point, _ in asked])]
        missed = np.flatnonzero(np.linalg.norm(_in_gamut(gray, wanted) - wanted, axis=1) > _MET)
        notes = [
            f"{to_hex(asked[i][1])} at ({asked[i][0][0]:.0f}, {asked[i][0][1]:.0f}) is more vivid "
            "than sRGB can show at the photo's lightness there; its hue was kept"
            for i in missed[-_MOST_NOTES:]  # the newest
        ]
        if len(missed) > _MOST_NOTES:
            notes.append(f"the same goes for {len(missed) - _MOST_NOTES} more")
        return notes

    @cached_property
    def _shared_steering(self) -> Steering:
        if not self.links:
            return self._steering(None, [])
        ends = self.canvas.rows(marks_at(self.canvas, self._link_ends))
        rows = ends[:, ::2] - ends[:, 1::2]
        zeros = tf.zeros([1, len(self.links), 2])
        noise = self.canvas.hint_noise(ends[:, ::2])
        return self._steering(None, [Terms(rows, zeros, noise, zeros[..., 0])])

    def _steering(self, more_hints: Marks | None, terms: list[Terms]) -> Steering:
        pinned = [hint_marks(self.canvas, self.hints)] if self._hints_are_terms else []
        if more_hints and len(more_hints.centers):
            pinned.append(more_hints)
        paint, paint_marks = self._paint
        overlay = no_overlay()
        if pinned or paint_marks:
            marks = Marks(*(tf.concat(p, 0) for p in zip(*pinned, *paint_marks, strict=True)))
            count = sum(len(part.centers) for part in pinned)
            mark_terms, overlay = self.canvas.mark_terms(marks, count, paint)
            terms = [*terms, mark_terms]
        return self.canvas.steering(terms, overlay)

    @property
    def _hints_are_terms(self) -> bool:
        return 0 < len(self.hints) <= _MOST_HINT_TERMS

    @cached_property
    def _paint(self) -> tuple[tf.Tensor, list[Marks]]:
        crowd = () if self._hints_are_terms else self.hints
        if self.scribbles is None and not self.strokes and not crowd:
            return no_overlay(), []
        shape, scale = (*self.canvas.gray.shape, 3), self.canvas.scale.numpy()
        paint = np.zeros(shape, np.float32) if self.scribbles is None else self.scribbles.copy()
        draw_strokes(paint, self.strokes, scale)
        draw_hints(paint, crowd, scale)
        if not paint[..., 2].any():
            return no_overlay(), []
        cell = np.sqrt(shape[0] * shape[1] / self.canvas.scene.mean.shape[1])
        centers, colors = probes(paint, cell)
        return tf.constant(paint), [Marks(centers, np.ones_like(centers), colors)]

    @property
    def _link_ends(self) -> list[Point]:
        return [end for link in self.links for end in (link.start, link.end)]

    def _pixels(self, points: Sequence[Point]) -> tuple[np.ndarray, np.ndarray]:
        centers = marks_at(self.canvas, points).centers.numpy().astype(int)
        rows, columns = centers.clip(0, np.array(self.canvas.gray.shape) - 1).T
        return rows, columns

    def _link_marks(self, colors: Colors) -> Marks:
        """Hints that give each chain of links one color; a hint or paint on an end decides it."""
        from scipy.sparse.csgraph import connected_components

        ends, pixels = self._link_ends, self._pixels(self._link_ends)
        ab, gray = (
            colors_at_size(self.canvas.gray, colors)[pixels],
            self.canvas.gray.numpy()[pixels],
        )
        held = colors.overlay.numpy()[pixels][:, 2] if colors.overlay.shape[0] else 0 * gray
        places, number = np.array(ends), np.arange(len(ends))
        touching = np.abs(places[:, None] - places).max(-1) <= 2 * DEFAULT_RADIUS
        chains, chain_of = connected_components(touching | (number[:, None] == number ^ 1))
        for members in (chain_of == chain for chain in range(chains)):
            common = np.average(ab[members], 0, weights=held[members] ** 4 + 1e-3)
            if held[members].max() < 0.5:  # the most color that every end can show
                fitted = _in_gamut(gray[members], np.tile(common, (members.sum(), 1)))
                common = fitted[np.linalg.norm(fitted, axis=1).argmin()]
            ab[members] = common
        free = held < 0.999
        return marks_at(self.canvas, places[free].tolist(), DEFAULT_RADIUS, ab[free])


def _in_gamut(gray: np.ndarray, ab: np.ndarray) -> np.ndarray:
    return lab_ops.shown_ab(gray, ab.astype(np.float32)).numpy()

"""The figure that shows what the G-CRF does on one photo."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import cv2
import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from tfgcrf import Hint
from tfgcrf.imaging.color import lightness_to_gray, rgb_to_lab

if TYPE_CHECKING:
    from tfgcrf.colorizer.photo import Photo

Place = tuple[float, float]

_COLUMNS = 4
_PANEL_INCHES, _PANEL_PIXELS = 3.2, 512
_HEAT = colormaps["inferno"]
_MARK = "#00e5ff"  # no part of the heat scale


def suggested_places(photo: "Photo", count: int) -> list[Place]:
    """Each is the most useful click, given that the earlier ones were made."""
    hints: list[Hint] = []
    for _ in range(count):
        place = photo.suggest(hints=hints)
        hints.append(Hint(place.x, place.y, place.colors[0]))
    return [(hint.x, hint.y) for hint in hints]


def explanation_figure(photo: "Photo", places: Sequence[Place]) -> Figure:
    """A row on the whole photo, then each place's row of S beside its affinity."""
    explanation = photo.explain(places)
    unary, smoothed = (r.preview(_PANEL_PIXELS) for r in (explanation.unary, explanation.smoothed))
    gray = np.dstack([lightness_to_gray(rgb_to_lab(smoothed)[..., 0])] * 3)
    figure, panels = _layout(photo.size, _COLUMNS + 2 * len(places))

    def show(rgb: np.ndarray, title: str, marked: Sequence[int] = ()) -> None:
        axes, (width, height) = panels.pop(0), photo.size
        axes.imshow(rgb, extent=(-0.5, width - 0.5, height - 0.5, -0.5))
        axes.set_title(title, fontsize=11)
        for index in marked:
            _mark(axes, places[index], str(index + 1))

    show(gray, "The photo and the chosen places", range(len(places)))
    show(unary, "Unary: a sample before the G-CRF")
    show(smoothed, "The same sample after it")
    show(_heat_over(gray, photo.uncertainty()), "Uncertainty without hints")
    for index, (x, y) in enumerate(places):
        # A row of S is mostly near zero; the root shows its far, faint entries.
        row = np.sqrt(explanation.similarity[index].clip(0))
        show(_heat_over(gray, row), f"{index + 1} at ({x:g}, {y:g}): row of S, √ scale", [index])
        affinity = _heat_over(gray, photo.affinity(x, y))
        show(affinity, f"{index + 1}: affinity, the reach of a hint", [index])

    scale = figure.colorbar(
        ScalarMappable(cmap=_HEAT),
        ax=figure.axes,
        location="bottom",
        shrink=0.3,
        aspect=40,
        pad=0.015,
    )
    scale.set_ticks([0, 1], labels=["each map's least", "its largest"])
    return figure


def _layout(size: tuple[int, int], count: int) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / _COLUMNS)
    panel_height = _PANEL_INCHES * min(max(size[1] / size[0], 0.15), 1.6) + 0.3  # with its title
    figure = Figure((_COLUMNS * _PANEL_INCHES, rows * panel_height + 0.6), layout="constrained")
    panels = list(figure.subplots(rows, _COLUMNS, squeeze=False).flat)
    for axes in panels:
        axes.set_axis_off()
    return figure, panels


def _heat_over(gray: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`values` as heat, through which the photo still shows."""
    shares = (values - values.min()) / max(np.ptp(values), 1e-12)
    shares = cv2.resize(shares.astype(np.float32), gray.shape[1::-1])
    opacity = 0.6 + 0.2 * shares[..., None]
    return opacity * _HEAT(shares)[..., :3] + (1 - opacity) * gray


def _mark(axes: Axes, place: Place, label: str) -> None:
    outline = [patheffects.withStroke(linewidth=3, foreground="black")]
    axes.plot(
        *place, "o", ms=9, mfc="none", mec=_MARK, path_effects=outline, scalex=False, scaley=False
    )
    # The label leans toward the middle, so that it stays on the picture.
    right, up = place[0] < np.mean(axes.get_xlim()), place[1] > np.mean(axes.get_ylim())
    axes.annotate(
        label,
        place,
        (12 if right else -12, 10 if up else -10),
        textcoords="offset points",
        ha="center",
        va="center",
        color=_MARK,
        weight="bold",
        path_effects=outline,
    )

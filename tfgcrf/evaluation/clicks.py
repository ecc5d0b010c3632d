"""Clean clicks: how often one hint colors a whole garment, and little else."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import distance_transform_edt

from tfgcrf.colorizer.edits import Hint, Outline
from tfgcrf.colorizer.photo import Photo
from tfgcrf.evaluation.people import plain_garments, read_labels
from tfgcrf.evaluation.statistics import Ratio, Scores
from tfgcrf.imaging.color import rgb_to_lab, to_gray_codes
from tfgcrf.imaging.reading import read_colors
from tfgcrf.library import Colorizer

_COLOR = "#3f8a5a"
_LIGHTNESS = (15, 88)  # a darker or lighter place cannot show the color
_MOVED = 0.4  # of the change at the click
_LEAST_COVERED = 0.8  # of the garment's inside
_MARGIN = 4  # pixels around a label in which a change is not counted as spilled
_MOST_SPILLED = 0.2  # of the label's area


@dataclass(frozen=True)
class Click:
    """The place deepest inside a plain garment."""

    x: int
    y: int
    inside: np.ndarray  # the garment without its rough edge
    label: np.ndarray  # all of it

    def hint(self, outline: Outline | None = None) -> Hint:
        return Hint(self.x, self.y, _COLOR, within=outline)

    def is_clean(self, change: np.ndarray) -> bool:
        """`change` [H,W,2] is what the click did to a and b."""
        at_click = change[self.y, self.x]
        moved = change @ at_click > _MOVED * (at_click @ at_click)
        spilled = moved & (distance_transform_edt(~self.label) > _MARGIN)
        return bool(
            moved[self.inside].mean() >= _LEAST_COVERED
            and spilled.sum() <= _MOST_SPILLED * self.label.sum()
        )


def score_clicks(colorizer: Colorizer, path: Path, labels_path: Path) -> Scores:
    """The percentages of clean clicks: with no outline, in the first, and in the best offered."""
    gray, clicks = garment_clicks(path, labels_path)
    clean = np.zeros(3)
    if clicks:
        photo = colorizer.open(gray)
        before = colors_after(photo)
        for click in clicks:
            plain, *outlined = (
                click.is_clean(colors_after(photo, click.hint(outline)) - before)
                for outline in (None, *photo.outlines(click.x, click.y))
            )
            clean += plain, any(outlined[:1]), any(outlined)
    names = ("clean_plain", "clean_first_outline", "clean_best_outline")
    return {
        name: Ratio(100 * count, float(len(clicks)))
        for name, count in zip(names, clean.tolist(), strict=True)
    }


def garment_clicks(path: Path, labels_path: Path) -> tuple[np.ndarray, list[Click]]:
    """The photo as uint16 gray at half size, and a click for each of its plain garments."""
    lab, labels = half_size(path, labels_path)
    return to_gray_codes(lab[..., 0]), clicks_on(lab, labels)


def half_size(path: Path, labels_path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The photo's Lab, and its labels."""
    whole = Image.fromarray(read_colors(path.read_bytes())[..., :3])
    size = max(whole.width // 2, 1), max(whole.height // 2, 1)
    lab = rgb_to_lab(np.asarray(whole.resize(size, Image.Resampling.BICUBIC)))
    return lab, read_labels(labels_path, size)


def clicks_on(lab: np.ndarray, labels: np.ndarray, whole: float = 1.0) -> list[Click]:
    """For `whole`, see `plain_garments`."""
    clicks = []
    for label, inside in plain_garments(labels, lab[..., 1:], whole).items():
        y, x = divmod(int(distance_transform_edt(inside).argmax()), labels.shape[1])
        if _LIGHTNESS[0] <= lab[y, x, 0] <= _LIGHTNESS[1]:
            clicks.append(Click(x, y, inside, labels == label))
    return clicks


def colors_after(photo: Photo, *hints: Hint) -> np.ndarray:
    """Result 0's a and b, [H,W,2]."""
    return rgb_to_lab(np.asarray(photo.result(0, hints=hints)))[..., 1:]

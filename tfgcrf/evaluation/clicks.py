"""Clean clicks: how often one hint colors a whole garment, and little else."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import distance_transform_edt

from tfgcrf.colorizer.colorizer import Colorizer
from tfgcrf.colorizer.edits import Hint, Outline
from tfgcrf.colorizer.photo import Photo
from tfgcrf.errors import InputError
from tfgcrf.evaluation.people import labels_file, plain_garments, read_labels
from tfgcrf.imaging.color import lightness_to_gray, rgb_to_lab

TEST_PHOTOS = range(905, 1005)  # no network of ours has learned from these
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

    def is_clean(self, change: np.ndarray) -> bool:
        """`change` [H,W,2] is what the click did to a and b."""
        at_click = change[self.y, self.x]
        moved = change @ at_click > _MOVED * (at_click @ at_click)
        spilled = moved & (distance_transform_edt(~self.label) > _MARGIN)
        return bool(
            moved[self.inside].mean() >= _LEAST_COVERED
            and spilled.sum() <= _MOST_SPILLED * self.label.sum()
        )


@dataclass(frozen=True)
class CleanClicks:
    """How many clicks were made, and the percentage of them that were clean."""

    clicks: int
    plain: float  # with no outline
    first: float  # within the first outline
    best: float  # within the best of those offered


def clean_clicks(
    colorizer: Colorizer, folder: str | Path, numbers: range = TEST_PHOTOS
) -> CleanClicks:
    """Clicks on each plain garment of some photos, through the public API.

    Args:
        colorizer: The model to measure.
        folder: A copy of Clothing Co-Parsing, with `photos/` and `annotations/pixel-level/`.
        numbers: The photos to use, of those that are there.

    Raises:
        InputError: If a photo has no labels, or none has a plain garment.
    """
    outcomes = []
    for gray, clicks in garment_clicks(Path(folder), numbers):
        photo = colorizer.open(gray)
        before = _ab(photo)
        for click in clicks:
            plain, *outlined = (
                click.is_clean(_ab(photo, _hint(click, outline)) - before)
                for outline in (None, *photo.outlines(click.x, click.y))
            )
            outcomes.append((plain, any(outlined[:1]), any(outlined)))
    if not outcomes:
        raise InputError(
            f"{folder} has no plain garment in photos/{numbers[0]:04}.jpg to {numbers[-1]:04}.jpg"
        )
    return CleanClicks(len(outcomes), *(100 * np.mean(outcomes, 0)).tolist())


def garment_clicks(folder: Path, numbers: range) -> Iterator[tuple[np.ndarray, list[Click]]]:
    """Each photo that has something to click on, as uint16 gray at half size, and its clicks."""
    for path in (folder / "photos" / f"{number:04}.jpg" for number in numbers):
        if not path.exists():
            continue
        with Image.open(path) as whole:
            size = whole.width // 2, whole.height // 2
            rgb = np.asarray(whole.convert("RGB").resize(size, Image.Resampling.BICUBIC))
        lab, labels = rgb_to_lab(rgb), read_labels(labels_file(str(path.parent), path.name), size)
        clicks = []
        for label, inside in plain_garments(labels, lab[..., 1:]).items():
            y, x = divmod(int(distance_transform_edt(inside).argmax()), size[0])
            if _LIGHTNESS[0] <= lab[y, x, 0] <= _LIGHTNESS[1]:
                clicks.append(Click(x, y, inside, labels == label))
        if clicks:
            yield np.rint(65535 * lightness_to_gray(lab[..., 0])).astype(np.uint16), clicks


def _hint(click: Click, outline: Outline | None) -> Hint:
    return Hint(click.x, click.y, _COLOR, within=outline)


def _ab(photo: Photo, *hints: Hint) -> np.ndarray:
    return rgb_to_lab(np.asarray(photo.result(0, hints=hints)))[..., 1:]

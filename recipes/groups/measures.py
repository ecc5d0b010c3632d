"""Two measures: where a plain hint goes in a group, and the kinds of color that clothes get."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from recipes.groups.kodachromes import slides
from tfgcrf import Colorizer
from tfgcrf.evaluation.clicks import Click, clicks_on, colors_after, half_size
from tfgcrf.evaluation.people import labels_file
from tfgcrf.imaging.color import rgb_to_lab, to_gray_codes

_STRIP = 200  # pixels around each person
_CHANGED, _REACHED = 5.0, 0.05  # in a/b, and of the other people's pixels
KINDS = ("neutral", "red", "brown", "green", "blue", "violet")
_NEUTRAL_CHROMA, _FIRST_HUES = 8, (5, 40, 100, 200, 290)


def groups(portraits: Path) -> Iterator[tuple[np.ndarray, list[tuple[Click, np.ndarray]]]]:
    """Three portraits side by side in gray, each one's click, and the mask of the other two."""
    paths = sorted(portraits.iterdir())
    for three in zip(*(paths[first::3] for first in range(3)), strict=False):
        strips = [_strip(path) for path in three]
        height = min(len(labels) for _, labels in strips)
        lab, labels = (np.hstack([strip[part][:height] for strip in strips]) for part in (0, 1))
        person = np.repeat(range(3), [own.shape[1] for _, own in strips])
        clicks = []
        for number in range(3):
            if own := clicks_on(lab, labels * (person == number), whole=1 / 3):
                largest = max(own, key=lambda click: click.inside.sum())
                clicks.append((largest, (labels > 0) & (person != number)))
        yield to_gray_codes(lab[..., 0]), clicks


def group_clicks(colorizer: Colorizer, portraits: Path) -> dict[str, float]:
    """The percentages of plain hints that are clean, and that reach another person."""
    outcomes = []
    for gray, clicks in groups(portraits):
        photo = colorizer.open(gray, as_is=True)
        before = colors_after(photo)
        for click, others in clicks:
            change = colors_after(photo, click.hint()) - before
            changed = np.linalg.norm(change[others], axis=1) > _CHANGED
            outcomes.append((click.is_clean(change), changed.mean() > _REACHED))
    clean, reaching = (100 * np.mean(outcomes, 0)).round(1).tolist()
    return {"clicks": len(outcomes), "clean": clean, "reaching_another": reaching}


def wardrobe(colorizer: Colorizer, folder: Path) -> dict[str, object]:
    """The percentage of each kind of color on the clothes in the held-out slides."""
    shares = []
    for slide in slides(folder):
        clothes = np.zeros(slide.lab.shape[:2], bool)
        for window in slide.clothes(least_height=0.25):
            clothes[window] = True
        if slide.is_held_out and clothes.any():
            result = colorizer.open(to_gray_codes(slide.lab[..., 0]), as_is=True).result(0)
            shares.append(
                [_kinds(lab[clothes]) for lab in (rgb_to_lab(np.asarray(result)), slide.lab)]
            )
    ours, true = 100 * np.mean(shares, 0)
    return {
        "slides": len(shares),
        "model": dict(zip(KINDS, ours.round(1).tolist(), strict=True)),
        "true": dict(zip(KINDS, true.round(1).tolist(), strict=True)),
        "distance": round(float(np.abs(ours - true).sum() / 2), 1),
    }


def _strip(path: Path) -> tuple[np.ndarray, np.ndarray]:
    lab, labels = half_size(path, labels_file(str(path.parent), path.name))
    middle = int(np.nonzero(labels)[1].mean()) if labels.any() else 0
    left = max(0, min(middle - _STRIP // 2, labels.shape[1] - _STRIP))
    return lab[:, left : left + _STRIP], labels[:, left : left + _STRIP]


def _kinds(lab: np.ndarray) -> np.ndarray:
    ab = lab[:, 1] + 1j * lab[:, 2]
    by_hue = 1 + (np.digitize(np.angle(ab, deg=True) % 360, _FIRST_HUES) - 1) % len(_FIRST_HUES)
    return np.bincount(by_hue * (np.abs(ab) >= _NEUTRAL_CHROMA), minlength=len(KINDS)) / len(lab)

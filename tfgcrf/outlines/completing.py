"""A whole garment. SAM's masks skip from a bodice to the whole person, with no dress between.

The color model knows what is of one cloth, but often takes in a neighbor's like clothes. SAM knows
what is of one person. So SAM is asked again, with points where the two agree and where they do not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tfgcrf.outlines.image_encoder import ImageEmbedding
from tfgcrf.outlines.regions import tidied
from tfgcrf.outlines.segmenter import Place, load_segmenter

Cell = tuple[int, int]  # a row and a column of the masks

_DOUBTED, _POSSIBLE, _SURE = -1.5, -1.0, 5.0  # logits of SAM's
_FOLLOWS, _STAYS = 0.4, 0.2  # the model's response, as a share of that in the first mask
_LEAST_RESPONSE = 0.3
_ALIKE = 0.2  # a cosine between SAM's features
_SKIN, _MORE_LIKE_SKIN = 0.35, 0.3  # chances; the second is over that of the cloth
_LEAST_WRONG, _KEPT = 0.025, 0.85  # of the first mask's area
_SLIVER = np.ones((5, 5), np.uint8)  # what is thinner is only a doubt about an edge
_RIM = np.ones((3, 3), np.uint8)  # two masks of one head differ by as much
_POINTS = 2  # inside what it lacks, and as many outside
_SHALLOW, _DEEP = 1.5, 6.0  # cells from an edge: too near for a point, and far enough


class Cues(NamedTuple):
    """Maps on the masks' grid."""

    response: np.ndarray  # how far a hint at the click moves each place's color
    skin: np.ndarray  # the chance of a skin color, which wood has too
    likeness: np.ndarray  # the cosine to the first mask in SAM's features


def completed(
    image: ImageEmbedding, masks: np.ndarray, first: np.ndarray, click: Cell, cues: Cues
) -> np.ndarray | None:
    """The tidy logits of a mask with more of the `first` one's cloth, or without its wearer's face.

    `masks` [MASKS,n,n] are SAM's logits for the click, in their rank. None if none is better.
    """
    inside = first > 0
    if np.median(first[inside]) > _SURE:  # it has seen a whole thing, such as a boot
        return None
    if cues.skin[click] > _SKIN:  # a click on a face does not mean the arms, nor a pale dress
        return None
    response = cues.response / max(float(np.median(cues.response[inside])), _LEAST_RESPONSE)
    usual = np.average(cues.skin, weights=inside * response.clip(0) + 1e-9)
    is_wearer = (cues.skin > usual + _MORE_LIKE_SKIN) & (response < _FOLLOWS)
    widest = masks.max(0)
    is_cloth = (widest > _POSSIBLE) & (response > _FOLLOWS)
    is_cloth |= (cv2.blur(masks[0], (3, 3)) > _DOUBTED) & (cues.likeness > _ALIKE)
    outside = _far_apart((widest > 0) & is_wearer, [])[:1]
    outside += _far_apart((widest > 0) & (response < _STAYS) & ~is_cloth & ~inside, outside)

    best = _with_the_rest(image, first, click, (is_cloth | inside) & ~is_wearer, outside)
    best = _without_wearer(image, best, click, is_wearer, response > _FOLLOWS)
    return None if best is first else best


def _with_the_rest(
    image: ImageEmbedding, mask: np.ndarray, click: Cell, is_cloth: np.ndarray, outside: list[Cell]
) -> np.ndarray:
    """Adds the cloth that the mask lacks, as far as SAM takes it for the same person's."""
    segmenter, inside = load_segmenter(), mask > 0
    lacking, joined, apart = _notable(is_cloth & ~inside, inside), [], []
    for place in _far_apart(lacking, [click]):
        # Two places are of one person if each lies in the other's widest mask.
        theirs = segmenter.masks_at(image, *_shares(place, mask)).logits.max(0)
        if np.median(theirs[inside]) > 0:
            joined.append(place)
        else:
            apart.append(place)
            lacking &= theirs < 0
    if not joined:
        return mask
    answers = segmenter.masks_between(
        image,
        [_shares(cell, mask) for cell in (click, *joined)],
        [_shares(cell, mask) for cell in (apart + outside)[:_POINTS]],
    )
    tidy = [each for logits in answers.logits if (each := tidied(logits, *click)) is not None]
    had = inside & is_cloth
    fuller = [each for each in tidy if np.count_nonzero(each[had] > 0) > _KEPT * had.sum()]
    return max([mask, *fuller], key=lambda each: _overlap(each > 0, had | lacking))


def _without_wearer(
    image: ImageEmbedding,
    mask: np.ndarray,
    click: Cell,
    is_wearer: np.ndarray,
    follows: np.ndarray,
) -> np.ndarray:
    """Takes out what SAM outlines at a patch of skin, such as a head, if the cloth stays."""
    inside = mask > 0
    patches = _far_apart(_notable(is_wearer & inside, inside), [])
    if not patches:
        return mask
    parts = load_segmenter().masks_at(image, *_shares(patches[0], mask)).logits
    cloth, other = inside & follows, inside & ~follows
    for part in sorted(parts, key=lambda each: -_overlap((each > 0) & inside, other)):
        rest = tidied(np.minimum(mask, -cv2.dilate(part, _RIM)), *click)
        if rest is not None and np.count_nonzero(rest[cloth] > 0) > _KEPT * cloth.sum():
            return rest
    return mask


def _notable(area: np.ndarray, beside: np.ndarray) -> np.ndarray:
    """The area without its slivers, or nothing if that is little `beside` the other."""
    solid = cv2.morphologyEx(area.view(np.uint8), cv2.MORPH_OPEN, _SLIVER) > 0
    return solid & (solid.sum() >= _LEAST_WRONG * beside.sum())


def _far_apart(area: np.ndarray, taken: Sequence[Cell]) -> list[Cell]:
    """Up to `_POINTS` cells well inside the area, far from each other and from those `taken`."""
    depth = cv2.distanceTransform(np.pad(area, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    rows, columns = np.nonzero(depth >= _SHALLOW)
    merit = np.minimum(depth[rows, columns], _DEEP)
    chosen: list[Cell] = []
    for _ in range(min(_POINTS, len(rows))):
        distances = [np.hypot(rows - row, columns - column) for row, column in (*taken, *chosen)]
        best = np.argmax(merit * np.sqrt(np.min(distances, 0) if distances else 1))
        chosen.append((int(rows[best]), int(columns[best])))
    return chosen


def _shares(cell: Cell, mask: np.ndarray) -> Place:
    return (cell[1] + 0.5) / len(mask), (cell[0] + 0.5) / len(mask)


def _overlap(one: np.ndarray, other: np.ndarray) -> float:
    return int(np.count_nonzero(one & other)) / max(int(np.count_nonzero(one | other)), 1)

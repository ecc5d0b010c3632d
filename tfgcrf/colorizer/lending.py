"""A color photo of a person lends their hair, skin and clothes to one person of a print.

That person is cut out, so that the backbone sees them as large as the reference shows its own.
Each thing that they wear or show then gets the commonest color among its best matches, as a hint.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np
import tensorflow as tf
from scipy.special import softmax

from tfgcrf.colorizer.edits import Hint, Outline, Point, to_hex
from tfgcrf.colorizer.layers.fill import relative_chroma
from tfgcrf.colorizer.layers.patch import Box, Patch, Pixels
from tfgcrf.colorizer.observations.polygons import coverage
from tfgcrf.colorizer.observations.reference import Lender
from tfgcrf.errors import InputError
from tfgcrf.imaging.color import lab_to_rgb, lightness_to_gray
from tfgcrf.imaging.render import WORKING_SIDE
from tfgcrf.model.base import ColorModel
from tfgcrf.networks.bins import is_skin_color
from tfgcrf.scans.placement import reduced

_GRID = 96  # cells along each side of the person's box
_MOST_CLICKS = 14
_LEAST_DEPTH = 2.0  # cells; what is left uncovered is then only seams
_OWN, _PART = 0.8, 0.75  # a thing lies this much in its person, and is at most this much of them
_NEW = 0.5  # of a thing must not be colored yet
_BARE = 0.3  # a garment's outline with this much of the person's skin has taken in their face
_LIKE = 0.3  # a thing whose mean cosine is lower has no counterpart
_SHARPNESS, _PERSON = 30, 3  # of a match, and the power of its chance to be on the person
_LEAST_VOTES = 0.15  # of what seems skin here, the share that must match skin there
_SAME_COLOR = 8.0  # in a/b
_SKIN, _SKIN_STRENGTH = 0.4, 0.5  # so that the model's lips and cheeks show through
_NO_PERSON = "no person was found there. Click on their face or their clothes"
_NO_MATCH = "the reference shows nobody like this person. Try one in which they are large and clear"


class _Thing(NamedTuple):
    place: Point
    outline: Outline
    cells: np.ndarray  # bool [_GRID,_GRID]


def lent_hints(
    model: ColorModel,
    gray: np.ndarray,
    outlines: Callable[[Point], Sequence[Outline]],
    skin: np.ndarray,
    place: Point,
    reference: np.ndarray,
) -> list[Hint]:
    """For the person at `place` of the uint16 print.

    `skin` is a map of the print, of any size. `reference` is RGBA [H,W,4] in 0..1.
    """
    if (lender := Lender.of(model, reference)) is None:
        raise InputError("the reference is gray, or all of one color")
    if not (around := outlines(place)):
        raise InputError(_NO_PERSON)
    size = gray.shape[1], gray.shape[0]
    person = max(around, key=lambda outline: _cells(outline, Box(0, 0, *size)).sum())
    points = np.concatenate([*map(np.array, person.polygons)])
    box = Box.around(points, 0.05 * np.ptp(points, axis=0).max(), size)
    crop = reduced(gray[box.top : box.bottom, box.left : box.right], WORKING_SIDE)
    tokens = model.tokens(tf.constant(crop[None, ..., None] / 65535, tf.float32))
    cosines, lab = lender.cosines(tokens, (_GRID // 2,) * 2).numpy(), lender.lab.numpy()
    whole = _cells(person, box)
    # A cell of the reference is of its person if it is more like ours than like what is around.
    is_person = _halved(whole) @ softmax(_SHARPNESS * cosines, 0)
    shares = softmax(_SHARPNESS * cosines + _PERSON * np.log(is_person + 1e-6), 1)
    skin = Patch.over(Box(0, 0, *size), skin[None]).at(Pixels(whole, *box.grid(whole.shape)))[0]
    likeness, hints = (shares * cosines).sum(1), []
    for thing in _things_of(whole, whole & (skin > _SKIN), box, outlines):
        cells, is_skin = _halved(thing.cells), skin[thing.cells].mean() > _SKIN
        votes = cells @ shares * (is_skin_color(lab[:, 1:]) if is_skin else _favor(lab))
        if np.average(likeness, weights=cells) > _LIKE and votes.sum() > _LEAST_VOTES * cells.sum():
            x, y = map(round, thing.place)
            code = np.median(gray[max(y - 3, 0) : y + 4, max(x - 3, 0) : x + 4])
            color = _as_lit(_commonest(lab, votes), code)
            strength = _SKIN_STRENGTH if is_skin else 1
            hints.append(Hint(x, y, color, within=thing.outline, strength=strength))
    if not hints:
        raise InputError(_NO_MATCH)
    return hints


def _things_of(
    person: np.ndarray, skin: np.ndarray, box: Box, outlines: Callable[[Point], Sequence[Outline]]
) -> Iterator[_Thing]:
    """Clicks into the middle of what is not covered yet, as a person would."""
    ys, xs = box.grid(person.shape)
    uncovered, untried = person.copy(), person.astype(np.uint8)
    for _ in range(_MOST_CLICKS):
        depth = cv2.distanceTransform(np.pad(untried, 1), cv2.DIST_L2, 3)[1:-1, 1:-1]
        row, column = divmod(int(depth.argmax()), _GRID)
        if depth[row, column] < _LEAST_DEPTH:
            return
        place = float(round(xs[column])), float(round(ys[row]))
        cv2.circle(untried, (column, row), int(depth[row, column]), (0,), -1)
        for outline in outlines(place):
            cells = _cells(outline, box)
            is_part = _OWN * cells.sum() <= (cells & person).sum() < _PART * person.sum()
            is_new = (cells & uncovered).sum() > _NEW * cells.sum()
            is_mixed = _BARE * skin.sum() < (cells & skin).sum() < cells.sum() / 2
            if is_part and is_new and not is_mixed and _fits(outline, box):
                uncovered &= ~cells
                untried[cells] = 0
                yield _Thing(place, outline, cells)
                break


def _cells(outline: Outline, box: Box) -> np.ndarray:
    scale = _GRID / np.array([box.right - box.left, box.bottom - box.top])
    rings = [(np.array(ring) + 0.5 - (box.left, box.top)) * scale for ring in outline.polygons]
    return coverage(rings, (_GRID, _GRID)) > 0.5


def _halved(cells: np.ndarray) -> np.ndarray:
    return cv2.resize(cells.astype(np.float32), (_GRID // 2,) * 2).ravel()


def _favor(lab: np.ndarray) -> np.ndarray:
    """Shadows, seams and edges are all near gray, and must not outvote a color."""
    return np.sqrt(1 + np.hypot(lab[:, 1], lab[:, 2]) / 2)


def _fits(outline: Outline, box: Box) -> bool:
    return all(box.contains(np.array(ring)).all() for ring in outline.polygons)


def _commonest(lab: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """The mean of those of `lab` [Q,3] that lie around the a/b with the most `votes` [Q]."""
    near = np.linalg.norm(lab[:, None, 1:] - lab[:, 1:], axis=-1) < _SAME_COLOR
    return np.average(lab, 0, votes * near[np.argmax(near @ votes)])


def _as_lit(lab: np.ndarray, code: float) -> str:
    """The color of a material at the lightness of this gray."""
    here, there = relative_chroma(np.array([code / 65535, lightness_to_gray(lab[0])]))
    share = np.clip(here / there, 0.4, 1.25)
    return to_hex(np.rint(255 * lab_to_rgb(np.array([lab[0], *(share * lab[1:])]))))

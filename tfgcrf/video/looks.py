"""What the model must leave alone: shots in color, title cards, blank film and black bars."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import cv2
import numpy as np

from tfgcrf.imaging.reading import to_8_bits
from tfgcrf.imaging.toning import is_in_color
from tfgcrf.video.cuts import is_blank
from tfgcrf.video.motion import resized
from tfgcrf.video.source import Frame

# Grays are from 0 to 1.
_LIGHTEST_BAR = 0.15  # tapes and telecines lift black about this far
_BLACK = 0.03  # too dark to show any color
_BAR_NOISE = 0.04  # by which a bar's pixels may be lighter than its outermost line
_BAR_EDGE = 3  # pixels over which a bar may blur into the picture
_ALONG_BAR = 128  # pixels to which a line is averaged, which takes out its noise

_JUDGED_SIDE = 256  # of the copy on which hues are compared
_CARD_SIDE = 384  # of the copy on which letters are looked for
_STROKE = 41  # pixels of it; a median over so many takes any letter out
_FAINTEST_INK = 0.15
# As shares of the ink's contrast: how uneven the ground may be, in the large and in the small.
_SHADING, _TEXTURE = 0.3, 0.1
_LETTER_HEIGHT, _LEAST_LETTERS = 7, 3
_FADED_KEYS = 2  # a card's first and last keys may be lost in a fade

Bars = Sequence[int]  # pixels at the top, bottom, left and right


class KeyLook(NamedTuple):
    number: int
    in_color: bool | None  # None if it is pure gray, and not even toned
    is_blank: bool
    is_card: bool
    bars: Bars

    @classmethod
    def of(cls, frame: Frame) -> Self:
        bars, blank = find_bars(frame.gray), is_blank(frame.small)
        inside, in_color = inside_of(bars, frame.gray.shape), None
        if frame.colors:
            thumbnail = resized(frame.colors()[inside], (_JUDGED_SIDE, _JUDGED_SIDE))
            in_color = bool(is_in_color(to_8_bits(thumbnail)))
        # A black card passes for bars around its letters, and a lighter one may stand between bars.
        is_card = is_title_card(frame.gray) or (any(bars) and is_title_card(frame.gray[inside]))
        return cls(frame.number, in_color, blank and not is_card, is_card, bars)


class ShotLook(NamedTuple):
    in_color: bool
    has_gray: bool  # some of it is pure gray, as before a dissolve into color
    neutral_keys: list[int] | None  # those of a title that dissolves into the scene; None for all
    is_card: bool
    bars: Bars

    @classmethod
    def of(cls, keys: list[KeyLook]) -> Self:
        """One key can mislead, so none decides alone."""
        shown = [key for key in keys if not key.is_blank]
        tinted = [key.in_color for key in shown or keys if key.in_color is not None]
        cards = [key.is_card for key in shown]
        is_card = any(cards) and cards.count(False) <= min(_FADED_KEYS, cards.count(True) - 1)
        beside = zip(shown, [False, *cards], [*cards[1:], False], strict=False)
        neutral = [key.number for key, before, after in beside if key.is_card and (before or after)]
        found = [[key.bars[side] for key in shown if key.bars[side]] for side in range(4)]
        return cls(
            in_color=any(tinted) and 2 * sum(tinted) >= len(tinted),
            has_gray=any(key.in_color is None for key in shown),
            neutral_keys=None if is_card or not shown else neutral,
            is_card=is_card,
            bars=[min(sizes) if 2 * len(sizes) > len(shown) else 0 for sizes in found],
        )


def inside_of(bars: Bars, shape: tuple[int, ...]) -> tuple[slice, slice]:
    top, bottom, left, right = bars
    return slice(top, shape[0] - bottom), slice(left, shape[1] - right)


def bar_pixels(gray: np.ndarray, bars: Bars) -> Iterator[tuple[Any, np.ndarray]]:
    """Each bar's slice, and its dark pixels: on a dark stage, a thing may move into a "bar"."""
    rows, columns = inside_of(bars, gray.shape)
    sides = slice(rows.start), slice(rows.stop, None)
    for bar in (*sides, np.s_[:, : columns.start], np.s_[:, columns.stop :]):
        yield bar, gray[bar] < 65535 * (_LIGHTEST_BAR + _BAR_NOISE)


def find_bars(gray: np.ndarray) -> Bars:
    """`gray` is uint16 [H,W]."""
    rows, columns = (
        cv2.resize(lines, (_ALONG_BAR, len(lines)), interpolation=cv2.INTER_AREA) / 65535
        for lines in (gray, cv2.transpose(gray))
    )
    return [_bar(lines) for lines in (rows, rows[::-1], columns, columns[::-1])]


def _bar(lines: np.ndarray) -> int:
    """How many of the first `lines` are evenly dark, up to a straight edge as no night sky has."""
    level = float(np.median(lines[0]))
    lit = (lines[: (len(lines) - 1) // 2] > level + _BAR_NOISE).mean(1)  # the share of each line
    ends = np.flatnonzero(lit > 0.05)
    if level > _LIGHTEST_BAR or not len(ends):
        return 0
    has_edge = lit[ends[0] : ends[0] + _BAR_EDGE].max() > 0.25
    return int(ends[0]) if has_edge or level < _BLACK else 0


def is_title_card(gray: np.ndarray) -> bool:
    """Whether uint16 [H,W] shows letters on a plain ground, and nothing else."""
    height, width = (
        max(_STROKE, round(side * _CARD_SIDE / max(gray.shape))) for side in gray.shape
    )
    small = cv2.GaussianBlur(to_8_bits(resized(gray, (width, height))), (0, 0), 0.7)
    middle = inside_of([height // 16] * 2 + [width // 16] * 2, small.shape)  # without the gate
    ground = cv2.medianBlur(small, _STROKE)[middle] / 255
    ink = np.abs(small[middle] / 255 - ground)
    contrast = np.percentile(ink, 99.7)
    if contrast < _FAINTEST_INK or np.ptp(np.percentile(ground, [10, 90])) > _SHADING * contrast:
        return False
    strokes = (ink > contrast / 2).astype(np.uint8)
    away = cv2.dilate(strokes, np.ones((7, 7), np.uint8)) == 0
    if away.mean() < 0.3 or np.percentile(ink[away], 97) > _TEXTURE * contrast:
        return False
    return _letters_in_a_row(strokes) >= _LEAST_LETTERS


def _letters_in_a_row(strokes: np.ndarray) -> int:
    """The most shapes that stand around one as letters do: close by, level, and about as high."""
    left, top, width, height, area = cv2.connectedComponentsWithStats(strokes)[2][1:].T
    is_letter = (
        (height >= _LETTER_HEIGHT) & (height < len(strokes) / 3) & (5 * area > width * height)
    )
    is_letter &= 3 * width > height  # an "I" is left out, and so is every scratch
    left, top, width, height = (values[is_letter] for values in (left, top, width, height))

    def apart(values: np.ndarray) -> np.ndarray:
        return np.abs(values - values[:, None]) / height

    gaps = apart(left + width / 2) - (width + width[:, None]) / 2 / height
    together = (apart(top + height) < 1 / 3) & (apart(height) < 1 / 3) & (gaps < 1.5)
    return int(together.sum(0).max(initial=0))

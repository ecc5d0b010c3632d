"""The Farm Security Administration's color slides of 1939 to 1944, and the clothes on them.

The boxes around their people are from the detector of Arnold and Tilton's Distant Viewing.
"""

import bz2
import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from recipes.groups.pictures import cast_of, read_lab

_FILM_EDGE = 9  # pixels
_LEAST_PROBABILITY = 0.9
_CLOTHES_ACROSS, _CLOTHES_DOWN = (0.3, 0.7), (0.35, 0.8)  # of a person's box
_UNMIXED = 1.2  # on chroma; in so small a picture, a garment's color is mixed with those around it


@dataclass(frozen=True)
class Slide:
    number: int
    lab: np.ndarray  # without the film's edge
    boxes: np.ndarray  # [N,4]: left, top, right and bottom of each person, in its pixels

    @property
    def is_held_out(self) -> bool:
        return self.number // 10 % 4 == 0  # neighboring numbers show one scene

    def clothes(self, least_height: float) -> Iterator[tuple[slice, slice]]:
        """The middle of each person who has at least this share of the slide's height."""
        for left, top, right, bottom in self.boxes:
            rows = np.interp(_CLOTHES_DOWN, (0, 1), (top, bottom)).round().clip(0).astype(int)
            columns = np.interp(_CLOTHES_ACROSS, (0, 1), (left, right)).round().clip(0).astype(int)
            window = slice(*rows), slice(*columns)
            is_tall = bottom - top >= least_height * (len(self.lab) + 2 * _FILM_EDGE)
            if is_tall and self.lab[window].size:
                yield window

    def cloth_colors(self) -> list[np.ndarray]:
        """The Lab of each person's upper and lower garment, as a better exposure would show it."""
        gain = min(2.0, (95 + 16) / (np.percentile(self.lab[..., 0], 99) + 16))
        cast = np.array([-16, *cast_of(self.lab)])
        halves = (h for w in self.clothes(0.15) for h in np.array_split(self.lab[w], 2) if h.size)
        colors = (gain * (np.median(half, (0, 1)) - cast) - (16, 0, 0) for half in halves)
        return [color * (1, _UNMIXED, _UNMIXED) for color in colors]


def slides(folder: Path) -> Iterator[Slide]:
    boxes = defaultdict(list)
    with bz2.open(folder / "fsac_nn_inst.csv.bz2", "rt", encoding="utf-8") as table:
        for row in csv.DictReader(table):
            if row["class"] == "person" and float(row["prob"]) > _LEAST_PROBABILITY:
                corners = [float(row[name]) for name in ("x0", "y0", "x1", "y1")]
                boxes[row["filename"]].append(np.divide(corners, float(row["height"])))
    for path in sorted(folder.glob("*.jpg")):
        lab = read_lab(path, 1024)
        corners_of_all = len(lab) * np.reshape(boxes[path.stem], (-1, 4)) - _FILM_EDGE
        inside = slice(_FILM_EDGE, -_FILM_EDGE)
        yield Slide(int(path.stem), lab[inside, inside], corners_of_all)

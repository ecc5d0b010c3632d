"""Writes the made-up photos. Each depends on its name alone, so a second run finishes the first."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from recipes.groups import kodachromes, scenes
from recipes.groups.collecting import KODACHROMES, STREET
from recipes.groups.people import Person
from recipes.groups.pictures import read_lab, write_lab
from recipes.groups.redressing import redressed
from recipes.groups.wardrobe import Wardrobe
from tfgcrf.datasets.sources import folder_sources

_BACKGROUNDS = ("bsds500", "houses", "imagenette", "poems", "sysu-scene")
_PEOPLED = ("flickr8k", "msed", "news", "street")
# A folder's share of the groups, and of its garments those dyed in the period's colors and today's.
_GROUPS = {"period-groups": (0.6, 0.65, 0.23), "groups": (0.4, 0.1, 0.45)}
_REDRESSED_SIDE = 448


def make(photos: Path, groups: int, report: Callable[[str], None]) -> None:
    period = _copy_slides(photos)
    people = [Person.read(path) for path in sorted((photos / STREET / "photos").iterdir())]
    people = [person for person in people if person.garments]  # a few have no labels
    # Two black coats say nothing of where one ends, so today's colored garments are favored.
    today = Wardrobe((c for person in people for c in person.garments.values()), favors_color=True)
    # People in old photos are more covered than these are, so the covered ones stand twice.
    people += [person for person in people if person.clothed_share > 0.8]
    grounds = [path for name in _BACKGROUNDS for path in sorted(photos.glob(f"train/{name}/*"))]

    def dye(shares: list[float], rng: Generator, lightness: float) -> np.ndarray | None:
        wardrobe = (period, today, None)[rng.choice(3, p=[*shares, 1 - sum(shares)])]
        return wardrobe.draw(lightness, rng) if wardrobe else None

    for seed, (name, (share, *dyed)) in enumerate(_GROUPS.items()):
        report(name)
        for number in range(round(share * groups)):
            if not (path := photos / "train" / name / f"{number}.jpg").exists():
                rng = np.random.default_rng([seed, number])
                ground = read_lab(grounds[rng.integers(len(grounds))], scenes.SIDE)
                write_lab(path, scenes.group(ground, people, partial(dye, dyed, rng), rng))
    report("redressed")
    _redress(photos, period)


def _copy_slides(photos: Path) -> Wardrobe:
    """Those that are not held out are trained on, and lend their clothes' colors."""
    colors = []
    for slide in kodachromes.slides(photos / KODACHROMES):
        if not slide.is_held_out:
            colors += slide.cloth_colors()
            if not (path := photos / "train/kodachromes" / f"{slide.number}.jpg").exists():
                write_lab(path, slide.lab)
    return Wardrobe(colors)


def _redress(photos: Path, wardrobe: Wardrobe) -> None:
    for name in _PEOPLED:
        for source in folder_sources(photos / "train" / name):
            if not (path := photos / "train/redressed" / f"{name}_{source.name}.jpg").exists():
                lab = read_lab(photos / "train" / name / source.name, _REDRESSED_SIDE)
                dressed = redressed(lab, wardrobe, np.random.default_rng(source.number))
                if dressed is not None:
                    write_lab(path, dressed)

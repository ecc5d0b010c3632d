"""The figures of docs/scans.md.

python -m benchmarks.scans OLD_PRINTS [MORE_UPRIGHT_PHOTOS]...
"""

import time
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

from benchmarks.scanned_pages import GROUNDS, LAYOUTS, lay, random_page
from tfgcrf import Colorizer
from tfgcrf.imaging.color import rgb_to_lab, to_encoded, to_linear
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.reading import read_picture
from tfgcrf.notes import Kind
from tfgcrf.scans.page import Scan, cut_prints, whole_page
from tfgcrf.scans.placement import Placement, reduced, size_of
from tfgcrf.scans.settings import Opening

_PRINT_SIDE = 480
_PAGES = 27
_SAME_PLACE = 0.1  # how far a corner may be off, as a share of the print's longer side
_FILM_GAMMA, _FILM_BASE, _FILM_TOE = 0.6, 0.7, 0.01


def color_distances(colorizer: Colorizer, prints: list[np.ndarray]) -> None:
    """Mean a/b distances from the colors that each print gets alone."""

    def ab(gray: np.ndarray, negative: bool = False) -> np.ndarray:
        result = colorizer.open(Picture(gray), negative=negative).result(0, diversity=0)
        return rgb_to_lab(np.asarray(result))[..., 1:]

    rng = np.random.default_rng(0)
    rows: dict[str, list[float]] = {}
    for index, gray in enumerate(prints):
        alone, cases = ab(gray), {}
        for name, degrees in (("white", 0), ("black", 0), ("gray", rng.uniform(-15, 15))):
            page = rng.normal(GROUNDS[name], 0.005, (1000, 800)).astype(np.float32)
            center = (rng.uniform(330, 470), rng.uniform(330, 670))
            placed = lay(page, (gray / 65535).astype(np.float32), center, degrees)
            colors = ab(_codes(page))
            cases[f"on {name} glass{', tilted' if degrees else ''}"] = placed.cut(colors)
            near = Placement(
                placed.matrix + np.array([[0, 0, 2], [0, 0, 2]]),
                (placed.size[0] + 4, placed.size[1] + 4),
            )
            glass = np.linalg.norm(colors[~near.covers(0, 0, *size_of(page))], axis=-1)
            rows.setdefault("the glass's chroma", []).append(float(glass.mean()))
        turns = 1 + index % 3
        cases["sideways or upside down"] = np.rot90(ab(np.rot90(gray, turns).copy()), -turns)
        cases["a plain negative"] = ab(_codes(0.85 - 0.7 * gray / 65535), negative=True)
        cases["a film negative"] = ab(_codes(_on_film(gray / 65535)), negative=True)
        for name, colors in cases.items():
            rows.setdefault(name, []).append(np.linalg.norm(colors - alone, axis=-1).mean())
    for name, values in rows.items():
        print(f"{name}: mean {np.mean(values):.2f}, most {np.max(values):.2f}", flush=True)


def splitting(prints: list[np.ndarray]) -> None:
    """On made-up pages, whose prints lie any way up."""
    rng = np.random.default_rng(0)
    whole = total = found = upright = 0
    tilts = []
    for index in range(_PAGES):
        chosen = rng.choice(len(prints), rng.integers(1, 7))
        turns = rng.integers(4, size=len(chosen))
        lying = [np.rot90(prints[i], k) for i, k in zip(chosen, turns, strict=True)]
        page, true = random_page(lying, list(GROUNDS)[index % 3], LAYOUTS[index // 3 % 3], rng)
        cuts, matched = cut_prints(Picture(page), Opening())[0].prints, 0
        for each, k in zip(true, turns, strict=True):
            for cut in cuts:
                level = cut.turned(-90 * cut.quarter_turns)
                if np.abs(level.corners - each.corners).max() < _SAME_PLACE * max(each.size):
                    matched, upright = matched + 1, upright + (cut.quarter_turns == k)
                    tilts.append(np.degrees(abs(level.matrix[0, 1] - each.matrix[0, 1])))
        total, found = total + len(true), found + matched
        whole += matched == len(true) == len(cuts)
    print(f"{whole} of {_PAGES} pages split rightly; {found} of {total} prints found")
    print(f"{upright} of those upright; the greatest tilt left is {max(tilts):.2f}°", flush=True)


def false_alarms(paths: list[Path]) -> None:
    scans = {path.name: whole_page(read_picture(path), Opening()) for path in paths}
    print(f"of {len(scans)} ordinary photos")
    alarms = {"cut": Kind.PRINTS, "turned": Kind.SIDEWAYS, "noted as negatives": Kind.NEGATIVE}
    for label, kind in alarms.items():
        print(f"  {label}:", [name for name in scans if _noted(scans[name], kind)], flush=True)


def _noted(scan: Scan, kind: Kind) -> bool:
    return any(note.kind == kind for note in scan.notes)


def negatives_noted(prints: list[np.ndarray]) -> None:
    noted = sum(_noted(whole_page(Picture(~gray), Opening()), Kind.NEGATIVE) for gray in prints)
    print(f"{noted} of {len(prints)} inverted prints are noted as negatives", flush=True)


def added_time(colorizer: Colorizer, paths: list[Path]) -> None:
    """Processor time, once everything is traced."""
    pictures = [read_picture(path) for path in paths]

    def seconds(task: Callable[[Picture], object]) -> float:
        task(pictures[0])
        start = time.process_time()
        for picture in pictures:
            task(picture)
        return time.process_time() - start

    finding = seconds(lambda picture: whole_page(picture, Opening()))
    coloring = seconds(lambda picture: np.asarray(colorizer.open(picture, as_is=True).result(0)))
    print(f"finding out adds {finding / coloring:.0%} to opening, coloring and rendering")


def _on_film(gray: np.ndarray) -> np.ndarray:
    """As a scanner sees film whose density grows with the logarithm of the exposure."""
    return to_encoded(_FILM_BASE * (1 + to_linear(gray) / _FILM_TOE) ** -_FILM_GAMMA)


def _codes(levels: np.ndarray) -> np.ndarray:
    return np.rint(255 * levels.clip(0, 1)).astype(np.uint16) * 257


@click.command()
@click.argument(
    "folders",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
)
def main(folders: tuple[Path, ...]) -> None:
    """Make scans of the prints in the first folder, and count false alarms in all."""
    colorizer, old = Colorizer.load(), sorted(folders[0].iterdir())
    prints = [reduced(read_picture(path).gray, _PRINT_SIDE) for path in old]
    false_alarms([path for folder in folders for path in sorted(folder.iterdir())])
    negatives_noted(prints)
    color_distances(colorizer, prints)
    splitting(prints)
    added_time(colorizer, old)


if __name__ == "__main__":
    main()

"""`python -m recipes.outlines`: trains the three small networks behind outlines."""

from pathlib import Path

import click
import keras
import numpy as np

from recipes.outlines import face_parts, face_pictures, pages
from recipes.outlines.clicks import simulated_clicks
from recipes.outlines.ranker import click_examples, train_ranker
from tfgcrf.errors import InputError
from tfgcrf.outlines.weights import OwnNetworks

# The amounts behind the shipped weights.
_PORTRAIT_PAGES, _SCENE_PAGES = 80, 20
_FACES, _FACE_SHEETS, _FACE_CROPS, _FACELESS_CROPS_A_PAGE = 600, 12, 12_000, 80
_RANKER_STEPS, _DETECTOR_STEPS, _SEGMENTER_STEPS = 1000, 4000, 4000
_SKIN = (41,)  # among Clothing Co-Parsing's labels

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
_NEW_FOLDER = click.Path(file_okay=False, path_type=Path)


def train(
    portraits: Path, scenes: Path, faces: Path, cache: Path, scale: float = 1.0
) -> OwnNetworks:
    """`scale` multiplies every amount of data and of steps."""

    def scaled(amount: int) -> int:
        return max(round(amount * scale), 1)

    portrait_photos, scene_photos = pages.portraits(portraits), pages.scenes(scenes)
    labelled = face_pictures.labelled_faces(faces, scaled(_FACES))
    people = list(pages.pages(portrait_photos, pages.PORTRAIT_LAYOUTS, scaled(_PORTRAIT_PAGES), 1))
    places = list(pages.pages(scene_photos, pages.SCENE_LAYOUTS, scaled(_SCENE_PAGES), 2))
    keras.utils.set_random_seed(0)
    random = np.random.default_rng(0)

    click.echo("Training the detector of irises and lips", err=True)
    sheets = face_pictures.sheets(labelled, scaled(_FACE_SHEETS), 4)
    cells = [face_parts.face_cells(sheet, cache, random) for sheet in sheets]
    cells += [face_parts.faceless_cells(page, cache, random) for page in people + places]
    detector = face_parts.train_part_detector(cells, scaled(_DETECTOR_STEPS))

    click.echo("Training their segmenter", err=True)
    crops = list(face_pictures.crops(labelled, scaled(_FACE_CROPS), 3))
    for page in people + places:
        crops += face_parts.faceless_crops(page, _FACELESS_CROPS_A_PAGE, random)
    segmenter = face_parts.train_part_segmenter(crops, scaled(_SEGMENTER_STEPS))

    click.echo("Training the ranker", err=True)
    examples = []
    for number, page in enumerate(people + places):
        divisible = _SKIN if number < len(people) else range(pages.LABELS_A_PHOTO)
        clicks = simulated_clicks(page.labels, divisible, np.random.default_rng(number))
        examples += list(click_examples(page, clicks, cache))
    return OwnNetworks(train_ranker(examples, scaled(_RANKER_STEPS)), detector, segmenter)


@click.command()
@click.option("--portraits", type=_FOLDER, required=True, help="A copy of Clothing Co-Parsing.")
@click.option("--scenes", type=_FOLDER, required=True, help="A copy of SYSU-Scene.")
@click.option("--faces", type=_FOLDER, required=True, help="Aligned color faces, as JPEG files.")
@click.option("-o", "--out", type=_NEW_FOLDER, required=True, help="Where the weights go.")
@click.option("--cache", type=_NEW_FOLDER, help="Where embeddings are kept.  [default: OUT/cache]")
@click.option(
    "--scale",
    type=click.FloatRange(0, min_open=True),
    default=1.0,
    help="Multiplies the amounts of data and of training.",
)
def main(
    portraits: Path, scenes: Path, faces: Path, out: Path, cache: Path | None, scale: float
) -> None:
    """Train the ranker of outlines, and the networks for irises and lips."""
    try:
        train(portraits, scenes, faces, cache or out / "cache", scale).write(out)
    except (InputError, OSError) as error:
        raise click.ClickException(str(error)) from None
    click.echo(out)


if __name__ == "__main__":
    main()

"""The command that draws what the G-CRF does on a photo."""

import math
from pathlib import Path

import click

from tfgcrf.cli.console import load_tensorflow, printable, say, verbose_option
from tfgcrf.cli.options import model_option
from tfgcrf.errors import InputError
from tfgcrf.files import atomic_file, same_file

_SUFFIXES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
_DEFAULT_PLACES, _MOST_PLACES = 4, 12


def _parse_places(_context: object, _option: object, texts: list[str]) -> list[tuple[float, float]]:
    if len(texts) > _MOST_PLACES:
        raise click.BadParameter(f"a figure holds at most {_MOST_PLACES} places, not {len(texts)}")
    places = []
    for text in texts:
        try:
            x, y = map(float, text.strip().strip("()").split(","))
        except ValueError:
            x = y = math.nan
        if not (math.isfinite(x) and math.isfinite(y)):
            raise click.BadParameter(f"{text!r} is not a place: give X,Y in pixels, as in 412,300")
        places.append((x, y))
    return places


def _check_suffix(_context: object, _option: object, path: Path) -> Path:
    if path.suffix.lower() not in _SUFFIXES:
        raise click.BadParameter(f"the figure's name must end in one of {', '.join(_SUFFIXES)}")
    return path


@click.command()
@click.argument("source", metavar="PHOTO", type=click.Path(path_type=Path))
@click.option(
    "--at",
    "places",
    metavar="X,Y",
    multiple=True,
    callback=_parse_places,
    help="A pixel to explain. May be repeated.  [default: the four most useful places for hints]",
)
@click.option(
    "-o",
    "--out",
    required=True,
    metavar="FIGURE.png",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_check_suffix,
    help="The figure: PNG, JPEG, PDF or SVG.",
)
@model_option
@verbose_option
def explain(
    source: Path, places: list[tuple[float, float]], out: Path, model: str | None, verbose: bool
) -> None:
    """Draw what the G-CRF does on a photo.

    The figure shows a sample before and after the G-CRF, the uncertainty, and for each chosen
    pixel the places that it is tied to and how far a hint there would reach.
    """
    from tfgcrf.imaging.reading import read_picture

    picture = read_picture(source)
    if same_file(out, source):
        raise InputError(f"{out}: the figure would replace the photo; choose another name")

    load_tensorflow(verbose)
    from tfgcrf import Colorizer
    from tfgcrf.evaluation.explanation import explanation_figure, suggested_places

    photo = Colorizer.load(model).open(picture)
    for note in photo.notes:
        say(f"{source}: {note}")
    figure = explanation_figure(photo, places or suggested_places(photo, _DEFAULT_PLACES))
    with atomic_file(out) as file:
        figure.savefig(file, format=out.suffix.lower()[1:], dpi=130)
    click.echo(printable(str(out)))

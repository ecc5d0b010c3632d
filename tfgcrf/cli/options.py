"""Options that several commands have, and the checks on their values."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tfgcrf.errors import InputError

if TYPE_CHECKING:
    from tfgcrf.colorizer.edits import Hint

PATH = click.Path(path_type=Path, readable=False)  # a bad file is a failure, not wrong usage


def check_setting(_: click.Context, option: click.Parameter, value: Any) -> Any:
    """A callback for an option that is named as a field of `Edits` is."""
    if value is not None:
        from tfgcrf.colorizer.edits import Edits

        try:
            Edits(**{str(option.name): value})
        except InputError as error:
            raise click.BadParameter(str(error)) from None
    return value


def parse_hint(text: str) -> "Hint":
    """X,Y,COLOR"""
    from tfgcrf.colorizer.edits import Hint

    try:
        x, y, color = text.split(",", 2)
        triple = re.fullmatch(r"\s*\(?\s*(\d+)\s*,\s*(\d+)\s*,\s*(\d+)\s*\)?\s*", color)
        rgb: Any = triple and tuple(map(int, triple.groups()))
        return Hint(float(x), float(y), rgb or color)
    except InputError as error:
        raise click.BadParameter(str(error)) from None
    except ValueError:
        raise click.BadParameter(f"{text!r} is not X,Y,COLOR, such as 412,300,firebrick") from None


spread_option = click.option(
    "--spread", is_flag=True, help="Let each --hint spread beyond the thing that it lies on."
)
saturation_option = click.option(
    "--saturation",
    type=float,
    callback=check_setting,
    metavar="S",
    help="0 to 4: scales the model's own colors. Default: 1.",
)
warmth_option = click.option(
    "--warmth",
    type=float,
    callback=check_setting,
    metavar="W",
    help="-1 (cool) to 1 (warm): shifts the model's own colors. Default: 0.",
)
reference_option = click.option(
    "--reference", type=PATH, metavar="FILE", help="A color photo to take colors from."
)
model_option = click.option(
    "--model",
    metavar="FOLDER",
    help="A model that you trained, or paper-lfw for the paper's. Default: the shipped model.",
)

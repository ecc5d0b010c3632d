"""Checks on the values of options that several commands have."""

import re
from typing import TYPE_CHECKING, Any

import click

from tfgcrf.errors import InputError

if TYPE_CHECKING:
    from tfgcrf.colorizer.edits import Hint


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

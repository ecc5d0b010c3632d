"""`tfgcrf colorize`: its options, and the checks on their use."""

import os
import re
from pathlib import Path
from typing import Any

import click

from tfgcrf.cli.console import FAILED, verbose_option
from tfgcrf.cli.finding import Shard, find_photos
from tfgcrf.cli.naming import Layout, plan
from tfgcrf.errors import InputError
from tfgcrf.imaging.formats import IMAGE_SUFFIXES, OUTPUT_FORMATS, format_of_suffix

_MOST_SAMPLES = 10_000
_PATH = click.Path(path_type=Path, readable=False)  # a bad file is a failure, not wrong usage


def _setting(_: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None:
        from tfgcrf.colorizer.edits import check_settings

        try:
            check_settings(**{str(option.name): value})
        except InputError as error:
            raise click.BadParameter(str(error)) from None
    return value


def _hints(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(map(_hint, texts))


def _hint(text: str) -> Any:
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


def _shard(_: click.Context, __: click.Parameter, text: str) -> Shard:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or int(match[1]) > int(match[2]) or not int(match[2]):
        raise click.BadParameter(f"{text!r} is not I/N with I from 0 to N-1 or from 1 to N")
    return Shard(int(match[1]), int(match[2]))


def _format(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    format = format_of_suffix(f"name.{text.removeprefix('.')}")
    if format is None:
        raise click.BadParameter(f"{text!r} is not one of {', '.join(OUTPUT_FORMATS)}")
    return format


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=_PATH, metavar="INPUT...")
@click.option(
    "-o",
    "--out",
    metavar="OUT",
    help="A file if it has an image suffix, else a folder. Default: NAME-color beside each input.",
)
@click.option(
    "--samples",
    type=click.IntRange(1, _MOST_SAMPLES),
    metavar="N",
    help="How many versions to write. Default: 1, the model's pick.",
)
@click.option("--pick", type=int, callback=_setting, metavar="I", help="Write only version I.")
@click.option("--seed", type=int, callback=_setting, metavar="S", help="Draws other versions.")
@click.option(
    "--diversity",
    type=float,
    callback=_setting,
    metavar="D",
    help="0 to 4: distance from the model's muted mean. Default: 1.",
)
@click.option(
    "--saturation",
    type=float,
    callback=_setting,
    metavar="S",
    help="0 to 4: scales the model's own colors. Default: 1.",
)
@click.option(
    "--hint",
    "hints",
    multiple=True,
    callback=_hints,
    metavar="X,Y,COLOR",
    help="Give a pixel a color, by CSS name or hex code. May be repeated.",
)
@click.option("--edits", type=_PATH, metavar="FILE", help="Edits as the editor saves them.")
@click.option("--scribbles", type=_PATH, metavar="FILE", help="A painted copy or layer.")
@click.option("--reference", type=_PATH, metavar="FILE", help="A color photo to take colors from.")
@click.option(
    "--format",
    callback=_format,
    metavar="|".join(OUTPUT_FORMATS),
    help="Default: the input's if it is one of these, else png.",
)
@click.option("--sheet", is_flag=True, help="Also write the versions side by side, numbered.")
@click.option("--overwrite", is_flag=True, help="Replace outputs that were made in another way.")
@click.option(
    "--shard",
    default="0/1",
    callback=_shard,
    metavar="I/N",
    help="Do only part I of N, counted from 0 or from 1.",
)
@click.option("--model", type=_PATH, metavar="FOLDER", help="Default: the shipped model.")
@verbose_option
def colorize(
    inputs: tuple[Path, ...],
    out: str | None,
    samples: int | None,
    pick: int | None,
    hints: tuple[Any, ...],
    edits: Path | None,
    scribbles: Path | None,
    reference: Path | None,
    format: str | None,
    sheet: bool,
    overwrite: bool,
    shard: Shard,
    model: Path | None,
    verbose: bool,
    **settings: float | None,
) -> None:
    """Colorize photos, or whole folders of them.

    An input is never written over, and a second run skips what is done.
    """
    folder, file = _destination(out, inputs, format)

    from tfgcrf.cli.album import Album
    from tfgcrf.cli.report import Report
    from tfgcrf.cli.request import make_request

    request = make_request(edits, hints, scribbles, reference, settings, model)
    if pick is None and samples is None:
        pick = request.edits.pick
    layout = Layout(folder, file, format, samples or 1, pick, sheet)
    also_read = [path for path in (edits, scribbles, reference) if path]
    found = find_photos(inputs, shard, mirrored=folder is not None, also_read=also_read)
    jobs = plan(found.photos, layout)
    with Report(len(jobs), found, summarize=len(inputs) > 1 or inputs[0].is_dir()) as report:
        Album(request, found, report, overwrite, verbose).colorize(jobs)
    if report.failures:
        click.get_current_context().exit(FAILED)


def _destination(
    out: str | None, inputs: tuple[Path, ...], format: str | None
) -> tuple[Path | None, Path | None]:
    """(folder, file), of which at most one is set."""
    if out is None:
        return None, None
    if not out:
        raise click.UsageError("-o is empty")
    path = Path(out)
    if path.suffix.lower() not in IMAGE_SUFFIXES or out.endswith(os.sep) or os.path.isdir(path):
        if os.path.isfile(path):
            raise click.UsageError(f"-o {out!r} is a file, and has no image suffix")
        return path, None
    named = format_of_suffix(path)
    if named is None:
        raise click.UsageError(f"cannot write {path.suffix}: use .png, .jpg, .tif or .webp")
    if format not in (None, named):
        raise click.UsageError(f"--format {format} contradicts -o {out!r}")
    if len(inputs) > 1 or os.path.isdir(inputs[0]):
        raise click.UsageError(f"-o {out!r} names one file; for several photos give a folder")
    return None, path

"""`tfgcrf colorize`: its options, and the checks on their use."""

import functools
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tfgcrf.cli.console import FAILED, load_tensorflow, verbose_option
from tfgcrf.cli.options import (
    PATH,
    check_setting,
    model_option,
    parse_hint,
    reference_option,
    saturation_option,
    spread_option,
    warmth_option,
)
from tfgcrf.imaging.formats import IMAGE_SUFFIXES, OUTPUT_FORMATS, format_of_suffix
from tfgcrf.jobs.patterns import is_pattern, matches

if TYPE_CHECKING:
    from tfgcrf import Colorizer

_MOST_SAMPLES = 10_000


def _hints(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(map(parse_hint, texts))


def _shard(_: click.Context, __: click.Parameter, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or int(match[1]) > int(match[2]) or not int(match[2]):
        raise click.BadParameter(f"{text!r} is not I/N with I from 0 to N-1 or from 1 to N")
    return int(match[1]), int(match[2])


def _format(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    format = format_of_suffix(f"name.{text.removeprefix('.')}")
    if format is None:
        raise click.BadParameter(f"{text!r} is not one of {', '.join(OUTPUT_FORMATS)}")
    return format


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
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
@click.option("--pick", type=int, callback=check_setting, metavar="I", help="Write only version I.")
@click.option("--seed", type=int, callback=check_setting, metavar="S", help="Draws other versions.")
@click.option(
    "--diversity",
    type=float,
    callback=check_setting,
    metavar="D",
    help="0 to 4: distance from the model's muted mean. Default: 1.",
)
@saturation_option
@warmth_option
@click.option(
    "--hint",
    "hints",
    multiple=True,
    callback=_hints,
    metavar="X,Y,COLOR",
    help="Color the thing at a pixel; `tfgcrf colors` lists names. May be repeated.",
)
@spread_option
@click.option("--edits", type=PATH, metavar="FILE", help="Edits as the editor saves them.")
@click.option(
    "--saved-edits/--no-saved-edits",
    default=None,
    help="Apply the NAME-edits.json beside a photo. Default: on, unless --edits is given.",
)
@click.option("--scribbles", type=PATH, metavar="FILE", help="A painted copy or layer.")
@reference_option
@click.option(
    "--reference-strength",
    type=float,
    callback=check_setting,
    metavar="R",
    help="0 to 1: how far the reference's colors count. Default: 1.",
)
@click.option("--split", is_flag=True, help="Write each print on a page as a photo of its own.")
@click.option("--negative", is_flag=True, help="The input is a negative: invert it and set levels.")
@click.option("--restore", is_flag=True, help="Also bring back the contrast of a faded print.")
@click.option("--repair", is_flag=True, help="Also fill in cracks, scratches and dust.")
@click.option(
    "--as-is", is_flag=True, help="Take a file as one upright photo, with no prints on it."
)
@click.option(
    "--skip-color/--no-skip-color",
    default=None,
    help="Pass over photos that are already in color. Default: on, except for a named file.",
)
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
@model_option
@verbose_option
def colorize(
    inputs: tuple[Path, ...],
    out: str | None,
    samples: int | None,
    pick: int | None,
    hints: tuple[Any, ...],
    spread: bool,
    edits: Path | None,
    saved_edits: bool | None,
    scribbles: Path | None,
    reference: Path | None,
    split: bool,
    skip_color: bool | None,
    format: str | None,
    sheet: bool,
    overwrite: bool,
    shard: tuple[int, int],
    model: str | None,
    verbose: bool,
    **settings: float | bool | None,
) -> None:
    """Colorize photos, or whole folders of them.

    An input is never written over, and a second run skips what is done.
    """
    folder, file = _destination(out, inputs, format)

    from tfgcrf.cli.report import TerminalReport
    from tfgcrf.colorizer.edits import THING, PageEdits, load_edits
    from tfgcrf.jobs.finding import Shard, find_photos
    from tfgcrf.jobs.naming import Layout, plan
    from tfgcrf.jobs.pipeline import Pipeline
    from tfgcrf.jobs.request import MayReplace, Request, read_attachment
    from tfgcrf.model.folder import model_id

    def load_colorizer() -> "Colorizer":
        load_tensorflow(verbose)
        from tfgcrf.jobs.starting import started_colorizer

        return started_colorizer(model)

    @functools.lru_cache(1)
    def edits_of(page: int) -> PageEdits:
        return load_edits(edits, page).page(page) if edits else PageEdits()

    edits_of(1)  # a bad file fails here, and not once for each photo
    files = {"scribbles": read_attachment(scribbles), "reference": read_attachment(reference)}
    named_alone = len(inputs) == 1 and os.path.isfile(inputs[0])
    overwritten = MayReplace.ANYTHING if named_alone else MayReplace.OLDER_RESULTS
    request = Request(
        model_id=model_id(model),
        model_is_shipped=model is None,
        edits=edits_of,
        saved_edits=edits is None if saved_edits is None else saved_edits,
        options={k: v for k, v in (settings | files).items() if v is not None and v is not False},
        hints=hints if spread else tuple(replace(hint, within=THING) for hint in hints),
        skip_color=skip_color,
        may_replace=overwritten if overwrite else MayReplace.NOTHING,
    )
    also_read = [path for path in (edits, scribbles, reference) if path]
    found = find_photos(inputs, Shard(*shard), folder, also_read)
    jobs = plan(found.photos, Layout(folder, file, format, samples, pick, sheet, split))
    with TerminalReport(found, _is_one_file(inputs)) as report:
        Pipeline(request, report, load_colorizer).run(jobs)
    if report.failures:
        click.get_current_context().exit(FAILED)


def _is_one_file(inputs: tuple[Path, ...]) -> bool:
    paths = matches(inputs[0]) if is_pattern(inputs[0]) else inputs[:1]
    return len(inputs) == 1 and len(paths) <= 1 and not any(map(os.path.isdir, paths))


def _destination(
    out: str | None, inputs: tuple[Path, ...], format: str | None
) -> tuple[Path | None, Path | None]:
    """(folder, file), of which at most one is set."""
    if out is None:
        return None, None
    if not out:
        raise click.UsageError("-o is empty")
    path = Path(out)
    is_folder = out.endswith(("/", os.sep)) or os.path.isdir(path)
    if is_folder or path.suffix.lower() not in IMAGE_SUFFIXES:
        if os.path.isfile(path):
            raise click.UsageError(f"-o {out!r} is a file, and has no image suffix")
        return path, None
    named = format_of_suffix(path)
    if named is None:
        raise click.UsageError(f"cannot write {path.suffix}: use .png, .jpg, .tif or .webp")
    if format not in (None, named):
        raise click.UsageError(f"--format {format} contradicts -o {out!r}")
    if not _is_one_file(inputs):
        raise click.UsageError(f"-o {out!r} names one file; for several photos give a folder")
    return None, path

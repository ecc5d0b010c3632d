"""`tfgcrf colorize`: its options, and the checks on their use."""

import os
import re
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
    warmth_option,
)
from tfgcrf.imaging.formats import IMAGE_SUFFIXES, OUTPUT_FORMATS, format_of_suffix
from tfgcrf.jobs.companions import saved_edits_path
from tfgcrf.jobs.finding import Found, Shard, find_photos
from tfgcrf.jobs.naming import Layout, plan
from tfgcrf.jobs.patterns import is_pattern, matches

if TYPE_CHECKING:
    from tfgcrf import Colorizer

_MOST_SAMPLES = 10_000


def _hints(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(map(parse_hint, texts))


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
    help="Give a pixel a color, by CSS name or hex code. May be repeated.",
)
@click.option("--edits", type=PATH, metavar="FILE", help="Edits as the editor saves them.")
@click.option(
    "--saved-edits",
    is_flag=True,
    help="Apply NAME-edits.json to each photo that has one beside it.",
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
@click.option("--skip-color", is_flag=True, help="Pass over photos that are already in color.")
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
    edits: Path | None,
    saved_edits: bool,
    scribbles: Path | None,
    reference: Path | None,
    split: bool,
    negative: bool,
    restore: bool,
    skip_color: bool,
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
    layout = Layout(folder, file, format, samples, pick, sheet, split)

    from tfgcrf.cli.report import TerminalReport
    from tfgcrf.colorizer.edits import Edits, load_edits
    from tfgcrf.jobs.outputs import MayReplace, Outputs
    from tfgcrf.jobs.pipeline import Pipeline
    from tfgcrf.jobs.request import Request, read_attachment
    from tfgcrf.model.folder import model_id

    def load_colorizer() -> "Colorizer":
        load_tensorflow(verbose)
        from tfgcrf import Colorizer

        return Colorizer.load(model)

    options = settings | {
        "scribbles": read_attachment(scribbles),
        "reference": read_attachment(reference),
        "negative": negative or None,
        "restore": restore or None,
    }
    given = {name: value for name, value in options.items() if value is not None}
    request = Request(
        load_edits(edits) if edits else Edits(), given, hints, saved_edits, skip_color
    )
    chosen_model_id = model_id(model)
    also_read = [path for path in (edits, scribbles, reference) if path]
    found = find_photos(inputs, shard, mirrored=folder is not None, also_read=also_read)
    may_replace = MayReplace.ANYTHING if overwrite else MayReplace.NOTHING
    outputs = Outputs(found, may_replace, chosen_model_id, model_is_shipped=model is None)
    with TerminalReport(found, _is_one_file(inputs)) as report:
        if not (saved_edits or edits) and (edited := _count_with_saved_edits(found)):
            report.note(
                f"Saved edits lie beside {edited} of the photos; --saved-edits applies them."
            )
        Pipeline(request, outputs, report, load_colorizer).run(plan(found.photos, layout))
    if report.failures:
        click.get_current_context().exit(FAILED)


def _is_one_file(inputs: tuple[Path, ...]) -> bool:
    paths = matches(inputs[0]) if is_pattern(inputs[0]) else inputs[:1]
    return len(inputs) == 1 and len(paths) <= 1 and not any(map(os.path.isdir, paths))


def _count_with_saved_edits(found: Found) -> int:
    return sum(saved_edits_path(photo.path, photo.page) is not None for photo in found.photos)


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

"""`tfgcrf video`: its options, and the checks on their use."""

import os
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tfgcrf.cli.console import load_tensorflow, say, verbose_option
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
from tfgcrf.errors import InputError
from tfgcrf.files import same_file
from tfgcrf.jobs.file_names import joined, split_suffix
from tfgcrf.video.containers import CONTAINERS, USUAL_SUFFIXES, codec_for

if TYPE_CHECKING:
    from tfgcrf.colorizer.edits import Hint

_ON_A_FRAME = re.compile(r"\s*(\d{1,9})\s*,(.+)", re.DOTALL)
_RATE = re.compile(r"\s*(\d{1,9}(?:\.\d{0,20})?)\s*(?:/\s*([1-9]\d{0,8})\s*)?")
_TIME = re.compile(r"\s*(?:(?:(\d{1,3}):)?(\d{1,4}):)?(\d{1,6}(?:\.\d*)?|\.\d+)s?\s*")


def _hints(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[int, Any]:
    hints: dict[int, list[Hint]] = {}
    for text in texts:
        match = _ON_A_FRAME.fullmatch(text)
        if not match or match[2].count(",") < 2:
            raise click.BadParameter(f"{text!r} is not FRAME,X,Y,COLOR, such as 120,412,300,navy")
        hints.setdefault(int(match[1]), []).append(parse_hint(match[2]))
    return hints


def _edits(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[int, str]:
    files: dict[int, str] = {}
    for text in texts:
        match = _ON_A_FRAME.fullmatch(text)
        if not match:
            raise click.BadParameter(f"{text!r} is not FRAME,FILE, such as 120,coat-edits.json")
        if int(match[1]) in files:
            raise click.BadParameter(f"frame {match[1]} is given two files")
        files[int(match[1])] = os.path.expanduser(match[2].lstrip())
    return files


def _time(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    match = _TIME.fullmatch(text)
    if not match:
        raise click.BadParameter(f"{text!r} is not a time, such as 12.5 or 1:02:30")
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return 3600 * hours + 60 * minutes + seconds


def _frame_rate(_: click.Context, __: click.Parameter, text: str | None) -> Fraction | None:
    if text is None:
        return None
    match = _RATE.fullmatch(text)
    rate = Fraction(match[1]) / int(match[2] or 1) if match else 0
    if not 1 <= rate <= 1000:
        raise click.BadParameter(f"{text!r} is not from 1 to 1000, such as 18, 16.67 or 24000/1001")
    return Fraction(rate)


@click.command()
@click.argument("reel", type=PATH, metavar="INPUT")
@click.option(
    "-o",
    "--out",
    metavar="OUT",
    help="An .mp4, .mov, .mkv, .webm or .avi file, or a folder for frames. "
    "Default: NAME-color.mp4 beside the input.",
)
@click.option("--pick", type=int, callback=check_setting, metavar="I", help="Another coloring.")
@click.option("--seed", type=int, callback=check_setting, metavar="S", help="Draws other picks.")
@saturation_option
@warmth_option
@click.option(
    "--hint",
    "hints",
    multiple=True,
    callback=_hints,
    metavar="FRAME,X,Y,COLOR",
    help="Give a thing a color, for that frame's whole shot. Frames count from 0. May be repeated.",
)
@spread_option
@click.option(
    "--edits",
    multiple=True,
    callback=_edits,
    metavar="FRAME,FILE",
    help="Edits that the editor saved for that frame. May be repeated.",
)
@click.option(
    "--saved-edits/--no-saved-edits",
    default=True,
    help="Apply the NAME-edits.json beside the input. Default: on.",
)
@reference_option
@click.option("--start", callback=_time, metavar="T", help="In seconds, or as [H:]M:S.")
@click.option("--end", callback=_time, metavar="T", help="The same, from the input's start.")
@click.option(
    "--frame-rate",
    callback=_frame_rate,
    metavar="R",
    help="Frames a second, for a folder, such as 18 or 24000/1001. Default: 24.",
)
@click.option(
    "--codec",
    type=click.Choice(list(USUAL_SUFFIXES), case_sensitive=False),
    help="The picture's codec. Default: h264, or vp9 in a .webm.",
)
@click.option(
    "--skip-color/--no-skip-color",
    default=True,
    help="A shot that is already in color keeps its colors. Default: on.",
)
@click.option(
    "--repair", is_flag=True, help="Also take off dust and scratches, and even out flicker."
)
@click.option("--sheet", is_flag=True, help="Write a picture of each shot, and no video.")
@click.option("--overwrite", is_flag=True, help="Replace an output that was made in another way.")
@model_option
@verbose_option
def video(
    reel: Path,
    out: str | None,
    hints: dict[int, Any],
    spread: bool,
    edits: dict[int, str],
    reference: Path | None,
    start: float | None,
    end: float | None,
    frame_rate: Fraction | None,
    codec: str | None,
    skip_color: bool,
    saved_edits: bool,
    repair: bool,
    sheet: bool,
    overwrite: bool,
    model: str | None,
    verbose: bool,
    **settings: float | None,
) -> None:
    """Colorize a film: a video file, or a folder of numbered frames.

    The input is never written over, and a run that was stopped goes on where it was.
    """
    from tfgcrf.cli.progress import print_path
    from tfgcrf.cli.video_outputs import StageBar, write_sheet
    from tfgcrf.colorizer.edits import THING
    from tfgcrf.model.folder import read_folder
    from tfgcrf.video.destination import Destination, names_folder
    from tfgcrf.video.edits_file import edits_path_of, load_film_edits
    from tfgcrf.video.fingerprint import provenance_of
    from tfgcrf.video.opening import open_source
    from tfgcrf.video.request_checks import checked_request

    if out == "":
        raise click.UsageError("-o is empty")
    if out and not names_folder(out) and Path(out).suffix.lower() not in CONTAINERS:
        raise click.UsageError(f"cannot write {Path(out).suffix}: use {', '.join(CONTAINERS)}")
    if codec and out:
        try:
            codec_for(Path(out), codec)
        except InputError as error:
            cause = "--codec is for a video file, and -o names a folder"
            raise click.UsageError(cause if names_folder(out) else str(error)) from None
    if end is not None and end <= (start or 0):
        raise click.UsageError("--end must be after --start")

    if not spread:
        hints = {n: [replace(hint, within=THING) for hint in given] for n, given in hints.items()}
    source = open_source(reel, frame_rate)
    request = checked_request(
        source.format.size, settings, hints, edits, reference, start or 0, end
    )
    request = replace(request, skip_color=skip_color, repair=repair)
    if (
        saved_edits
        and os.path.exists(saved := edits_path_of(reel))
        and not any(same_file(saved, given) for given in request.read)
    ):
        request = request.with_saved(load_film_edits(saved, source.format.size), saved)
        say(f"{reel}: with the edits in {saved.name}")
    stored = read_folder(model)
    if not sheet:
        name = out or _beside(reel, f"-color{USUAL_SUFFIXES[codec or 'h264']}")
        destination = Destination(name, codec, [reel, *request.read])
        if destination.is_taken and not overwrite:
            found = destination.provenance()
            # What was finished stays done when a release brings other weights.
            maker = found.model if found and model is None else stored.id
            if not found or found != provenance_of(
                source, request, maker, destination.chosen_codec
            ):
                raise InputError(f"{name} already exists; use --overwrite to replace it")
            if not destination.work_folder(found.fingerprint).exists():
                other = "" if maker == stored.id else f", with the model {maker}"
                return say(f"{reel}: already done{other}")

    load_tensorflow(verbose)
    from tfgcrf.model.assembly import load_model
    from tfgcrf.video.film import Film

    film = Film(load_model(stored), stored.id, source, request)
    with StageBar(reel, lambda: film.notes) as bar:
        if sheet:
            path = Path(out) if out and names_folder(out) else _beside(Path(out or reel), "-sheet")
            inputs = [*source.files(), *request.read]
            for written in write_sheet(film.shots(progress=bar.show), path, inputs, overwrite):
                bar.stop()
                print_path(written)
        else:
            film.save_to(destination, bar.show)
    if not sheet:
        print_path(destination.path)


def _beside(path: Path, ending: str) -> Path:
    if not path.is_dir():
        return path.with_name(joined(split_suffix(path.name)[0], ending))
    named = path if path.name not in ("", "..") else path.resolve()
    return named.parent / joined(named.name, ending)

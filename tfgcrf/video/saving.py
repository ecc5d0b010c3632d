"""Writing a film in a way that can be stopped and taken up again, as a file or as pictures."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby, islice, pairwise
from pathlib import Path

import av
import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.writing import Provenance, encode_picture
from tfgcrf.notes import Note
from tfgcrf.video.containers import container_of
from tfgcrf.video.destination import Destination
from tfgcrf.video.encoding import Encoding
from tfgcrf.video.fingerprint import digest_of
from tfgcrf.video.footage import Progress
from tfgcrf.video.job import Job
from tfgcrf.video.joining import Part, Reel, join
from tfgcrf.video.shots import shot_at
from tfgcrf.video.source import Notify, Source
from tfgcrf.video.video_file import VideoFile

_PART_FRAMES = 120  # the most that is done again after a kill
_TRIAL_FRAMES = 3


def try_writing(source: Source, destination: Destination) -> None:
    """Writes the first frames, gray, with all the tracks: what would fail at the end fails now."""
    if destination.codec is None:
        return
    frames = list(islice(source.frames(), _TRIAL_FRAMES))
    start, end, fields = (
        frames[0].time,
        frames[-1].time + frames[-1].duration,
        frames[0].field_order,
    )
    with tempfile.TemporaryDirectory(prefix="tfgcrf-video-") as name, _failures_named(destination):
        encoding = _encoding(source, destination, fields is not None, lambda _: None)
        part = Part(Path(name, "part"), range(len(frames)), fields)
        grays = ((frame.time - start, np.dstack([frame.gray] * 3)) for frame in frames)
        encoding.write_part(part.path, grays, fields)
        reel = Reel(encoding, [part], start, end, cuts_start=False, cuts_end=True)
        join(source, reel, Path(name, "trial"), str(Provenance("")), lambda _: None)


def save_file(job: Job, destination: Destination, provenance: Provenance, folder: Path) -> Path:
    """Gives the finished file, in `folder`."""
    survey, request = job.survey, job.request
    is_interlaced = any(order for _, order in survey.field_orders)
    encoding = _encoding(job.source, destination, is_interlaced, job.note)
    parts = _parts(job, encoding)
    with _failures_named(destination):
        for is_done, run in groupby(parts, lambda part: part.path.exists()):
            if not is_done:
                _write_parts(job, encoding, list(run))

        def written(count: int) -> None:
            job.watch(Progress("Writing", count, len(survey.frames)))

        cuts = request.start > 0, request.end is not None
        reel = Reel(encoding, parts, survey.start_time, survey.end_time, *cuts)
        with _made_in(folder) as partial:
            join(job.source, reel, partial, provenance.software(request.repair), job.note, written)
    _remove_outdated(job, parts)
    return partial


def save_frames(job: Job, destination: Destination, provenance: Provenance, folder: Path) -> Path:
    """Gives a folder in `folder`, in which each frame is a PNG file named after its number."""
    folder, metadata = folder / "frames", job.source.labels.as_metadata()
    depth = 16 if job.source.format.deep else 8
    missing = (n for n in job.survey.frames if not (folder / f"{n:06}.png").exists())
    if (first := next(missing, None)) is not None:
        for frame, field in job.colored(range(first, job.survey.frames.stop)):
            picture = Picture(
                frame.gray, depth=depth, metadata=metadata, repaired=job.request.repair
            )
            content = encode_picture(job.rgb((frame, field), depth), "png", picture, provenance)
            write_atomically(folder / f"{frame.number:06}.png", content)
    for partial in folder.glob(".*"):  # what a kill may have left
        partial.unlink()
    if isinstance(job.source, VideoFile):
        job.note(Note("a folder of frames holds no sound, subtitles, chapters or times"))
    return folder


def _write_parts(job: Job, encoding: Encoding, parts: list[Part]) -> None:
    """They follow one another."""
    colored = job.colored(range(parts[0].frames.start, parts[-1].frames.stop))
    timed = (
        (
            each[0].time - job.survey.start_time,
            job.planes_or_rgb(each) if encoding.takes_planes else job.rgb(each, encoding.depth),
        )
        for each in colored
    )
    for part in parts:
        with _made_in(part.path.parent) as partial:
            encoding.write_part(partial, islice(timed, len(part.frames)), part.field_order)
        os.replace(partial, part.path)
    next(timed, None)  # the last frame's progress


def _remove_outdated(job: Job, parts: list[Part]) -> None:
    """What earlier edits left in a workspace that is kept."""
    folder = job.workspace.folder
    for path in set(folder.glob("part-*")) - {part.path for part in parts}:
        path.unlink()
    for name in {path.name for path in folder.glob("scene-*")} - job.scene_folders():
        shutil.rmtree(folder / name)


def _encoding(source: Source, destination: Destination, interlaced: bool, note: Notify) -> Encoding:
    assert destination.codec
    container = container_of(destination.path)
    return Encoding.choose(source.format, container, destination.codec, interlaced, note)


def _parts(job: Job, encoding: Encoding) -> list[Part]:
    """A part lies within one shot, and an encoder takes frames with fields or without."""
    orders, parts = dict(job.survey.field_orders), []
    starts, order = sorted({*orders, *(shot.keys[0] for shot in job.shots)}), None
    for start, stop in pairwise([*starts, job.survey.frames.stop]):
        order, shot = orders.get(start, order), job.digest(shot_at(job.shots, start))
        for first in range(start, stop, _PART_FRAMES):
            frames = range(first, min(first + _PART_FRAMES, stop))
            name = f"part-{digest_of(shot, first, frames.stop, repr(encoding))}"
            parts.append(Part(job.workspace.folder / name, frames, order))
    return parts


@contextmanager
def _made_in(folder: Path) -> Iterator[Path]:
    """FFmpeg writes by name. After the block, the file is whole and on the disk, or gone."""
    partial = folder / "partial"
    try:
        yield partial
        with open(partial, "r+b") as file:
            os.fsync(file.fileno())
    except BaseException:
        partial.unlink(missing_ok=True)
        raise


@contextmanager
def _failures_named(destination: Destination) -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror) from None
        raise InputError(
            f"{destination.path}: FFmpeg cannot write this film's picture, as {destination.codec}, "
            f"and its tracks into this container ({error.strerror}). An .mkv holds the most"
        ) from None

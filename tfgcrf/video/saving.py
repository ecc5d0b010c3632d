"""Writing a film in a way that can be stopped and taken up again, as a file or as pictures."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, pairwise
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
from tfgcrf.video.job import Job, Progress
from tfgcrf.video.joining import Part, Reel, join
from tfgcrf.video.source import Notify, Source
from tfgcrf.video.survey import Survey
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


def save_file(job: Job, destination: Destination, provenance: Provenance) -> None:
    survey, request, folder = job.survey, job.request, job.workspace.folder
    parts = _parts(survey, folder)
    is_interlaced = any(part.field_order for part in parts)
    encoding = _encoding(job.source, destination, is_interlaced, job.note)
    done = next((index for index, part in enumerate(parts) if not part.path.exists()), len(parts))
    with _failures_named(destination):
        if parts[done:]:
            pictures = job.pictures(parts[done].frames.start, encoding.depth)
            timed = ((frame.time - survey.start_time, rgb) for frame, rgb in pictures)
            for part in parts[done:]:
                with _made_in(folder) as partial:
                    encoding.write_part(partial, islice(timed, len(part.frames)), part.field_order)
                os.replace(partial, part.path)
            next(timed, None)  # its last checks

        def written(count: int) -> None:
            job.watch(Progress("Writing", count, len(survey.frames)))

        cuts = request.start > 0, request.end is not None
        reel = Reel(encoding, parts, survey.start_time, survey.end_time, *cuts)
        with _made_in(folder) as partial:
            join(job.source, reel, partial, str(provenance), job.note, written)
    destination.publish(partial)


def save_frames(job: Job, destination: Destination, provenance: Provenance) -> None:
    """Each frame is a PNG file that is named after its number."""
    folder, metadata = job.workspace.folder / "frames", job.source.labels.as_metadata()
    depth = 16 if job.source.format.deep else 8
    missing = (n for n in job.survey.frames if not (folder / f"{n:06}.png").exists())
    if (first := next(missing, None)) is not None:
        for frame, rgb in job.pictures(first, depth):
            picture = Picture(frame.gray, depth=depth, metadata=metadata)
            content = encode_picture(rgb, "png", picture, provenance)
            write_atomically(folder / f"{frame.number:06}.png", content)
    for partial in folder.glob(".*"):  # what a kill may have left
        partial.unlink()
    if isinstance(job.source, VideoFile):
        job.note(Note("a folder of frames holds no sound, subtitles, chapters or times"))
    destination.publish(folder)


def _encoding(source: Source, destination: Destination, interlaced: bool, note: Notify) -> Encoding:
    assert destination.codec
    container = container_of(destination.path)
    return Encoding.choose(source.format, container, destination.codec, interlaced, note)


def _parts(survey: Survey, folder: Path) -> list[Part]:
    """An encoder takes frames with fields or without, so a part ends where that changes."""
    parts = []
    for (start, order), (stop, _) in pairwise([*survey.field_orders, (survey.frames.stop, None)]):
        for first in range(start, stop, _PART_FRAMES):
            frames = range(first, min(first + _PART_FRAMES, stop))
            parts.append(Part(folder / f"part-{first}", frames, order))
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

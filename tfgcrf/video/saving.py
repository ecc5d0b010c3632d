"""Writing a film in a way that can be stopped and taken up again, as a file or as pictures."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import av

from tfgcrf.errors import InputError
from tfgcrf.files import write_atomically
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.writing import Provenance, encode_picture
from tfgcrf.video.between import render_frame
from tfgcrf.video.containers import container_of
from tfgcrf.video.encoding import Encoding
from tfgcrf.video.job import Job
from tfgcrf.video.joining import join
from tfgcrf.video.video_file import VideoFile

_PART_FRAMES = 120  # the most that is done again after a kill


def save_file(job: Job, path: Path, provenance: Provenance) -> None:
    encoding = Encoding.choose(job.source.format, container_of(path), job.note)
    survey, folder = job.survey, job.workspace.folder
    parts = {first: folder / f"part-{first}.nut" for first in survey.frames[::_PART_FRAMES]}
    missing = [first for first, part in parts.items() if not part.exists()]
    if missing:
        frames = (
            (frame.time - survey.start_time, render_frame(frame.gray, field, encoding.depth))
            for frame, field in job.fields(missing[0])
        )
        for first in range(missing[0], survey.frames.stop, _PART_FRAMES):
            with _made_in(folder, parts[first]) as partial:
                encoding.write_part(partial, islice(frames, _PART_FRAMES))
    with _made_in(folder, path) as partial:
        join(job, encoding, list(parts.values()), partial, str(provenance))


def save_frames(job: Job, path: Path, provenance: Provenance) -> None:
    """Each frame is a PNG file that is named after its number."""
    folder = job.workspace.folder / "frames"
    depth = 16 if job.source.format.deep else 8
    missing = (n for n in job.survey.frames if not (folder / f"{n:06}.png").exists())
    if (first := next(missing, None)) is not None:
        for frame, field in job.fields(first):
            rgb, picture = render_frame(frame.gray, field, depth), Picture(frame.gray, depth=depth)
            content = encode_picture(rgb, "png", picture, provenance)
            write_atomically(folder / f"{frame.number:06}.png", content)
    for partial in folder.glob(".*"):  # what a kill may have left
        partial.unlink()
    if isinstance(job.source, VideoFile):
        job.note("a folder of frames holds no sound, subtitles or times")
    path = path.resolve()
    if path.is_dir():  # checked to be empty or an earlier output
        shutil.move(path, job.workspace.folder / "replaced")
    shutil.move(folder, path)


@contextmanager
def _made_in(folder: Path, path: Path) -> Iterator[Path]:
    """FFmpeg writes by name. The file gets `path` only once it is whole, and on the disk."""
    partial = folder / "partial"
    try:
        yield partial
        with open(partial, "r+b") as file:
            os.fsync(file.fileno())
        os.replace(partial, path)
    except av.FFmpegError as error:
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror) from None
        raise InputError(f"the video could not be written: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)

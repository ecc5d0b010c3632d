"""A colorized film, which is made as it is saved or iterated."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Note
from tfgcrf.video import saving
from tfgcrf.video.destination import Destination
from tfgcrf.video.fingerprint import provenance_of
from tfgcrf.video.footage import Footage, Watcher
from tfgcrf.video.job import Job
from tfgcrf.video.key_frames import KeyFrames
from tfgcrf.video.request import Request
from tfgcrf.video.source import Source
from tfgcrf.video.workspace import Workspace, resumable_workspace


class Shot(NamedTuple):
    """One picture of the sheet."""

    frames: range
    frame: int  # the one that is shown
    rgb: np.ndarray


class Film:
    """A clip with its colors. Make one with `Clip.colorize`.

    Iterating gives each frame as upright uint8 sRGB [H,W,3]. The first comes once the networks
    have run on all key frames.

    Attributes:
        notes: What a person should know, such as damaged frames and converted sound. It is whole
            once the film has been saved or iterated.

    Example:

    >>> film = colorizer.open_video("reel.mp4").colorize()
    >>> means = [rgb.mean() for rgb in film]
    """

    def __init__(self, model: ColorModel, model_id: str, source: Source, request: Request) -> None:
        self._model, self._model_id = model, model_id
        self._source, self._request = source, request
        self.notes: tuple[Note, ...] = source.notes

    def __iter__(self) -> Iterator[np.ndarray]:
        with self._passing_job(None) as job:
            job.color_keys(job.scenes())
            yield from map(job.rgb, job.colored(job.survey.frames))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        progress: Watcher | None = None,
        codec: str | None = None,
    ) -> None:
        """Writes the film, with its source's times, sound, subtitles, dates and captions.

        The output appears whole or not at all. If the call is stopped, a hidden folder beside
        `path` keeps the work, and the same call goes on from there.

        Args:
            path: Its suffix chooses the container: .mp4, .mov, .mkv, .webm or .avi. Without one
                it is a folder, which gets a PNG file for each frame.
            progress: Called often with a named tuple (stage, done, total). `total` may be `None`.
            codec: "h264", "vp9", "prores" or "ffv1". The default is H.264, or VP9 in a .webm.

        Raises:
            InputError: If the suffix is another or cannot hold the codec, `path` is an input, an
                edit is on a frame that the film does not have, or the input or `path` changes
                meanwhile.
            OSError: If the disk is full, or `path` cannot be written.

        Example:

        >>> colorizer.open_video("reel.mp4").colorize().save("reel-color.webm")
        """
        inputs = [self._source.path, *self._request.read]
        self.save_to(Destination(path, codec, inputs), progress)

    def save_to(
        self, destination: Destination, progress: Watcher | None, kept: Workspace | None = None
    ) -> None:
        """Internal: the command looks at its destination before the model is loaded.

        Work in a `kept` workspace outlasts the call, for the next one with other edits.
        """
        saving.try_writing(self._source, destination)
        codec = destination.chosen_codec
        provenance = provenance_of(self._source, self._request, self._model_id, codec)
        save = saving.save_file if destination.codec else saving.save_frames
        folder = destination.work_folder("editor" if kept else provenance.fingerprint)
        try:
            with resumable_workspace(folder, self._note) as workspace:
                job = self._job(kept or workspace, progress)
                job.color_keys(job.scenes())
                made = save(job, destination, provenance, workspace.folder)
                self._source.check()
                destination.publish(made)
        except OSError as error:
            if error.filename and ".tfgcrf-" not in str(error.filename):
                raise
            raise OSError(error.errno, error.strerror, os.fspath(destination.path)) from None

    def shots(self, *, progress: Watcher | None = None) -> Iterator[Shot]:
        """Finds the shots, and colors one frame of each as it will be in the film.

        Args:
            progress: As for `save`.

        Yields:
            A named tuple for each shot: `frames`, a range of frame numbers; `frame`, the number of
            one near its middle; and `rgb`, that frame's picture.

        Example:

        >>> [shot.frames for shot in colorizer.open_video("reel.mp4").colorize().shots()]
        [range(0, 20)]
        """
        with self._passing_job(progress) as job:
            shown = {shot.middle for shot in job.shots}
            # The anchor takes its colors from no other key, so it can be colored alone.
            job.color_keys(
                [
                    scene.draft(())
                    if set(scene.keys) & shown == {scene.anchor} and not scene.marked
                    else scene
                    for scene in job.scenes()
                ]
            )
            for shot in job.shots:
                (colored,) = job.colored(range(shot.middle, shot.middle + 1))
                yield Shot(shot.frames, shot.middle, job.rgb(colored))

    @contextmanager
    def _passing_job(self, progress: Watcher | None) -> Iterator[Job]:
        with tempfile.TemporaryDirectory(prefix="tfgcrf-video-") as folder:
            yield self._job(Workspace(Path(folder)), progress)

    def _job(self, workspace: Workspace, progress: Watcher | None) -> Job:
        watch = progress or (lambda _: None)
        footage = Footage(self._source, workspace, watch, self._request.start, self._request.end)
        key_frames = KeyFrames(self._model, self._model_id, footage)
        return Job(key_frames, self._request, workspace, watch, self._note)

    def _note(self, note: Note) -> None:
        if note not in self.notes:
            self.notes += (note,)

"""A film that is being edited: its shots, any frame as a photo, previews, and its export."""

import os
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import platformdirs
from filelock import FileLock, Timeout

from tfgcrf.colorizer.edits import Edits, PageEdits
from tfgcrf.colorizer.edits.stored import StoredColoring, encode_field
from tfgcrf.colorizer.photo import Photo
from tfgcrf.errors import InputError
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.reading import to_8_bits
from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Note
from tfgcrf.scans.page import whole_page
from tfgcrf.scans.placement import fitted
from tfgcrf.scans.settings import ScanSettings
from tfgcrf.video.destination import WORK_VERSION, Destination
from tfgcrf.video.edits_file import FilmEdits, marks_of, settings_of, with_marks
from tfgcrf.video.encoding import preview_video
from tfgcrf.video.film import Film
from tfgcrf.video.fingerprint import digest_of, provenance_of
from tfgcrf.video.footage import Footage, Progress, Watcher
from tfgcrf.video.job import Job
from tfgcrf.video.key_frames import KeyFrames
from tfgcrf.video.local_files import file_stamp
from tfgcrf.video.motion import resized
from tfgcrf.video.request import Request
from tfgcrf.video.scenes import Scene
from tfgcrf.video.shots import ShotPlan, plan_shots, shot_at
from tfgcrf.video.source import Source
from tfgcrf.video.workspace import Workspace

_KEPT_PHOTOS = 4
_KEPT_SECONDS = 30 * 24 * 3600  # for the work on a film that is not opened again
_AS_IS = PageEdits(scan=ScanSettings(as_is=True))
_WHOLE_FRAME = (0, 0), (1, 0), (1, 1), (0, 1)


class OutputTaken(InputError):
    """The export's name is that of a file which is not this project's last export."""


class ShotInfo(NamedTuple):
    frames: range
    frame: int  # the one whose sample it takes
    marked: list[int]  # its frames with marks
    count: int  # type: ignore[assignment]  # of its marks, links and attached pictures
    edited: bool
    done: bool
    kind: Literal["picture", "color", "title", "blank"]


class Project:
    """It holds no edits: each call is given them. Threads may share it.

    Call `find_shots` first. To stop any slow call, raise an exception from its `progress`.
    """

    def __init__(self, model: ColorModel, model_id: str, source: Source) -> None:
        self._model, self._model_id, self._source = model, model_id, source
        self.path, self.notes, format = source.path, source.notes, source.format
        self.size, self.frame_rate = format.size, format.frame_rate
        is_turned = format.orientation.quarter_turns % 2
        self.pixel_aspect = 1 / format.pixel_aspect if is_turned else format.pixel_aspect
        named = Path(os.path.abspath(self.path))
        self.output = named.with_name(f"{named.name if named.is_dir() else named.stem}-color.mp4")
        self._workspace = Workspace(_cache_folder(source, model_id))
        self._key_frames: KeyFrames | None = None
        self._surveying = threading.Lock()
        self.photo = lru_cache(_KEPT_PHOTOS)(self._photo)

    def find_shots(self, progress: Watcher | None = None) -> None:
        with self._surveying:
            if self._key_frames is None:
                footage = Footage(self._source, self._workspace, progress or _ignore)
                self._key_frames = KeyFrames(self._model, self._model_id, footage)

    @property
    def frames(self) -> range:
        return self._found.footage.survey.frames

    def shots(self, edits: FilmEdits) -> list[ShotInfo]:
        return [_described(shot, edits) for shot in self._plan(edits)]

    def original(self, frame: int, side: int) -> np.ndarray:
        """uint8 [h,w,3], with no side over `side`."""
        read, size = self._found.footage.frame(self._checked(frame)), fitted(self.size, side)
        if read.colors:
            return to_8_bits(resized(read.colors(), size))
        return np.dstack([to_8_bits(resized(read.gray, size))] * 3)

    def edits_at(self, edits: FilmEdits, frame: int) -> Edits:
        """With these, `photo(frame)` looks as the film does there."""
        shot = self._shot(edits, frame)
        settings, anchor = Request(saved=edits).settings(shot.frame), shot.frame
        own = with_marks(settings, edits.frames.get(frame, Edits()))
        if frame == anchor and set(shot.marked) <= {frame}:
            return own
        # The photo applies the settings and its own marks, so the stored sample is without them.
        sample = Edits(seed=settings.seed, pick=settings.pick, coloring=settings.coloring)
        others = {n: marks for n, marks in edits.frames.items() if n != frame}
        plain = replace(edits, shots={**edits.shots, anchor: sample}, frames=others)
        with self._draft(plain, range(frame, frame + 1), _ignore) as job:
            ((_, field),) = job.colored(range(frame, frame + 1))
        assert field is not None
        shown = StoredColoring("", own.seed, own.pick or 0, _WHOLE_FRAME, encode_field(field))
        return replace(own, coloring=shown)

    def with_edits(self, edits: FilmEdits, frame: int, own: Edits) -> FilmEdits:
        """The marks of `own` become this frame's, and its settings this shot's."""
        shot, own = self._shot(edits, frame), own.fitted_to(self.size)
        own.require_inside(self.size)
        frames = {n: marks for n, marks in edits.frames.items() if n != frame}
        if not marks_of(own).is_empty:
            frames[frame] = marks_of(own)
        shots = {n: settings for n, settings in edits.shots.items() if n not in shot.frames}
        before, settings, anchor = edits.shots.get(shot.frame), settings_of(own), frame
        if _sample(settings) == _sample(before or edits.settings):
            settings, anchor = replace(settings, coloring=(before or Edits()).coloring), shot.frame
        is_plain = settings.is_empty and edits.settings.is_empty
        if not is_plain or any(n in shot.frames for n in frames):
            if settings != before or settings.coloring is None:
                page = self.photo(anchor).with_colorings(replace(_AS_IS, whole=settings))
                settings = settings_of(page.whole)
            shots[anchor] = settings
        return replace(edits, size=self.size, shots=shots, frames=frames)

    def with_cut(self, edits: FilmEdits, frame: int, is_cut: bool) -> FilmEdits:
        """Whether a shot begins with this frame. The first one always does."""
        if self._checked(frame) == self.frames.start:
            return edits
        added, removed = edits.added_cuts - {frame}, edits.removed_cuts - {frame}
        if is_cut != any(keys[0] == frame for keys in self._found.footage.survey.shots):
            added, removed = (added | {frame}, removed) if is_cut else (added, removed | {frame})
        return replace(edits, added_cuts=added, removed_cuts=removed)

    def with_done(self, edits: FilmEdits, frame: int, done: bool) -> FilmEdits:
        frames = self._shot(edits, frame).frames
        others = frozenset(n for n in edits.done if n not in frames)
        return replace(edits, done=others | {frames[0]} if done else others)

    def preview(
        self, edits: FilmEdits, frames: range, side: int = 480, progress: Watcher | None = None
    ) -> bytes:
        """A silent WebM of frames of one shot. Keys that lie far from them are left out."""
        if not frames or frames[-1] not in self._shot(edits, frames[0]).frames:
            raise InputError("a preview's frames must lie within one shot")
        size, watch = fitted(self.size, side), progress or _ignore

        def pictures(job: Job) -> Iterator[np.ndarray]:
            job.watch = _ignore  # it would count the whole film's frames
            for done, colored in enumerate(job.colored(frames), 1):
                yield job.rgb(colored, size=size)
                watch(Progress("Coloring frames", done, len(frames)))

        with self._draft(edits, frames, watch) as job:
            return preview_video(pictures(job), size, self.frame_rate)

    def export(
        self,
        edits: FilmEdits,
        progress: Watcher | None = None,
        path: str | os.PathLike[str] | None = None,
        codec: str | None = None,
        overwrite: bool = False,
    ) -> tuple[Note, ...]:
        """Goes on from where it was stopped, and colors only the shots that have changed."""
        self.find_shots(progress)
        destination = Destination(path or self.output, codec, [self.path])
        # What tells an export again must outlast the work, and any change of the model.
        exports = Workspace(self._workspace.folder.parents[1] / "film-exports")
        record = digest_of(os.path.abspath(destination.path))
        if destination.is_taken and not overwrite:
            if self._holds(destination, edits):
                return ()
            if exports.load_json(record) != list(file_stamp(destination.path) or ()):
                raise OutputTaken(f"{destination.path.name} already exists")
        film = Film(self._model, self._model_id, self._source, Request(saved=edits))
        try:
            with FileLock(self._workspace.folder / "lock", blocking=False):
                film.save_to(destination, progress, self._workspace)
        except Timeout:
            raise InputError("this film is being exported already") from None
        exports.save_json(record, file_stamp(destination.path))
        return film.notes

    def is_exported(self, edits: FilmEdits) -> bool:
        return self.output.is_file() and self._holds(Destination(self.output, None, []), edits)

    def _holds(self, destination: Destination, edits: FilmEdits) -> bool:
        found, codec = destination.provenance(), destination.chosen_codec
        request = Request(saved=edits)
        return bool(found and found == provenance_of(self._source, request, self._model_id, codec))

    @property
    def _found(self) -> KeyFrames:
        if self._key_frames is None:
            raise InputError("the film's shots have not been found yet")
        return self._key_frames

    def _photo(self, frame: int) -> Photo:
        picture = Picture(self._found.footage.frame(self._checked(frame)).gray)
        return Photo(self._model, self._model_id, whole_page(picture, _AS_IS.opening), True)

    def _plan(self, edits: FilmEdits) -> list[ShotPlan]:
        return plan_shots(self._found.footage.survey, Request(saved=edits))

    def _shot(self, edits: FilmEdits, frame: int) -> ShotInfo:
        return _described(shot_at(self._plan(edits), self._checked(frame)), edits)

    @contextmanager
    def _draft(self, edits: FilmEdits, frames: range, watch: Watcher) -> Iterator[Job]:
        """A job that can give these frames of one shot."""
        with tempfile.TemporaryDirectory(prefix="tfgcrf-video-") as folder:
            job = Job(self._found, Request(saved=edits), Workspace(Path(folder)), watch, _ignore)
            if (shot := shot_at(job.shots, frames[0])).needs_model:
                job.color_keys([Scene.of([shot], job.request).draft(shot.keys_around(frames))])
            yield job

    def _checked(self, frame: int) -> int:
        if frame not in self.frames:
            raise InputError(f"the film has no frame {frame}: its last is {self.frames[-1]}")
        return frame


def _ignore(_: object) -> None:
    pass


def _sample(settings: Edits) -> tuple[int, int]:
    """Result 0 has no seed."""
    return (settings.pick, settings.seed) if settings.pick else (0, 0)


def _described(shot: ShotPlan, edits: FilmEdits) -> ShotInfo:
    request, look = Request(saved=edits), shot.look
    chosen = request.sample_frame(shot.frames)
    frame = shot.middle if chosen is None else chosen
    marks = {key: edits.frames[key] for key in shot.keys if key in edits.frames}
    count = sum(len(own.marks) + len(own.links) + bool(own.scribbles) for own in marks.values())
    kind: Literal["picture", "color", "title", "blank"] = "picture"
    if look.in_color or look.neutral_keys is None:
        kind = "color" if look.in_color else "title" if look.is_card else "blank"
    count += bool(request.settings(frame).reference)
    done = any(n in shot.frames for n in edits.done)
    return ShotInfo(shot.frames, frame, list(marks), count, shot.is_edited, done, kind)


def _cache_folder(source: Source, model_id: str) -> Path:
    """For this state of these files. Those of films that were long left alone are removed."""
    films = platformdirs.user_cache_path("tfgcrf", appauthor=False) / "films"
    stamps = [(os.path.abspath(path), file_stamp(path)) for path in source.files()]
    folder = films / digest_of(stamps, str(source.format.frame_rate), model_id, WORK_VERSION)
    folder.mkdir(parents=True, exist_ok=True)
    os.utime(folder)
    for other in films.iterdir():
        with suppress(OSError):
            if time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(other)
    return folder

"""What `tfgcrf video` shows and writes besides the film: progress, notes and the sheet."""

import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from PIL import Image
from rich.progress import TaskID

from tfgcrf.cli.progress import ProgressBar
from tfgcrf.errors import InputError
from tfgcrf.files import same_file, write_atomically

if TYPE_CHECKING:
    from tfgcrf.video.film import Shot
    from tfgcrf.video.footage import Progress


class StageBar:
    """A bar for each stage of the job on a terminal, and the film's notes as they arise."""

    def __init__(self, reel: Path, notes: Callable[[], Sequence[str]]) -> None:
        self._reel, self._notes, self._said = reel, notes, 0
        self._tasks: dict[str, TaskID] = {}
        self._bar = ProgressBar()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._say_new_notes()

    def show(self, progress: "Progress") -> None:
        stage, done, total = progress
        if stage not in self._tasks:  # work that an earlier run did must not count as speed
            self._tasks[stage] = self._bar.add_task(stage, completed=done, total=total)
        self._bar.update(self._tasks[stage], completed=done, total=total and max(total, done))
        self._say_new_notes()

    def stop(self) -> None:
        self._bar.stop()

    def _say_new_notes(self) -> None:
        notes = self._notes()
        for note in notes[self._said :]:
            self._bar.say(f"{self._reel}: {note}")
        self._said = len(notes)


def write_sheet(
    shots: Iterable["Shot"], folder: Path, inputs: list[Path], overwrite: bool
) -> Iterator[Path]:
    """The pictures have no mark of a result, since the editor would pass over them."""
    for number, shot in enumerate(shots, 1):
        path = folder / f"shot{number:03}-frame{shot.frame}.png"
        encoded = io.BytesIO()
        Image.fromarray(shot.rgb).save(encoded, "PNG")
        if os.path.lexists(path):
            if any(same_file(path, source) for source in inputs):
                raise InputError(f"{path}: this is an input, which is never written over")
            if not overwrite and path.read_bytes() != encoded.getvalue():
                raise InputError(f"{path} already exists; use --overwrite to replace it")
        write_atomically(path, encoded.getvalue())
        yield path

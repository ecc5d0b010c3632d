"""What is asked of a film."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Edits, Hint
from tfgcrf.video.edits_file import FilmEdits, marks_of, settings_of


@dataclass(frozen=True)
class Request:
    """Places are pixels of the upright frames, and frames are given by their numbers."""

    options: Mapping[str, Any] = field(default_factory=dict)  # of `Edits`; only those given
    hints: Mapping[int, tuple[Hint, ...]] = field(default_factory=dict)
    files: Mapping[int, Edits] = field(default_factory=dict)
    start: Fraction = Fraction(0)  # seconds
    end: Fraction | None = None
    read: tuple[Path, ...] = ()  # the files that the reference and the edits came from
    skip_color: bool = True
    repair: bool = False
    saved: FilmEdits = field(default_factory=FilmEdits)

    @property
    def named_frames(self) -> set[int]:
        """Those that the caller named, which must be among the frames that are colored."""
        return {*self.hints, *self.files}

    @property
    def saved_frames(self) -> set[int]:
        return {*self.saved.shots, *self.saved.frames}

    @property
    def edited_frames(self) -> set[int]:
        return self.named_frames | self.saved_frames

    def with_saved(self, edits: FilmEdits, path: Path) -> "Request":
        return replace(self, saved=edits, read=(*self.read, path))

    def sample_frame(self, frames: Collection[int]) -> int | None:
        """Of a shot or a scene: the one on which a person chose its colors, if there is one."""
        chosen = (n for given in (self.files, self.saved.shots) for n in sorted(given))
        return next((n for n in chosen if n in frames), None)

    def settings(self, frame: int) -> Edits:
        """What chooses the colors of a scene that is first colored at `frame`, without marks."""
        own = self.files.get(frame) or self.saved.shots.get(frame, self.saved.settings)
        return replace(settings_of(own), **self.options)

    def marks(self, frame: int) -> Edits | None:
        """The hints, strokes, links and scribbles on `frame`, if it has any."""
        marks = marks_of(self.files.get(frame) or self.saved.frames.get(frame, Edits()))
        marks = replace(marks, hints=(*marks.hints, *self.hints.get(frame, ())))
        return None if marks.is_empty else marks

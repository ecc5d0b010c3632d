"""What is asked of a film."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Edits, Hint

_MARKS: dict[str, Any] = {"hints": (), "strokes": (), "links": (), "scribbles": None}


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
    saved: Edits = field(default_factory=Edits)  # the settings of every shot that has no file

    @property
    def edited_frames(self) -> set[int]:
        return {*self.hints, *self.files}

    def with_saved(self, edits: Edits, path: Path) -> "Request":
        """With the edits file of the whole film. Its marks lie on the first frame."""
        saved = replace(edits, size=None, coloring=None, **_MARKS)
        has_marks = any(getattr(edits, name) for name in _MARKS) and not self.start
        files = {0: edits, **self.files} if has_marks else self.files
        return replace(self, saved=saved, files=files, read=(*self.read, path))

    def settings(self, frame: int) -> Edits:
        """What chooses the colors of a scene that is first colored at `frame`, without marks."""
        return replace(self.files.get(frame, self.saved), **_MARKS, **self.options)

    def marks(self, frame: int) -> Edits | None:
        """The hints, strokes, links and scribbles on `frame`, if it has any."""
        file = self.files.get(frame, Edits())
        marks = Edits(**{name: getattr(file, name) for name in _MARKS})
        marks = replace(marks, hints=(*marks.hints, *self.hints.get(frame, ())))
        return marks if marks.marks or marks.links or marks.scribbles is not None else None

"""A film that has been opened."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from tfgcrf.colorizer.edits import Hint
from tfgcrf.imaging.picture import ImageSource
from tfgcrf.model.base import ColorModel
from tfgcrf.notes import Note
from tfgcrf.video.edits_file import load_film_edits
from tfgcrf.video.film import Film
from tfgcrf.video.opening import open_source
from tfgcrf.video.project import Project
from tfgcrf.video.request_checks import checked_request


class Clip:
    """A black-and-white film. Make one with `Colorizer.open_video`.

    Attributes:
        size: The (width, height) of its frames, upright, in pixels.
        frame_rate: Frames a second, as a `Fraction`; the average, if it varies.
        notes: What a person should know of it, such as pictures in its folder that were left out.

    Example:

    >>> clip = colorizer.open_video("reel.mp4")
    >>> clip.colorize(hints={12: [Hint(41, 30, "firebrick")]}).save("reel-color.mp4")
    """

    def __init__(
        self,
        model: ColorModel,
        model_id: str,
        source: str | os.PathLike[str],
        frame_rate: float | Fraction | None = None,
    ) -> None:
        self._model, self._model_id = model, model_id
        self._source = open_source(source, frame_rate)
        self.size: tuple[int, int] = self._source.format.size
        self.frame_rate: Fraction = self._source.format.frame_rate
        self.notes: tuple[Note, ...] = self._source.notes

    def colorize(
        self,
        pick: int | None = None,
        seed: int | None = None,
        hints: Mapping[int, Iterable[Hint]] | None = None,
        reference: ImageSource | None = None,
        *,
        saturation: float | None = None,
        warmth: float | None = None,
        edits: Mapping[int, str | os.PathLike[str]] | None = None,
        start: float = 0,
        end: float | None = None,
        skip_color: bool = True,
        saved_edits: str | os.PathLike[str] | None = None,
        repair: bool = False,
    ) -> Film:
        """Says how the film is to be colored. The work is done as the result is saved or iterated.

        A setting that is not given is that of the shot's edits file, if it has one.

        Args:
            pick: Which coloring; 0, the default, is the model's best guess.
            seed: Draws other colorings from 1 on. The default is 0.
            hints: Lists of hints by frame number, counted from 0. A hint holds for its frame's
                whole shot, before it and after it.
            reference: A color photo, from which like things take their colors.
            saturation: From 0 to 4; scales the model's own colors. The default is 1.
            warmth: From −1, cool, to 1, warm. The default is 0.
            edits: Paths of edits files, as the editor saves them, by frame number.
            start: Frames before this many seconds are left out. The rest keep their numbers.
            end: Frames from this many seconds on are left out.
            skip_color: Whether a shot that is already in color keeps its colors, unless it is
                edited.
            saved_edits: The path of the whole film's edits file, as the editor saves it.
            repair: Whether to take off dust and scratches, and even out a flickering exposure.

        Returns:
            A `Film`.

        Raises:
            InputError: If a value is out of range, an edit lies outside the picture, or a file
                cannot be read.

        Example:

        >>> film = colorizer.open_video("reel.mp4").colorize(pick=2, end=0.5)
        """
        settings = {"pick": pick, "seed": seed, "saturation": saturation, "warmth": warmth}
        request = checked_request(self.size, settings, hints, edits, reference, start, end)
        request = replace(request, skip_color=bool(skip_color), repair=bool(repair))
        if saved_edits is not None:
            request = request.with_saved(
                load_film_edits(Path(saved_edits), self.size), Path(saved_edits)
            )
        return Film(self._model, self._model_id, self._source, request)

    def project(self) -> Project:
        """Internal: what the editor works on."""
        return Project(self._model, self._model_id, self._source)

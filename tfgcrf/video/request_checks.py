"""From a caller's arguments to a `Request`. All that can be refused before the work is."""

import io
import os
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from PIL import Image

from tfgcrf.colorizer.edits import Edits, Hint, load_edits
from tfgcrf.colorizer.edits.checks import check_number, check_whole_number, shown
from tfgcrf.errors import InputError, errors_named
from tfgcrf.imaging.picture import ImageSource
from tfgcrf.imaging.reading import read_colors
from tfgcrf.video.edits_file import LAST_FRAME, edits_of_frame
from tfgcrf.video.request import Request

_LONGEST = 10**7  # seconds
_REFERENCE_SIDE = 512  # the backbone reads less than this


def checked_request(
    size: tuple[int, int],
    settings: Mapping[str, Any],
    hints: Mapping[int, Iterable[Hint]] | None,
    edits: Mapping[int, str | os.PathLike[str]] | None,
    reference: ImageSource | None,
    start: float,
    end: float | None,
) -> Request:
    """`Clip.colorize` says what the arguments mean. `settings` are fields of `Edits`, or None."""
    options = {name: value for name, value in settings.items() if value is not None}
    Edits(**options)
    if reference is not None:
        options["reference"] = _reference_bytes(reference)
    paths = _by_frame(edits, "edits")
    named = (path for path in (reference, *paths.values()) if isinstance(path, str | os.PathLike))
    request = Request(
        options,
        {n: _hints(n, given, size) for n, given in _by_frame(hints, "hints").items()},
        {n: _edits(n, path, size) for n, path in paths.items()},
        _seconds(start, "start"),
        None if end is None else _seconds(end, "end"),
        tuple(map(Path, named)),
    )
    if request.end is not None and request.end <= request.start:
        raise InputError(f"the end ({float(request.end):g} s) must be after the start")
    return request


def _hints(frame: int, hints: Any, size: tuple[int, int]) -> tuple[Hint, ...]:
    with errors_named(f"frame {frame}"):
        edits = Edits(hints=hints)
        edits.require_inside(size)
    return tuple(edits.hints)


def _edits(frame: int, path: Any, size: tuple[int, int]) -> Edits:
    with errors_named(f"frame {frame}"):
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"edits must be a file's path, not {shown(path)}")
        file = load_edits(path)
        with errors_named(os.fspath(path)):
            edits = edits_of_frame(file).fitted_to(size)
            edits.require_inside(size)
    return edits


def _by_frame(given: Any, name: str) -> dict[int, Any]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} must be a dict whose keys are frame numbers, not {shown(given)}")
    return {
        check_whole_number(frame, f"a frame number in {name}", 0, LAST_FRAME): value
        for frame, value in (given or {}).items()
    }


def _seconds(value: Any, name: str) -> Fraction:
    """As the decimal that was meant: the float 0.2 lies just after the frame at 0.2 s."""
    return Fraction(check_number(value, name, 0, _LONGEST)).limit_denominator(10**6)


def _reference_bytes(reference: ImageSource) -> bytes:
    """Read and shrunk once, and not for each key frame."""
    with errors_named("reference"):
        rgba = read_colors(reference, max_side=_REFERENCE_SIDE)
    encoded = io.BytesIO()
    Image.fromarray(rgba).save(encoded, "PNG", compress_level=0)
    return encoded.getvalue()

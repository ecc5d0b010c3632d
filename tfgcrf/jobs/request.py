"""What is asked of the photos in a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, auto
from pathlib import Path
from typing import Any

from tfgcrf.colorizer.edits import Hint, PageEdits
from tfgcrf.imaging.reading import read_colors


class MayReplace(IntEnum):
    """Each allows what the one before it does. An input is never replaced."""

    NOTHING = auto()
    OTHER_RESULTS = auto()  # of other edits or options, that no one has changed since
    OLDER_RESULTS = auto()  # of the same, by the weights of another release
    ANYTHING = auto()


@dataclass(frozen=True, kw_only=True)
class Request:
    model_id: str
    model_is_shipped: bool
    edits: Callable[[int], PageEdits] = lambda page: PageEdits()  # for pages with no saved edits
    saved_edits: bool = True
    options: Mapping[str, Any] = field(default_factory=dict)  # take the place of the edits' values
    hints: tuple[Hint, ...] = ()  # in each photo's own pixels, whatever size its edits name
    skip_color: bool | None = None  # None: unless a photo was named, or has saved edits
    may_replace: MayReplace = MayReplace.NOTHING


def read_attachment(path: Path | None) -> bytes | None:
    """The file of --scribbles or --reference. A bad one fails here, and not once for each photo."""
    if path is None:
        return None
    read_colors(path, max_side=1)
    return path.read_bytes()

"""What one run of the editor holds: the model, the open photos and the album."""

import dataclasses
import math
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfgcrf.editor.album import Album
from tfgcrf.editor.guard import read_photo_file
from tfgcrf.editor.outlining import Outlining
from tfgcrf.editor.store import NotHeld, Store, file_id
from tfgcrf.imaging.sidecars import sidecars_of
from tfgcrf.scans.settings import ScanSettings

if TYPE_CHECKING:
    from tfgcrf import Colorizer, Photo

MAX_PHOTOS, MAX_PHOTO_PIXELS = 4, 200_000_000
MAX_ATTACHMENTS, MAX_ATTACHMENTS_BYTES = 8, 256 * 2**20


@dataclasses.dataclass(frozen=True)
class StartingPhoto:
    """A single photo named on the command line."""

    name: str
    content: bytes
    path: Path | None = None


class Editor:
    def __init__(self, colorizer: "Colorizer", start: StartingPhoto | Album | None) -> None:
        self.colorizer = colorizer
        self.attachments: Store[bytes] = Store(MAX_ATTACHMENTS, MAX_ATTACHMENTS_BYTES, len)
        self.outlining = Outlining()
        self.album = start if isinstance(start, Album) else None
        self.start = start if isinstance(start, StartingPhoto) else None
        self._photos: Store[Photo] = Store(
            MAX_PHOTOS, MAX_PHOTO_PIXELS, lambda photo: math.prod(photo.size)
        )
        self._paths: dict[str, Path] = {}  # by file id, of the photos that have an XMP sidecar
        self.start_id = None
        if self.start:
            self.note_origin(self.start.content, self.start.path)
            self.start_id = self.open(self.start.content, ScanSettings())["id"]

    def note_origin(self, content: bytes, path: Path | None) -> None:
        """So that a download has the captions from the photo's sidecar, as an export has."""
        if path and sidecars_of(path):
            self._paths[file_id(content)] = path

    def open(self, content: bytes, scan: ScanSettings) -> dict[str, Any]:
        """Runs the networks on a file, unless that is done, and describes the photo to the page."""
        from tfgcrf.scans.page import NEGATIVE_NOTE, PRINTS_NOTE  # loads TensorFlow

        key = file_id(content)
        photo = self._photos.add(
            f"{key} {scan}", lambda: self.colorizer.open_scan(self._source(key, content), scan)
        )
        return {
            "id": key,
            "size": photo.size,
            # These two name options of the command, for which the page has controls.
            "notes": [note for note in photo.notes if note not in (NEGATIVE_NOTE, PRINTS_NOTE)],
            "scan": dataclasses.asdict(scan),
            "prints": [[list(map(float, corner)) for corner in c] for c in photo.print_corners],
            "likelyNegative": photo.likely_negative,
        }

    def photo(self, key: str, scan: ScanSettings) -> "Photo":
        try:
            return self._photos.get(f"{key} {scan}")
        except NotHeld:
            raise NotHeld(key) from None

    def _source(self, key: str, content: bytes) -> bytes | Path:
        with suppress(KeyError, OSError):
            if read_photo_file(self._paths[key]) == content:
                return self._paths[key]
        return content

    def stop(self) -> None:
        """Ends the slow work. A photo that is being exported is finished first."""
        self.outlining.stop()
        if self.album:
            self.album.export.stop(wait=True)

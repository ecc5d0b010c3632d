"""The kinds of file that a run leaves alone, and the sentence that counts them."""

from collections import Counter, defaultdict
from enum import Enum
from pathlib import Path

_MOST_SUFFIXES_SHOWN = 4


class Kind(Enum):
    """Each is its name in the singular and in the plural."""

    IN_COLOR = "photo in color", "photos in color"
    VIDEO = "video", "videos"
    SOUND = "sound file", "sound files"
    DOCUMENT = "document", "documents"
    ARCHIVE = "archive", "archives"
    OTHER = "other file", "other files"
    LIBRARY = "photo manager's library", "photo managers' libraries"
    HIDDEN = "hidden or system item", "hidden or system items"
    EARLIER_RESULT = "earlier result", "earlier results"
    CHANGED_RESULT = "file named as a result", "files named as results"


_SUFFIXES = {
    Kind.VIDEO: ".3gp .avi .dv .flv .m2ts .m4v .mkv .mov .mp4 .mpeg .mpg .mts .mxf .ogv .vob "
    ".webm .wmv",
    Kind.SOUND: ".aac .aif .aiff .flac .m4a .mp3 .ogg .opus .wav .wma",
    Kind.DOCUMENT: ".csv .doc .docx .ged .htm .html .md .ods .odt .pages .ppt .pptx .rtf .txt "
    ".xls .xlsx",
    Kind.ARCHIVE: ".7z .bz2 .gz .iso .rar .tar .tgz .xz .zip",
}
_KIND_OF_SUFFIX = {suffix: kind for kind, text in _SUFFIXES.items() for suffix in text.split()}


class PassedOver:
    def __init__(self) -> None:
        self.counts: Counter[Kind] = Counter()
        self._suffixes: defaultdict[Kind, set[str]] = defaultdict(set)

    def add(self, kind: Kind) -> None:
        self.counts[kind] += 1

    def add_stray(self, path: Path) -> None:
        """A file that is no photo."""
        suffix = path.suffix.lower()
        kind = _KIND_OF_SUFFIX.get(suffix, Kind.OTHER)
        self.add(kind)
        if suffix:
            self._suffixes[kind].add(suffix)

    def sentence(self) -> str:
        """Such as "Passed over: 2 videos (.mov, .mp4), 1 earlier result."; empty if none was."""
        parts = [self._counted(kind) for kind in Kind if self.counts[kind]]
        return f"Passed over: {', '.join(parts)}." if parts else ""

    def _counted(self, kind: Kind) -> str:
        singular, plural = kind.value
        text = f"{self.counts[kind]} {singular if self.counts[kind] == 1 else plural}"
        suffixes = sorted(self._suffixes[kind])
        if len(suffixes) > _MOST_SUFFIXES_SHOWN:
            suffixes[_MOST_SUFFIXES_SHOWN:] = ["..."]
        return f"{text} ({', '.join(suffixes)})" if suffixes else text

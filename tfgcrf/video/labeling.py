"""Writing a film's labels as its container holds them, and telling of those that it does not."""

from fractions import Fraction
from pathlib import Path

from av.container import OutputContainer

from tfgcrf.notes import Note
from tfgcrf.video import quicktime
from tfgcrf.video.containers import MARK_TAG, Container
from tfgcrf.video.labels import APPLE, SHOT_ON, Labels, read_labels
from tfgcrf.video.source import Notify

_CHAPTER_TICK = Fraction(1, 1000)
# FFmpeg writes these into both MOV and MP4. Any other tag also becomes one of Apple's keys.
_QUICKTIME_TAGS = ("title", "artist", "album", "date", "comment", "copyright", "timecode")


class LabelWriter:
    """`begin` comes before the header is written, and `finish` once the file is closed."""

    def __init__(self, labels: Labels, container: Container, mark: str) -> None:
        self._labels, self._container = labels, container
        self._xmp = labels.as_metadata().marked_xmp().to_bytes()
        self._tags = tags = dict(labels.tags)
        tags[MARK_TAG] = f"{tags[MARK_TAG]}\n{mark}" if MARK_TAG in tags else mark
        self._keys: dict[str, str] = {}
        if container.is_quicktime:
            self._keys = _keys_of(tags)
            if "creation_time" in self._keys:
                del tags["creation_time"]

    def begin(self, output: OutputContainer) -> None:
        output.metadata.update(self._tags)
        if self._container.muxer != "mp4":
            output.metadata["xmp"] = self._xmp.decode()
        if self._keys:
            output.metadata.update(quicktime.room_for(self._keys))
        output.set_chapters(
            [
                {
                    "id": number,
                    "start": round(chapter.start / _CHAPTER_TICK),
                    "end": round(max(chapter.end, chapter.start) / _CHAPTER_TICK),
                    "time_base": _CHAPTER_TICK,
                    "metadata": chapter.tags,
                }
                for number, chapter in enumerate(self._labels.chapters, 1)
            ]
        )

    def finish(self, path: Path, note: Notify) -> None:
        if self._keys:
            quicktime.write_keys(path, self._keys)
        if self._container.muxer == "mp4":
            quicktime.append_xmp(path, self._xmp)
        if lost := lost_labels(self._labels, read_labels(path, lambda _: None)):
            note(Note(f"{self._container.name} cannot hold its {', '.join(lost)}; MKV can"))


def lost_labels(labels: Labels, written: Labels) -> list[str]:
    """The names of those that were not read back. A date may have moved to another tag."""
    dates = {written.tags.get(name, "")[:19] for name in ("date", "creation_time")}
    lost = [
        name.removeprefix(APPLE)
        for name, text in labels.tags.items()
        if name not in written.tags and text[:19] not in dates
    ]
    lost += ["chapters"] * (len(written.chapters) < len(labels.chapters))
    return lost + ["XMP"] * (labels.has_xmp and not written.has_xmp)


def _keys_of(tags: dict[str, str]) -> dict[str, str]:
    keys = {name: text for name, text in tags.items() if name not in _QUICKTIME_TAGS}
    # In the movie's header, most programs would read a date before 1970 as one 66 years later.
    if (created := keys.pop("creation_time", "1970")) < "1970":
        keys = {"creation_time": created, SHOT_ON: created.replace(".000000", "")} | keys
    while len(str(keys).encode()) + 32 * len(keys) > quicktime.MOST_KEY_BYTES:
        del keys[max(keys, key=lambda name: len(keys[name]))]
    return keys

"""What a film says of itself: its tags, dates, time code, chapters and XMP."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from av.container import InputContainer

from tfgcrf.imaging.metadata import Embedded, Metadata
from tfgcrf.imaging.metadata.gathering import gather
from tfgcrf.imaging.metadata.xmp import Packet
from tfgcrf.imaging.sidecars import sidecars_of
from tfgcrf.notes import Note
from tfgcrf.video import camcorder, quicktime
from tfgcrf.video.local_files import decoded_tags, open_input
from tfgcrf.video.time_code import advanced
from tfgcrf.video.timeline import clock_start, packets

APPLE = "com.apple.quicktime."  # how the names of its keys begin
SHOT_ON = f"{APPLE}creationdate"  # the date that photo managers sort by
# What describes the old file. Every other tag is kept.
_OF_OLD_FILE = (
    *("major_brand", "minor_version", "compatible_brands", "encoder", "software", "duration"),
    *("wmfsdk", "isvbr", "deviceconformance", "aspectratio", "filesize", "operational_pattern"),
    *("uid", "generation_uid", "company_name", "product_", "toolkit_", "application_platform"),
    *("material_package_umid", "modification_date", "hasaudio", "hasvideo", "haskeyframes"),
)
_IN_XMP = ("title", "description", "copyright", "keywords", "author", "comment")
_ZONE = re.compile(r"(?<=:\d\d)([+-]\d\d)(\d\d)$")  # Apple leaves out its colon; XMP needs it
_NO_TIME_CODE = ("00:00:00:00", "00:00:00;00")
_SEARCHED_PACKETS = 50  # a tape's first frames may lack the date


class Chapter(NamedTuple):
    start: Fraction  # seconds
    end: Fraction
    tags: dict[str, str]


@dataclass(frozen=True)
class Labels:
    tags: Mapping[str, str] = field(default_factory=dict)  # under FFmpeg's names
    chapters: tuple[Chapter, ...] = ()
    xmp: bytes = b""

    def cut(self, start: Fraction, end: Fraction | None, rate: Fraction) -> "Labels":
        """For the stretch between these times, on a clock that starts with it."""
        tags = dict(self.tags)
        if "timecode" in tags:
            tags["timecode"] = advanced(tags["timecode"], round(start * rate), rate)
        chapters = tuple(
            Chapter(max(first, start) - start, min(last, end or last) - start, named)
            for first, last, named in self.chapters
            if (first >= start or last > start) and (end is None or first < end)
        )
        return replace(self, tags=tags, chapters=chapters)

    @property
    def has_xmp(self) -> bool:
        return bool(Packet(self.xmp).properties)

    def as_metadata(self) -> Metadata:
        """As a photo would say it: the XMP, in which the date and the main tags are repeated."""
        tags = {name.removeprefix(APPLE): text for name, text in self.tags.items()}
        tags.setdefault("author", tags.get("artist", ""))
        texts = [(name.capitalize(), tags[name]) for name in _IN_XMP if tags.get(name)]
        metadata = gather(Embedded(xmp=[self.xmp], texts=texts), [], 1, (1, 1), [])
        packet = Packet(metadata.xmp)
        if "date" in tags and not packet.values("photoshop:DateCreated"):
            packet.set("photoshop:DateCreated", [_ZONE.sub(r"\1:\2", tags["date"])])
        return replace(metadata, xmp=packet.to_bytes())


def read_labels(path: Path, note: Callable[[Note], None]) -> Labels:
    """With what the film's XMP sidecars say."""
    with open_input(path) as container:
        tags = _tags(container)
        if "creation_time" in tags and container.format.name.startswith("mov"):
            created = quicktime.creation_time(path)
            if created and created.year < 1970:
                tags["creation_time"] = created.strftime("%Y-%m-%dT%H:%M:%S.000000Z")
        tags = _camcorder_tags(container) | tags
        zero = clock_start(container)
        chapters = tuple(
            Chapter(
                chapter["start"] * chapter["time_base"] - zero,
                chapter["end"] * chapter["time_base"] - zero,
                decoded_tags(chapter["metadata"]),
            )
            for chapter in container.chapters()
            if chapter["time_base"]
        )
    if tags.get("timecode") in _NO_TIME_CODE:
        del tags["timecode"]
    # `date` is the one tag for it that every container holds.
    if date := tags.get(SHOT_ON) or tags.get("creation_time", "").replace(".000000", ""):
        tags.setdefault("date", date)
    embedded = Embedded()
    embedded.add_xmp(tags.pop("xmp", None))
    problems: list = []
    xmp = gather(embedded, sidecars_of(path), 1, (1, 1), problems).xmp
    for problem in problems:
        note(Note(problem))
    return Labels(tags, chapters, xmp)


def _tags(container: InputContainer) -> dict[str, str]:
    """Matroska spells every name in capitals."""
    tags = {
        name.lower().replace("iso6709", "ISO6709"): text
        for name, text in decoded_tags(container.metadata).items()
        if text.strip() and not name.lower().startswith(_OF_OLD_FILE)
    }
    for stream in container.streams:
        for name, text in stream.metadata.items():
            if name.lower() == "timecode":
                tags.setdefault("timecode", text)
    return tags


def _camcorder_tags(container: InputContainer) -> dict[str, str]:
    tags: dict[str, str] = {}
    for packet in islice(packets(container), _SEARCHED_PACKETS):
        if packet.stream.type == "video" and packet.stream.codec_context:
            codec, frame = packet.stream.codec_context.name, bytes(packet)
            if codec == "dvvideo" and (code := camcorder.dv_time_code(frame)):
                tags.setdefault("timecode", code)
            if time := camcorder.recorded_at(codec, frame):
                # Without the Z, FFmpeg would move it by this computer's time zone.
                return tags | {SHOT_ON: time.isoformat(), "creation_time": f"{time.isoformat()}Z"}
    return tags

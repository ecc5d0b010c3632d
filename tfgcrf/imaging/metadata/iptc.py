"""IPTC's older, binary form (IIM), and the XMP properties that have taken its place."""

import datetime
import re
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator

from tfgcrf.imaging.metadata.embedded import decode_text, leniently
from tfgcrf.imaging.metadata.previews import holds_picture

_ENVELOPE, _APPLICATION = 1, 2  # records; the others describe pixels
_OF_OLD_PIXELS = {(_APPLICATION, number) for number in (125, 130, 131, 200, 201, 202)}
KEYWORDS = 25
_UTF8 = (_ENVELOPE, 90), b"\x1b%G"  # the dataset that declares it
PROPERTIES = {
    4: "Iptc4xmpCore:IntellectualGenre",
    5: "dc:title",
    10: "photoshop:Urgency",
    12: "Iptc4xmpCore:SubjectCode",
    15: "photoshop:Category",
    20: "photoshop:SupplementalCategories",
    KEYWORDS: "dc:subject",
    40: "photoshop:Instructions",
    80: "dc:creator",
    85: "photoshop:AuthorsPosition",
    90: "photoshop:City",
    92: "Iptc4xmpCore:Location",
    95: "photoshop:State",
    100: "Iptc4xmpCore:CountryCode",
    101: "photoshop:Country",
    103: "photoshop:TransmissionReference",
    105: "photoshop:Headline",
    110: "photoshop:Credit",
    115: "photoshop:Source",
    116: "dc:rights",
    120: "dc:description",
    122: "photoshop:CaptionWriter",
}
_DATES = {(55, 60): "photoshop:DateCreated", (62, 63): "xmp:CreateDate"}  # (date, time)


def still_true(block: bytes) -> bytes:
    """Without previews and the like. Text stays in the encoding that it had."""
    return _block(
        (name, content)
        for name, content in _datasets(block)
        if name[0] in (_ENVELOPE, _APPLICATION)
        and name not in _OF_OLD_PIXELS
        and not holds_picture(content)
    )


def replaced(block: bytes, new: dict[int, list[str]]) -> bytes:
    """With these texts in place of the datasets of their numbers. An empty block stays empty."""
    if not (block and new):
        return block
    datasets = [(n, c) for n, c in _datasets(block) if n[0] != _APPLICATION or n[1] not in new]
    if not all(text.isascii() for values in new.values() for text in values):
        datasets = [_UTF8] + [
            (
                name,
                decode_text(content).encode() if name[0] == _APPLICATION and name[1] else content,
            )
            for name, content in datasets
            if name != _UTF8[0]
        ]
    datasets += [((_APPLICATION, n), text.encode()) for n, values in new.items() for text in values]
    return _block(sorted(datasets, key=lambda dataset: dataset[0]))


def texts(block: bytes) -> dict[str, list[str]]:
    """By XMP property, or by the dataset's number where XMP has none."""
    numbered = defaultdict(list)
    for (record, number), content in _datasets(block):
        if record == _APPLICATION and number and content.strip(b"\0 "):  # 0 is the version
            numbered[number].append(decode_text(content))
    named = {}
    for (date, time), name in _DATES.items():
        if date in numbered and (iso := _iso_date(numbered[date][0], numbered.get(time, [""])[0])):
            named[name] = [iso]
            del numbered[date]
            numbered.pop(time, None)
    return named | {PROPERTIES.get(n, f"IPTC 2:{n}"): values for n, values in numbered.items()}


def _datasets(block: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    at = 0
    while at + 5 <= len(block) and block[at] == 0x1C:
        record, number, size = struct.unpack_from(">xBBH", block, at)
        at += 5
        if size & 0x8000:  # the rest of it counts the bytes of a longer length
            size, at = int.from_bytes(block[at : at + size - 0x8000]), at + size - 0x8000
        yield (record, number), block[at : at + size]
        at += size


def _block(datasets: Iterable[tuple[tuple[int, int], bytes]]) -> bytes:
    return b"".join(
        struct.pack(">BBB", 0x1C, *name) + _length(len(content)) + content
        for name, content in datasets
    )


def _length(size: int) -> bytes:
    return size.to_bytes(2) if size < 0x8000 else b"\x80\4" + size.to_bytes(4)


def _iso_date(date: str, time: str) -> str | None:
    """CCYYMMDD and HHMMSS±HHMM. A month or a day that nobody knows is 00, and is left out."""
    parts = re.fullmatch(r"(\d{4})[-:]?(\d\d)?[-:]?(\d\d)?", date.strip())
    if not parts:
        return None
    year, month, day = (int(part or 0) for part in parts.groups())
    if not leniently(datetime.date, year, month or 1, day or 1):
        return None
    if not (month and day):
        return f"{year:04}-{month:02}" if month else f"{year:04}"
    iso = f"{year:04}-{month:02}-{day:02}"
    if clock := re.match(r"(\d\d):?(\d\d):?(\d\d)(?:([+-]\d\d):?(\d\d))?", time):
        iso += f"T{clock[1]}:{clock[2]}:{clock[3]}" + (f"{clock[4]}:{clock[5]}" if clock[4] else "")
    return iso

"""What a sidecar says replaces what the file said, in each standard that has a field for it."""

import re
import struct
from fractions import Fraction
from typing import NamedTuple

from PIL.ExifTags import GPS, IFD
from PIL.ExifTags import Base as Tag

from tfgcrf.imaging.metadata import exif, iptc
from tfgcrf.imaging.metadata.embedded import Embedded, leniently
from tfgcrf.imaging.metadata.xmp import TEXT_PROPERTIES, Packet, expand


class _Date(NamedTuple):
    properties: tuple[str, ...]  # XMP has two names for each
    tags: tuple[int, int, int]  # EXIF's date and time, time zone, and fraction of a second
    datasets: tuple[int, int]  # IPTC's date and time


_DATES = (
    _Date(
        ("exif:DateTimeOriginal", "photoshop:DateCreated"),
        (Tag.DateTimeOriginal, Tag.OffsetTimeOriginal, Tag.SubsecTimeOriginal),
        (55, 60),
    ),
    _Date(
        ("exif:DateTimeDigitized", "xmp:CreateDate"),
        (Tag.DateTimeDigitized, Tag.OffsetTimeDigitized, Tag.SubsecTimeDigitized),
        (62, 63),
    ),
)
_ISO_DATE = re.compile(
    r"(\d{4})(?:[-:](\d\d)(?:[-:](\d\d)"
    r"(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?)?)?"
)
_WORDS = {
    "dc:description": Tag.ImageDescription,
    "dc:creator": Tag.Artist,
    "dc:rights": Tag.Copyright,
    "tiff:Make": Tag.Make,
    "tiff:Model": Tag.Model,
}
_WINDOWS_WORDS = {"dc:title": Tag.XPTitle, "dc:creator": Tag.XPAuthor}


def correct(embedded: Embedded, own: Packet, sidecar: Packet) -> None:
    """Bring a file's metadata, and its `own` XMP, into line with `sidecar`."""
    if not sidecar.properties:
        return
    _correct_words(embedded, own, sidecar)
    for date in _DATES:
        _correct_date(embedded, own, sidecar, date)
    if place := leniently(_gps_directory, sidecar):
        # The old altitude and bearing go with the old place.
        embedded.exif[IFD.GPSInfo] = place
        for name in [name for name in own.properties if name.startswith(expand("exif:GPS"))]:
            del own.properties[name]


def _correct_words(embedded: Embedded, own: Packet, sidecar: Packet) -> None:
    main = embedded.exif.setdefault(exif.MAIN, {})
    for name, tag in _WORDS.items():
        if values := sidecar.values(name):
            main[tag] = exif.text_entry("; ".join(values) if tag == Tag.Artist else values[0])
            own.properties.pop(expand(f"tiff:{tag.name}"), None)
    for name, tag in _WINDOWS_WORDS.items():
        if tag in main and (values := sidecar.values(name)):
            main[tag] = exif.Entry(exif.BYTE, f"{'; '.join(values)}\0".encode("utf-16-le"))
    if sidecar.values("xmp:Rating"):
        main.pop(Tag.Rating, None)
        main.pop(Tag.RatingPercent, None)
    if sidecar.values("exif:UserComment"):
        embedded.exif.get(IFD.Exif, {}).pop(Tag.UserComment, None)
    old, new = iptc.texts(embedded.iptc), {}
    for number, name in iptc.PROPERTIES.items():
        if values := sidecar.values(name):
            if sidecar.is_bag(name):  # keywords are joined
                values = list(dict.fromkeys([*old.get(name, ()), *values]))
            new[number] = values if sidecar.is_bag(name) or name == "dc:creator" else values[:1]
    embedded.iptc = iptc.replaced(embedded.iptc, new)
    for index, (keyword, _) in enumerate(embedded.texts):
        name = TEXT_PROPERTIES.get(keyword.lower(), "")
        if name and not sidecar.is_bag(name) and (values := sidecar.values(name)):
            embedded.texts[index] = keyword, values[0]


def _correct_date(embedded: Embedded, own: Packet, sidecar: Packet, date: _Date) -> None:
    stated = (_ISO_DATE.match(value) for name in date.properties for value in sidecar.values(name))
    if not (found := next(filter(None, stated), None)):
        return
    for name in date.properties:
        if own.values(name):
            own.set(name, [found.string])
    year, month, day, hour, minute, second, zone = found.groups("")
    zone, clock = zone.replace("Z", "+00:00"), [part or "00" for part in (hour, minute, second)]
    directory = embedded.exif.setdefault(IFD.Exif, {})
    for tag in date.tags:
        directory.pop(tag, None)
    # Viewers take no part of a date from EXIF, so a year alone becomes its first day.
    directory[date.tags[0]] = exif.text_entry(
        f"{year}:{month or '01'}:{day or '01'} {':'.join(clock)}"
    )
    if zone:
        directory[date.tags[1]] = exif.text_entry(zone)
    days = [year + (month or "00") + (day or "00")]
    times = ["".join(clock) + zone.replace(":", "")] if hour else []
    embedded.iptc = iptc.replaced(embedded.iptc, {date.datasets[0]: days, date.datasets[1]: times})
    if date is _DATES[0]:
        embedded.texts = [
            (keyword, found.string if keyword == "Creation Time" else text)
            for keyword, text in embedded.texts
        ]


def _gps_directory(sidecar: Packet) -> exif.Directory:
    """Raises if the sidecar has no whole position."""

    def rationals(*values: Fraction | int) -> exif.Entry:
        ratios = (Fraction(v).limit_denominator(10**5).as_integer_ratio() for v in values)
        return exif.Entry(exif.RATIONAL, b"".join(struct.pack("<II", *ratio) for ratio in ratios))

    directory: exif.Directory = {GPS.GPSVersionID: exif.Entry(exif.BYTE, b"\2\3\0\0")}
    for tag, sides in ((GPS.GPSLatitude, "NS"), (GPS.GPSLongitude, "EW")):
        text = sidecar.values(f"exif:{tag.name}")[0].upper()  # 48,48.5N or 48,48,30N or -48.81
        parts = map(Fraction, text.strip(f"+- {sides}").split(","))
        seconds = sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
        directory[tag - 1] = exif.text_entry(sides[sides[1] in text or text.startswith("-")])
        directory[tag] = rationals(seconds // 3600, seconds // 60 % 60, seconds % 60)
    if altitude := leniently(lambda: Fraction(sidecar.values("exif:GPSAltitude")[0])):
        is_below = altitude < 0 or sidecar.values("exif:GPSAltitudeRef") == ["1"]
        directory[GPS.GPSAltitudeRef] = exif.Entry(exif.BYTE, bytes([is_below]))
        directory[GPS.GPSAltitude] = rationals(abs(altitude).limit_denominator(1000))
    return directory

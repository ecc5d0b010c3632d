"""What a photo says about itself and stays true of its colorized copy: dates, captions, DPI."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import Image, IptcImagePlugin, TiffImagePlugin
from PIL.ExifTags import GPS, IFD
from PIL.ExifTags import Base as Tag

Tags = Mapping[int, Any]

_TEXT_TAGS = (
    *(Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model),
    *(Tag.DateTime, Tag.Artist, Tag.Copyright),
)
_WINDOWS_TAGS = (Tag.XPTitle, Tag.XPComment, Tag.XPAuthor, Tag.XPKeywords, Tag.XPSubject)
_SUBDIRECTORY_TAGS: dict[int, tuple[int, ...]] = {
    IFD.Exif: (
        *(Tag.ExifVersion, Tag.DateTimeOriginal, Tag.DateTimeDigitized, Tag.UserComment),
        *(Tag.OffsetTime, Tag.OffsetTimeOriginal, Tag.OffsetTimeDigitized),
        *(Tag.SubsecTime, Tag.SubsecTimeOriginal, Tag.SubsecTimeDigitized),
        *(Tag.ExposureTime, Tag.FNumber, Tag.ISOSpeedRatings, Tag.FocalLength, Tag.LensModel),
    ),
    IFD.GPSInfo: tuple(GPS),
}
# Where EXIF has no caption, author or rights, IPTC datasets and PNG keywords stand in.
_STAND_INS = {
    Tag.ImageDescription: ((2, 120), ("Description", "Title", "Comment", "comment")),
    Tag.Artist: ((2, 80), ("Author",)),
    Tag.Copyright: ((2, 116), ("Copyright",)),
}
_PNG_KEYWORDS = ("Title", "Author", "Description", "Copyright", "Creation Time", "Comment")
_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
# The rest of XMP describes the old pixels: orientation, develop settings, gain maps.
_KEPT_XMP = (
    "{http://purl.org/dc/elements/1.1/}",
    "{http://iptc.org/std/",
    "{http://ns.adobe.com/xap/1.0/rights/}",
    "{http://ns.adobe.com/exif/1.0/}DateTime",
    *(f"{{http://ns.adobe.com/xap/1.0/}}{name}" for name in ("CreateDate", "Rating", "Label")),
    *(
        f"{{http://ns.adobe.com/photoshop/1.0/}}{name}"
        for name in ("DateCreated", "Headline", "Credit", "Source", "City", "State", "Country")
    ),
)


@dataclass(frozen=True)
class Metadata:
    dpi: tuple[float, float] | None = None  # across and down the upright picture
    tags: Tags = field(default_factory=dict)  # of EXIF's first directory, as bytes
    subdirectories: Mapping[int, Tags] = field(default_factory=dict)  # Exif and GPS
    xmp: bytes = b""
    png_text: Mapping[str, str] = field(default_factory=dict)

    def warped(
        self, matrix: np.ndarray, old_size: tuple[int, int], size: tuple[int, int]
    ) -> "Metadata":
        """For the picture that the affine `matrix` [2,3] makes of this one."""
        if not self.dpi:
            return self
        inches = np.linalg.inv(matrix[:, :2]) / np.array(self.dpi)[:, None]  # of a step in x, in y
        across, down = (1 / np.hypot(*inches)).round(4).tolist()
        return replace(self, dpi=(across, down))

    def exif(self, software: str) -> bytes:
        """An EXIF block, from its TIFF header on."""
        exif = Image.Exif()
        exif.update({**self.tags, Tag.Software: software})
        exif.update({pointer: dict(tags) for pointer, tags in self.subdirectories.items()})
        if self.dpi:
            exif[Tag.XResolution], exif[Tag.YResolution] = self.dpi
            exif[Tag.ResolutionUnit] = 2  # inches
        return exif.tobytes().removeprefix(b"Exif\0\0")


def gather(exif: Image.Exif, info: Mapping[Any, Any], iptc: Mapping[Any, Any]) -> Metadata:
    """Pick what is kept from a file's EXIF, Pillow's `info` and IPTC. Damaged parts are dropped."""
    tags = {tag: _as_bytes(leniently(exif.get, tag)) for tag in (*_TEXT_TAGS, *_WINDOWS_TAGS)}
    for tag, (dataset, keywords) in _STAND_INS.items():
        found = [tags[tag], iptc.get(dataset), *(info.get(keyword) for keyword in keywords)]
        texts = (text.encode(errors="replace") if isinstance(text, str) else text for text in found)
        trimmed = (text.rstrip(b"\0") for text in texts if isinstance(text, bytes))
        tags[tag] = next((text for text in trimmed if text.strip()), b"")
    subdirectories = {
        pointer: _writable(pointer, leniently(exif.get_ifd, pointer) or {})
        for pointer in _SUBDIRECTORY_TAGS
    }
    return Metadata(
        dpi=leniently(_dpi, exif, info),
        tags={int(tag): value for tag, value in tags.items() if value},
        subdirectories={int(pointer): kept for pointer, kept in subdirectories.items() if kept},
        xmp=leniently(_descriptive_xmp, info.get("xmp")) or b"",
        png_text={key: str(info[key]) for key in _PNG_KEYWORDS if key in info},
    )


def gather_from_pillow(image: Image.Image) -> tuple[Metadata, Any]:
    """The metadata, and the EXIF orientation."""
    # PNG's own getexif would decode the pixels, to reach the chunks behind them.
    exif = leniently(Image.Image.getexif, image) or Image.Exif()
    iptc = leniently(IptcImagePlugin.getiptcinfo, image) or {}
    return gather(exif, image.info, iptc), leniently(exif.get, Tag.Orientation)


def leniently(read: Callable[..., Any], *args: Any) -> Any:
    """None if `read` fails. Bad metadata raises all sorts, and must not cost a photo."""
    with suppress(Exception):
        return read(*args)
    return None


def _as_bytes(value: Any) -> bytes:
    """Pillow reads text as Latin-1 and writes it as ASCII; bytes pass unchanged."""
    if isinstance(value, str):
        value = value.rstrip("\0")
        try:
            value = value.encode("latin-1")
        except UnicodeEncodeError:
            value = value.encode(errors="replace")
    return value if isinstance(value, bytes) else b""


def _writable(pointer: int, tags: Tags) -> Tags:
    def survives(tag: int, value: Any) -> bytes:
        directory = TiffImagePlugin.ImageFileDirectory_v2(group=pointer)
        directory[tag] = value
        return directory.tobytes()

    kept = {
        tag: _as_bytes(value) if isinstance(value, str) and not value.isascii() else value
        for tag, value in tags.items()
        if tag in _SUBDIRECTORY_TAGS[pointer]
    }
    return {tag: value for tag, value in kept.items() if leniently(survives, tag, value)}


def _dpi(exif: Image.Exif, info: Mapping[Any, Any]) -> tuple[float, float] | None:
    if "dpi" in info:
        across, down = map(float, info["dpi"])
    else:
        units_an_inch = {2: 1, 3: 2.54}[exif.get(Tag.ResolutionUnit, 2)]
        across, down = (float(exif[t]) * units_an_inch for t in (Tag.XResolution, Tag.YResolution))
    return (across, down) if 1 < across < 2**16 - 1 and 1 < down < 2**16 - 1 else None


def _descriptive_xmp(packet: bytes | str) -> bytes:
    packet = packet.encode() if isinstance(packet, str) else packet
    kept = ElementTree.Element(f"{_RDF}Description")
    root = ElementTree.fromstring(packet.strip(b"\0 \r\n"))
    for description in next(root.iter(f"{_RDF}RDF")):
        kept.attrib.update({k: v for k, v in description.items() if k.startswith(_KEPT_XMP)})
        kept.extend(child for child in description if child.tag.startswith(_KEPT_XMP))
    if not len(kept) and not kept.attrib:
        return b""
    kept.set(f"{_RDF}about", "")
    return (
        f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{_RDF[1:-1]}">'
        f"{ElementTree.tostring(kept, 'unicode')}</rdf:RDF></x:xmpmeta>"
    ).encode()

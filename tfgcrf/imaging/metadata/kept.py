"""The metadata that goes into a photo's colorized copy."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from PIL.ExifTags import Base as Tag

from tfgcrf.imaging.metadata import exif, iptc
from tfgcrf.imaging.metadata.exif import Directories
from tfgcrf.imaging.metadata.regions import move_regions
from tfgcrf.imaging.metadata.xmp import Packet

# IPTC's term for a real picture that a trained model has added to.
DIGITAL_SOURCE_TYPE = (
    "http://cv.iptc.org/newscodes/digitalsourcetype/compositeWithTrainedAlgorithmicMedia"
)
_ACDSEE_CATEGORIES = "{http://ns.acdsee.com/iptc/1.0/}categories"
_INCHES = exif.Entry(exif.SHORT, struct.pack("<H", 2))


@dataclass(frozen=True)
class Metadata:
    dpi: tuple[float, float] | None = None  # across and down the upright picture
    directories: Directories = field(default_factory=dict)  # of EXIF
    xmp: bytes = b""  # it repeats what `iptc` and `texts` say, for formats that hold neither
    iptc: bytes = b""
    texts: Mapping[str, str] = field(default_factory=dict)  # under PNG's keywords

    def warped(
        self, matrix: np.ndarray, old_size: tuple[int, int], size: tuple[int, int]
    ) -> "Metadata":
        """For the picture that the affine `matrix` [2,3] makes of this one."""
        packet = Packet(self.xmp)
        absent = move_regions(packet, matrix, old_size, size)
        moved = replace(self, xmp=packet.to_bytes(), dpi=self.dpi and turned_dpi(self.dpi, matrix))
        return moved._without_people(absent) if absent else moved

    def _without_people(self, names: set[str]) -> "Metadata":
        """Photo managers repeat a face's name in lists of people, and as a keyword."""
        folded = {name.casefold() for name in names}

        def is_named(keyword: str) -> bool:  # it may be a path, such as People/Family/Ada
            leaf = re.split(r"[/|\\]", keyword)[-1]
            return not folded.isdisjoint(text.strip().casefold() for text in (keyword, leaf))

        def others(keywords: str, separator: str) -> str:
            return separator.join(k for k in keywords.split(separator) if not is_named(k))

        packet = Packet(self.xmp)
        packet.drop_items(is_named)
        packet.properties.pop(_ACDSEE_CATEGORIES, None)  # the keywords again, in XML of its own
        keywords = iptc.texts(self.iptc).get("dc:subject", [])
        datasets = iptc.replaced(
            self.iptc, {iptc.KEYWORDS: [k for k in keywords if not is_named(k)]}
        )
        main = dict(self.directories.get(exif.MAIN, {}))
        if Tag.XPKeywords in main:
            listed = main[Tag.XPKeywords].content.decode("utf-16-le", "replace").rstrip("\0")
            main[Tag.XPKeywords] = exif.Entry(
                exif.BYTE, f"{others(listed, ';')}\0".encode("utf-16-le")
            )
        texts = {k: others(v, ",") if k.lower() == "keywords" else v for k, v in self.texts.items()}
        return Metadata(
            self.dpi, self.directories | {exif.MAIN: main}, packet.to_bytes(), datasets, texts
        )

    def marked_directories(self, software: str) -> Directories:
        main = self.directories.get(exif.MAIN, {}) | {Tag.Software: exif.text_entry(software)}
        if self.dpi:
            main[Tag.XResolution], main[Tag.YResolution] = map(exif.rational_entry, self.dpi)
            main[Tag.ResolutionUnit] = _INCHES
        return self.directories | {exif.MAIN: main}

    def exif(self, software: str) -> bytes:
        """An EXIF block, from its TIFF header on."""
        return exif.block(self.marked_directories(software))

    def marked_xmp(self) -> Packet:
        """With the mark by which photo managers know that a model had a part in the picture."""
        packet = Packet(self.xmp)
        packet.set("Iptc4xmpExt:DigitalSourceType", [DIGITAL_SOURCE_TYPE])
        return packet


def turned_dpi(dpi: tuple[float, float], matrix: np.ndarray) -> tuple[float, float]:
    inches = np.linalg.inv(matrix[:, :2]) / np.array(dpi)[:, None]  # of a new step in x, and in y
    across, down = (1 / np.hypot(*inches)).round(4).tolist()
    return across, down

"""Named faces and other regions in XMP, moved along with the pixels that they mark.

Four kinds are in use: the Metadata Working Group's (Lightroom, digiKam, Apple), Microsoft's,
ACDSee's and IPTC's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from tfgcrf.imaging.metadata.embedded import leniently
from tfgcrf.imaging.metadata.xmp import Packet, expand

_MWG = "{http://www.metadataworkinggroup.com/schemas/regions/}Regions"
_ACDSEE = "{http://ns.acdsee.com/regions/}Regions"
_MICROSOFT = "{http://ns.microsoft.com/photo/1.2/}RegionInfo"
_IPTC = expand("Iptc4xmpExt:ImageRegion")
_NAME_FIELDS = ("}Name", "}PersonDisplayName", "}PersonInImage", "}PersonName")


@dataclass(frozen=True)
class _Motion:
    """Places and extents are fractions of the picture's sides."""

    matrix: np.ndarray  # [2,3], between pixel centers
    old_size: np.ndarray
    size: np.ndarray

    def place(self, place: np.ndarray) -> np.ndarray:
        return (self.matrix @ [*(place * self.old_size - 0.5), 1] + 0.5) / self.size

    def box(self, center: np.ndarray, extent: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """None if its center leaves the picture. A slight turn does not make it grow."""
        center = self.place(center)
        extent = extent * self.old_size * np.hypot(*self.matrix[:, :2])
        if abs(self.matrix[0, 1]) > abs(self.matrix[0, 0]):
            extent = extent[::-1]
        low, high = (np.clip(center + side * extent / self.size / 2, 0, 1) for side in (-1, 1))
        return ((low + high) / 2, high - low) if _inside(center) else None


def move_regions(
    packet: Packet, matrix: np.ndarray, old_size: tuple[int, int], size: tuple[int, int]
) -> set[str]:
    """Remove the regions that the affine `matrix` takes out; give the names that left with them."""
    motion = _Motion(matrix, np.array(old_size), np.array(size))
    movers: dict[str, Callable[[Element, _Motion], bool]] = {
        _MWG: _move_centered,
        _ACDSEE: _move_centered,
        _MICROSOFT: _move_microsoft,
        _IPTC: _move_iptc,
    }
    before: set[str] = set()
    after: set[str] = set()
    for name, move in movers.items():
        if (element := packet.properties.get(name)) is None:
            continue
        for dimensions in element.findall(".//{*}AppliedToDimensions"):
            leniently(_put, dimensions, "w h", size)
        lists = [each for each in element.iter() if each.find(expand("rdf:li")) is not None]
        for regions in lists[:1]:  # any others lie within a region
            before |= _names(regions)
            # One whose place cannot be read stays, for its name.
            regions[:] = [each for each in regions if leniently(move, each, motion) is not False]
            after |= _names(regions)
    return before - after


def _names(regions: Element) -> set[str]:
    names = set()
    for element in regions.iter():
        fields = [*element.items(), *((element.tag, text) for text in element.itertext())]
        names |= {text.strip() for field, text in fields if field.endswith(_NAME_FIELDS)}
    return names - {""}


def stated_size(packet: Packet) -> tuple[float, ...] | None:
    """The (width, height) of the picture on which the regions were drawn, if they say."""
    for name in (_MWG, _ACDSEE):
        dimensions = packet.properties.get(name, Element("")).find(".//{*}AppliedToDimensions")
        if dimensions is not None:
            return leniently(lambda: tuple(_get(dimensions, "w h")))  # noqa: B023
    return None


def _move_centered(region: Element, motion: _Motion) -> bool:
    """A box, a circle or a point about its center."""
    for area in [element for element in region.iter() if element.tag.endswith("Area")]:
        extent = leniently(_get, area, "w h")
        moved = motion.box(_get(area, "x y"), np.zeros(2) if extent is None else extent)
        if moved is None:
            return False
        _put(area, "x y", moved[0])
        if extent is not None:
            _put(area, "w h", moved[1])
        elif (diameter := leniently(_get, area, "d")) is not None:  # of the shorter side
            _put(area, "d", diameter * motion.old_size.min() / motion.size.min())
    return True


def _move_microsoft(region: Element, motion: _Motion) -> bool:
    corner, extent = np.array(_field(region, "Rectangle").split(","), float).reshape(2, 2)
    if (moved := motion.box(corner + extent / 2, extent)) is None:
        return False
    numbers = (*(moved[0] - moved[1] / 2), *moved[1])
    _field(region, "Rectangle", ", ".join(map(_written, numbers)))
    return True


def _move_iptc(region: Element, motion: _Motion) -> bool:
    """A box from its corner, a circle about its center, or a polygon; in pixels or fractions."""
    in_pixels = _field(region, "rbUnit") == "pixel"
    old_unit, unit = (motion.old_size, motion.size) if in_pixels else (np.ones(2), np.ones(2))
    shape = _field(region, "rbShape")
    if shape == "rectangle":
        corner, extent = _get(region, "rbX rbY") / old_unit, _get(region, "rbW rbH") / old_unit
        if (moved := motion.box(corner + extent / 2, extent)) is None:
            return False
        _put(region, "rbX rbY", (moved[0] - moved[1] / 2) * unit)
        _put(region, "rbW rbH", moved[1] * unit)
        return True
    points = region.findall(".//{*}rbVertices/*/*") if shape == "polygon" else [region]
    places = [motion.place(_get(point, "rbX rbY") / old_unit) for point in points]
    for point, place in zip(points, places, strict=True):
        _put(point, "rbX rbY", place.clip(0, 1) * unit)
    if shape == "circle" and not in_pixels:  # its radius is a fraction of the width
        _put(region, "rbRx", _get(region, "rbRx") * motion.old_size[0] / motion.size[0])
    return _inside(np.mean(places, 0))


def _inside(place: np.ndarray) -> bool:
    return bool(((place >= 0) & (place <= 1)).all())


def _get(structure: Element, names: str) -> np.ndarray:
    return np.array([_field(structure, name) for name in names.split()], float)


def _put(structure: Element, names: str, numbers: np.ndarray) -> None:
    for name, number in zip(names.split(), numbers, strict=True):
        _field(structure, name, _written(number))


def _written(number: float) -> str:
    return np.format_float_positional(float(number), 6, trim="-")


def _field(structure: Element, name: str, new: str | None = None) -> str:
    """Get or set a field, which may be an element or an attribute. Raises KeyError."""
    for element in structure.iter():
        if element.tag.endswith(f"}}{name}"):
            element.text = new or element.text or ""
            return element.text.strip()
        for attribute, value in element.items():
            if attribute.endswith(f"}}{name}"):
                element.set(attribute, new or value)
                return (new or value).strip()
    raise KeyError(name)

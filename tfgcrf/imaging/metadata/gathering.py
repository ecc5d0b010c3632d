"""From all that a file and its sidecars say to the one `Metadata` of the upright picture."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np
from PIL.ExifTags import Base as Tag

from tfgcrf.imaging.metadata import exif, iptc, xmp
from tfgcrf.imaging.metadata.corrections import correct
from tfgcrf.imaging.metadata.embedded import TOO_MUCH_TEXT, Embedded, decode_text, leniently
from tfgcrf.imaging.metadata.kept import Metadata, turned_dpi
from tfgcrf.imaging.metadata.previews import without_pictures
from tfgcrf.imaging.metadata.regions import move_regions, stated_size
from tfgcrf.imaging.metadata.xmp import Packet
from tfgcrf.imaging.orientation import SIDEWAYS, upright_matrix

_EXIF_PROPERTIES = {
    Tag.ImageDescription: "dc:description",
    Tag.Artist: "dc:creator",
    Tag.Copyright: "dc:rights",
}
_OTHER_TEXT = "tfgcrf:OtherText"  # for words that have no place in XMP, or whose place is taken
# What cameras, scanners and encoders write where a caption belongs.
_STOCK_TEXT = re.compile(
    r"""
    ((olympus|konica|minolta|sanyo|kodak|samsung|ge|jvc|casio|pentax|ricoh|hp|benq|rollei)\ ){0,2}
      (digital\ (still\ ?|video\ )?camera | digital\ image | camera\ pictures)
    | \w+\ dsc | default | untitled | my\ beautiful\ picture | exif_jpeg_\w+ | sdr | cof | dav | mde
    | (optimized\ by\ jpegmini|handmade\ software|u-lead\ systems).*
    | dcim[\\/].* | <.*(samsung|digimax|kenox).*> | (lead\ technologies|intel\(r\)\ jpeg).*
    | creator:\ gd-jpeg.* | created\ with\ (the\ )?gimp | file\ written\ by\ adobe.* | lav[cf]\d.*
    | (created|processed)\ by\ .*(openjpeg|ebay|accusoft).* | applemark | kakadu.* | [\W_]*
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_OWN_MARK = "Colorized by tfgcrf"
_MOST_TEXT = 2**22  # characters of plain text: a long book, and well within XMP's limit
_SCREEN_DPI = (72, 96)  # what programs write when they know none


def stated_orientation(embedded: Embedded) -> int:
    """EXIF's number for how the stored pixels are turned, from EXIF or else from XMP."""
    stated = exif.number(embedded.exif.get(exif.MAIN, {}), Tag.Orientation)
    if stated is None and embedded.xmp:
        found = re.search(rb"""tiff:Orientation(?:=["']|>)(\d)""", embedded.xmp[0])
        stated = int(found[1]) if found else None
    return int(stated) if stated is not None and stated in range(1, 9) else 1


def gather(
    embedded: Embedded,
    sidecars: Sequence[Path],
    orientation: int,
    size: tuple[int, int],
    notes: list[str],
) -> Metadata:
    """`orientation` says how the stored pixels were turned into the upright ones, of `size`."""
    packet, own = _merged_xmp(sidecars, notes), _merged_xmp(embedded.xmp, notes)
    _drop_stock_caption(packet)
    correct(embedded, own, packet)  # a sidecar holds the owner's latest word
    packet.fill_from(own)
    dpi = _dpi(embedded, packet)
    packet.drop_old_pixels()
    datasets = iptc.still_true(embedded.iptc)
    _repeat_in_xmp(packet, iptc.texts(datasets))
    directories = exif.still_true(embedded.exif)
    main = embedded.exif.get(exif.MAIN, {})
    _repeat_in_xmp(packet, _exif_texts(main), keep_rivals=False)
    texts = _joined(embedded.texts, notes)
    _repeat_in_xmp(packet, {xmp.TEXT_PROPERTIES.get(k.lower(), k): [v] for k, v in texts.items()})
    _repeat_in_exif(directories.setdefault(exif.MAIN, {}), packet)
    if orientation != 1:
        stored_size = size[::-1] if orientation in SIDEWAYS else size
        matrix = upright_matrix(orientation, stored_size)
        dpi = dpi and turned_dpi(dpi, matrix)
        if not _drawn_upright(packet, stored_size, size):
            move_regions(packet, matrix, stored_size, size)
    return Metadata(dpi, directories, packet.to_bytes(), datasets, texts)


def _merged_xmp(sources: Sequence[Path | bytes], notes: list[str]) -> Packet:
    """An earlier source overrules a later."""
    merged = Packet()
    for source in sources:
        name = source.name if isinstance(source, Path) else "its XMP metadata"
        try:
            if isinstance(source, Path):
                with open(source, "rb") as file:
                    source = file.read(xmp.MAX_BYTES + 1)
            if len(source) > xmp.MAX_BYTES:
                raise ValueError(f"it is larger than {xmp.MAX_BYTES // 2**20} MiB")
            packet = Packet(source)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            notes.append(f"{name} could not be read, and is not in the output ({cause})")
            continue
        if packet.values("dc:description"):
            _drop_stock_caption(merged)
        merged.fill_from(packet)
    return merged


def _drop_stock_caption(packet: Packet) -> None:
    if all(map(_is_stock, packet.values("dc:description"))):
        packet.properties.pop(xmp.expand("dc:description"), None)


def _is_stock(text: str) -> bool:
    return len(text) < 200 and _STOCK_TEXT.fullmatch(text.strip()) is not None


def _exif_texts(main: exif.Directory) -> dict[str, list[str]]:
    properties = _EXIF_PROPERTIES | {Tag.Software: "xmp:CreatorTool"}
    texts = {name: _text(main, tag) for tag, name in properties.items()}
    return {
        name: text.split("; ") if name == "dc:creator" else [text]
        for name, text in texts.items()
        if not text.startswith(_OWN_MARK)
    }


def _text(directory: exif.Directory, tag: int) -> str:
    content = directory[tag].content if tag in directory else b""
    return without_pictures(decode_text(content).replace("\0", " "))


def _joined(texts: list[tuple[str, str]], notes: list[str]) -> dict[str, str]:
    """A keyword may come several times."""
    grouped = defaultdict(list)
    for keyword, text in dict.fromkeys(texts):
        if text.strip() and not text.startswith(_OWN_MARK):
            grouped[keyword].append(text)
    joined = {keyword: "\n".join(group) for keyword, group in grouped.items()}
    room = _MOST_TEXT
    for keyword in sorted(joined, key=lambda keyword: len(joined[keyword])):
        room -= len(keyword) + len(joined[keyword])
        joined[keyword] = without_pictures(joined[keyword]) if room >= 0 else ""
    if room < 0 and TOO_MUCH_TEXT not in notes:
        notes.append(TOO_MUCH_TEXT)
    return {keyword: text for keyword, text in joined.items() if text}


def _repeat_in_xmp(packet: Packet, texts: dict[str, list[str]], keep_rivals: bool = True) -> None:
    """XMP is the one form that every output holds. What it already says stands."""
    others = []
    for name, values in texts.items():
        is_caption = name in ("dc:description", "exif:UserComment")
        values = [v.strip() for v in values if v.strip() and not (is_caption and _is_stock(v))]
        present = packet.values(name) if xmp.is_property(name) else None
        if not values:
            continue
        if present is not None and packet.is_bag(name):
            packet.set(name, [*present, *values])
        elif present is not None and (not present or (is_caption and all(map(_is_stock, present)))):
            packet.set(name, values)
        elif keep_rivals:
            said = " ".join(" ".join(present or ()).split())  # IPTC often holds only its beginning
            others += [f"{name}: {v}" for v in values if " ".join(v.split()) not in said]
    if others:
        packet.set(_OTHER_TEXT, [*packet.values(_OTHER_TEXT), *others])


def _repeat_in_exif(main: exif.Directory, packet: Packet) -> None:
    """Many viewers show EXIF's caption, author and rights alone."""
    for tag, name in _EXIF_PROPERTIES.items():
        values = packet.values(name)
        if tag == Tag.ImageDescription:
            values = [*values, *packet.values("exif:UserComment"), *packet.values("dc:title")]
            values = [value for value in values if not _is_stock(value)]
        if values and _is_stock(_text(main, tag)):
            main[tag] = exif.text_entry("; ".join(values) if tag == Tag.Artist else values[0])


def _dpi(embedded: Embedded, packet: Packet) -> tuple[float, float] | None:
    def an_inch(across: str | float, down: str | float, unit: str | float) -> tuple[float, ...]:
        return tuple(float(Fraction(d)) * {2: 1, 3: 2.54}[int(unit)] for d in (across, down))

    main = embedded.exif.get(exif.MAIN, {})
    tags = (Tag.XResolution, Tag.YResolution, Tag.ResolutionUnit)
    in_exif = [exif.number(main, tag) for tag in tags]
    in_xmp = [next(iter(packet.values(f"tiff:{tag.name}")), None) for tag in tags]
    found = [embedded.dpi, *(leniently(an_inch, x, y, u or 2) for x, y, u in (in_exif, in_xmp))]
    stated = [dpi for dpi in found if dpi and all(1 < d < 2**16 - 1 for d in dpi)]
    return min(stated, key=lambda dpi: round(dpi[0]) in _SCREEN_DPI, default=None)


def _drawn_upright(packet: Packet, stored_size: tuple[int, int], size: tuple[int, int]) -> bool:
    """Regions should refer to the stored pixels, but some programs use the upright ones."""
    stated = stated_size(packet)
    if not stated or stored_size == size:
        return False
    return np.sign(stated[0] - stated[1]) == np.sign(size[0] - size[1])

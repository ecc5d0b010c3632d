"""Output files with their metadata, made without a second copy of the pixels.

Pillow would copy them at 4 bytes each and writes no 16-bit color, and imagecodecs writes no
metadata. So the codecs compress, and the containers are put together here.
"""

import hashlib
import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np
from PIL import Image
from PIL.ExifTags import Base as Tag

from tfgcrf.imaging.decoders import jpeg, png
from tfgcrf.imaging.formats import OUTPUT_FORMATS
from tfgcrf.imaging.metadata import Metadata, exif
from tfgcrf.imaging.metadata.embedded import EXIF_PREFIX, IPTC_RESOURCE
from tfgcrf.imaging.profiles import srgb_profile
from tfgcrf.imaging.raster import bands

_QUALITY = 95
_JPEG_SEGMENT_BYTES = 65_533
_JPEG_PIECE_BYTES = 65_000  # of what lies in several segments, each with a prefix
_LOSSLESS_WEBP_PIXELS = 16_000_000  # that encoder needs several times the picture's memory
_LARGEST_PLAIN_TIFF = 2**32 - 2**26  # bytes of pixels; the rest is left for metadata


def encode_png(
    rgb: np.ndarray, alpha: np.ndarray | None, metadata: Metadata, software: str
) -> bytes:
    file = io.BytesIO()

    def chunk(kind: bytes, content: bytes) -> None:
        file.write(png.chunk(kind, content))

    height, width = rgb.shape[:2]
    color_type, channels = (2, 3) if alpha is None else (6, 4)
    file.write(png.SIGNATURE)
    chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8 * rgb.itemsize, color_type))
    chunk(b"iCCP", b"sRGB\0\0" + zlib.compress(srgb_profile()))
    if metadata.dpi:
        chunk(
            b"pHYs", struct.pack(">IIB", *(round(d * png.INCHES_A_METER) for d in metadata.dpi), 1)
        )
    chunk(b"eXIf", metadata.exif(software))
    chunk(b"tEXt", b"Software\0" + software.encode())
    chunk(b"iTXt", _png_text(png.XMP_KEYWORD, metadata.marked_xmp().to_bytes()))
    for keyword, text in metadata.texts.items():
        if keyword != "Software":
            chunk(b"iTXt", _png_text(keyword, text.encode(errors="replace")))
    # Each byte less the one a pixel to its left (filter 1), then run lengths: quick, and on
    # photos about as small as a full search.
    compressor = zlib.compressobj(strategy=zlib.Z_RLE)
    step = channels * rgb.itemsize
    for rows in bands(width, height):
        band = rgb[rows] if alpha is None else np.dstack([rgb[rows], alpha[rows]])
        raw = np.ascontiguousarray(band, f">u{rgb.itemsize}").reshape(len(band), -1).view(np.uint8)
        filters = np.ones((len(band), 1), np.uint8)
        lines = np.hstack([filters, raw[:, :step], raw[:, step:] - raw[:, :-step]])
        if compressed := compressor.compress(lines.tobytes()):
            chunk(b"IDAT", compressed)
    chunk(b"IDAT", compressor.flush())
    chunk(b"IEND", b"")
    return file.getvalue()


def _png_text(keyword: str, text: bytes) -> bytes:
    return (keyword.encode("latin-1", "replace")[:79] or b"Comment") + bytes(5) + text


def encode_jpeg(rgb: np.ndarray, metadata: Metadata, software: str) -> bytes:
    import imagecodecs

    plain = imagecodecs.jpeg8_encode(rgb, level=_QUALITY, subsampling="444", optimize=False)
    density = (1, *map(round, metadata.dpi)) if metadata.dpi else (0, 1, 1)
    iptc = metadata.iptc and struct.pack(">4sH2xI", b"8BIM", IPTC_RESOURCE, len(metadata.iptc))
    iptc += metadata.iptc + bytes(len(metadata.iptc) % 2)
    comment = metadata.texts.get("Comment", "").encode(errors="replace")
    segments = [
        (jpeg.APP0, b"JFIF\0\1\2" + struct.pack(">BHH2x", *density)),
        (jpeg.APP1, EXIF_PREFIX + _exif_in_one_segment(metadata, software)),
        *((jpeg.APP1, content) for content in _xmp_segments(metadata)),
        (jpeg.APP2, jpeg.PROFILE_PREFIX + b"\1\1" + srgb_profile()),
        *((jpeg.APP13, jpeg.PHOTOSHOP_PREFIX + piece) for _, piece in _pieces(iptc)),
        *((jpeg.COMMENT, piece) for _, piece in _pieces(comment)),
    ]
    header = b"".join(jpeg.segment(marker, content) for marker, content in segments)
    after_jfif = 4 + int.from_bytes(plain[4:6])
    return b"".join([b"\xff\xd8", header, memoryview(plain)[after_jfif:]])


def _pieces(content: bytes) -> Iterator[tuple[int, bytes]]:
    for start in range(0, len(content), _JPEG_PIECE_BYTES):
        yield start, content[start : start + _JPEG_PIECE_BYTES]


def _exif_in_one_segment(metadata: Metadata, software: str) -> bytes:
    """Leave out the longest tags until it fits. A long caption is in the XMP too."""
    directories = {name: dict(tags) for name, tags in metadata.marked_directories(software).items()}
    excess = len(EXIF_PREFIX + exif.block(directories)) - _JPEG_SEGMENT_BYTES
    entries = [
        (len(e.content), name, t) for name, tags in directories.items() for t, e in tags.items()
    ]
    for size, name, tag in sorted(entries, reverse=True):
        if excess > 0 and tag != Tag.Software:
            del directories[name][tag]
            excess -= size
    return exif.block(directories)


def _xmp_segments(metadata: Metadata) -> list[bytes]:
    """What one segment cannot hold goes into Extended XMP, which its MD5 digest names."""
    packet = metadata.marked_xmp()
    if len(packet.to_bytes()) <= _JPEG_PIECE_BYTES:
        return [jpeg.XMP_PREFIX + packet.to_bytes()]
    extended = packet.split_off_largest(_JPEG_PIECE_BYTES).to_bytes(wrapped=False)
    name = hashlib.md5(extended, usedforsecurity=False).hexdigest().upper()
    packet.set("xmpNote:HasExtendedXMP", [name])
    prefix = jpeg.EXTENDED_XMP_PREFIX + name.encode() + len(extended).to_bytes(4)
    rest = [prefix + start.to_bytes(4) + piece for start, piece in _pieces(extended)]
    return [jpeg.XMP_PREFIX + packet.to_bytes(), *rest]


def encode_tiff(
    rgb: np.ndarray, alpha: np.ndarray | None, metadata: Metadata, software: str
) -> bytes:
    import imagecodecs
    import tifffile

    height, width = rgb.shape[:2]
    channels = 3 if alpha is None else 4
    big = height * width * channels * rgb.itemsize > _LARGEST_PLAIN_TIFF

    def strips() -> Iterator[bytes]:
        for rows in bands(width, height):
            band = rgb[rows] if alpha is None else np.dstack([rgb[rows], alpha[rows]])
            differences = imagecodecs.delta_encode(np.ascontiguousarray(band), axis=-2)
            yield bytes(imagecodecs.deflate_encode(differences.tobytes(), level=3))

    file = io.BytesIO()
    with tifffile.TiffWriter(file, bigtiff=big, byteorder="<") as writer:
        writer.write(
            strips(),
            shape=(height, width, channels),
            dtype=rgb.dtype,
            photometric="rgb",
            planarconfig="contig",
            extrasamples=None if alpha is None else ["unassalpha"],
            rowsperstrip=next(bands(width, height)).stop,
            compression="adobe_deflate",
            predictor="horizontal",
            software=False,
            metadata=None,
        )
    _add_tiff_metadata(file, metadata, software, big)
    return file.getvalue()


def _add_tiff_metadata(file: io.BytesIO, metadata: Metadata, software: str, big: bool) -> None:
    """tifffile writes no EXIF, so its directory is written again at the end, with all the rest."""
    directories = metadata.marked_directories(software)
    main = directories[exif.MAIN] = exif.read(file)[exif.MAIN] | directories[exif.MAIN]
    main[Tag.InterColorProfile] = exif.Entry(exif.UNDEFINED, srgb_profile())
    main[exif.XMP_TAG] = exif.Entry(exif.BYTE, metadata.marked_xmp().to_bytes())
    if metadata.iptc:  # as longs, which is how Photoshop and libtiff want it
        main[Tag.IPTCNAA] = exif.Entry(exif.LONG, metadata.iptc + bytes(-len(metadata.iptc) % 4))
    file.write(bytes(file.seek(0, io.SEEK_END) % 2))  # a directory starts on an even byte
    offset, word = file.tell(), 8 if big else 4
    file.write(exif.write(directories, offset, big))
    file.seek(word)
    file.write(offset.to_bytes(word, "little"))


def encode_webp(
    rgb: np.ndarray, alpha: np.ndarray | None, metadata: Metadata, software: str
) -> bytes:
    def chunk(kind: bytes, content: bytes) -> bytes:
        return kind + struct.pack("<I", len(content)) + content + b"\0" * (len(content) % 2)

    height, width = rgb.shape[:2]
    plain = _plain_webp(rgb if alpha is None else np.dstack([rgb, alpha]))
    image = memoryview(plain)[30 if plain[12:16] == b"VP8X" else 12 :]
    flags = 0x2C | 0x10 * (alpha is not None)  # 0x2C: ICC, EXIF and XMP
    size = (width - 1).to_bytes(3, "little") + (height - 1).to_bytes(3, "little")
    parts: list[bytes | memoryview] = [
        b"WEBP",
        chunk(b"VP8X", struct.pack("<I", flags) + size),
        chunk(b"ICCP", srgb_profile()),
        image,
        chunk(b"EXIF", metadata.exif(software)),
        chunk(b"XMP ", metadata.marked_xmp().to_bytes()),
    ]
    return b"".join([b"RIFF", struct.pack("<I", sum(map(len, parts))), *parts])


def _plain_webp(pixels: np.ndarray) -> bytes:
    import imagecodecs

    # Lossy WebP halves the color's resolution, which shifts lightness along colored edges.
    lossless = pixels.shape[0] * pixels.shape[1] <= _LOSSLESS_WEBP_PIXELS
    quality = 25 if lossless else _QUALITY  # without loss, this is the effort
    if max(pixels.shape) < OUTPUT_FORMATS["webp"].longest_side:  # imagecodecs stops a pixel short
        return bytes(imagecodecs.webp_encode(pixels, level=quality, lossless=lossless, method=2))
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "WEBP", quality=quality, lossless=lossless, exact=True)
    return file.getvalue()

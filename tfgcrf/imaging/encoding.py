"""PNG, JPEG and WebP files with their metadata, made without a second copy of the pixels.

Pillow would copy them at 4 bytes each and writes no 16-bit color, and imagecodecs writes no
metadata. So the codecs compress, and the containers are put together here.
"""

import dataclasses
import io
import struct
import zlib

import numpy as np
from PIL import Image

from tfgcrf.imaging.formats import OUTPUT_FORMATS
from tfgcrf.imaging.metadata import Metadata
from tfgcrf.imaging.profiles import srgb_profile
from tfgcrf.imaging.raster import bands

_QUALITY = 95
_JPEG_SEGMENT_BYTES = 65_533
_LOSSLESS_WEBP_PIXELS = 16_000_000  # that encoder needs several times the picture's memory
_INCHES_A_METER = 1 / 0.0254


def encode_png(
    rgb: np.ndarray, alpha: np.ndarray | None, metadata: Metadata, software: str
) -> bytes:
    file = io.BytesIO()

    def chunk(kind: bytes, content: bytes) -> None:
        checksum = zlib.crc32(content, zlib.crc32(kind))
        file.writelines([len(content).to_bytes(4), kind, content, checksum.to_bytes(4)])

    height, width = rgb.shape[:2]
    color_type, channels = (2, 3) if alpha is None else (6, 4)
    file.write(b"\x89PNG\r\n\x1a\n")
    chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8 * rgb.itemsize, color_type))
    chunk(b"iCCP", b"sRGB\0\0" + zlib.compress(srgb_profile()))
    if metadata.dpi:
        chunk(b"pHYs", struct.pack(">IIB", *(round(d * _INCHES_A_METER) for d in metadata.dpi), 1))
    chunk(b"eXIf", metadata.exif(software))
    chunk(b"tEXt", b"Software\0" + software.encode())
    texts = {**metadata.png_text, "XML:com.adobe.xmp": metadata.xmp.decode()}
    for keyword, text in texts.items():
        if text:
            chunk(b"iTXt", f"{keyword}\0\0\0\0\0{text}".encode(errors="replace"))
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


def encode_jpeg(rgb: np.ndarray, metadata: Metadata, software: str) -> bytes:
    import imagecodecs

    plain = imagecodecs.jpeg8_encode(rgb, level=_QUALITY, subsampling="444", optimize=False)
    density = (1, *map(round, metadata.dpi)) if metadata.dpi else (0, 1, 1)
    segments = [
        (0xE0, b"JFIF\0\1\2" + struct.pack(">BHH2x", *density)),
        (0xE1, b"Exif\0\0" + _exif_within(_JPEG_SEGMENT_BYTES - 6, metadata, software)),
        (0xE1, metadata.xmp and b"http://ns.adobe.com/xap/1.0/\0" + metadata.xmp),
        (0xE2, b"ICC_PROFILE\0\1\1" + srgb_profile()),
    ]
    header = b"".join(
        struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content
        for marker, content in segments
        if 0 < len(content) <= _JPEG_SEGMENT_BYTES
    )
    after_jfif = 4 + int.from_bytes(plain[4:6])
    return b"".join([b"\xff\xd8", header, memoryview(plain)[after_jfif:]])


def _exif_within(size: int, metadata: Metadata, software: str) -> bytes:
    """Leave out the longest tags until the block fits."""
    while len(exif := metadata.exif(software)) > size:
        longest = max(metadata.tags, key=lambda tag: len(metadata.tags[tag]), default=None)
        if longest is None or len(metadata.tags[longest]) < size // 16:
            metadata = dataclasses.replace(metadata, subdirectories={})
        else:
            tags = {tag: value for tag, value in metadata.tags.items() if tag != longest}
            metadata = dataclasses.replace(metadata, tags=tags)
    return exif


def encode_webp(
    rgb: np.ndarray, alpha: np.ndarray | None, metadata: Metadata, software: str
) -> bytes:
    def chunk(kind: bytes, content: bytes) -> bytes:
        return kind + struct.pack("<I", len(content)) + content + b"\0" * (len(content) % 2)

    height, width = rgb.shape[:2]
    plain = _plain_webp(rgb if alpha is None else np.dstack([rgb, alpha]))
    image = memoryview(plain)[30 if plain[12:16] == b"VP8X" else 12 :]
    flags = 0x28 | 0x10 * (alpha is not None) | 0x04 * bool(metadata.xmp)  # 0x28: ICC and EXIF
    size = (width - 1).to_bytes(3, "little") + (height - 1).to_bytes(3, "little")
    parts: list[bytes | memoryview] = [
        b"WEBP",
        chunk(b"VP8X", struct.pack("<I", flags) + size),
        chunk(b"ICCP", srgb_profile()),
        image,
        chunk(b"EXIF", metadata.exif(software)),
        metadata.xmp and chunk(b"XMP ", metadata.xmp),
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

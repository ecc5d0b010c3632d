"""Writing a result with its photo's alpha and metadata, and a mark that says what made it."""

import os
import re
from dataclasses import asdict, dataclass

import numpy as np
from PIL import Image
from PIL.ExifTags import Base as Tag

from tfgcrf.errors import InputError
from tfgcrf.files import PutInPlace, atomic_file, same_file
from tfgcrf.imaging.checksums import BLANK_CHECKSUM, with_checksum
from tfgcrf.imaging.decoders.pillow import open_header
from tfgcrf.imaging.encoding import encode_jpeg, encode_png, encode_tiff, encode_webp
from tfgcrf.imaging.formats import (
    OUTPUT_FORMATS,
    SIGNATURE_BYTES,
    check_fits,
    format_of_suffix,
    identify,
)
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.picture import Picture
from tfgcrf.imaging.raster import bands
from tfgcrf.imaging.reading import to_8_bits
from tfgcrf.notes import Note

_MARK = re.compile(
    r"Colorized by tfgcrf, model (.*?)(?:, repaired)?(?:, fingerprint (.+?))?"
    r"(?:, checksum ([0-9a-f]{16}))?"
)


@dataclass(frozen=True)
class Provenance:
    model: str
    fingerprint: str = ""  # of the input and the options; equal fingerprints mean equal results
    checksum: str = ""  # of the file itself; `write_picture` fills in a BLANK_CHECKSUM

    def __str__(self) -> str:
        return self.software()

    def software(self, repaired: bool = False) -> str:
        """The value of the Software tag."""
        parts = [f"{name} {value}" for name, value in asdict(self).items() if value]
        return ", ".join(["Colorized by tfgcrf", *parts[:1], *["repaired"] * repaired, *parts[1:]])


def read_provenance(path: str | os.PathLike[str]) -> Provenance | None:
    """From the header alone. None unless the file is a result."""

    def software() -> str:
        with open(path, "rb") as file:
            format = identify(file.read(SIGNATURE_BYTES))
            if format not in OUTPUT_FORMATS:
                return ""
            return str(Image.Image.getexif(open_header(file, format))[Tag.Software])

    match = _MARK.fullmatch((leniently(software) or "") if os.path.isfile(path) else "")
    return Provenance(*match.groups("")) if match else None


def losses(picture: Picture, format: str) -> list[Note]:
    """Notes for the person on what `format` cannot hold."""
    output, notes = OUTPUT_FORMATS[format], []
    if picture.depth > output.depth:
        notes.append(f"{format} holds 8 bits a sample; png and tif would keep all 16")
    if picture.alpha is not None and not output.alpha:
        notes.append(f"{format} holds no transparency, so the photo was laid on white")
    return [*map(Note, notes)]


def encode_picture(rgb: np.ndarray, format: str, picture: Picture, provenance: Provenance) -> bytes:
    """`rgb` is uint8 or uint16 [H,W,3], of the picture's size. Formats: png, jpg, tif, webp."""
    format = format_of_suffix(f"name.{format}") or format
    check_fits(format, rgb.shape[1], rgb.shape[0])
    rgb, alpha = np.ascontiguousarray(rgb), picture.alpha
    if OUTPUT_FORMATS[format].depth == 8 or rgb.itemsize == 1:
        rgb, alpha = _narrowed(rgb), None if alpha is None else _narrowed(alpha)
    if format == "jpg":
        opaque = rgb if alpha is None else on_white(rgb, alpha)
        return encode_jpeg(opaque, picture.metadata, provenance.software(picture.repaired))
    encode = {"png": encode_png, "tif": encode_tiff, "webp": encode_webp}[format]
    return encode(rgb, alpha, picture.metadata, provenance.software(picture.repaired))


def write_picture(
    path: str | os.PathLike[str],
    rgb: np.ndarray,
    picture: Picture,
    provenance: Provenance,
    put_in_place: PutInPlace = os.replace,
) -> None:
    """Write atomically, in the format that the suffix names, and never over the photo itself."""
    name, format = os.fspath(path), format_of_suffix(path)
    if format is None:
        raise InputError(f"{name}: the name must end in .png, .jpg, .tif or .webp")
    if picture.path and same_file(path, picture.path):
        raise InputError(f"{name}: this is the input, which is never written over")
    try:
        content = encode_picture(rgb, format, picture, provenance)
        with atomic_file(path, put_in_place=put_in_place) as file:
            file.write(with_checksum(content) if provenance.checksum == BLANK_CHECKSUM else content)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except OSError as error:  # it names the hidden partial file, or nothing
        cause = "a file is in the way of its folder" if isinstance(error, FileExistsError) else None
        raise OSError(error.errno, cause or error.strerror, name) from None


def on_white(rgb: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """uint8 [H,W,3] and [H,W] -> uint8 [H,W,3]"""
    flat = np.empty_like(rgb)
    for rows in bands(rgb.shape[1], rgb.shape[0]):
        flat[rows] = ~((~rgb[rows] * alpha[rows, :, None].astype(np.uint16) + 127) // 255)
    return flat


def _narrowed(samples: np.ndarray) -> np.ndarray:
    if samples.itemsize == 1:
        return samples
    narrow = np.empty(samples.shape, np.uint8)
    for rows in bands(samples.shape[1], samples.shape[0]):
        narrow[rows] = to_8_bits(samples[rows])
    return narrow

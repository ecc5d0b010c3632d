"""Camera raw files, developed plainly by LibRaw: the camera's white balance, and no tone curve."""

import io
from typing import Any, BinaryIO

from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag

from tfgcrf.errors import InputError
from tfgcrf.imaging.decoders import jpeg
from tfgcrf.imaging.decoders.containers import boxes, whole
from tfgcrf.imaging.decoders.tiff_tags import embedded_in
from tfgcrf.imaging.formats import check_pixel_count
from tfgcrf.imaging.metadata import Embedded, exif, leniently
from tfgcrf.imaging.raster import Raster, from_array

_SRGB_CURVE = (2.4, 12.92)
_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # EXIF's number for each of LibRaw's
_CR3_DIRECTORIES = {b"CMT1": exif.MAIN, b"CMT2": IFD.Exif, b"CMT4": IFD.GPSInfo}


def decode(file: BinaryIO) -> Raster:
    try:
        import rawpy
    except ImportError:
        raise InputError('a camera raw file; install "tfgcrf[raw]" to read it') from None
    content = whole(file)
    try:
        with rawpy.RawPy() as raw:
            raw.open_buffer(io.BytesIO(content))
            check_pixel_count(raw.sizes.width, raw.sizes.height)
            embedded = leniently(_embedded, content, raw) or Embedded()
            orientation = _ORIENTATIONS[raw.sizes.flip]
            # A DNG says by how many stops its maker's software would brighten it.
            stops = exif.number(embedded.exif.get(exif.MAIN, {}), Tag.BaselineExposure) or 0
            pixels = raw.postprocess(
                use_camera_wb=True,
                no_auto_bright=True,
                adjust_maximum_thr=0,
                bright=2.0**stops,
                gamma=_SRGB_CURVE,
                output_bps=16,
                user_flip=0,
            )
    except rawpy.LibRawFileUnsupportedError:
        raise InputError("a damaged raw file, or of a camera that LibRaw does not know") from None
    raster = from_array(pixels)
    raster.embedded, raster.orientation = embedded, orientation
    return raster


def _embedded(content: bytes, raw: Any) -> Embedded:
    """Most raw files are TIFFs within. Of the others, the preview has the camera's EXIF."""
    if content[4:11] == b"ftypcrx":
        return _embedded_in_cr3(content)
    is_tiff = content[:2] in (b"II", b"MM")
    embedded = embedded_in(io.BytesIO(content)) if is_tiff else Embedded()
    if IFD.Exif not in embedded.exif:
        preview = leniently(lambda: jpeg.embedded_in(raw.extract_thumb().data))
        if preview and preview.exif:
            embedded.exif = preview.exif | embedded.exif
            embedded.xmp += preview.xmp
    return embedded


def _embedded_in_cr3(content: bytes) -> Embedded:
    embedded = Embedded()
    for kind, box in boxes(content):
        if kind == b"uuid" and box[16:25] == b"<?xpacket":
            embedded.add_xmp(bytes(box[16:]))
        elif kind == b"moov":
            for name, block in boxes(dict(boxes(box))[b"uuid"][16:]):
                if name in _CR3_DIRECTORIES:
                    directory = exif.read(io.BytesIO(block)).get(exif.MAIN, {})
                    embedded.exif[_CR3_DIRECTORIES[name]] = directory
    return embedded

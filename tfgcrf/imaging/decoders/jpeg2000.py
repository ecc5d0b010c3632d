"""JPEG 2000, whose profile and metadata Pillow passes over."""

from typing import BinaryIO

from tfgcrf.imaging.decoders.containers import boxes, whole
from tfgcrf.imaging.decoders.pillow import describe, open_header, pixels_of
from tfgcrf.imaging.metadata.embedded import photoshop_resources
from tfgcrf.imaging.raster import Raster, from_array

_CODESTREAM = b"\xff\x4f\xff\x51"
_PROFILE_METHODS = (2, 3)  # of a colr box
_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_EXIF = (b"JpgTiffExif->JP2", bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e"))
_IPTC = tuple(
    map(bytes.fromhex, ("33c7a4d2b81d4723a0baf1a3e097ad38", "09a14e97c0b442e0bebf36df6f0ce36f"))
)
_PHOTOSHOP = bytes.fromhex("2c4c0100850440b9a03e562148d6dfeb")


def decode(file: BinaryIO) -> Raster:
    image, content = open_header(file, "jp2"), whole(file)
    found = [] if content.startswith(_CODESTREAM) else list(boxes(content))
    codestream = dict(found).get(b"jp2c", content)
    colors = (box for kind, box in boxes(dict(found).get(b"jp2h", b"")) if kind == b"colr")
    profile = next((bytes(box[3:]) for box in colors if box[0] in _PROFILE_METHODS), None)
    bits = (codestream[42] & 0x7F) + 1  # the SIZ marker's Ssiz
    if bits > 8 and image.mode in ("RGB", "RGBA", "LA"):  # which Pillow would cut to 8
        import imagecodecs

        # Given the whole file, this decoder would apply the profile too.
        pixels = imagecodecs.jpeg2k_decode(bytes(codestream) if profile else content)
        raster = from_array(pixels, 2**bits - 1)
    else:
        raster = pixels_of(image)
    describe(raster, image)
    raster.profile, embedded = profile, raster.embedded
    for kind, box in found:
        if kind == b"xml " and b"<rdf:RDF" in bytes(box):
            embedded.add_xmp(bytes(box))
        elif kind == b"uuid":
            name, block = bytes(box[:16]), bytes(box[16:])
            if name == _XMP:
                embedded.add_xmp(block)
            elif name in _EXIF:
                embedded.add_exif(block)
            elif name in _IPTC:
                embedded.iptc = block
            elif name == _PHOTOSHOP:
                embedded.add_photoshop(photoshop_resources(block))
    return raster

"""The metadata in a TIFF's tags, where most camera raw files have theirs too."""

from typing import BinaryIO

from PIL.ExifTags import Base as Tag

from tfgcrf.imaging.metadata import Embedded, exif
from tfgcrf.imaging.metadata.embedded import photoshop_resources


def embedded_in(file: BinaryIO, offset: int | None = None) -> Embedded:
    """The metadata of the page at `offset`, by default the first."""
    embedded = Embedded(exif.read(file, offset))
    blocks = {tag: entry.content for tag, entry in embedded.exif.get(exif.MAIN, {}).items()}
    embedded.add_xmp(blocks.get(exif.XMP_TAG))
    embedded.iptc = blocks.get(Tag.IPTCNAA, b"")
    embedded.add_photoshop(photoshop_resources(blocks.get(Tag.ImageResources, b"")))
    if Tag.XResolution in blocks:  # which is newer than Photoshop's, if they differ
        embedded.dpi = None
    return embedded

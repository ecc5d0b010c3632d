"""What a photo says about itself. All of it is kept, but for what describes the old pixels."""

from tfgcrf.imaging.metadata.embedded import Embedded, leniently
from tfgcrf.imaging.metadata.kept import Metadata

__all__ = ["Embedded", "Metadata", "leniently"]

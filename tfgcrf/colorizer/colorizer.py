"""The entry to the library."""

from dataclasses import dataclass, field, replace

from tfgcrf.colorizer.photo import Photo
from tfgcrf.imaging.picture import ImageSource, Picture
from tfgcrf.imaging.reading import read_picture
from tfgcrf.model.assembly import load_model
from tfgcrf.model.base import ColorModel
from tfgcrf.model.folder import Folder, read_folder


@dataclass(frozen=True, eq=False)
class Colorizer:
    """A trained model, which opens photos. Make one with `Colorizer.load()`.

    Attributes:
        model_id: The architecture and a hash of the weights, as written into every output.

    Example:

    >>> photo = Colorizer.load().open("scan.jpg")
    >>> photo.colorize()[0].save("scan-color.jpg")
    """

    model_id: str
    _model: ColorModel = field(repr=False)
    _crf: bool = field(default=True, repr=False)

    @classmethod
    def load(cls, model_folder: Folder = None) -> "Colorizer":
        """Loads a model.

        Args:
            model_folder: A folder that `tfgcrf train` wrote, or `None` for the shipped model.

        Returns:
            The colorizer. Threads may share it.

        Raises:
            InputError: If the folder holds no model that this release can read.

        Example:

        >>> colorizer = Colorizer.load()
        """
        stored = read_folder(model_folder)
        return cls(stored.id, load_model(stored))

    def open(self, source: ImageSource | Picture) -> Photo:
        """Reads a photo and runs the networks on it. This is the slow step, done once.

        Args:
            source: A path, a file's bytes, a PIL image, or a uint8 or uint16 array of shape
                (H, W), (H, W, 3) or (H, W, 4). Only its lightness is used.

        Returns:
            A `Photo`, on which coloring and editing are cheap.

        Raises:
            InputError: If the source is no picture that can be read, or if the backbone is needed
                for the first time and cannot be downloaded.

        Example:

        >>> colorizer.open("scan.jpg").size
        (512, 512)
        """
        picture = source if isinstance(source, Picture) else read_picture(source)
        return Photo(self._model, self.model_id, picture, self._crf)

    def without_crf(self) -> "Colorizer":
        """The same networks with the G-CRF switched off; for `python -m tfgcrf.evaluate`."""
        return replace(self, model_id=f"{self.model_id}-no-crf", _crf=False)

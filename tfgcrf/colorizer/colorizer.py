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
    """A trained model. Make one with `Colorizer.load()`."""

    model_id: str  # the architecture and a hash of the weights, as written into outputs
    _model: ColorModel = field(repr=False)
    _crf: bool = field(default=True, repr=False)

    @classmethod
    def load(cls, model_folder: Folder = None) -> "Colorizer":
        """The shipped model, or one that `python -m tfgcrf.train` left in `model_folder`."""
        stored = read_folder(model_folder)
        return cls(stored.id, load_model(stored))

    def open(self, source: ImageSource | Picture) -> Photo:
        """Read a path, bytes, a PIL image or a uint8/uint16 array, and run the networks on it."""
        picture = source if isinstance(source, Picture) else read_picture(source)
        return Photo(self._model, self.model_id, picture, self._crf)

    def without_crf(self) -> "Colorizer":
        """The same networks with the G-CRF switched off; for `python -m tfgcrf.evaluate`."""
        return replace(self, model_id=f"{self.model_id}-no-crf", _crf=False)

"""The entry to the library."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from tfgcrf.colorizer.edits import PageEdits
from tfgcrf.colorizer.photo import Photo
from tfgcrf.colorizer.print import Print
from tfgcrf.imaging.picture import ImageSource, Picture
from tfgcrf.imaging.reading import read_picture
from tfgcrf.model.assembly import load_model
from tfgcrf.model.base import ColorModel
from tfgcrf.model.folder import Folder, read_folder
from tfgcrf.networks.backbone import load_backbone
from tfgcrf.scans.page import Scan, cut_prints, prints_on, whole_page
from tfgcrf.scans.settings import Opening, ScanSettings

if TYPE_CHECKING:
    from tfgcrf.video.clip import Clip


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
            model_folder: A folder that training wrote, or `None` for the shipped model.
                `"paper-lfw"` is the paper's own networks, trained on LFW's faces; a model in a
                folder of that name comes first.

        Returns:
            The colorizer. Threads may share it.

        Raises:
            InputError: If the folder holds no model that this release can read.

        Example:

        >>> colorizer = Colorizer.load()
        """
        stored = read_folder(model_folder)
        return cls(stored.id, load_model(stored))

    def open(
        self,
        source: ImageSource | Picture,
        negative: bool = False,
        restore: bool = False,
        *,
        page: int | None = None,
        as_is: bool = False,
        repair: bool = False,
    ) -> Photo:
        """Reads a photo and runs the networks on it. This is the slow step, done once.

        If the source is a scanned page, each print on it is colored by itself, in place. A print
        that lies sideways gets the colors that it would get upright, and stays as it lay.

        Args:
            source: A path, a file's bytes, a PIL image, or a uint8 or uint16 array of shape
                (H, W), (H, W, 3) or (H, W, 4). Only its lightness is used.
            negative: Whether it is a negative, to be inverted and have its levels set.
            restore: Whether to bring back the contrast of a faded print.
            page: Which page of a PDF or a TIFF to open, from 1. The default is the first.
            as_is: Whether to take it as one upright photo: to look for no prints, and try no turn.
            repair: Whether to fill in cracks, scratches and dust, before the coloring.

        Returns:
            A `Photo`, on which coloring and editing are cheap.

        Raises:
            InputError: If the source is no picture that can be read, or if the backbone is needed
                for the first time and cannot be downloaded.

        Example:

        >>> colorizer.open("scan.jpg").size
        (512, 512)
        """
        scan = ScanSettings(negative=negative, restore=restore, as_is=as_is, repair=repair)
        return self.open_page(_read(source, page), PageEdits(scan=scan))

    def split(
        self,
        source: ImageSource | Picture,
        negative: bool = False,
        restore: bool = False,
        *,
        page: int | None = None,
        as_is: bool = False,
        repair: bool = False,
    ) -> list[Photo]:
        """Opens each print on a scanned page as a photo: cut out, straightened and upright.

        Args:
            source: The page, in any form that `open` takes.
            negative: Whether the prints are negatives.
            restore: Whether to bring back the contrast of each.
            page: Which page of a PDF or a TIFF to split, from 1. The default is the first.
            as_is: Whether to take the page as one upright print.
            repair: Whether to fill in the cracks, scratches and dust of each.

        Returns:
            The prints in reading order. A scan that is one whole print gives one photo.

        Raises:
            InputError: As `open` does.

        Example:

        >>> for number, photo in enumerate(colorizer.split("scan.jpg"), start=1):
        ...     photo.result(0).save(f"scan-print{number}.jpg")
        """
        scan = ScanSettings(negative=negative, restore=restore, as_is=as_is, repair=repair)
        return [each() for each in self.open_prints(_read(source, page), PageEdits(scan=scan))]

    def open_video(
        self, source: str | os.PathLike[str], *, frame_rate: float | None = None
    ) -> "Clip":
        """Opens a film, to be colorized with steady colors.

        Args:
            source: A local video file, or a folder of numbered frames.
            frame_rate: Frames a second, for a folder. The default is 24.

        Returns:
            A `Clip`. No network has run yet: that happens as its `Film` is saved or iterated.

        Raises:
            InputError: If the source has no picture that can be read, or its frames are too large.

        Example:

        >>> colorizer.open_video("reel.mp4").colorize().save("reel-color.mp4")  # doctest: +SKIP
        """
        from tfgcrf.video.clip import Clip  # photos never pay for FFmpeg's import

        return Clip(self._model, self.model_id, source, frame_rate)

    # The members below are internal: the editor and the commands use them.

    def open_page(self, picture: Picture, edits: PageEdits) -> Photo:
        """Every print in its place, or the one that `edits.scan.print_number` names."""
        number = edits.scan.print_number
        if number is None:
            return self._whole_page(picture, edits.opening)
        layout, cuts = cut_prints(picture, edits.opening)
        layout.require_print(number)
        return self._photo(cuts[number - 1])

    def open_prints(self, picture: Picture, edits: PageEdits) -> list[Callable[[], Photo]]:
        """For each print, a function that cuts it out and opens it, so one at a time is held."""
        return [partial(self._photo, cut) for cut in cut_prints(picture, edits.opening)[1]]

    def without_crf(self) -> "Colorizer":
        """The same networks with the G-CRF switched off; for `python -m tfgcrf.evaluate`."""
        return replace(self, model_id=f"{self.model_id}-no-crf", _crf=False)

    def _whole_page(self, picture: Picture, opening: Opening) -> Photo:
        found = prints_on(picture, opening)
        scan = partial(whole_page, picture, opening, found)
        if found or opening.scan != ScanSettings():
            return self._photo(scan)
        # Nearly every such file is an upright photo, so the model starts while that is checked.
        load_backbone()  # once, for both
        with ThreadPoolExecutor(1) as beside:
            scanning = beside.submit(scan)
            ahead = Print(self._model, picture.gray, self._crf)
        return Photo(self._model, self.model_id, scanning.result(), self._crf, ahead)

    def _photo(self, scan: Callable[[], Scan]) -> Photo:
        return Photo(self._model, self.model_id, scan(), self._crf)


def _read(source: ImageSource | Picture, page: int | None) -> Picture:
    return source if isinstance(source, Picture) else read_picture(source, page)

"""What a user says about a scan before it is colored. Importing this loads no TensorFlow."""

from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from tfgcrf.errors import InputError
from tfgcrf.repair.settings import RepairSettings

ROTATIONS = (0, 90, 180, 270)


@dataclass(frozen=True)
class ScanSettings:
    """How to make a photo of a page.

    Args:
        rotate: Degrees clockwise by which to turn the page: 0, 90, 180 or 270.
        negative: Whether the scan is a negative, to be inverted and leveled.
        restore: Whether to bring back a faded print's contrast.
        print_number: Which print of the page to cut out, straighten and set upright, counted
            from 1 in reading order. `None` keeps the whole page.
        as_is: Whether to take it as one upright photo: to look for no prints, and try no turn.
        repair: Whether to fill in cracks, scratches and dust.

    Raises:
        InputError: If a value is none of these.
    """

    rotate: int = 0
    negative: bool = False
    restore: bool = False
    print_number: int | None = None
    as_is: bool = False
    repair: bool = False

    def __post_init__(self) -> None:
        _check_rotation(self)
        _check_switches(self, "negative", "restore", "as_is", "repair")
        _check_ordinal(self, "print_number")


@dataclass(frozen=True, kw_only=True)
class PrintSettings:
    """Which print of a page is meant, and how it is cut out.

    Args:
        corners: Where it lies on the page as the file holds it, clockwise from its own top left.
        number: Its place in reading order, from 1. It counts only where there are no corners.
        rotate: Degrees clockwise by which to turn it, once it is cut out.
        restore: Whether to bring back its contrast, whatever the page's settings say.
    """

    corners: tuple[tuple[float, float], ...] | None = None
    number: int | None = None
    rotate: int = 0
    restore: bool = False

    def __post_init__(self) -> None:
        _check_rotation(self)
        _check_switches(self, "restore")
        _check_ordinal(self, "number")
        if self.corners is None and self.number is None:
            raise InputError("a print needs its corners or its number")


def _check_rotation(settings: ScanSettings | PrintSettings) -> None:
    if not _is_whole(settings.rotate) or settings.rotate not in ROTATIONS:
        raise InputError(f"rotate must be 0, 90, 180 or 270, not {settings.rotate!r}")
    object.__setattr__(settings, "rotate", int(settings.rotate))


def _check_switches(settings: object, *names: str) -> None:
    for name in names:
        value = getattr(settings, name)
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be true or false, not {value!r}")
        object.__setattr__(settings, name, bool(value))


def _check_ordinal(settings: object, name: str) -> None:
    if (value := getattr(settings, name)) is not None:
        if not _is_whole(value) or value < 1:
            raise InputError(f"{name} must be a whole number from 1, not {value!r}")
        object.__setattr__(settings, name, int(value))


def _is_whole(value: object) -> bool:
    """90.0 counts, since many programs write JSON's numbers so."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, Integral) or float(value).is_integer()


class Opening(NamedTuple):
    """All that decides how a page is opened."""

    scan: ScanSettings = ScanSettings()
    prints: tuple[PrintSettings, ...] = ()
    size: tuple[int, int] | None = None  # of the scan on which the prints' corners were taken
    repair: RepairSettings = RepairSettings()  # these count only with `scan.repair`

    @property
    def unrepaired(self) -> "Opening":
        """Equal for openings that differ in their repair alone."""
        return self._replace(scan=replace(self.scan, repair=False), repair=RepairSettings())

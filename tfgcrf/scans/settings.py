"""What a user says about a scan before it is colored. Importing this loads no TensorFlow."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from tfgcrf.errors import InputError

ROTATIONS = (0, 90, 180, 270)


@dataclass(frozen=True)
class ScanSettings:
    """How to make a photo of a scan. The print is cut out first, and the rotation comes last.

    Args:
        rotate: Degrees clockwise by which to turn the photo: 0, 90, 180 or 270.
        negative: Whether the scan is a negative, to be inverted and leveled.
        restore: Whether to bring back a faded print's contrast.
        print_number: Which print of the page to cut out, straighten and set upright, counted
            from 1 in reading order. `None` keeps the whole page.

    Raises:
        InputError: If a value is none of these.
    """

    rotate: int = 0
    negative: bool = False
    restore: bool = False
    print_number: int | None = None

    def __post_init__(self) -> None:
        if not _is_whole(self.rotate) or self.rotate not in ROTATIONS:
            raise InputError(f"rotate must be 0, 90, 180 or 270, not {self.rotate!r}")
        object.__setattr__(self, "rotate", int(self.rotate))
        for name in ("negative", "restore"):
            value = getattr(self, name)
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {value!r}")
            object.__setattr__(self, name, bool(value))
        if self.print_number is not None:
            if not _is_whole(self.print_number) or self.print_number < 1:
                raise InputError(
                    f"print_number must be a whole number from 1, not {self.print_number!r}"
                )
            object.__setattr__(self, "print_number", int(self.print_number))


def _is_whole(value: object) -> bool:
    """90.0 counts, since many programs write JSON's numbers so."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, Integral) or float(value).is_integer()

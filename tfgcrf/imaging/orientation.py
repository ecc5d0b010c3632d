"""EXIF's eight orientations: how stored pixels are mirrored and turned to stand upright."""

import numpy as np

SIDEWAYS = (5, 6, 7, 8)


def as_stored(upright: np.ndarray, orientation: int) -> np.ndarray:
    """A view of an upright array that is laid out as the file is."""
    across, down = _directions(orientation)
    return (upright.swapaxes(0, 1) if orientation in SIDEWAYS else upright)[::down, ::across]


def upright_matrix(orientation: int, stored_size: tuple[int, int]) -> np.ndarray:
    """The affine map [2,3] from stored pixels to upright ones."""
    directions = np.array(_directions(orientation))
    mirror = np.column_stack([np.diag(directions), (directions < 0) * np.subtract(stored_size, 1)])
    return (mirror[::-1] if orientation in SIDEWAYS else mirror).astype(np.float64)


def _directions(orientation: int) -> tuple[int, int]:
    return -1 if orientation in (2, 3, 7, 8) else 1, -1 if orientation in (3, 4, 6, 7) else 1

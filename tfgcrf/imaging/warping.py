"""Turning and cutting the planes of a picture."""

import cv2
import numpy as np

_TILE = 2048  # OpenCV holds coordinates in 16 bits, so a large plane is warped in tiles
_KERNEL_REACH = 3  # pixels around a place that cubic interpolation reads, and one to spare


def warp(plane: np.ndarray, matrix: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """[H,W,...] -> [size[1],size[0],...]. `matrix` [2,3] takes old pixel centers to new ones."""
    inverse = cv2.invertAffineTransform(matrix)
    on_whole_pixels = np.allclose(inverse, np.rint(inverse), rtol=0, atol=1e-9)
    interpolation = cv2.INTER_NEAREST if on_whole_pixels else cv2.INTER_CUBIC
    width, height = size
    last = np.array(plane.shape[1::-1]) - 1
    warped = np.empty((height, width, *plane.shape[2:]), plane.dtype)
    for top in range(0, height, _TILE):
        for left in range(0, width, _TILE):
            tile = warped[top : top + _TILE, left : left + _TILE]
            right, bottom = left + tile.shape[1], top + tile.shape[0]
            corners = inverse @ [[left, right, left, right], [top, top, bottom, bottom], [1] * 4]
            start = np.clip(np.floor(corners.min(1)) - _KERNEL_REACH, 0, last).astype(int)
            stop = np.clip(np.ceil(corners.max(1)) + _KERNEL_REACH, 0, last).astype(int) + 1
            tile[:] = cv2.warpAffine(
                plane[start[1] : stop[1], start[0] : stop[0]],
                np.column_stack([inverse[:, :2], corners[:, 0] - start]),
                tile.shape[1::-1],
                flags=interpolation | cv2.WARP_INVERSE_MAP,
                borderMode=cv2.BORDER_REPLICATE,
            )
    warped.flags.writeable = False
    return warped

"""How a player shows a stored picture: its crop, its turn, its shape and its fields."""

import re
from fractions import Fraction
from typing import NamedTuple

import av
import cv2
import numpy as np

from tfgcrf.video.source import FieldOrder, Orientation

_SAME_SHAPE = 0.03  # 704 and 720 pixels of one television line differ by less
_STREAM_LINE = re.compile(r"^ +Stream #0:(\d+)", re.MULTILINE)
_CROP_LINE = re.compile(r"^ {6}Frame cropping: (\d+)/(\d+)/(\d+)/(\d+)", re.MULTILINE | re.I)


class Crop(NamedTuple):
    """Pixels that the container hides: MOV's clean aperture, or Matroska's crop."""

    left: int = 0
    right: int = 0
    top: int = 0
    bottom: int = 0

    def of(self, stored: np.ndarray) -> np.ndarray:
        height, width = stored.shape[:2]
        shown = stored[self.top : height - self.bottom, self.left : width - self.right]
        return shown if shown.size else stored


def crop_of(stream: av.VideoStream) -> Crop:
    """PyAV shows a stream's side data only in FFmpeg's description of the file, which is a log."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        _, *parts = _STREAM_LINE.split(stream.container.dumps_format())  # type: ignore[attr-defined]
    finally:
        av.logging.set_level(level)
    described = dict(zip(parts[::2], parts[1::2], strict=True))
    match = _CROP_LINE.search(described.get(str(stream.index), ""))
    return Crop(*map(int, match.groups())) if match else Crop()


def orientation_of(picture: av.VideoFrame) -> Orientation:
    side_data = picture.side_data.get("DISPLAYMATRIX")
    if side_data is None:
        return Orientation()
    # A stored (x, y) is shown at (a·x + c·y, b·x + d·y), with y downward.
    a, b, _, c, d = np.frombuffer(bytes(side_data), np.int32)[:5].astype(float)
    mirrored = bool(a * d - b * c < 0)
    angle = np.arctan2(-b, -a if mirrored else a)
    return Orientation(round(angle / (np.pi / 2)) % 4, mirrored)


def field_order_of(picture: av.VideoFrame) -> FieldOrder | None:
    if not picture.interlaced_frame:
        return None
    # PyAV does not show which field of a picture is first, but a filter can ask.
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(
        width=picture.width, height=picture.height, format=picture.format, time_base=Fraction(1)
    )
    top_first = graph.add("select", "eq(interlace_type,TOPFIRST)")
    graph.link_nodes(source, top_first, graph.add("buffersink")).configure()
    graph.push(picture)
    try:
        graph.pull()
    except BlockingIOError:
        return "bff"
    return "tff"


def size_within(frame: tuple[int, int], widening: Fraction) -> tuple[int, int]:
    """Of a picture that fills `frame` as far as it can, and whose shape is `widening` times it."""
    width, height = frame
    if abs(widening - 1) < _SAME_SHAPE:
        return frame
    if widening < 1:
        return max(1, round(width * widening)), height
    return width, min(height, 2 * max(1, round(height / widening / 2)))


def fitted(
    image: np.ndarray, size: tuple[int, int], frame: tuple[int, int], interlaced: bool
) -> np.ndarray:
    """`image` at `size`, amid black bars that fill `frame`. Each field keeps to its own lines."""
    if image.shape[1::-1] == size == frame:
        return image
    (width, height), fields = size, 2 if interlaced and min(size[1], len(image)) > 1 else 1
    left, top = (frame[0] - width) // 2, (frame[1] - height) // 4 * 2
    whole = np.zeros((frame[1], frame[0], *image.shape[2:]), image.dtype)
    for field in range(fields):
        lines = whole[top + field : top + height : fields, left : left + width]
        shrinks = width * height < image.shape[0] * image.shape[1]
        method = cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC
        lines[:] = cv2.resize(image[field::fields], lines.shape[1::-1], interpolation=method)
    return whole

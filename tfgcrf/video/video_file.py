"""A video file as a source of frames."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import ColorTrc

from tfgcrf.errors import InputError
from tfgcrf.video.decoding import decode
from tfgcrf.video.lightness import bits_of, gray_of, is_full_range
from tfgcrf.video.local_files import open_input
from tfgcrf.video.source import FieldOrder, Frame, Orientation, PictureFormat, check_frame_size

_USUAL_RATE = Fraction(25)  # FFmpeg's own guess, for a file that tells nothing
_BROADCAST_FORMATS = ("mpeg", "mpegts")  # whose clocks start anywhere
_HIGH_DYNAMIC_RANGE = (ColorTrc.SMPTE2084, ColorTrc.ARIB_STD_B67)
# FFmpeg's AVFieldOrder, as its own tools read it.
_FIELD_ORDERS: dict[int, FieldOrder] = {2: "tff", 3: "bff", 4: "tff", 5: "bff"}


class VideoFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with open_input(path) as container:
            streams = _picture_streams(container)
            if not streams:
                raise InputError(f"{path}: it has no picture")
            stream = streams[0]
            if stream.codec_context is None:
                raise InputError(f"{path}: its picture is in a codec that cannot be read")
            check_frame_size(path, stream.width, stream.height)
            first = next(decode(container, stream), None)
            if first is None:
                raise InputError(f"{path}: it has no picture that can be decoded")
            check_frame_size(path, first.picture.width, first.picture.height)
            self.format = _format_of(stream, first.picture)
            self.expected_frames = _expected_frames(container, stream, self.format.frame_rate)
            self.clock_start = _clock_start(container)
            self.notes = _notes(len(streams), self.format)

    def files(self) -> list[Path]:
        return [self.path]

    def frames(self, first: int = 0, earliest: Fraction = Fraction(0)) -> Iterator[Frame]:
        # Only decoding from the start gives the same frame numbers in every kind of file.
        format = self.format
        offset = -round(self.clock_start / format.time_base)
        last_time, next_time = None, 0
        with open_input(self.path) as container:
            for number, decoded in enumerate(decode(container, _picture_streams(container)[0])):
                time = next_time if decoded.time is None else decoded.time + offset
                if last_time is not None and time <= last_time:
                    if (last_time - time) * format.time_base > 1:  # two recordings end to end
                        offset += next_time - time
                        time = next_time
                    else:
                        time = last_time + 1
                duration = decoded.picture.duration or format.frame_ticks
                last_time, next_time = time, time + duration
                if number >= first and (not earliest or time * format.time_base >= earliest):
                    gray = self._upright_gray(decoded.picture)
                    yield Frame(number, time, duration, gray, decoded.damaged)

    def _upright_gray(self, picture: av.VideoFrame) -> np.ndarray:
        check_frame_size(self.path, picture.width, picture.height)
        gray = self.format.orientation.upright(gray_of(picture))
        if gray.shape[::-1] != self.format.size:  # a broadcast may change its size midway
            return cv2.resize(gray, self.format.size, interpolation=cv2.INTER_CUBIC)
        return gray


def _picture_streams(container: InputContainer) -> list[av.VideoStream]:
    """A song's cover is not a film."""
    return [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]


def _format_of(stream: av.VideoStream, picture: av.VideoFrame) -> PictureFormat:
    orientation, size = _orientation(picture), (picture.width, picture.height)
    rate = stream.average_rate or stream.guessed_rate or _USUAL_RATE
    if stream.container.format.name == "avi":  # whose average counts its empty filler frames
        rate = stream.guessed_rate or rate
    return PictureFormat(
        size=(size[1], size[0]) if orientation.quarter_turns % 2 else size,
        frame_rate=rate,
        time_base=stream.time_base or 1 / rate,
        deep=bits_of(picture) > 8,
        full_range=is_full_range(picture) and not picture.format.is_rgb,
        orientation=orientation,
        pixel_aspect=stream.sample_aspect_ratio or Fraction(1),
        field_order=_field_order(stream, picture),
        transfer=None if picture.color_trc in (0, ColorTrc.UNSPECIFIED) else picture.color_trc,
    )


def _orientation(picture: av.VideoFrame) -> Orientation:
    side_data = picture.side_data.get("DISPLAYMATRIX")
    if side_data is None:
        return Orientation()
    # A stored (x, y) is shown at (a·x + c·y, b·x + d·y), with y downward.
    a, b, _, c, d = np.frombuffer(bytes(side_data), np.int32)[:5].astype(float)
    mirrored = bool(a * d - b * c < 0)
    angle = np.arctan2(-b, -a if mirrored else a)
    return Orientation(round(angle / (np.pi / 2)) % 4, mirrored)


def _field_order(stream: av.VideoStream, picture: av.VideoFrame) -> FieldOrder | None:
    if not picture.interlaced_frame:
        return _FIELD_ORDERS.get(stream.codec_context.field_order)
    # PyAV does not show which field of a picture is first, but a filter can ask.
    graph = av.filter.Graph()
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


def _expected_frames(
    container: InputContainer, stream: av.VideoStream, rate: Fraction
) -> int | None:
    if stream.frames and container.format.name != "avi":
        return stream.frames
    return round((container.duration or 0) / av.time_base * rate) or None


def _clock_start(container: InputContainer) -> Fraction:
    """The time in seconds that a player shows as 0."""
    if container.format.name in _BROADCAST_FORMATS and container.start_time:
        return Fraction(container.start_time, av.time_base)
    return Fraction(0)


def _notes(picture_streams: int, format: PictureFormat) -> tuple[str, ...]:
    notes = []
    if picture_streams > 1:
        notes.append(f"only the first of its {picture_streams} picture tracks is used")
    if format.transfer in _HIGH_DYNAMIC_RANGE:
        notes.append("it is HDR, which the model does not know, so its colors may be too strong")
    return tuple(notes)

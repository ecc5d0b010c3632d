"""A video file as a source of frames."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import ColorTrc

from tfgcrf.errors import InputError
from tfgcrf.notes import Note
from tfgcrf.video import framing, pixels
from tfgcrf.video.decoding import Decoded, decode
from tfgcrf.video.labels import read_labels
from tfgcrf.video.local_files import open_input
from tfgcrf.video.source import (
    Bookmark,
    FieldOrder,
    Frame,
    InputFile,
    Notify,
    PictureFormat,
    check_frame_size,
)
from tfgcrf.video.timeline import Timeline, clock_start, may_jump, packets

_USUAL_RATE = Fraction(25)  # FFmpeg's own guess, for a file that tells nothing
_CLOCK_RATE = 1000  # a stated frame rate from this on is that of the file's clock
_HIGH_DYNAMIC_RANGE = (ColorTrc.SMPTE2084, ColorTrc.ARIB_STD_B67)
# FFmpeg's AVFieldOrder, as its own tools read it.
_FIELD_ORDERS: dict[int, FieldOrder] = {2: "tff", 3: "bff", 4: "tff", 5: "bff"}
_OTHER_FIELD: dict[FieldOrder | None, FieldOrder] = {"tff": "bff", "bff": "tff"}
_SAMPLES = 8  # places at which a broadcast or a tape is looked at, for its usual shape
_MOST_PACKETS = 600  # that are read at each, in search of a whole picture
_STATES_LENGTH = ("mov", "matroska", "asf", "flv", "mxf")  # FFmpeg measures that of the others
_LEADS = (0, 3)  # seconds before a bookmark to seek to; some formats land after the whole picture
_MOST_SOUGHT = 600  # pictures that are decoded in search of a bookmark
_LENGTH_SLACK = 0.5  # seconds by which a header may be off


class _NotFound(Exception):
    """A seek did not lead to the bookmark."""


class _Shape(NamedTuple):
    """Of a stored picture, after the crop."""

    width: int
    height: int
    pixel_aspect: Fraction

    @property
    def aspect(self) -> Fraction:
        return self.pixel_aspect * self.width / self.height


class VideoFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with open_input(path) as container:
            self._file, stream = InputFile(path), self._checked_stream(container)
            opening = list(islice(decode(packets(container), stream), 2))
            if not opening:
                raise InputError(f"{path}: it has no picture that can be decoded")
            first = opening[0].picture
            self._crop = framing.crop_of(stream)
            # The container's word on the pixels' shape counts, until the codec's changes.
            self._stated_aspect = stream.sample_aspect_ratio or opening[0].pixel_aspect
            self._first_aspect = opening[0].pixel_aspect
            # Some codecs cannot say that they are interlaced, and leave it to the container.
            is_silent = not first.interlaced_frame and not may_jump(container)
            self._fields = (
                _FIELD_ORDERS.get(stream.codec_context.field_order) if is_silent else None
            )
            samples = opening[:1] + _samples(container, stream)
            self._shape = Counter(map(self._shape_of, samples)).most_common(1)[0][0]
            self.format = _format_of(stream, opening, self._shape)
            self.expected_frames = _expected_frames(container, stream, self.format.frame_rate)
            notes = _notes(container, first)
        self.labels = read_labels(path, notes.append)
        self.notes = tuple(notes)

    def files(self) -> list[Path]:
        return [self.path]

    def check(self) -> None:
        self._file.check()

    def frames(
        self,
        first: int = 0,
        earliest: Fraction = Fraction(0),
        note: Notify | None = None,
        bookmark: Bookmark | None = None,
    ) -> Iterator[Frame]:
        # Frames are numbered by decoding from the start. A seek counts only if it leads to the
        # bookmark's very picture, which it may not where the clock jumps.
        for lead in _LEADS if bookmark and bookmark.number else ():
            with suppress(_NotFound):
                yield from self._read(first, earliest, note, bookmark, lead)
                return
        yield from self._read(first, earliest, note)

    def _seek(
        self, timeline: Timeline, stream: av.VideoStream, to: Bookmark, lead: int
    ) -> Iterator[Decoded]:
        container = stream.container
        assert isinstance(container, InputContainer)
        ticks = to.time + round((clock_start(container) - lead) / self.format.time_base)
        try:
            container.seek(max(ticks, 0), stream=stream)
        except av.FFmpegError:
            raise _NotFound from None
        pictures = decode(timeline, stream, to)
        early = islice(pictures, _MOST_SOUGHT)
        found = next(dropwhile(lambda each: (each.time or 0) < to.time, early), None)
        if found is None or found.time != to.time or timeline.jumps:
            raise _NotFound
        if (
            Bookmark.of(
                self._frame(to.number, to.time, 0, found, lambda _: None), to.follows_damage
            )
            != to
        ):
            raise _NotFound
        return chain([found], pictures)

    def _read(
        self,
        first: int,
        earliest: Fraction,
        note: Notify | None,
        bookmark: Bookmark | None = None,
        lead: int = 0,
    ) -> Iterator[Frame]:
        format, note = self.format, note or (lambda _: None)
        last_time, next_time = None, 0
        self.check()
        with open_input(self.path) as container:
            stream = picture_streams(container)[0]
            timeline = Timeline(container, stream)
            pictures = (
                enumerate(self._seek(timeline, stream, bookmark, lead), bookmark.number)
                if bookmark
                else enumerate(decode(timeline, stream))
            )
            for number, decoded in pictures:
                time = next_time if decoded.time is None else decoded.time
                time = time if last_time is None else max(time, last_time + 1)
                duration = decoded.picture.duration or format.frame_ticks
                last_time, next_time = time, time + duration
                if number >= first and (not earliest or time * format.time_base >= earliest):
                    self.check()
                    yield self._frame(number, time, duration, decoded, note)
            self.check()
            if timeline.jumps:
                note(Note("its clock jumps, as where recordings were joined; they follow directly"))
            if early := _early_end(timeline, stream):
                note(
                    Note(f"it ends early, after {float(next_time * format.time_base):.1f} s{early}")
                )

    def _frame(self, number: int, time: int, length: int, decoded: Decoded, note: Notify) -> Frame:
        picture, frame_size = decoded.picture, self._shape[:2]
        size = framing.size_within(frame_size, self._shape_of(decoded).aspect / self._shape.aspect)
        if size != frame_size:
            note(Note("its picture changes shape; parts of another shape get black bars"))
        fields = framing.field_order_of(picture) or self._fields
        fields = _OTHER_FIELD.get(fields) if self._crop.top % 2 else fields

        def shown(stored: np.ndarray) -> np.ndarray:
            whole = framing.fitted(self._crop.of(stored), size, frame_size, fields is not None)
            return self.format.orientation.upright(whole)

        gray, is_tinted = pixels.gray_of(picture)
        colors = partial(_shown_colors, shown, picture) if is_tinted else None
        return Frame(number, time, length, shown(gray), decoded.damaged, fields, colors)

    def _checked_stream(self, container: InputContainer) -> av.VideoStream:
        streams = picture_streams(container)
        if not streams:
            raise InputError(f"{self.path}: it has no picture")
        if streams[0].codec_context is None:
            raise InputError(f"{self.path}: its picture is in a codec that cannot be read")
        check_frame_size(self.path, streams[0].width, streams[0].height)
        return streams[0]

    def _shape_of(self, decoded: Decoded) -> _Shape:
        width, height = decoded.picture.width, decoded.picture.height
        check_frame_size(self.path, width, height)
        height, width = self._crop.of(np.broadcast_to(0, (height, width))).shape
        is_as_first = decoded.pixel_aspect == self._first_aspect
        aspect = self._stated_aspect if is_as_first else decoded.pixel_aspect
        return _Shape(width, height, aspect or Fraction(1))


def picture_streams(container: InputContainer) -> list[av.VideoStream]:
    """A song's cover is not a film."""
    return [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]


def _shown_colors(shown: Callable[[np.ndarray], np.ndarray], picture: av.VideoFrame) -> np.ndarray:
    return shown(pixels.colors_of(picture))


def _samples(container: InputContainer, stream: av.VideoStream) -> list[Decoded]:
    """Pictures from all along a recording that may begin with a moment of another program."""
    found: list[Decoded] = []
    if container.duration and (may_jump(container) or stream.name == "dvvideo"):
        for index in range(1, _SAMPLES + 1):
            with suppress(av.FFmpegError):
                time = (container.start_time or 0) + container.duration * index // (_SAMPLES + 1)
                container.seek(time)
                found += islice(decode(islice(packets(container), _MOST_PACKETS), stream), 1)
    return found


def _format_of(stream: av.VideoStream, opening: list[Decoded], shape: _Shape) -> PictureFormat:
    picture, rate = opening[0].picture, _frame_rate(stream, opening)
    orientation = framing.orientation_of(picture)
    return PictureFormat(
        size=(shape.height, shape.width) if orientation.quarter_turns % 2 else shape[:2],
        frame_rate=rate,
        time_base=stream.time_base or 1 / rate,
        deep=pixels.bits_of(picture) > 8,
        full_range=pixels.is_full_range(picture) and not picture.format.is_rgb,
        orientation=orientation,
        pixel_aspect=shape.pixel_aspect,
        transfer=None if picture.color_trc in (0, ColorTrc.UNSPECIFIED) else picture.color_trc,
    )


def _frame_rate(stream: av.VideoStream, opening: list[Decoded]) -> Fraction:
    rates = [stream.average_rate, stream.guessed_rate]
    if stream.container.format.name == "avi":  # whose average counts its empty filler frames
        rates.reverse()
    times = [decoded.time for decoded in opening if decoded.time is not None]
    if len(times) == 2 and times[0] < times[1] and stream.time_base:
        rates.append(1 / ((times[1] - times[0]) * stream.time_base))
    return next((rate for rate in rates if rate and rate < _CLOCK_RATE), _USUAL_RATE)


def _expected_frames(
    container: InputContainer, stream: av.VideoStream, rate: Fraction
) -> int | None:
    if stream.frames and container.format.name != "avi":
        return stream.frames
    return round((container.duration or 0) / av.time_base * rate) or None


def _early_end(timeline: Timeline, stream: av.VideoStream) -> str:
    """The end of the note on a file that was cut off; empty if it is whole."""
    container, stated = stream.container, 0.0
    assert isinstance(container, InputContainer)
    if container.format.name == "avi":  # FFmpeg scales its duration to the size that it finds
        stated = float(stream.frames * (stream.time_base or 0))
    elif container.format.name.startswith(_STATES_LENGTH):
        stated = (container.duration or 0) / av.time_base
    if stated > timeline.stored_end + _LENGTH_SLACK:
        return f" of {stated:.1f} s: the file is cut off"
    return ": the file is cut off" if timeline.is_cut_off else ""


def _notes(container: InputContainer, picture: av.VideoFrame) -> list[Note]:
    notes = []
    if (count := len(picture_streams(container))) > 1:
        notes.append(f"only the first of its {count} picture tracks is used")
    if picture.color_trc in _HIGH_DYNAMIC_RANGE:
        notes.append("it is HDR, which the model does not know, so its colors may be too strong")
    if not pixels.knows_matrix(picture):
        notes.append(
            f"its color matrix (number {picture.colorspace} of ITU-T H.273) cannot be converted, "
            "so any colors of its own may be off"
        )
    if picture.side_data.get("A53_CC") is not None:
        notes.append("the closed captions within its picture are left out")
    return list(map(Note, notes))

"""Colored frames into compressed video: the choice of pixel format, and one part of the film."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Self

import av
import numpy as np
from av.codec.context import Flags
from av.video.reformatter import ColorPrimaries, ColorRange, ColorTrc

from tfgcrf.video.containers import Container
from tfgcrf.video.local_files import open_output
from tfgcrf.video.source import FieldOrder, Note, Orientation, PictureFormat

_BT709_MATRIX = 1  # FFmpeg's AVCOL_SPC_BT709
_FIELD_ORDERS = {None: 1, "tff": 4, "bff": 5}  # its AVFieldOrder, as its own tools write it
# Both keep film grain. Without B-frames, packets are in the order of showing, so parts can be
# joined at any frame rate.
_ENCODER_OPTIONS = {
    "libx264": {"crf": "17", "preset": "veryfast", "bf": "0"},
    "libvpx-vp9": {"crf": "22", "b": "0", "cpu-used": "5", "row-mt": "1", "lag-in-frames": "0"},
}


@dataclass(frozen=True)
class Encoding:
    """How the pictures of one source are stored in one container."""

    source: PictureFormat
    container: Container
    size: tuple[int, int]  # as stored
    orientation: Orientation
    pixel_aspect: Fraction
    field_order: FieldOrder | None
    pixel_format: str

    @classmethod
    def choose(cls, source: PictureFormat, container: Container, note: Note) -> Self:
        width, height = source.size
        orientation, aspect, fields = source.orientation, source.pixel_aspect, source.field_order
        if not container.holds_rotation and orientation != Orientation():
            aspect = 1 / aspect if orientation.quarter_turns % 2 else aspect
            orientation, fields = Orientation(), None  # turned, the lines are no longer fields
        elif orientation.quarter_turns % 2:
            width, height = height, width

        if container.video_encoder == "libx264":
            pixel_format = _h264_pixel_format(width, height, source.deep, fields is not None)
            if pixel_format != "yuv420p":
                note(
                    f"to keep its size and depth it is stored as {pixel_format}, which Chrome and "
                    "VLC play, but some players do not; more play a .webm"
                )
            return cls(
                source, container, (width, height), orientation, aspect, fields, pixel_format
            )

        if source.deep:
            note("WebM is written with 8 bits a sample; the other containers would keep 10")
        if fields:
            note("WebM cannot mark a picture as interlaced; the other containers can")
        if aspect != 1:  # PyAV cannot give WebM a pixel's shape, and VP9 has no place for it
            width = round(width * aspect)
            note(f"for WebM its pixels were made square, so it is {width}×{height}")
        return cls(source, container, (width, height), orientation, Fraction(1), None, "yuv420p")

    @property
    def depth(self) -> int:
        """Of the sRGB frames that it takes."""
        return 16 if "10" in self.pixel_format else 8

    def describe(self, stream: av.VideoStream) -> None:
        """Tag a stream with all that a player needs to show it rightly."""
        context = stream.codec_context
        context.colorspace, context.color_primaries = _BT709_MATRIX, ColorPrimaries.BT709
        context.color_trc = self.source.transfer or ColorTrc.BT709
        context.color_range = ColorRange.JPEG if self.source.full_range else ColorRange.MPEG
        context.sample_aspect_ratio = self.pixel_aspect
        context.field_order = _FIELD_ORDERS[self.field_order]
        context.framerate = self.source.frame_rate

    def write_part(self, path: Path, frames: Iterable[tuple[int, np.ndarray]]) -> None:
        """`frames` are times with upright sRGB pictures. NUT holds any time exactly."""
        encoder, time_base = self.container.video_encoder, self.source.time_base
        options = dict(_ENCODER_OPTIONS[encoder])
        if self.container.muxer == "avi":  # whose players look for the headers in the stream
            options["x264-params"] = "repeat-headers=1"
        with open_output(path, "nut") as part:
            stream = part.add_stream(encoder, self.source.frame_rate, options, time_base=time_base)
            assert isinstance(stream, av.VideoStream)
            stream.width, stream.height = self.size
            stream.pix_fmt, stream.thread_type = self.pixel_format, "AUTO"  # type: ignore[assignment]
            self.describe(stream)
            if self.field_order and self.size[1] % 2 == 0:
                stream.codec_context.flags |= Flags.interlaced_dct
            converter = None
            for time, rgb in frames:
                layout = "rgb24" if rgb.itemsize == 1 else "rgb48le"
                picture = av.VideoFrame.from_ndarray(self.orientation.stored(rgb), layout)
                picture.pts, picture.time_base = time, time_base
                converter = converter or self._converter(picture)
                converter.push(picture)
                part.mux(stream.encode(converter.vpull()))
            part.mux(stream.encode(None))

    def _converter(self, picture: av.VideoFrame) -> av.filter.Graph:
        """From sRGB to the stored Y'CbCr, with the flags that the encoder reads on each frame."""
        graph, (width, height) = av.filter.Graph(), self.size
        levels = "full" if self.source.full_range else "limited"
        scale = f"{width}:{height}:out_color_matrix=bt709:out_range={levels}"
        graph.link_nodes(
            graph.add_buffer(
                width=picture.width,
                height=picture.height,
                format=picture.format,
                time_base=self.source.time_base,
            ),
            graph.add("scale", f"{scale}:flags=bicubic+accurate_rnd+full_chroma_inp"),
            graph.add("format", self.pixel_format),
            graph.add("setsar", f"{self.pixel_aspect}:max=65535"),
            graph.add("setfield", self.field_order or "prog"),
            graph.add("buffersink"),
        ).configure()
        return graph


def _h264_pixel_format(width: int, height: int, deep: bool, interlaced: bool) -> str:
    """H.264 halves the color's resolution only along a side that can be halved, in each field."""
    if width % 2:
        sampling = "444"
    elif height % (4 if interlaced else 2):
        sampling = "422"
    else:
        sampling = "420"
    return f"yuv{sampling}p10le" if deep else f"yuv{sampling}p"

"""Colored frames into compressed video: the choice of pixel format, and one part of the film."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Self

import av
import numpy as np
from av.codec.context import Flags
from av.video.reformatter import ColorPrimaries, ColorRange, ColorTrc

from tfgcrf.notes import Note
from tfgcrf.video.containers import Container
from tfgcrf.video.local_files import open_output
from tfgcrf.video.source import FieldOrder, Notify, Orientation, PictureFormat, Planes

_RGB_MATRIX, _BT709_MATRIX = 0, 1  # FFmpeg's AVColorSpace
_FIELD_ORDERS = {None: 1, "tff": 4, "bff": 5}  # its AVFieldOrder, as its own tools write it
# All keep film grain. Without B-frames, packets are in the order of showing, so parts can be
# joined at any frame rate.
_ENCODERS = {
    "h264": ("libx264", {"crf": "17", "preset": "veryfast", "bf": "0"}),
    "vp9": (
        "libvpx-vp9",
        {"crf": "22", "b": "0", "cpu-used": "5", "row-mt": "1", "lag-in-frames": "0"},
    ),
    "prores": ("prores_ks", {"profile": "auto"}),
    "ffv1": ("ffv1", {"level": "3", "g": "1", "slicecrc": "1"}),  # each frame alone, and checked
}
_PREVIEW = {"crf": "24", "b": "0", "deadline": "realtime", "cpu-used": "8", "lag-in-frames": "0"}
_PRORES_TAGS = {"yuv422p10le": "apch", "yuv444p10le": "ap4h"}  # its profiles 422 HQ and 4444


@dataclass(frozen=True)
class Encoding:
    """How the pictures of one source are stored in one container."""

    source: PictureFormat
    container: Container
    codec: str
    size: tuple[int, int]  # as stored
    orientation: Orientation
    pixel_aspect: Fraction
    keeps_fields: bool
    pixel_format: str

    @classmethod
    def choose(
        cls, source: PictureFormat, container: Container, codec: str, interlaced: bool, note: Notify
    ) -> Self:
        """`interlaced` says whether any frame is."""
        (width, height), orientation, aspect = source.size, source.orientation, source.pixel_aspect
        if not container.is_quicktime and orientation != Orientation():
            aspect = 1 / aspect if orientation.quarter_turns % 2 else aspect
            orientation, interlaced = Orientation(), False  # turned, the lines are no longer fields
        elif orientation.quarter_turns % 2:
            width, height = height, width

        if interlaced and height % 2:
            interlaced = False
            note(Note("a picture of an odd height cannot be marked as interlaced"))
        if aspect != 1 and container.muxer == "webm":
            width, aspect = max(1, round(width * aspect)), Fraction(1)
            note(Note(f"for WebM its pixels were made square, so it is {width}×{height}"))
        if aspect != 1 and container.muxer == "avi" and codec == "ffv1":
            note(Note("AVI is not told its pixels' shape, so some players squeeze it; MKV is"))
        if codec == "h264":
            pixels = _h264_pixel_format(width, height, source.deep, interlaced)
            if pixels != "yuv420p":
                note(
                    Note(
                        f"to keep its size and depth it is stored as {pixels}, which Chrome and "
                        "VLC play, but some players do not; more play a .webm"
                    )
                )
        elif codec == "vp9":
            if source.deep:
                note(Note("VP9 is written with 8 bits a sample; the other codecs would keep 10"))
            if interlaced:
                note(Note("VP9 cannot mark a picture as interlaced; the other codecs can"))
            pixels, interlaced = "yuv420p", False
        elif codec == "prores":
            pixels = "yuv444p10le" if width % 2 else "yuv422p10le"
        else:
            pixels = "gbrp16le" if source.deep else "bgr0"
        return cls(
            source, container, codec, (width, height), orientation, aspect, interlaced, pixels
        )

    @property
    def depth(self) -> int:
        """Of the sRGB frames that it takes."""
        return 16 if self.pixel_format.endswith("le") else 8

    @property
    def takes_planes(self) -> bool:
        width, height = self.size
        is_unscaled = sorted(self.size) == sorted(self.source.size)
        return self.pixel_format == "yuv420p" and is_unscaled and width % 2 == height % 2 == 0

    @property
    def _is_full_range(self) -> bool:
        """FFV1 holds RGB here, and ProRes knows only the limited range."""
        return {"ffv1": True, "prores": False}.get(self.codec, self.source.full_range)

    def describe(self, stream: av.VideoStream, fields: FieldOrder | None) -> None:
        """Tag a stream with all that a player needs to show it rightly."""
        context = stream.codec_context
        context.colorspace = _RGB_MATRIX if self.codec == "ffv1" else _BT709_MATRIX
        context.color_primaries = ColorPrimaries.BT709
        context.color_trc = self.source.transfer or ColorTrc.BT709
        context.color_range = ColorRange.JPEG if self._is_full_range else ColorRange.MPEG
        context.sample_aspect_ratio = self.pixel_aspect
        context.field_order = _FIELD_ORDERS[fields if self.keeps_fields else None]
        context.framerate = self.source.frame_rate
        if self.codec == "prores":
            context.codec_tag = _PRORES_TAGS[self.pixel_format]

    def write_part(
        self,
        path: Path,
        frames: Iterable[tuple[int, np.ndarray | Planes]],
        fields: FieldOrder | None,
    ) -> None:
        """`frames` are times with upright pictures: sRGB, or planes if it takes those."""
        (encoder, options), time_base = _ENCODERS[self.codec], self.source.time_base
        fields = fields if self.keeps_fields else None
        if self.codec == "h264":
            # Parts with and without fields need two headers, which differ in their number. AVI's
            # players look for them in the stream.
            repeats = int(self.container.muxer == "avi")
            x264 = f"sps-id={int(fields is not None)}:repeat-headers={repeats}"
            options = options | {"x264-params": x264}
        # NUT holds any time exactly, but not ProRes. MOV does, with the source's ticks.
        clocks = dict.fromkeys(
            ("movie_timescale", "video_track_timescale"), f"{time_base.denominator}"
        )
        muxer = ("mov", clocks) if self.codec == "prores" else ("nut", None)
        with open_output(path, *muxer) as part:
            stream = part.add_stream(encoder, self.source.frame_rate, options, time_base=time_base)
            assert isinstance(stream, av.VideoStream)
            stream.width, stream.height = self.size
            stream.pix_fmt, stream.thread_type = self.pixel_format, "AUTO"  # type: ignore[assignment]
            self.describe(stream, fields)
            if fields and self.codec != "ffv1":
                stream.codec_context.flags |= Flags.interlaced_dct
            converters = {}
            for time, upright in frames:
                picture = self._stored(upright)
                picture.pts, picture.duration, picture.time_base = time, 1, time_base
                if (layout := picture.format.name) not in converters:
                    converters[layout] = self._converter(picture, fields)
                converters[layout].push(picture)
                part.mux(stream.encode(converters[layout].vpull()))
            part.mux(stream.encode(None))

    def _stored(self, upright: np.ndarray | Planes) -> av.VideoFrame:
        if isinstance(upright, Planes):
            samples = np.concatenate([self.orientation.stored(plane).ravel() for plane in upright])
            return av.VideoFrame.from_ndarray(samples.reshape(-1, self.size[0]), "yuv420p")
        layout = "rgb24" if upright.itemsize == 1 else "rgb48le"
        return av.VideoFrame.from_ndarray(self.orientation.stored(upright), layout)

    def _converter(self, picture: av.VideoFrame, fields: FieldOrder | None) -> av.filter.Graph:
        """To the stored samples, with the flags that the encoder reads on each frame."""
        graph, (width, height) = av.filter.Graph(), self.size
        scale = f"{width}:{height}:interl=-1:flags=bicubic+accurate_rnd+full_chroma_inp"
        levels = "pc" if self._is_full_range else "tv"
        if self.codec != "ffv1":
            scale += f":out_color_matrix=bt709:out_range={levels}"
        tags = f"color_primaries=bt709:color_trc={int(self.source.transfer or ColorTrc.BT709)}"
        if not picture.format.is_rgb:  # planes are as they are stored, and the scaler passes them
            tags += f":colorspace=bt709:range={levels}"
        graph.link_nodes(
            graph.add_buffer(
                width=picture.width,
                height=picture.height,
                format=picture.format,
                time_base=self.source.time_base,
            ),
            graph.add("setparams", f"field_mode={fields or 'prog'}:{tags}"),
            graph.add("scale", scale),
            graph.add("format", self.pixel_format),
            graph.add("setsar", f"{self.pixel_aspect}:max=65535"),
            graph.add("buffersink"),
        ).configure()
        return graph


def preview_video(pictures: Iterable[np.ndarray], size: tuple[int, int], rate: Fraction) -> bytes:
    """A WebM of sRGB pictures, which every browser plays."""
    file = io.BytesIO()
    with av.open(file, "w", "webm") as output:
        stream = output.add_stream("libvpx-vp9", rate, _PREVIEW)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height = size
        context = stream.codec_context
        context.colorspace, context.color_range = _BT709_MATRIX, ColorRange.MPEG
        context.color_primaries, context.color_trc = ColorPrimaries.BT709, ColorTrc.IEC61966_2_1
        for rgb in pictures:
            picture = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(
                format="yuv420p", dst_colorspace="ITU709", dst_color_range=ColorRange.MPEG
            )
            output.mux(stream.encode(picture))
        output.mux(stream.encode(None))
    return file.getvalue()


def _h264_pixel_format(width: int, height: int, deep: bool, interlaced: bool) -> str:
    """H.264 halves the color's resolution only along a side that can be halved, in each field."""
    if width % 2:
        sampling = "444"
    elif height % (4 if interlaced else 2):
        sampling = "422"
    else:
        sampling = "420"
    return f"yuv{sampling}p10le" if deep else f"yuv{sampling}p"

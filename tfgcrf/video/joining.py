"""The last step: the encoded parts and the source's other tracks become one file."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import av
from av.container import OutputContainer

from tfgcrf.video import matroska
from tfgcrf.video.encoding import Encoding
from tfgcrf.video.labeling import LabelWriter
from tfgcrf.video.local_files import open_input, open_output
from tfgcrf.video.source import FieldOrder, Notify, Orientation, Source
from tfgcrf.video.timeline import packets
from tfgcrf.video.tracks import Tracks, track_labels
from tfgcrf.video.video_file import VideoFile, picture_streams
from tfgcrf.video.window import Window, span

_FINEST_AVI_TICK = Fraction(1, 600)  # AVI stores an empty frame for each tick without a picture
_ON_THE_BEAT = Fraction(1, 20)  # of a frame; Matroska rounds times to milliseconds


class Part(NamedTuple):
    path: Path
    frames: range
    field_order: FieldOrder | None


@dataclass(frozen=True)
class Reel:
    """The encoded picture. Its parts' times count from the first frame's."""

    encoding: Encoding
    parts: list[Part]
    start: int  # the source's ticks at which the first frame starts, and the last one ends
    end: int
    cuts_start: bool
    cuts_end: bool


def join(
    source: Source,
    reel: Reel,
    path: Path,
    mark: str,
    note: Notify,
    written: Callable[[int], None] = lambda _: None,
) -> None:
    """`written` is told the number of frames so far."""
    container, time_base = reel.encoding.container, source.format.time_base
    # AVI cannot begin later than 0.
    is_shifted = reel.cuts_start or container.muxer == "avi" or reel.start < 0
    zero = reel.start if is_shifted else 0
    window = Window(zero * time_base, (reel.end - zero) * time_base, reel.cuts_end)
    end = reel.end * time_base if reel.cuts_end else None
    labels = source.labels.cut(window.zero, end, source.format.frame_rate)
    writer = LabelWriter(labels, container, mark)
    with ExitStack() as files:
        output = files.enter_context(open_output(path, container.muxer, container.options))
        stream = _add_picture(output, reel)
        others: Iterator[av.Packet] = iter(())
        if isinstance(source, VideoFile):
            source.check()
            original = files.enter_context(open_input(source.path))
            stream.metadata.update(track_labels(picture_streams(original)[0], container))
            others = Tracks(source.path, original, output, container, window, note).packets()
        needs_width = container.muxer == "matroska" and reel.encoding.pixel_aspect != 1
        if needs_width:
            stream.metadata["title"] = stream.metadata.get("title", "") + matroska.FILLER
        writer.begin(output)
        pictures = _pictures(reel, stream, zero, written)
        for packet in heapq.merge(pictures, others, key=_seconds):
            output.mux(packet)
    if isinstance(source, VideoFile):
        source.check()
    if needs_width:
        width = reel.encoding.size[0] * reel.encoding.pixel_aspect
        matroska.write_display_width(path, max(1, round(width)))
    writer.finish(path, note)


def _add_picture(output: OutputContainer, reel: Reel) -> av.VideoStream:
    encoding, lengths = reel.encoding, Counter[FieldOrder | None]()
    for part in reel.parts:
        lengths[part.field_order] += len(part.frames)
    fields = lengths.most_common(1)[0][0]  # the container has one word for the whole film
    kinds = {part.field_order is None: part.path for part in reel.parts}
    with open_input(kinds.pop(fields is None)) as usual:
        stream = output.add_stream_from_template(usual.streams.video[0], opaque=True)
    if kinds and encoding.codec == "h264" and encoding.keeps_fields:
        with open_input(kinds.popitem()[1]) as other:
            headers = [each.codec_context.extradata for each in (stream, other.streams.video[0])]
        stream.codec_context.extradata = b"".join(filter(None, headers))
    encoding.describe(stream, fields)
    is_avi = encoding.container.muxer == "avi"
    stream.time_base = _avi_tick(reel) if is_avi else encoding.source.time_base
    if encoding.orientation != Orientation():
        turn = encoding.orientation
        stream.set_display_rotation(90 * turn.quarter_turns, hflip=turn.mirrored)
    return stream


def _pictures(
    reel: Reel, stream: av.VideoStream, zero: int, written: Callable[[int], None]
) -> Iterator[av.Packet]:
    """Each frame lasts until the next."""
    time_base = reel.encoding.source.time_base
    following = pairwise(chain(_part_packets(reel), [None]))
    for done, (packet, after) in enumerate(following, 1):
        assert packet is not None
        time = round(_seconds(packet) / time_base)
        end = reel.end - reel.start if after is None else round(_seconds(after) / time_base)
        packet.pts = packet.dts = time + reel.start - zero
        packet.duration, packet.time_base, packet.stream = end - time, time_base, stream
        written(done)
        yield packet


def _part_packets(reel: Reel) -> Iterator[av.Packet]:
    for part in reel.parts:
        with open_input(part.path) as container:
            yield from packets(container)


def _seconds(packet: av.Packet) -> Fraction:
    return span(packet)[0]


def _avi_tick(reel: Reel) -> Fraction:
    """One frame if the rate is constant, and otherwise a finer tick."""
    source = reel.encoding.source
    times = map(_seconds, _part_packets(reel))
    if all(abs(time * source.frame_rate - n) <= _ON_THE_BEAT for n, time in enumerate(times)):
        return 1 / source.frame_rate
    return max(source.time_base, _FINEST_AVI_TICK)

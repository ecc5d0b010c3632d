"""The last step: the encoded parts and the source's other tracks become one file."""

import heapq
from collections.abc import Iterator
from contextlib import ExitStack
from fractions import Fraction
from itertools import chain, pairwise
from pathlib import Path

import av
from av.container import InputContainer, OutputContainer

from tfgcrf.video.containers import MARK_TAG
from tfgcrf.video.decoding import packets
from tfgcrf.video.encoding import Encoding
from tfgcrf.video.job import Job, Progress
from tfgcrf.video.local_files import decoded_tags, open_input, open_output
from tfgcrf.video.source import Orientation
from tfgcrf.video.tracks import Tracks, Window
from tfgcrf.video.video_file import VideoFile

_FINEST_AVI_TICK = Fraction(1, 600)  # AVI stores an empty frame for each tick without a picture
_ON_THE_BEAT = Fraction(1, 20)  # of a frame; Matroska rounds times to milliseconds
_NOT_COPIED = ("major_brand", "minor_version", "compatible_brands", "encoder", "duration")


def join(job: Job, encoding: Encoding, parts: list[Path], path: Path, mark: str) -> None:
    source, container, survey = job.source, encoding.container, job.survey
    time_base = source.format.time_base
    # AVI cannot begin later than 0.
    is_shifted = job.request.start > 0 or container.muxer == "avi"
    zero = survey.start_time if is_shifted else 0
    with ExitStack() as files:
        output = files.enter_context(open_output(path, container.muxer, container.options))
        with open_input(parts[0]) as first:
            stream = output.add_stream_from_template(first.streams.video[0], opaque=True)
        encoding.describe(stream)
        stream.time_base = _avi_tick(parts, encoding) if container.muxer == "avi" else time_base
        if encoding.orientation != Orientation():
            turn = encoding.orientation
            stream.set_display_rotation(90 * turn.quarter_turns, hflip=turn.mirrored)

        others: Iterator[av.Packet] = iter(())
        if isinstance(source, VideoFile):
            original = files.enter_context(open_input(source.path))
            end = None if job.request.end is None else (survey.end_time - zero) * time_base
            window = Window(source.clock_start + zero * time_base, is_shifted, end)
            others = Tracks(original, output, container, job.note).packets(window)
            _copy_labels(original, output, window)
        kept = output.metadata.get(MARK_TAG)
        output.metadata[MARK_TAG] = f"{kept}\n{mark}" if kept else mark

        pictures = _pictures(job, parts, stream, zero)
        for packet in heapq.merge(pictures, others, key=_seconds):
            output.mux(packet)


def _pictures(
    job: Job, parts: list[Path], stream: av.VideoStream, zero: int
) -> Iterator[av.Packet]:
    """Each frame lasts until the next."""
    survey, time_base = job.survey, job.source.format.time_base
    following = pairwise(chain(_part_packets(parts), [None]))
    for done, (packet, after) in enumerate(following, 1):
        assert packet is not None
        time = round(_seconds(packet) / time_base)
        end = survey.end_time - survey.start_time
        duration = (end if after is None else round(_seconds(after) / time_base)) - time
        packet.pts = packet.dts = time + survey.start_time - zero
        packet.duration, packet.time_base, packet.stream = duration, time_base, stream
        job.watch(Progress("Writing", done, len(survey.frames)))
        yield packet


def _part_packets(parts: list[Path]) -> Iterator[av.Packet]:
    """Their times count from the first frame's."""
    for path in parts:
        with open_input(path) as part:
            yield from packets(part, list(part.streams))


def _seconds(packet: av.Packet) -> Fraction:
    return (packet.pts or 0) * packet.time_base


def _avi_tick(parts: list[Path], encoding: Encoding) -> Fraction:
    """One frame if the rate is constant, and otherwise a finer tick."""
    rate = encoding.source.frame_rate
    misses = (_seconds(packet) * rate - n for n, packet in enumerate(_part_packets(parts)))
    if all(abs(miss) <= _ON_THE_BEAT for miss in misses):
        return 1 / rate
    return max(encoding.source.time_base, _FINEST_AVI_TICK)


def _copy_labels(original: InputContainer, output: OutputContainer, window: Window) -> None:
    """The title, the date and the like; and the chapters, if the film is whole."""
    tags = ((key.lower(), value) for key, value in decoded_tags(original.metadata).items())
    output.metadata.update({key: value for key, value in tags if key not in _NOT_COPIED})
    if not window.shift and window.end is None:
        chapters = original.chapters()
        for chapter in chapters:
            chapter["metadata"] = decoded_tags(chapter["metadata"])
        output.set_chapters(chapters)

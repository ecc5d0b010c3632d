"""The stretch of a source that is kept, and its packets on the output's clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import av
from av.container import InputContainer

from tfgcrf.video.timeline import Timeline
from tfgcrf.video.video_file import picture_streams

_MARGIN = 5  # seconds on either side; what is stored further from the stretch is not part of it


@dataclass(frozen=True)
class Window:
    """In seconds."""

    zero: Fraction  # the source's time at which the output's clock shows 0
    length: Fraction  # at which the picture ends, on that clock
    cuts_end: bool  # whether the other tracks end there too

    @property
    def end(self) -> Fraction | None:
        return self.length if self.cuts_end else None

    def packets(self, source: InputContainer) -> Iterator[av.Packet]:
        """Of sound and subtitles, with those just before 0, which a decoder may need."""
        timeline = Timeline(source, picture_streams(source)[0])
        due: dict[int, int] = {}  # by stream, for a packet that has no time
        for packet in timeline:
            if self.cuts_end and timeline.now > self.zero + self.length + _MARGIN:
                return
            if packet.stream.type in ("audio", "subtitle"):
                time = packet.dts if packet.pts is None else packet.pts
                time = due.get(packet.stream_index, 0) if time is None else time
                due[packet.stream_index] = time + (packet.duration or 1)
                packet.pts = packet.dts = time - round(self.zero / packet.time_base)
                start, end = span(packet)
                if end > -_MARGIN and not (self.cuts_end and start >= self.length):
                    yield packet


def span(packet: av.Packet) -> tuple[Fraction, Fraction]:
    """Its start and end, in seconds."""
    start = (packet.pts or 0) * packet.time_base
    return start, start + (packet.duration or 0) * packet.time_base

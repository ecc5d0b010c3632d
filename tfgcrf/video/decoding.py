"""From packets to pictures in order, each with a time, through whatever damage there is."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import av
from av.container import InputContainer
from av.stream import Stream

_MOST_FAILED_READS = 100  # in a row; after that, the rest of the file is given up


class Decoded(NamedTuple):
    picture: av.VideoFrame
    time: int | None
    damaged: bool


def packets(container: InputContainer, streams: list[Stream]) -> Iterator[av.Packet]:
    """The packets that hold data. Reading goes on after a stretch that cannot be parsed."""
    failures = 0
    while failures < _MOST_FAILED_READS:
        try:
            for packet in container.demux(streams):
                if packet.size:
                    failures = 0
                    yield packet
            return
        except av.FFmpegError:
            failures += 1
        except IndexError:  # damage can make a stream appear that the header did not list
            return


def decode(container: InputContainer, stream: av.VideoStream) -> Iterator[Decoded]:
    """Where a picture is lost to damage, the one before it stands in."""
    # AVI has the times at which pictures are decoded, which are those of showing in another order.
    times_are_shuffled = container.format.name == "avi"
    awaited: list[int] = []  # a heap of the times of packets whose pictures have not come yet
    last, met_damage = None, False

    for packet in _then_none(packets(container, [stream])):
        if packet is not None and not packet.is_discard:
            time = packet.dts if times_are_shuffled else packet.pts
            if time is not None:
                heapq.heappush(awaited, time)
        try:
            pictures = stream.decode(packet)
        except av.FFmpegError:
            pictures, met_damage = [], True
            if times_are_shuffled and awaited and last is not None:
                yield Decoded(last, heapq.heappop(awaited), True)
        for picture in pictures:
            time = awaited[0] if times_are_shuffled and awaited else picture.pts
            met_damage |= picture.is_corrupt
            while awaited and time is not None and awaited[0] <= time:
                passed = heapq.heappop(awaited)
                # Undamaged files also have packets without a picture, such as second fields.
                if passed < time and met_damage:
                    yield Decoded(picture if last is None else last, passed, True)
            yield Decoded(picture, time, picture.is_corrupt)
            last = picture
    if met_damage and last is not None:
        yield from (Decoded(last, time, True) for time in sorted(awaited))


def _then_none(items: Iterator[av.Packet]) -> Iterator[av.Packet | None]:
    """None asks a decoder for the pictures that it still holds."""
    yield from items
    yield None

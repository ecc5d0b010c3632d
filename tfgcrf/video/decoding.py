"""From packets to pictures in order, each with a time, through whatever damage there is."""

import heapq
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import av

from tfgcrf.video.source import Bookmark


class Decoded(NamedTuple):
    picture: av.VideoFrame
    pixel_aspect: Fraction | None  # as the codec states it
    time: int | None
    damaged: bool


def decode(
    packets: Iterable[av.Packet], stream: av.VideoStream, sought: Bookmark | None = None
) -> Iterator[Decoded]:
    """Where a picture is lost to damage, the one before it stands in.

    The first pictures after a seek may lack those that they refer to, which is no damage.
    """
    # AVI has the times at which pictures are decoded, which are those of showing in another order.
    times_are_shuffled = stream.container.format.name == "avi"
    awaited: list[int] = []  # a heap of the times of packets whose pictures have not come yet
    # PyAV shows only the decoder's pixel aspect, which is ahead of the pictures that it gives.
    aspects: dict[int | None, Fraction | None] = {}
    last, met_damage = None, False

    own = (packet for packet in packets if packet.stream_index == stream.index)
    for packet in chain(own, [None]):  # None asks a decoder for the pictures that it still holds
        if packet is not None and not packet.is_discard:
            time = packet.dts if times_are_shuffled else packet.pts
            if time is not None:
                heapq.heappush(awaited, time)
        try:
            pictures = stream.decode(packet)
        except av.FFmpegError:
            pictures, met_damage = [], True
            if times_are_shuffled and awaited and last is not None:
                yield Decoded(*last, heapq.heappop(awaited), True)
        aspect = stream.codec_context.sample_aspect_ratio
        if packet is not None:
            aspects[packet.pts] = aspect
        for picture in pictures:
            shown = picture, aspects.pop(picture.pts, aspect)
            time = awaited[0] if times_are_shuffled and awaited else picture.pts
            met_damage |= picture.is_corrupt
            while awaited and time is not None and awaited[0] <= time:
                passed = heapq.heappop(awaited)
                aspects.pop(None if times_are_shuffled else passed, None)
                # Undamaged files also have packets without a picture, such as second fields.
                if passed < time and met_damage:
                    yield Decoded(*(last or shown), passed, True)
            yield Decoded(*shown, time, picture.is_corrupt)
            last = shown
            if sought and time == sought.time:
                met_damage = sought.follows_damage
    if met_damage and last is not None:
        yield from (Decoded(*last, time, True) for time in sorted(awaited))

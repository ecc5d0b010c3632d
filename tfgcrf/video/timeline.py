"""A file's packets on one clock, which starts at 0 and runs on where recordings were joined."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction

import av
from av.container import InputContainer
from av.format import Flags

_MOST_FAILED_READS = 100  # in a row; after that, the rest of the file is given up
# Seconds. In the formats whose clock may jump, these two limits are those of the ffmpeg program.
_LONGEST_PAUSE, _LONGEST_STEP_BACK = 10, 0.1
_LONGEST_REORDERING = 1  # the step back in other formats, where decoding times may be guessed
_SKEW = 2  # how far from its picture a file may store a sound
_MOST_WAITING = 2000  # packets


def packets(container: InputContainer) -> Iterator[av.Packet]:
    """The packets that hold data. Reading goes on after a stretch that cannot be parsed."""
    failures = 0
    while failures < _MOST_FAILED_READS:
        try:
            for packet in container.demux():
                if packet.size:
                    failures = 0
                    yield packet
            return
        except av.FFmpegError:
            failures += 1
        except IndexError:  # damage can make a stream appear that the header did not list
            return


def may_jump(container: InputContainer) -> bool:
    """Whether its format is one of discs and broadcasts, whose files are joined end to end."""
    return bool(container.format.flags & Flags.ts_discont.value)  # type: ignore[operator]


def clock_start(container: InputContainer) -> Fraction:
    """The time in seconds that a player shows as 0. Elsewhere, what lies before 0 is not played."""
    start = Fraction(container.start_time or 0, av.time_base)
    return start if may_jump(container) else max(start, Fraction(0))


class Timeline:
    """Iterating gives all packets, those of each stream in order.

    The picture alone decides where the clock jumps. The other streams move by the same amounts, so
    they stay in step. Their packets wait until the picture has passed them, as a jump may reach
    the sound first.
    """

    def __init__(self, container: InputContainer, picture: av.VideoStream) -> None:
        self._container, self._picture = container, picture
        self._step_back = _LONGEST_STEP_BACK if may_jump(container) else _LONGEST_REORDERING
        self._pause = _LONGEST_PAUSE if may_jump(container) else float("inf")
        self._offset = -clock_start(container)
        self._past_offsets: deque[tuple[float, Fraction]] = deque()  # each with the time it ended
        self._last: tuple[Fraction, Fraction] | None = None  # a picture's time and length, stored
        # The stored time up to which sound or picture has run without a pause.
        self._played = float(-self._offset)
        self._due: dict[int, float] = {}  # by stream: where its next packet should begin
        self.now = 0.0  # of the last picture that was read
        self.jumps = 0
        self.stored_end = 0.0  # of the packet that ends last, by the file's own clock
        self.is_cut_off = False  # the file ends within a packet

    def __iter__(self) -> Iterator[av.Packet]:
        waiting: deque[tuple[av.Packet, float]] = deque()  # each with the time when it was read
        for packet in packets(self._container):
            self.is_cut_off = packet.is_corrupt
            end = (_seconds(packet) or 0) + float((packet.duration or 0) * packet.time_base)
            self.stored_end = max(self.stored_end, end)
            if packet.stream_index == self._picture.index:
                self._follow(packet)
                yield _moved(packet, self._offset)
            else:
                if packet.stream.type == "audio" and 0 < end - self._played <= self._pause:
                    self._played = end
                waiting.append((packet, self.now))
            while waiting and (waiting[0][1] < self.now - _SKEW or len(waiting) > _MOST_WAITING):
                yield self._in_step(*waiting.popleft())
        for packet, read_at in waiting:
            yield self._in_step(packet, read_at)

    def _follow(self, packet: av.Packet) -> None:
        if packet.dts is None:
            return
        time, length = packet.dts * packet.time_base, (packet.duration or 0) * packet.time_base
        if self._last is not None:
            last, last_length = self._last
            if time < last - self._step_back or time > self._played + self._pause:
                self._past_offsets.append((self.now, self._offset))
                self._offset += last + last_length - time
                self._played, self.jumps = float(time), self.jumps + 1
                length = length or last_length
            length = length or max(time - last, last_length)
        self._last, self._played = (time, length), max(self._played, float(time + length))
        self.now = float(time + self._offset)

    def _in_step(self, packet: av.Packet, read_at: float) -> av.Packet:
        """Of the offsets that held about then, takes the one by which the packet fits best."""
        while self._past_offsets and self._past_offsets[0][0] < read_at - _SKEW:
            self._past_offsets.popleft()
        time, index = _seconds(packet), packet.stream_index
        if time is None:
            return packet
        due = self._due.get(index, read_at)
        due = due if abs(due - read_at) < _SKEW else read_at
        offsets = [*(offset for _, offset in self._past_offsets), self._offset]
        offset = min(offsets, key=lambda offset: abs(time + offset - due))
        self._due[index] = time + offset + (packet.duration or 0) * packet.time_base
        return _moved(packet, offset)


def _seconds(packet: av.Packet) -> float | None:
    time = packet.dts if packet.pts is None else packet.pts
    return None if time is None else float(time * packet.time_base)


def _moved(packet: av.Packet, seconds: Fraction) -> av.Packet:
    ticks = round(seconds / packet.time_base)
    packet.pts = None if packet.pts is None else packet.pts + ticks
    packet.dts = None if packet.dts is None else packet.dts + ticks
    return packet

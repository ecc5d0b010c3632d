"""Sound that cannot be copied: what a track holds, and its conversion to one kind of sound."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import av
import numpy as np
from av.container import OutputContainer

from tfgcrf.video.window import Window, span

_BITS_A_CHANNEL = 96_000  # a second, for AAC and Opus
_USUAL_RATE = 48_000
_JITTER = Fraction(1, 10)  # seconds by which a sound may miss its time, and still follow directly
# By the number of channels, the layouts that Opus and FLAC know. AAC takes them too.
_LAYOUTS = ("mono", "stereo", "3.0", "quad", "5.0", "5.1", "6.1", "7.1")


@dataclass
class Sound:
    """What decoding a track has shown."""

    kinds: set[tuple[int, int]] = field(default_factory=set)  # (samples a second, channels)
    deep: bool = False  # whole numbers of more than 16 bits
    has_gaps: bool = False  # it starts late, or pauses
    end: Fraction = Fraction(0)  # seconds


def listen(packets: Iterable[av.Packet]) -> dict[int, Sound]:
    """By the index of each sound stream. A header tells only how a track begins."""
    sounds: dict[int, Sound] = defaultdict(Sound)
    for packet in packets:
        if isinstance(packet.stream, av.AudioStream):
            sound, (start, end) = sounds[packet.stream_index], span(packet)
            with suppress(av.FFmpegError):
                for frame in packet.stream.decode(packet):
                    if end > 0:
                        sound.kinds.add((frame.rate, frame.layout.nb_channels))
                        sound.deep |= frame.format.name.startswith("s32")
            sound.has_gaps |= start > sound.end + _JITTER
            sound.end = max(sound.end, end)
    return sounds


class SoundConverter:
    """Writes a track at its highest rate and with its most channels, each sound at its time."""

    def __init__(self, sound: Sound, output: OutputContainer, encoder: str, window: Window) -> None:
        rate, channels = map(max, zip(*sound.kinds, strict=True))
        rates = av.Codec(encoder, "w").audio_rates
        rate = rate if not rates or rate in rates else _USUAL_RATE
        layout = _LAYOUTS[min(channels, len(_LAYOUTS)) - 1]
        stream = output.add_stream(encoder, rate, layout=layout, time_base=Fraction(1, rate))
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = _BITS_A_CHANNEL * stream.channels
        if encoder == "flac" and sound.deep:
            stream.format = av.AudioFormat("s32")
        if encoder == "libopus" and stream.channels > 2:  # by default, five channels change places
            stream.options["mapping_family"] = "1"
        self.stream, self.lost_channels = stream, channels - stream.channels
        self._window, self._written = window, 0  # samples
        self._resampler: av.AudioResampler | None = None
        self._kind: tuple | None = None

    def convert(self, frames: Iterable[av.AudioFrame]) -> Iterator[av.Packet]:
        for frame in frames:
            kind = frame.format.name, frame.layout.name, frame.rate
            if self._resampler is None or kind != self._kind:
                yield from self._resampled(None)
                # Channels keep their order. Only fewer than the stream has are spread over those.
                is_short = frame.layout.nb_channels < self.stream.channels
                layout = self.stream.layout if is_short else frame.layout
                self._resampler, self._kind = (
                    av.AudioResampler("flt", layout, self.stream.rate),
                    kind,
                )
            yield from self._resampled(frame)

    def finish(self) -> Iterator[av.Packet]:
        yield from self._resampled(None)
        yield from self.stream.encode(None)

    def _resampled(self, frame: av.AudioFrame | None) -> Iterator[av.Packet]:
        rate, length = self.stream.rate, round(self._window.length * self.stream.rate)
        for part in self._resampler.resample(frame) if self._resampler else ():
            samples = part.to_ndarray().reshape(part.samples, -1)[:, : self.stream.channels]
            gap = 0 if part.time is None else round(part.time * rate) - self._written
            if self._written and abs(gap) <= _JITTER * rate:
                gap = 0
            for _ in range(self._written, min(self._written + gap, length), rate):
                silence = min(gap, rate)
                yield from self._encoded(np.zeros((silence, samples.shape[1]), np.float32))
                gap -= silence
            samples = samples[max(-gap, 0) :]
            if self._window.cuts_end:
                samples = samples[: max(length - self._written, 0)]
            yield from self._encoded(samples)

    def _encoded(self, samples: np.ndarray) -> list[av.Packet]:
        """`samples` [N,channels] follow those that are written."""
        if not len(samples):
            return []
        row = np.ascontiguousarray(samples).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(row, "flt", self.stream.layout.name)
        frame.rate, frame.time_base = self.stream.rate, Fraction(1, self.stream.rate)
        frame.pts = self._written
        self._written += len(samples)
        return self.stream.encode(frame)

"""Sound and subtitles: copied where the container can hold them, and converted where it cannot."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import av
from av.container import InputContainer, OutputContainer
from av.stream import AttachmentStream, Stream
from av.subtitles.stream import SubtitleStream

from tfgcrf.video.containers import Container
from tfgcrf.video.decoding import packets
from tfgcrf.video.local_files import decoded_tags
from tfgcrf.video.source import Note

_BITS_A_CHANNEL = 96_000  # a second, for AAC and Opus
_OPUS_RATE = 48_000
_LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}
_MILLISECOND = Fraction(1, 1000)


@dataclass(frozen=True)
class Window:
    """The stretch of the source that is kept, in seconds on the output's clock."""

    shift: Fraction  # the source's time at which that clock shows 0
    cuts_start: bool
    end: Fraction | None

    def place(self, packet: av.Packet) -> bool:
        """Moves the packet to the output's clock, and tells whether it belongs there."""
        time = packet.dts if packet.pts is None else packet.pts
        if time is None:
            return False
        time -= round(self.shift / packet.time_base)
        end = time + (packet.duration or 0)
        if self.cuts_start and end <= 0:
            return False
        if self.end is not None and time * packet.time_base >= self.end:
            return False
        if packet.stream.type == "subtitle":  # a line may be showing as the stretch begins or ends
            if self.end is not None:
                end = min(end, round(self.end / packet.time_base))
            time = max(time, 0)
            packet.duration = max(end - time, 0)
        packet.pts = packet.dts = time
        return True


class Tracks:
    """Adds the source's other tracks to `output`, and then gives their packets."""

    def __init__(
        self, source: InputContainer, output: OutputContainer, container: Container, note: Note
    ) -> None:
        self._source, self._note = source, note
        self._tracks: dict[int, _Copy] = {}
        for stream in source.streams:
            if isinstance(stream, AttachmentStream) and container.muxer == "matroska":
                output.add_stream_from_template(stream)  # such as the subtitles' fonts
            elif stream.type in ("audio", "subtitle"):
                track = _track_for(stream, output, container, note)
                if track:
                    track.stream.metadata.update(_labels(stream, container))
                    track.stream.disposition = stream.disposition
                    self._tracks[stream.index] = track

    def packets(self, window: Window) -> Iterator[av.Packet]:
        streams = [self._source.streams[index] for index in self._tracks]
        damaged = False
        for packet in packets(self._source, streams) if streams else ():
            if window.place(packet):
                try:
                    yield from self._tracks[packet.stream.index].in_order(packet)
                except av.FFmpegError:
                    damaged = True
        for track in self._tracks.values():
            yield from track.in_order(None)
        if damaged:
            self._note("some of its sound or subtitles is damaged, and was left out")


class _Copy:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self._last_time: Fraction | None = None

    def in_order(self, packet: av.Packet | None) -> Iterator[av.Packet]:
        """A muxer fails on a time that does not advance, so such a packet is moved or dropped."""
        for made in self._convert(packet):
            assert made.pts is not None
            time = made.pts * made.time_base
            if self._last_time is not None and time <= self._last_time:
                if self.stream.type == "audio":
                    continue
                time = self._last_time + _MILLISECOND
                made.pts = made.dts = -(-time // made.time_base)
            self._last_time, made.stream = time, self.stream
            yield made

    def _convert(self, packet: av.Packet | None) -> list[av.Packet]:
        """None marks the end."""
        return [] if packet is None else [packet]


class _ConvertedSound(_Copy):
    def __init__(self, source: av.AudioStream, output: OutputContainer, encoder: str) -> None:
        rates = av.Codec(encoder, "w").audio_rates
        rate = source.rate if not rates or source.rate in rates else _OPUS_RATE
        layout = _LAYOUTS.get(source.channels, "stereo")
        stream = output.add_stream(encoder, rate, layout=layout, time_base=Fraction(1, rate))
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = _BITS_A_CHANNEL * stream.channels
        super().__init__(stream)
        self._source, self._encoder = source, stream
        self._resampler: av.AudioResampler | None = None
        self._kind: tuple | None = None

    def _convert(self, packet: av.Packet | None) -> list[av.Packet]:
        encoder, made = self._encoder, []
        for sound in self._source.decode(packet):
            kind = sound.format.name, sound.layout.name, sound.rate
            if self._resampler is None or kind != self._kind:  # a broadcast may change midway
                self._resampler = av.AudioResampler(encoder.format, encoder.layout, encoder.rate)
                self._kind = kind
            for resampled in self._resampler.resample(sound):
                made += encoder.encode(resampled)
        return made + encoder.encode(None) if packet is None else made


class _ConvertedSubtitles(_Copy):
    def __init__(self, source: SubtitleStream, output: OutputContainer, encoder: str) -> None:
        stream = output.add_stream(encoder, time_base=_MILLISECOND)
        source.codec_context.open(strict=False)
        stream.codec_context.subtitle_header = source.codec_context.subtitle_header  # type: ignore[attr-defined, union-attr]
        super().__init__(stream)
        self._source = source

    def _convert(self, packet: av.Packet | None) -> list[av.Packet]:
        lines = None if packet is None else self._source.decode2(packet)
        if packet is None or not lines:
            return []
        made = self.stream.codec_context.encode_subtitle(lines)  # type: ignore[attr-defined]
        made.time_base, made.duration = packet.time_base, packet.duration
        made.pts = made.dts = packet.pts
        return [made]


def _track_for(
    stream: Stream, output: OutputContainer, container: Container, note: Note
) -> _Copy | None:
    is_sound = isinstance(stream, av.AudioStream)
    kind = "sound" if is_sound else "subtitle"
    if stream.codec_context is None:
        note(f"a {kind} track was left out, since its codec is not known")
        return None
    codec = stream.codec_context.codec
    name = codec.canonical_name
    copied = container.copied_sound if is_sound else container.copied_subtitles
    if copied is None or name.startswith(copied):
        with suppress(ValueError):  # the muxer does not know this codec
            return _Copy(output.add_stream_from_template(stream))

    track: _Copy
    if isinstance(stream, av.AudioStream) and stream.rate and stream.channels:
        track = _ConvertedSound(stream, output, container.sound_encoder)
    elif isinstance(stream, SubtitleStream) and container.subtitle_encoder and codec.text_sub:
        track = _ConvertedSubtitles(stream, output, container.subtitle_encoder)
    else:
        note(f"a {name} {kind} track was left out, since {container.name} cannot hold it; try .mkv")
        return None
    new_name = track.stream.codec_context.codec.canonical_name
    note(f"a {kind} track was converted from {name} to {new_name} for {container.name}")
    return track


def _labels(stream: Stream, container: Container) -> dict[str, str]:
    tags = decoded_tags(stream.metadata)
    labels = {key: value for key, value in tags.items() if key in ("language", "title")}
    if labels.get("language") in container.language_codes:
        labels["language"] = container.language_codes[labels["language"]]
    return labels

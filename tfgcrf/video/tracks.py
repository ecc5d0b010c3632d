"""Sound and subtitles: copied where the container can hold them, and converted where it cannot."""

import io
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import av
from av.container import InputContainer, OutputContainer
from av.stream import AttachmentStream, Disposition, Stream
from av.subtitles.stream import SubtitleStream

from tfgcrf.notes import Note
from tfgcrf.video.containers import Container
from tfgcrf.video.local_files import decoded_tags, open_input
from tfgcrf.video.sound import Sound, SoundConverter, listen
from tfgcrf.video.source import Notify
from tfgcrf.video.window import Window, span

_MILLISECOND = Fraction(1, 1000)
# Seconds of sound before 0 that are copied, for the decoder to warm up on. An edit list hides
# them. Without one, only the packet that reaches 0 is kept.
_HIDDEN_LEAD = Fraction(1, 10)
_CARRIED_DATA = ("bin_data", "dvd_nav_packet")  # chapters' titles, and a disc's index


class Tracks:
    """Adds the source's other tracks to `output`, and then gives their packets."""

    def __init__(
        self,
        path: Path,
        source: InputContainer,
        output: OutputContainer,
        container: Container,
        window: Window,
        note: Notify,
    ) -> None:
        self._source, self._output, self._container = source, output, container
        self._window, self._note = window, note
        self._tracks: dict[int, _Copy] = {}
        with open_input(path) as again:
            self._sounds = listen(window.packets(again)) if again.streams.audio else {}
        for stream in source.streams:
            if isinstance(stream, AttachmentStream) and container.muxer == "matroska":
                output.add_stream_from_template(stream)  # such as the subtitles' fonts
            elif stream.type not in ("audio", "subtitle"):
                if name := _name_of_extra(stream):
                    note(Note(f"{name} was left out"))
            elif track := self._track_for(stream):
                track.stream.metadata.update(track_labels(stream, container))
                track.stream.disposition = stream.disposition
                self._tracks[stream.index] = track

    def packets(self) -> Iterator[av.Packet]:
        damaged = False
        for packet in self._window.packets(self._source) if self._tracks else ():
            if packet.stream_index in self._tracks:
                try:
                    yield from self._tracks[packet.stream_index].in_order(packet)
                except av.FFmpegError:
                    damaged = True
        for track in self._tracks.values():
            yield from track.in_order(None)
        if damaged:
            self._note(Note("some of its sound or subtitles is damaged, and was left out"))

    def _track_for(self, stream: Stream) -> "_Copy | None":
        container, is_sound = self._container, isinstance(stream, av.AudioStream)
        kind = "sound" if is_sound else "subtitle"
        if stream.codec_context is None:
            self._note(Note(f"a {kind} track was left out, since its codec is not known"))
            return None
        codec = stream.codec_context.codec
        name, reason = codec.canonical_name, f"for {container.name}"
        copied = container.copied_sound if is_sound else container.copied_subtitles
        sound = self._sounds.get(stream.index, Sound())
        if len(sound.kinds) > 1:
            reason = "since its rate or its channels change"
        elif sound.has_gaps and container.muxer == "avi":  # which stores no times for sound
            reason = "to keep it in step"
        elif (copied is None or name.startswith(copied)) and _can_hold(container, stream):
            lead = _HIDDEN_LEAD if container.is_quicktime else _MILLISECOND
            return _Copy(self._output.add_stream_from_template(stream), self._window, lead)

        track: _Copy
        if isinstance(stream, av.AudioStream):
            if not sound.kinds and not (stream.rate and stream.channels):
                self._note(Note(f"a {name} sound track was left out, since it cannot be decoded"))
                return None
            sound.kinds = sound.kinds or {(stream.rate, stream.channels)}
            converter = SoundConverter(sound, self._output, container.sound_encoder, self._window)
            track = _ConvertedSound(stream, converter, self._window)
            if converter.lost_channels:
                self._note(
                    Note(f"a sound track's last {converter.lost_channels} channels are lost")
                )
        elif isinstance(stream, SubtitleStream) and container.subtitle_encoder and codec.text_sub:
            made = self._output.add_stream(container.subtitle_encoder, time_base=_MILLISECOND)
            track = _ConvertedSubtitles(stream, made, self._window)
        else:
            self._note(
                Note(f"a {name} {kind} track was left out, since {container.name} cannot hold it")
            )
            return None
        new_name = track.stream.codec_context.codec.canonical_name
        self._note(Note(f"a {kind} track was converted from {name} to {new_name} {reason}"))
        return track


class _Copy:
    def __init__(self, stream: Stream, window: Window, lead: Fraction = Fraction(0)) -> None:
        self.stream, self._window, self._lead = stream, window, lead
        self._last_time: Fraction | None = None

    def in_order(self, packet: av.Packet | None) -> Iterator[av.Packet]:
        """A muxer fails on a time that does not advance, so such a packet is moved or dropped."""
        for made in self._convert(packet):
            time = span(made)[0]
            if self._last_time is not None and time <= self._last_time:
                if self.stream.type == "audio":
                    continue
                time = self._last_time + _MILLISECOND
                made.pts = made.dts = -(-time // made.time_base)
            self._last_time, made.stream = time, self.stream
            yield made

    def _convert(self, packet: av.Packet | None) -> Iterable[av.Packet]:
        """None marks the end."""
        if packet is None:
            return []
        start, end = span(packet)
        if self.stream.type == "audio":
            is_edited_out = packet.is_discard and start >= 0
            return [] if is_edited_out or end <= -self._lead else [packet]
        if start < 0 and end <= 0:
            return []
        # A line may be showing as the stretch begins or ends.
        start, end = max(start, Fraction(0)), min(end, self._window.end or end)
        packet.pts = packet.dts = round(start / packet.time_base)
        packet.duration = round((end - start) / packet.time_base)
        return [packet]


class _ConvertedSound(_Copy):
    def __init__(self, source: av.AudioStream, converter: SoundConverter, window: Window) -> None:
        super().__init__(converter.stream, window)
        self._source, self._converter = source, converter

    def _convert(self, packet: av.Packet | None) -> Iterator[av.Packet]:
        yield from self._converter.convert(self._source.decode(packet))
        if packet is None:
            yield from self._converter.finish()


class _ConvertedSubtitles(_Copy):
    def __init__(self, source: SubtitleStream, stream: Stream, window: Window) -> None:
        source.codec_context.open(strict=False)
        stream.codec_context.subtitle_header = source.codec_context.subtitle_header  # type: ignore[attr-defined, union-attr]
        super().__init__(stream, window)
        self._source = source

    def _convert(self, packet: av.Packet | None) -> Iterator[av.Packet]:
        for placed in super()._convert(packet):
            if lines := self._source.decode2(placed):
                made = self.stream.codec_context.encode_subtitle(lines)  # type: ignore[attr-defined]
                made.time_base, made.duration = placed.time_base, placed.duration
                made.pts = made.dts = placed.pts
                yield made


def track_labels(stream: Stream, container: Container) -> dict[str, str]:
    tags = decoded_tags(stream.metadata)
    labels = {key: value for key, value in tags.items() if key in ("language", "title")}
    if labels.get("language") in container.language_codes:
        labels["language"] = container.language_codes[labels["language"]]
    return labels


def _can_hold(container: Container, stream: Stream) -> bool:
    """Only writing a header tells. MP4, for one, takes MP3 at some rates and not at others."""
    try:
        with av.open(io.BytesIO(), "w", container.muxer) as trial:
            trial.add_stream_from_template(stream)
            trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return False
    return True


def _name_of_extra(stream: Stream) -> str | None:
    """For a note. None for the picture, and for what comes through among the labels."""
    if stream.type == "video":
        return "a cover picture" if stream.disposition & Disposition.attached_pic else None
    if isinstance(stream, AttachmentStream):
        return f"the attached file {decoded_tags(stream.metadata).get('filename', '')}"
    if "timecode" in stream.metadata or getattr(stream, "name", None) in _CARRIED_DATA:
        return None
    return "a data track"

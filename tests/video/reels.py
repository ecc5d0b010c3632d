"""Small films made from scikit-image's photos, and a reader that shares no code with tfgcrf."""

from fractions import Fraction
from functools import cache

import av
import cv2
import numpy as np
from skimage import data

from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.video.film import Film
from tfgcrf.video.opening import open_source
from tfgcrf.video.request import Request

SUBTITLES = (
    "1\n00:00:00,040 --> 00:00:00,120\nGrüße\n\n2\n00:00:00,160 --> 00:00:00,220\n1938\n".encode()
)


@cache
def gray(name, size):
    photo = getattr(data, name)()
    photo = cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY) if photo.ndim == 3 else photo
    return cv2.resize(photo, size, interpolation=cv2.INTER_AREA)


def pan(name, count, size=(160, 120), step=1.0):
    """The camera moves right by `step` pixels a frame."""
    width, height = size
    whole = gray(name, (width + round(step * count), height))
    return [whole[:, round(step * n) :][:, :width].copy() for n in range(count)]


def title_card(size, lines=("That evening,", "at the inn"), ground=30, ink=230, grain=4):
    card, scale = np.full(size[::-1], ground, np.uint8), size[0] / 20 / max(map(len, lines))
    for row, line in enumerate(lines):
        place = size[0] // 8, round(size[1] * 0.5 + 40 * scale * row)
        cv2.putText(card, line, place, cv2.FONT_HERSHEY_COMPLEX, 0.8 * scale, ink, 1, cv2.LINE_AA)
    y, x = np.ogrid[-1 : 1 : size[1] * 1j, -1 : 1 : size[0] * 1j]
    noise = np.random.default_rng(0).normal(0, grain, card.shape)
    return (card * (1 - 0.08 * (x * x + y * y)) + noise).clip(0, 255).astype(np.uint8)


def in_color(count, size=(64, 48)):
    """A still shot in color. It keeps its colors, so no network runs on it."""
    return [cv2.resize(data.astronaut(), size, interpolation=cv2.INTER_AREA)] * count


def film_of(source, start=0, end=None):
    """Without a model, for a source that is all in color."""
    request = Request(start=Fraction(str(start)), end=end and Fraction(str(end)))
    return Film(None, "none", open_source(source), request)


def passed(source, name, codec=None, **times):
    """The output for a source in color, and the notes as one text."""
    film = film_of(source, **times)
    film.save(source.with_name(name), codec=codec)
    return source.with_name(name), " ".join(film.notes)


def write(
    path,
    frames,
    codec="libx264",
    pixels="yuv420p",
    times=None,
    sound=None,
    subtitles=False,
    fields=None,
    turn=None,
    options=None,
    tags=(),
    chapters=(),
    tone=(440, 48000, "mono"),
    starts=(0, 0),
    muxer_options=None,
    **settings,
):
    """`times` are milliseconds; without them there are 25 frames a second.

    `tone` is the sound's hertz, rate and layout. `starts` are the picture's and the sound's.
    """
    time_base = Fraction(1, 1000 if times else 25)
    times = times or range(len(frames))
    with av.open(str(path), "w", container_options=muxer_options) as output:
        output.metadata.update(tags)
        output.set_chapters(chapters)
        options = options or ({"crf": "12"} if codec == "libx264" else {})
        stream = output.add_stream(codec, 25, options, time_base=time_base, bit_rate=4_000_000)
        stream.height, stream.width = frames[0].shape[:2]
        stream.pix_fmt = pixels
        for name, value in settings.items():
            setattr(stream.codec_context, name, value)
        if turn:
            stream.set_display_rotation(*turn)
        if fields:
            stream.codec_context.flags |= av.codec.context.Flags.interlaced_dct
        audio = sound and output.add_stream(sound, tone[1], layout=tone[2])
        if audio:
            audio.metadata["language"], audio.bit_rate = "deu", 32_000 * 2 * audio.channels
        lines = _subtitle_packets(path, output) if subtitles else []
        packets = []
        for time, picture in zip(times, frames, strict=True):
            rgb = picture if picture.ndim == 3 else np.dstack([picture] * 3)
            frame = av.VideoFrame.from_ndarray(rgb, "rgb24")
            frame = frame.reformat(format=pixels, dst_color_range=settings.get("color_range"))
            frame.pts, frame.time_base = time + round(starts[0] / time_base), time_base
            packets += stream.encode(_with_fields(frame, fields) if fields else frame)
        packets += stream.encode(None)
        if audio:
            hertz, rate, layout = tone
            seconds = np.arange(int(rate * (times[-1] * time_base + Fraction(1, 25)))) / rate
            pitches = hertz + 100 * np.arange(audio.channels)  # each channel has its own
            waves = 0.5 * np.sin(2 * np.pi * seconds[:, None] * pitches).astype(np.float32)
            samples = av.AudioFrame.from_ndarray(waves.reshape(1, -1), "flt", layout)
            samples.rate, samples.pts = rate, round(starts[1] * rate)
            samples.time_base = Fraction(1, rate)
            packets += [*audio.encode(samples), *audio.encode(None)]
        output.mux(sorted(packets + lines, key=lambda packet: packet.dts * packet.time_base))
    return path


def _subtitle_packets(path, output):
    path.with_suffix(".srt").write_bytes(SUBTITLES)
    with av.open(str(path.with_suffix(".srt"))) as text:
        stream = output.add_stream_from_template(text.streams[0])
        lines = [packet for packet in text.demux() if packet.size]
    for line in lines:
        line.stream = stream
    return lines


def _with_fields(frame, order):
    graph = av.filter.Graph()
    source = graph.add_buffer(None, frame.width, frame.height, frame.format, None, frame.time_base)
    graph.link_nodes(source, graph.add("setfield", order), graph.add("buffersink")).configure()
    graph.push(frame)
    return graph.pull()


def read(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def shown(frame):
    """As a player shows it, but for the pixels' shape."""
    return np.rot90(frame.to_ndarray(format="rgb24"), round(frame.rotation / 90))


def tone_of(path):
    """(seconds, hertz) of the sound."""
    with av.open(str(path)) as container:
        mono = av.AudioResampler("flt", "mono", 48000)
        frames = [part for frame in container.decode(audio=0) for part in mono.resample(frame)]
    samples = np.hstack([frame.to_ndarray()[0] for frame in frames])
    return len(samples) / 48000, np.abs(np.fft.rfft(samples, 48000)).argmax()


def joined(path, *pieces):
    """As discs and camcorders join recordings: end to end. Each piece is `write`'s arguments."""
    path.write_bytes(b"".join(write(path, **piece).read_bytes() for piece in pieces))
    return path


def pitches_at(path, time):
    """Each channel's hertz in the fifth of a second from `time` on; 0 if it is silent."""
    with av.open(str(path)) as container:
        planar = av.AudioResampler("fltp")
        parts = [part for frame in container.decode(audio=0) for part in planar.resample(frame)]
    heard = np.hstack([part.to_ndarray() for part in parts if part.time >= time])
    spectrum = np.abs(np.fft.rfft(heard[:, : parts[0].rate // 5], parts[0].rate))
    return [int(channel.argmax()) * (channel.max() > 50) for channel in spectrum]


def lines_of(path):
    """(start, length, text) of each subtitle, in milliseconds."""
    with av.open(str(path)) as container:
        return [
            (
                round(1000 * packet.pts * packet.time_base),
                round(1000 * packet.duration * packet.time_base),
                line.dialogue.decode(),
            )
            for packet in container.demux(subtitles=0)
            if packet.size
            for line in packet.decode()
            if line.dialogue
        ]


def lightness_error(rgb, original):
    return np.abs(rgb_to_lab(rgb)[..., 0] - rgb_to_lab(np.dstack([original] * 3))[..., 0]).mean()


def ab(rgb):
    return rgb_to_lab(rgb)[..., 1:]


def distance(one, other):
    return np.linalg.norm(one - other, axis=-1).mean()

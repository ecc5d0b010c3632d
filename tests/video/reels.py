"""Small films made from scikit-image's photos, and a reader that shares no code with tfgcrf."""

from fractions import Fraction

import av
import cv2
import numpy as np
from skimage import data

from tfgcrf.imaging.color import rgb_to_lab

SUBTITLES = (
    "1\n00:00:00,040 --> 00:00:00,120\nGrüße\n\n2\n00:00:00,160 --> 00:00:00,220\n1938\n".encode()
)


def gray(name, size):
    photo = getattr(data, name)()
    photo = cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY) if photo.ndim == 3 else photo
    return cv2.resize(photo, size, interpolation=cv2.INTER_AREA)


def pan(name, count, size=(160, 120), step=1.0):
    """The camera moves right by `step` pixels a frame."""
    width, height = size
    whole = gray(name, (width + round(step * count), height))
    return [whole[:, round(step * n) :][:, :width].copy() for n in range(count)]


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
    title=None,
    **settings,
):
    """`times` are milliseconds; without them there are 25 frames a second."""
    time_base = Fraction(1, 1000 if times else 25)
    times = times or range(len(frames))
    with av.open(str(path), "w") as output:
        if title:
            output.metadata["title"] = title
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
        audio = sound and output.add_stream(sound, 48000, layout="mono")
        if audio:
            audio.metadata["language"] = "deu"
        lines = _subtitle_packets(path, output) if subtitles else []
        for time, picture in zip(times, frames, strict=True):
            rgb = picture if picture.ndim == 3 else np.dstack([picture] * 3)
            frame = av.VideoFrame.from_ndarray(rgb, "rgb24")
            frame = frame.reformat(format=pixels, dst_color_range=settings.get("color_range"))
            frame.pts, frame.time_base = time, time_base
            output.mux(stream.encode(_with_fields(frame, fields) if fields else frame))
        output.mux(stream.encode(None))
        if audio:
            seconds = np.arange(int(48000 * (times[-1] * time_base + Fraction(1, 25)))) / 48000
            tone = (0.5 * np.sin(2 * np.pi * 440 * seconds)).astype(np.float32)
            samples = av.AudioFrame.from_ndarray(tone[None], "flt", "mono")
            samples.rate, samples.pts = 48000, 0
            output.mux([*audio.encode(samples), *audio.encode(None)])
        output.mux(lines)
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

"""The containers and codecs that can be written, and what goes into each."""

from dataclasses import dataclass, field
from pathlib import Path

from tfgcrf.errors import InputError

MARK_TAG = "comment"  # the one tag that all of the containers hold
USUAL_SUFFIXES = {"h264": ".mp4", "vp9": ".webm", "prores": ".mov", "ffv1": ".mkv"}  # by codec


@dataclass(frozen=True)
class Container:
    name: str  # for the person
    muxer: str
    codecs: tuple[str, ...]  # for the picture; the first is the default
    copied_sound: tuple[str, ...] | None = None  # how those codecs' names begin; None for any
    sound_encoder: str = "aac"
    copied_subtitles: tuple[str, ...] = ()
    subtitle_encoder: str | None = None
    is_quicktime: bool = False  # with a rotation that players obey, pixel shapes and edit lists
    options: dict[str, str] = field(default_factory=dict)
    language_codes: dict[str, str] = field(default_factory=dict)  # those that it spells otherwise


_MP4 = Container(
    "MP4",
    "mp4",
    ("h264", "vp9"),
    copied_sound=("aac", "mp3", "opus", "flac"),  # it can hold more, which browsers do not play
    copied_subtitles=("mov_text", "dvd_subtitle"),
    subtitle_encoder="mov_text",
    is_quicktime=True,
    options={"movflags": "+faststart"},
)
# Sound may begin just before 0. FFmpeg would then move every frame's time to make room for it.
_KEEP_TIMES = {"avoid_negative_ts": "disabled"}
# ISO 639-2 has two codes for some languages. QuickTime's table knows one, and drops the other.
_QUICKTIME_LANGUAGES = {
    "bod": "tib", "cym": "wel", "cze": "ces", "deu": "ger", "ell": "gre", "eus": "baq",
    "fas": "per", "fre": "fra", "hye": "arm", "isl": "ice", "kat": "geo", "mkd": "mac",
    "msa": "may", "mya": "bur", "nld": "dut", "rum": "ron", "slo": "slk", "sqi": "alb",
    "swe": "sve", "zho": "chi",
}  # fmt: skip
CONTAINERS = {
    ".mp4": _MP4,
    ".m4v": _MP4,
    ".mov": Container(
        "MOV",
        "mov",
        ("h264", "prores"),
        copied_sound=("aac", "mp3", "ac3", "eac3", "alac", "pcm_s", "pcm_u8", "pcm_f"),
        copied_subtitles=("mov_text",),
        subtitle_encoder="mov_text",
        is_quicktime=True,
        options=_MP4.options,
        language_codes=_QUICKTIME_LANGUAGES,
    ),
    ".mkv": Container(
        "MKV",
        "matroska",
        ("h264", "vp9", "prores", "ffv1"),
        sound_encoder="flac",
        copied_subtitles=("subrip", "ass", "ssa", "webvtt", "dvd_sub", "dvb_sub", "hdmv_pgs"),
        subtitle_encoder="ass",
        options=_KEEP_TIMES,
    ),
    ".webm": Container(
        "WebM",
        "webm",
        ("vp9",),
        copied_sound=("opus", "vorbis"),
        sound_encoder="libopus",
        copied_subtitles=("webvtt",),
        subtitle_encoder="webvtt",
        options=_KEEP_TIMES,
    ),
    ".avi": Container(
        "AVI",
        "avi",
        ("h264", "ffv1"),
        copied_sound=("mp3", "mp2", "ac3", "pcm_s16le", "pcm_s24le", "pcm_u8"),
        sound_encoder="pcm_s16le",
    ),
}


def container_of(path: Path) -> Container:
    if path.suffix.lower() not in CONTAINERS:
        raise InputError(
            f"{path}: the name must end in .mp4, .mov, .mkv, .webm or .avi, or be a folder's"
        )
    return CONTAINERS[path.suffix.lower()]


def codec_for(path: Path, codec: str | None) -> str:
    container = container_of(path)
    if codec is None:
        return container.codecs[0]
    if not isinstance(codec, str) or codec not in USUAL_SUFFIXES:
        raise InputError(f"the codec must be one of {', '.join(USUAL_SUFFIXES)}, not {codec!r}")
    if codec not in container.codecs:
        suffixes = [suffix for suffix, other in CONTAINERS.items() if codec in other.codecs]
        raise InputError(f"{path}: {container.name} cannot hold {codec}; use {', '.join(suffixes)}")
    return codec

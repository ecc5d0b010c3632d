"""The only places where FFmpeg is given a name. It would take one for a URL or a playlist."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer, OutputContainer

from tfgcrf.errors import InputError
from tfgcrf.imaging.metadata.embedded import decode_text

# Formats that hold their own data. HLS, DASH, concat scripts and SDP point elsewhere.
_DEMUXERS = "mov,matroska,avi,mpeg,mpegts,dv,mxf,ogg,asf,flv,nut,ivf,yuv4mpegpipe,gif"
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:")
# A tag need not be UTF-8. From version 19 on, PyAV keeps its bytes without being asked.
_RAW_TAGS: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if av.__version__.startswith("18.") else {}
)


def open_input(path: Path) -> InputContainer:
    if not path.exists():
        is_url = _URL.match(str(path))
        cause = "only local files are opened, and no URL" if is_url else "no such file or folder"
        raise InputError(f"{path}: {cause}")
    if not path.is_file():
        raise InputError(f"{path}: not a regular file")
    options = {"format_whitelist": _DEMUXERS, "protocol_whitelist": "file", "export_xmp": "1"}
    try:
        return av.open(_name(path), container_options=options, **_RAW_TAGS)
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except av.FFmpegError:
        raise InputError(
            f"{path}: not a video that can be read. It may be damaged, or be a sound file, "
            "a single picture or a playlist"
        ) from None


def decoded_tags(tags: Mapping[str, str]) -> dict[str, str]:
    """An input's tags as text. Old AVI files have them in Windows' Latin-1."""

    def decoded(text: str) -> str:
        return decode_text(text.encode(errors="surrogateescape"))

    return {decoded(key): decoded(value) for key, value in tags.items()}


def open_output(path: Path, muxer: str, options: dict[str, str] | None = None) -> OutputContainer:
    return av.open(_name(path), "w", muxer, container_options=options)


def file_stamp(path: Path) -> tuple[int, int] | None:
    """It changes when the file is written or replaced. None if there is no such file."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_size, status.st_mtime_ns


def _name(path: Path) -> str:
    return f"file:{os.path.abspath(path)}"

"""From a name to a source of frames. It needs no TensorFlow, so bad input is refused at once."""

import os
from fractions import Fraction
from pathlib import Path

from tfgcrf.colorizer.edits.checks import check_number, shown
from tfgcrf.errors import InputError
from tfgcrf.video.frame_folder import FrameFolder
from tfgcrf.video.source import Source
from tfgcrf.video.video_file import VideoFile

_MOST_FRAME_RATE = 1000


def open_source(name: str | os.PathLike[str], frame_rate: float | Fraction | None = None) -> Source:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a video must be the path of a file or a folder, not {shown(name)}")
    path = Path(name)
    if not os.path.isdir(path):
        if frame_rate is not None:
            raise InputError(f"{path}: a frame rate is for a folder of frames; a video has its own")
        return VideoFile(path)
    if frame_rate is None:
        return FrameFolder(path)
    rate = Fraction(check_number(frame_rate, "the frame rate", 1, _MOST_FRAME_RATE))
    return FrameFolder(path, rate.limit_denominator(1001))  # as in 30000/1001

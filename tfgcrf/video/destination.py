"""Where a film goes. Only what was there when the job began is ever replaced."""

import hashlib
import os
import re
import shutil
from pathlib import Path

from tfgcrf.errors import InputError
from tfgcrf.files import same_file
from tfgcrf.imaging.writing import Provenance, read_provenance
from tfgcrf.video.containers import CONTAINERS, MARK_TAG, codec_for
from tfgcrf.video.local_files import file_stamp, open_input

_FRAME_NAME = re.compile(r"\d{6,}\.png")
_OF_THE_SYSTEM = re.compile(r"\..*|thumbs\.db|desktop\.ini|icon\r", re.IGNORECASE | re.DOTALL)
_MARK = re.compile(r"tfgcrf, model (\S+?)(?:, repaired)?, fingerprint (\w+)$")
WORK_VERSION = 2  # raise it when the work folder's files change


def names_folder(name: str | os.PathLike[str]) -> bool:
    path = Path(name)
    if os.fspath(name).endswith(("/", os.sep)):
        return True
    return not path.suffix or (path.is_dir() and path.suffix.lower() not in CONTAINERS)


class Destination:
    """Making one refuses a place where something would be lost that is not an earlier output."""

    def __init__(self, name: str | os.PathLike[str], codec: str | None, inputs: list[Path]) -> None:
        self.path = path = Path(name)
        if any(same_file(path, source) for source in inputs):
            raise InputError(f"{path}: this is an input, which is never written over")
        self.codec = None  # for a folder of frames
        if names_folder(name):
            if codec is not None:
                raise InputError(f"{path}: a codec is for a video file, and this names a folder")
            self._check_folder(inputs)
        else:
            self.codec = codec_for(path, codec)
            if path.is_dir():
                raise InputError(f"{path}: this is a folder")
        self._found = self._outputs()

    def work_folder(self, name: str | None) -> Path:
        """Beside the output, so that the result can be renamed into place."""
        path = Path(os.path.abspath(self.path))
        code = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:12]
        return path.with_name(f".tfgcrf-video-{code}") / f"{name}-{WORK_VERSION}"

    @property
    def chosen_codec(self) -> str | None:
        """None if it is the container's default."""
        return self.codec if self.codec and self.codec != codec_for(self.path, None) else None

    @property
    def is_taken(self) -> bool:
        return bool(self._found)

    def provenance(self) -> Provenance | None:
        """What made the output that is there, if it is one of ours."""
        if self.codec is None:
            return read_provenance(min(self._found)) if self._found else None
        try:
            with open_input(self.path) as container:
                tags = {key.lower(): value for key, value in container.metadata.items()}
        except InputError:
            return None
        match = _MARK.search(tags.get(MARK_TAG, ""))
        return Provenance(match[1], match[2]) if match else None

    def publish(self, made: Path) -> None:
        """Gives the finished file, or folder of frames, its name."""
        outputs = self._outputs()
        for path, stamp in outputs.items():
            if path not in self._found or self._found[path] != stamp:
                raise InputError(
                    f"{path}: it appeared or changed during the run, so it is not replaced. Move "
                    "it away and run again: the work is kept"
                )
        if self.codec is not None:
            os.replace(made, self.path)
        elif not self.path.is_dir():
            os.rename(made, self.path)
        else:  # all else that the folder holds stays
            for path in outputs:
                path.unlink()
            for frame in made.iterdir():
                shutil.move(frame, self.path / frame.name)

    def _outputs(self) -> dict[Path, tuple[int, int] | None]:
        """The files that have an output's name."""
        if self.codec is None and self.path.is_dir():
            paths = [path for path in self.path.iterdir() if _FRAME_NAME.fullmatch(path.name)]
            return {path: file_stamp(path) for path in paths}
        stamp = file_stamp(self.path)  # it raises if no file can have this name
        return {self.path: stamp} if os.path.lexists(self.path) else {}

    def _check_folder(self, inputs: list[Path]) -> None:
        path = self.path
        if path.is_dir():
            frames = self._outputs()
            is_empty = all(map(_OF_THE_SYSTEM.fullmatch, os.listdir(path)))
            if not (is_empty or (frames and all(map(read_provenance, frames)))):
                raise InputError(f"{path}: frames are written only into a new or empty folder")
            if any(same_file(source, frame) for source in inputs for frame in frames):
                raise InputError(f"{path}: it holds an input, which is never written over")
        elif os.path.lexists(path):
            raise InputError(f"{path}: this is a file, and its name has no video suffix")

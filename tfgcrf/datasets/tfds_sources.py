"""Random access to the images of a tensorflow-datasets set: a worker reads only its share."""

import difflib
import importlib.util
import struct
import sys
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from itertools import accumulate
from typing import Any

import tensorflow as tf
import tensorflow_datasets as tfds
from google.protobuf.message import DecodeError
from tensorflow_datasets.core import visibility

from tfgcrf.errors import InputError

_Format = tfds.core.FileFormat
_HEADER = struct.Struct("<QI")  # a TFRecord's length, and that number's checksum
_FOOTER_SIZE = 4  # the record's checksum


class PreparedSet:
    """A set with an `image` key; it is downloaded and prepared first if need be."""

    def __init__(self, name: str) -> None:
        self._label = f"tfds:{name}"
        self._builder = self._find(name)
        features = self._builder.info.features
        keys = sorted(features.keys()) if isinstance(features, tfds.features.FeaturesDict) else []
        if "image" not in keys or not isinstance(features["image"], tfds.features.Image):
            raise InputError(
                f"{self._label}: it has no `image` key that holds a photo; "
                f"its keys are: {', '.join(keys)}"
            )
        if not self._builder.is_prepared():
            self._prepare()
        info = self._builder.info
        self.name: str = info.full_name.rpartition("/")[0]  # without the version
        self.sizes: dict[str, int] = {str(s): part.num_examples for s, part in info.splits.items()}

    def stamp(self, split: str) -> str:
        return f"{self._builder.info.version}:{int(self._builder.info.splits[split].num_bytes)}"

    def reader(self, split: str) -> Callable[[int], bytes]:
        """A function from an example's index to its encoded image."""
        info = self._builder.info
        if info.file_format == _Format.ARRAY_RECORD:
            records = self._builder.as_data_source(
                split, deserialize_method=tfds.decode.DeserializeMethod.RAW_BYTES
            )
        elif info.file_format in (_Format.TFRECORD, None):  # sets from old releases name none
            records = _TFRecords(info.splits[split].filepaths, info.splits[split].shard_lengths)
        else:
            raise InputError(
                f"{self._label}: it was prepared as {info.file_format.value}; "
                "prepare it as array_record or tfrecord"
            )

        def read(index: int) -> bytes:
            try:
                example = tf.train.Example.FromString(records[index])
                return example.features.feature["image"].bytes_list.value[0]
            except (OSError, RuntimeError, IndexError, struct.error, DecodeError) as error:
                where = f"{self._label}, example {index} of {split}"
                raise InputError(f"{where}: damaged or missing ({error})") from None

        return read

    def _find(self, name: str) -> Any:
        # Community sets are left out: finding one fetches and runs its author's code.
        with visibility.set_availables_tmp([visibility.DatasetType.TFDS_PUBLIC]):
            try:
                return tfds.builder(name)
            except tfds.core.DatasetNotFoundError:
                known = tfds.list_builders(with_community_datasets=False)
                near = difflib.get_close_matches(name.partition("/")[0], known, n=1)
                advice = f"; did you mean {near[0]}?" if near else ""
                raise InputError(
                    f"{self._label}: tensorflow-datasets has no such set{advice}"
                ) from None
            except (ValueError, TypeError, AssertionError, ImportError) as error:
                raise InputError(f"{self._label}: {error}") from None

    def _prepare(self) -> None:
        builder = self._builder
        if builder.name == "lsun" and importlib.util.find_spec("tensorflow_io") is None:
            raise InputError(
                f"{self._label}: preparing LSUN needs the tensorflow-io package, which may not "
                "support this TensorFlow. Prepare the set where it works, then point "
                "TFDS_DATA_DIR at the result; reading it needs no tensorflow-io"
            )
        try:
            with redirect_stdout(sys.stderr):  # TFDS prints its progress
                builder.download_and_prepare()
        except Exception as error:  # it runs the set's own code, which may raise anything
            cause = str(error).strip() or type(error).__name__
            if builder.MANUAL_DOWNLOAD_INSTRUCTIONS:
                folder = f"{builder.data_dir_root}/downloads/manual"
                raise InputError(
                    f"{self._label}: this set needs a manual download into {folder}. {cause}"
                ) from None
            raise InputError(f"{self._label}: could not be prepared. {cause}") from None


class _TFRecords:
    """Sharded TFRecords by index, which TFDS offers only for its other formats."""

    def __init__(self, paths: Sequence[Any], lengths: Sequence[int]) -> None:
        self._paths, self._lengths = paths, lengths
        self._starts = [0, *accumulate(lengths)]
        self._offsets: dict[int, list[int]] = {}

    def __getitem__(self, index: int) -> bytes:
        shard = bisect_right(self._starts, index) - 1
        with self._paths[shard].open("rb") as file:
            if shard not in self._offsets:  # hop from header to header, reading no image
                offsets = [0]
                for _ in range(self._lengths[shard]):
                    file.seek(offsets[-1])
                    length, _ = _HEADER.unpack(file.read(_HEADER.size))
                    offsets.append(offsets[-1] + _HEADER.size + length + _FOOTER_SIZE)
                self._offsets[shard] = offsets
            place = index - self._starts[shard]
            start, end = self._offsets[shard][place : place + 2]
            file.seek(start + _HEADER.size)
            return file.read(end - start - _HEADER.size - _FOOTER_SIZE)

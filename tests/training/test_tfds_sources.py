"""The real TFDS path, on small sets that are built here. Nothing is downloaded."""

import importlib.util
from typing import ClassVar

import numpy as np
import pytest
import tensorflow_datasets as tfds

from tfgcrf.datasets.sources import evaluation_sources, training_sources
from tfgcrf.errors import InputError

pytestmark = pytest.mark.usefixtures("offline_tfds")


class TfgcrfSwatches(tfds.core.GeneratorBasedBuilder):
    """Flat pictures whose red value is their number."""

    VERSION = tfds.core.Version("1.0.0")
    SPLITS: ClassVar = {"train": range(12), "validation": range(20, 23), "test": range(30, 32)}
    KEY = "image"

    def _info(self):
        features = {self.KEY: tfds.features.Image(), "label": tfds.features.Text()}
        return tfds.core.DatasetInfo(builder=self, features=tfds.features.FeaturesDict(features))

    def _split_generators(self, dl_manager):
        if self.MANUAL_DOWNLOAD_INSTRUCTIONS:
            dl_manager.manual_dir.iterdir()
        return {split: self._generate_examples(numbers) for split, numbers in self.SPLITS.items()}

    def _generate_examples(self, numbers):
        for n in numbers:
            yield n, {self.KEY: np.full((8 + n, 9, 3), (n, 100, 200), np.uint8), "label": "x"}


class TfgcrfUnsplit(TfgcrfSwatches):
    SPLITS: ClassVar = {"train": range(12)}


class TfgcrfKeyless(TfgcrfSwatches):
    KEY = "picture"


class TfgcrfManual(TfgcrfSwatches):
    MANUAL_DOWNLOAD_INSTRUCTIONS = "Register, then save swatches.tar."


def numbers(sources):
    pictures = [source.load() for source in sources]
    for picture in pictures:
        n = picture[0, 0, 0]
        assert picture.shape == (8 + n, 9, 3) and (picture == (n, 100, 200)).all()
    return sorted(picture[0, 0, 0] for picture in pictures)


def prepare(file_format):
    builder = TfgcrfSwatches(file_format=file_format)
    config = tfds.download.DownloadConfig(num_shards=2, try_download_gcs=False)
    builder.download_and_prepare(download_config=config)
    return builder


@pytest.mark.parametrize("file_format", ["tfrecord", "array_record"])
def test_a_prepared_set_is_read_in_any_order(file_format):
    prepare(file_format)
    train, validation = training_sources("tfds:tfgcrf_swatches")
    assert numbers(train[::-1]) == list(range(12))
    assert numbers(validation) == numbers(evaluation_sources("tfds:tfgcrf_swatches"))
    assert numbers(validation) == [20, 21, 22]
    assert len({source.name for source in train + validation}) == 15


def test_a_set_is_prepared_on_demand_and_gets_a_fixed_hold_out(capsys):
    train, validation = training_sources("tfds:tfgcrf_unsplit")
    assert len(validation) == 1 and numbers(train + validation) == list(range(12))
    assert numbers(evaluation_sources("tfds:tfgcrf_unsplit:1.0.0")) == numbers(validation)
    assert capsys.readouterr().out == ""


def test_a_photo_needs_only_its_own_shard():
    split = prepare("tfrecord").info.splits["train"]
    train, _ = training_sources("tfds:tfgcrf_swatches")
    split.filepaths[0].write_bytes(b"cut")
    assert len(numbers(train[split.shard_lengths[0] :])) == split.shard_lengths[1]
    with pytest.raises(InputError, match="example 0 of train: damaged"):
        train[0].load()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("imagenete", "no such set; did you mean imagenette"),
        ("", "tfds:: "),
        ("lsun/church", "church not found"),
        ("tfgcrf_keyless", "no `image` key.*label, picture"),
        ("tfgcrf_manual", "(?s)manual download into .*downloads/manual.*swatches.tar"),
        ("imagenet2012", "(?s)manual download.*ILSVRC2012_img_train.tar"),
    ],
)
def test_errors_name_the_cause(name, message):
    with pytest.raises(InputError, match=message):
        training_sources(f"tfds:{name}")


@pytest.mark.skipif(bool(importlib.util.find_spec("tensorflow_io")), reason="it is installed")
def test_lsun_is_refused_before_its_download_without_tensorflow_io():
    with pytest.raises(InputError, match="needs the tensorflow-io package"):
        training_sources("tfds:lsun/church_outdoor")

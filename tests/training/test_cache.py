from skimage import data

from tfgcrf.datasets.sources import Source
from tfgcrf.training.cache import Extractor, FeatureCache, read_entry
from tfgcrf.training.config import DataConfig


def test_a_subfolder_is_aged_by_its_own_share(tmp_path):
    extractor = Extractor("gray", 64, lambda gray, ab: {"tokens": gray, "gray": gray})
    sources = [Source(f"{name}/{n}", "", data.astronaut) for name in "ab" for n in range(4)]

    def grays(**shares):
        entries = FeatureCache(tmp_path, extractor).fill(
            sources, DataConfig(**shares), lambda: None
        )
        return [read_entry(path)["gray"].tobytes() for path in entries.values()]

    fresh = grays()[0]
    for shares in ({"aged_shares": {"b": 1}}, {"aged_share": 1, "aged_shares": {"a": 0}}):
        assert [gray == fresh for gray in grays(**shares)] == [True] * 4 + [False] * 4

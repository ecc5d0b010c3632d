import huggingface_hub
import numpy as np
import pytest

from tfgcrf import InputError
from tfgcrf.networks.backbone import load_backbone
from tfgcrf.networks.hub import fetch_weights

# From transformers 5.27's Dinov2Model on the picture below: (row, column, channel) -> value.
# The first 384 channels are block 4 through the final norm, and the rest are block 12.
REFERENCE = {
    (0, 0, 0): -0.5285,
    (1, 5, 200): -1.5328,
    (3, 2, 383): -2.5432,
    (0, 6, 384): -1.0825,
    (2, 3, 500): 1.757,
    (3, 6, 767): -0.0205,
}


def test_tokens_match_the_transformers_implementation():
    y, x = np.mgrid[:56, :98]
    gray = (0.5 + 0.25 * np.sin(x / 5) + 0.25 * np.cos(x * y / 90)).astype("float32")
    tokens = load_backbone()(gray[None, ..., None], blocks=(4, 12))[0].numpy()
    assert tokens.shape == (4, 7, 768)
    assert {place: tokens[place] for place in REFERENCE} == pytest.approx(REFERENCE, abs=1e-3)


def test_a_failed_download_says_what_to_do(monkeypatch):
    def offline(*_):
        raise ConnectionError

    monkeypatch.setattr(huggingface_hub, "hf_hub_download", offline)
    with pytest.raises(InputError, match=r"could not download a/b .*check the connection"):
        fetch_weights("a/b")


def test_a_partial_download_says_what_to_do(monkeypatch, tmp_path):
    (tmp_path / "cut").write_bytes(b"\x40\0\0\0\0\0\0\0{")
    monkeypatch.setattr(huggingface_hub, "try_to_load_from_cache", lambda *_: str(tmp_path / "cut"))
    with pytest.raises(InputError, match=r"incomplete or damaged.*--force-download"):
        fetch_weights("a/b")

import numpy as np
import pytest

from tfgcrf.networks.backbone import load_backbone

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

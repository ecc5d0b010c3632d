import numpy as np
from skimage import data

from tfgcrf.outlines.segmenter import load_segmenter

# From `Sam2Model` of transformers 5.27.1 on PyTorch 2.13.0, for the picture and the point below:
# its three masks' scores, their areas, and their logits at four cells.
SCORES = [0.94082475, 0.32698524, 0.8952158]
AREAS = [19515, 5560, 16134]
ROWS, COLUMNS = [125, 30, 200, 60], [50, 200, 130, 110]
LOGITS = [
    [7.272, -12.151, -2.131, 2.567],
    [2.236, -9.606, -2.906, -1.860],
    [6.051, -13.001, -2.989, -2.514],
]


def test_masks_are_those_of_the_reference_implementation():
    segmenter = load_segmenter()
    image = segmenter.embed(data.camera().repeat(2, 0).repeat(2, 1).astype(np.float32) / 255)
    logits, scores, _ = segmenter.masks_at(image, 200.5 / 1024, 500.5 / 1024)
    np.testing.assert_allclose(scores[1:], SCORES, atol=1e-4)
    np.testing.assert_allclose(logits[1:, ROWS, COLUMNS], LOGITS, atol=2e-3)
    np.testing.assert_allclose((logits[1:] > 0).sum((1, 2)), AREAS, atol=3)

import skimage.data
import tensorflow as tf

from tfgcrf.networks.backbone import load_backbone
from tfgcrf.networks.frozen import standardize
from tfgcrf.networks.quantized_backbone import load_quantized_backbone


def test_its_tokens_are_the_exact_ones_with_a_little_noise():
    photos = [skimage.data.camera()[::2, ::2], skimage.data.coins()]
    gray = tf.constant([photo[:224, :224, None] / 255 for photo in photos], tf.float32)
    exact, rough = (
        standardize(tf.stack(backbone.streams(gray, (4, 10)))).numpy()
        for backbone in (load_backbone(), load_quantized_backbone())
    )
    assert 0.01 < (rough - exact).std() < 0.2
    assert (rough - exact).mean((1, 2)).std() < 0.06

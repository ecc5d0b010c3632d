# The shipped model: an MDN over click sites, on a backbone whose last two blocks are tuned.
#   pip install '.[int8]'
#   python -m tfgcrf.collect --out PHOTOS
#   python -m tfgcrf.train --config sites --data PHOTOS --out runs/sites
version: 1
model:
  architecture: sites
  backbone_tokens: 22
  tilt: 0
  gain: 1
  sample_gain: 1.4
  pick_gain: 1.3
data:
  aged_share: 0.4
  early_film_share: 0.4
  cropped_share: 0.3
  max_cast: 24
  views: {coco: 2, sysu-scene: 3, flickr8k: 2, msed: 2, street: 3, nips2017: 3, bsds500: 2}
  precision: int8
  validation_limit: 192
rounds: 3
batch_size: 16
weight_decay: 0.1
validate_every: 1000
stages:
  unary: {epochs: 0.06, learning_rate: 0.001}
  structure: {epochs: 2.1, learning_rate: 0.001}
  mdn: {epochs: 0, learning_rate: 0.0003}
smoke:
  rounds: 1
  data.precision: float32

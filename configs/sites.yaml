version: 1
model:
  architecture: sites
data:
  aged_share: 0.4
  early_film_share: 0.4
  cropped_share: 0.3
  max_cast: 24
  views: {coco: 2, sysu-scene: 3, flickr8k: 2, msed: 2, street: 3, nips2017: 3, bsds500: 2}
  validation_limit: 384
batch_size: 16
weight_decay: 0.1
validate_every: 1000
stages:
  unary: {epochs: 0.3, learning_rate: 0.0015}
  structure: {epochs: 2.5, learning_rate: 0.0012}
  mdn: {epochs: 0, learning_rate: 0.0003}

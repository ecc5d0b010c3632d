# Tunes the sites model for groups of people and for old prints: about twelve core-hours, in
# rounds that each end with a model. See docs/training.md.
version: 1
model:
  architecture: sites
  backbone_tokens: 22
  tilt: 0
  gain: 1
  sample_gain: 1.4
  variety: 0.7
  pick_gain: 1.22
  sampling: things
data:
  aged_share: 0.4
  # The period's clothes are mostly seen on old prints, and today's mostly on fresh photos.
  aged_shares: {period-groups: 0.85, redressed: 0.9, groups: 0.1, flickr8k: 0.25, idenprof: 0.25, msed: 0.25, news: 0.25, street: 0.15}
  early_film_share: 0.4
  cropped_share: 0.3
  max_cast: 24
  views: {coco: 2, sysu-scene: 2, flickr8k: 2, msed: 2, street: 2, nips2017: 2, bsds500: 2, redressed: 2, kodachromes: 2}
  precision: int8
  validation_limit: 192
start_from: shipped
rounds: 8
batch_size: 16
weight_decay: 0.1
validate_every: 500
stages:
  unary: {epochs: 0, learning_rate: 0.001}
  structure: {epochs: 2.2, learning_rate: 0.00045}
  mdn: {epochs: 0, learning_rate: 0.0003}
smoke:
  rounds: 1
  data.precision: float32

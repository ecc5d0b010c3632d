# A small model: a VAE and an MDN over groups of cells, on the frozen backbone.
#   python -m tfgcrf.train --config compact --data PHOTOS --out runs/compact
version: 1
model:
  architecture: compact
  shading: true
  firmness: 40.0
  pick_cooling: 0.4
  pick_temperature: 0.53
  pick_gain: 1.31
  pick_decast: 0.22
  pick_skin: 0.2
  sample_spread: 1.23
  sample_rounds: 12
  sample_slack: 0.07
  sample_gain: 1.255
  sample_gain_range: 0.0
  sample_skin: 0.65
data:
  aged_share: 0.4
  cropped_share: 0.55
  max_cast: 14
batch_size: 8
weight_decay: 0.1
stages:
  unary: {epochs: 1, learning_rate: 0.002}
  structure: {epochs: 2.7, learning_rate: 0.0015}
  mdn: {epochs: 1.3, learning_rate: 0.002}

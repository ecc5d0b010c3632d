# The shipped model.
#   python -m tfgcrf.train --config compact --data PHOTOS --out runs/compact
# Its measured run is in the model card, tfgcrf/model/pretrained/README.md.
version: 1
model:
  architecture: compact
  shading: true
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

# The paper's model on LSUN-Church: 126,227 photos, which take about 50 GB of feature cache.
#   python -m tfgcrf.train --config paper-lsun-church --data tfds:lsun/church_outdoor --out runs/church
# No measured run. The paper reports about 39 hours.
version: 1
model:
  architecture: paper
data:
  validation_limit: 256
validate_every: 4000
batch_size: 32
weight_decay: 0
stages:
  unary: {epochs: 15, learning_rate: 0.0002}
  structure: {epochs: 15, learning_rate: 0.0002}
  mdn: {epochs: 5, learning_rate: 0.0002}
checkpoint_every: 500  # each is about 1.5 GB
smoke:
  model.width: 0.03125
  model.backbone_tokens: 8

# The paper's model on LFW: 13,233 faces, of which 256 are held out.
#   python -m tfgcrf.train --config paper-lfw --data tfds:lfw --out runs/paper-lfw
# No measured run: the weights of `--model paper-lfw` have a quarter of this width, and
# docs/paper-model.md says how they were made. The paper reports about 4 hours.
version: 1
model:
  architecture: paper
data:
  validation_limit: 256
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

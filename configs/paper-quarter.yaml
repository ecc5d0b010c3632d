# The paper's model at a quarter of its width and on half its schedule, for an afternoon on one core.
#   python -m tfgcrf.train --config paper-quarter --data LFW --out runs/paper-quarter
# docs/paper-model.md has a run on the whole schedule, which made `--model paper-lfw`.
version: 1
model:
  architecture: paper
  width: 0.25
  backbone_tokens: 10
batch_size: 16
weight_decay: 0
validate_every: 800
stages:
  unary: {epochs: 7.5, learning_rate: 0.001}
  structure: {epochs: 7.5, learning_rate: 0.001}
  mdn: {epochs: 3, learning_rate: 0.001}
smoke:
  model.width: 0.03125
  model.backbone_tokens: 8

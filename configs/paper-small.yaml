# The paper's model at an eighth of its width and on a short schedule, for one CPU core.
#   python -m tfgcrf.train --config paper-small --data LFW --out runs/paper-small
# Measured on 1,500 LFW faces: 7 minutes of one core, and result 0 is 2.7 dB above gray.
version: 1
model:
  architecture: paper
  width: 0.125
  backbone_tokens: 10
data:
  precision: bfloat16
batch_size: 8
weight_decay: 0
stages:
  unary: {epochs: 6, learning_rate: 0.001}
  structure: {epochs: 2, learning_rate: 0.002}
  mdn: {epochs: 3, learning_rate: 0.001}
smoke:
  model.width: 0.03125
  model.backbone_tokens: 8

# The networks and schedule of the paper's supplement, for your own photos. It needs a GPU.
#   python -m tfgcrf.train --config paper --data PHOTOS --out runs/paper
# Add --set model.crf=false for the VAE-MDN baseline.
# No measured run at this width. The paper gives no batch size, learning rates or MDN epochs, so
# those are untuned choices. docs/paper-model.md lists every departure.
version: 1
model:
  architecture: paper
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

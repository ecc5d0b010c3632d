# The paper's model on ImageNet. The paper uses the 50,000 photos of the validation set; this takes
# as many from the training set, so that the validation set stays fit for evaluation.
#   python -m tfgcrf.train --config paper-imagenet --data tfds:imagenet2012 --out runs/imagenet
# No measured run. The paper reports about 18 hours.
version: 1
model:
  architecture: paper
data:
  limit: 50000
  validation_limit: 256
validate_every: 2000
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

"""Training machinery that knows no model: the loop, its stages, checkpoints and the cluster."""

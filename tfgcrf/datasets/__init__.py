"""Where photos for training and evaluation come from."""

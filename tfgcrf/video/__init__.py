"""Films: the networks run on key frames, and colors are carried from each to the next."""

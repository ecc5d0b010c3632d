"""The public objects, the edits, and the way from edits to colors."""

import os
import sys

# TensorFlow reads this once, as it is imported. On most laptops oneDNN is off unless asked for,
# and colorizing is faster with it: see docs/speed.md.
if "tensorflow" not in sys.modules:
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")

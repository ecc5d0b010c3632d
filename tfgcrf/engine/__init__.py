"""Machinery that knows no model: the training loop, checkpoints, the cluster, folders, exports.

`__init__.pyi` lists what a new model needs of it. Each name is imported on first use, so that a
command can check its settings before TensorFlow loads.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

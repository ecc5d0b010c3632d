"""Diverse, controllable colorization. `__init__.pyi` lists the public Python API.

Each name is imported on first use, so that `--help` and usage errors need not wait for TensorFlow.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

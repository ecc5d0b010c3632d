"""Grappler, which rewrites each traced graph, takes far longer than a few steps of training.

Two runs keep it, to test rewritten graphs too: the shipped model's, and one of two workers.
"""

from contextlib import contextmanager


@contextmanager
def without_grappler():
    import tensorflow as tf

    tf.config.optimizer.set_experimental_options({"disable_meta_optimizer": True})
    try:
        yield
    finally:
        tf.config.optimizer.set_experimental_options({"disable_meta_optimizer": False})

"""The distribution that a generator's codes are drawn from, fitted to the codes of real faces.

An encoder's codes fill only a part of the standard normal, and the rest of it decodes to smears.
Fitting a density to them afterwards is the remedy of Ghosh et al. (2020).
"""

import warnings
from collections.abc import Callable

import numpy as np
import tensorflow as tf

from tfgcrf.engine import Batch
from tfgcrf.networks.parts import Network

# Given an encoder, it returns the codes of many training faces, the same on every worker.
Survey = Callable[[Callable[[Batch], tf.Tensor]], np.ndarray]

_EM_STEPS = 20
_CODES_A_DIMENSION = 4  # the fewest for a component; with less it would recall single faces


class CodeMixture(Network):
    """A mixture of Gaussians with full covariances. Until it is fitted, the standard normal."""

    def __init__(self, components: int, code_width: int) -> None:
        super().__init__()
        self.shares = self._fixed(np.full(components, 1 / components))
        self.means = self._fixed(np.zeros((components, code_width)))
        self.factors = self._fixed(np.tile(np.eye(code_width), (components, 1, 1)))  # Cholesky's

    def _fixed(self, values: np.ndarray) -> tf.Variable:
        return self.add_weight(values.shape, lambda *_, **__: np.float32(values), trainable=False)

    def call(self, normal: tf.Tensor, uniform: tf.Tensor) -> tf.Tensor:
        """Noise [B,code_width] -> codes, of the components that the noise `uniform` [B] picks."""
        component = tf.searchsorted(tf.cumsum(self.shares)[:-1], uniform)
        offset = tf.linalg.matvec(tf.gather(self.factors, component), normal)
        return tf.gather(self.means, component) + offset

    def fit(self, codes: np.ndarray) -> None:
        """Few codes [N,code_width] fill fewer components, and the others get no share."""
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.mixture import GaussianMixture

        components, code_width = self.means.shape
        used = int(np.clip(len(codes) // (_CODES_A_DIMENSION * code_width), 1, components))
        mixture = GaussianMixture(used, max_iter=_EM_STEPS, random_state=0)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            mixture.fit(np.float64(codes))
        for variable, fitted in (
            (self.shares, mixture.weights_),
            (self.means, mixture.means_),
            (self.factors, np.linalg.cholesky(mixture.covariances_)),
        ):
            unused = np.zeros((components - used, *fitted.shape[1:]))
            variable.assign(np.concatenate([unused, fitted]))

"""A mixture of Gaussians: its likelihood through TFP, and draws from it in plain ops."""

from typing import Any, NamedTuple

import tensorflow as tf


class Mixture(NamedTuple):
    logits: tf.Tensor  # [...,M]
    means: tf.Tensor  # [...,M,D]
    scale_tril: tf.Tensor  # [...,M,D,D]

    def distribution(self) -> Any:
        # Imported here: only training needs it, and it takes seconds to load.
        from tensorflow_probability import distributions as tfd

        return tfd.MixtureSameFamily(
            tfd.Categorical(logits=self.logits),
            tfd.MultivariateNormalTriL(self.means, self.scale_tril),
        )

    def draw(self, uniform: tf.Tensor, normal: tf.Tensor) -> tf.Tensor:
        """`uniform` [...] in 0..1 picks the component, and `normal` [...,D] the point in it."""
        points = self.means + tf.reduce_sum(self.scale_tril * normal[..., None, None, :], -1)
        return tf.reduce_sum(self._chosen(uniform) * points, -2)

    def component_mean(self, uniform: tf.Tensor) -> tf.Tensor:
        """The mean of the component that `uniform` [...] in 0..1 picks."""
        return tf.reduce_sum(self._chosen(uniform) * self.means, -2)

    def mean(self) -> tf.Tensor:
        return tf.reduce_sum(tf.nn.softmax(self.logits)[..., None] * self.means, -2)

    def tilted(self, tilt: float | tf.Tensor) -> "Mixture":
        """With each weight times exp(`tilt` · its mean's distance from 0)."""
        return self._replace(logits=self.logits + tilt * tf.norm(self.means, axis=-1))

    def biased(self, direction: tf.Tensor) -> "Mixture":
        """With each weight times exp(`direction` [...,D] · its mean)."""
        along = tf.reduce_sum(direction[..., None, :] * self.means, -1)
        return self._replace(logits=self.logits + along)

    def sharpened(self, temperature: float | tf.Tensor, bandwidth: float) -> "Mixture":
        """About the density to the power 1/`temperature`, where means within `bandwidth` are one.

        Dividing the logits would not do: a color that many components share would lose to a rarer
        one that has a single component.
        """
        apart = self.means[..., :, None, :] - self.means[..., None, :, :]
        kernel = tf.exp(-tf.reduce_sum(tf.square(apart), -1) / (2 * bandwidth**2))
        density = tf.linalg.matvec(kernel, tf.nn.softmax(self.logits))
        return self._replace(
            logits=self.logits + (1 / temperature - 1) * tf.math.log(density + 1e-9)
        )

    def _chosen(self, uniform: tf.Tensor) -> tf.Tensor:
        edges = tf.cumsum(tf.nn.softmax(self.logits), -1)[..., :-1]
        component = tf.reduce_sum(tf.cast(edges < uniform[..., None], tf.int32), -1)
        return tf.one_hot(component, self.logits.shape[-1])[..., None]

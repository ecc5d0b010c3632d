"""The backbone in 8-bit integers, which is nearly twice as fast on a CPU, for the training cache.

Its tokens differ from the exact ones by about 14 %, nearly all of it noise that changes from one
photo to the next. That does for training. Colorizing always uses the exact backbone.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import tensorflow as tf

from tfgcrf.errors import InputError
from tfgcrf.networks.backbone import HEADS, WIDTH, Backbone, Block
from tfgcrf.networks.frozen import Linear, Weights
from tfgcrf.networks.hub import DINOV2_SMALL, fetch_weights

try:
    import onnx
    import onnxruntime
except ImportError:
    raise InputError(
        "data.precision=int8 needs ONNX Runtime: install the `int8` extra, as in "
        "pip install '.[int8]', or use --set data.precision=float32"
    ) from None

_FUSED = "com.microsoft"  # the domain of ONNX Runtime's own operators
_LARGEST_WEIGHT = 64  # not 127: AVX2 adds pairs of products in 16 bits, which would overflow


class QuantizedBackbone(Backbone):
    def __init__(self, weights: Weights) -> None:
        super().__init__(weights)
        self._rotation = _mean_keeping_rotation()
        self._session = functools.cache(self._new_session)

    def streams(self, gray: tf.Tensor, blocks: Sequence[int]) -> list[tf.Tensor]:
        def run(embedded: np.ndarray) -> np.ndarray:
            # One photo at a time, since all the values in a product share one scale.
            session = self._session(tuple(sorted(set(blocks))))
            return np.concatenate([session.run(None, {"x": x[None]}) for x in embedded], 1)

        rotated = tf.numpy_function(run, [self.embedded(gray) @ self._rotation], tf.float32)
        rotated = tf.ensure_shape(rotated, [len(set(blocks)), None, None, WIDTH])
        return tf.unstack(rotated @ self._rotation.T)

    def _new_session(self, blocks: tuple[int, ...]) -> onnxruntime.InferenceSession:
        graph, streams = _Graph(self._rotation), ["x"]
        for block in self.blocks[: max(blocks)]:
            streams.append(graph.block(streams[-1], block))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = tf.config.threading.get_intra_op_parallelism_threads()
        model = graph.model("x", [streams[number] for number in blocks])
        return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def _mean_keeping_rotation() -> np.ndarray:
    """An orthogonal R with 1ᵀR = 1ᵀ, so that standardize(xR) = standardize(x) R.

    A few channels of the residual stream are far larger than the rest, and would use up the eight
    bits. Rotating the stream spreads them over all channels (Ashkboos et al. 2024).
    """
    bases = np.random.default_rng(0).standard_normal((2, WIDTH, WIDTH))
    bases[:, :, 0] = 1
    first, second = (basis * np.sign(basis[0, 0]) for basis in np.linalg.qr(bases).Q)
    return (first @ second.T).astype(np.float32)


class _Graph:
    """Writes blocks as ONNX operators on the rotated stream. Values are known by name."""

    def __init__(self, rotation: np.ndarray) -> None:
        self._rotation = rotation
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def block(self, x: str, block: Block) -> str:
        normed = self._standardize(x)
        heads = [self._read(normed, part) for part in (block.query, block.key, block.value)]
        mixed = self._node("MultiHeadAttention", *heads, domain=_FUSED, num_heads=HEADS, scale=1.0)
        x = self._add_to(x, mixed, block.project)
        hidden = self._node("Gelu", self._read(self._standardize(x), block.expand), domain=_FUSED)
        return self._add_to(x, hidden, block.contract)

    def model(self, source: str, results: Sequence[str]) -> bytes:
        first, *rest = (
            onnx.helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [1, None, WIDTH])
            for name in (source, *results)
        )
        graph = onnx.helper.make_graph(self._nodes, "backbone", [first], rest, self._constants)
        versions = [onnx.helper.make_opsetid("", 17), onnx.helper.make_opsetid(_FUSED, 1)]
        model = onnx.helper.make_model(graph, opset_imports=versions, ir_version=8)
        return bytes(model.SerializeToString())

    def _standardize(self, x: str) -> str:
        return self._node(
            "LayerNormalization", x, self._constant(np.ones(WIDTH, "f")), epsilon=1e-6
        )

    def _read(self, stream: str, linear: Linear) -> str:
        return self._product(stream, self._rotation.T @ linear.kernel.numpy(), linear.bias.numpy())

    def _add_to(self, stream: str, x: str, linear: Linear) -> str:
        kernel, bias = (part.numpy() @ self._rotation for part in (linear.kernel, linear.bias))
        return self._node("Add", stream, self._product(x, kernel, bias))

    def _product(self, x: str, kernel: np.ndarray, bias: np.ndarray) -> str:
        """x·kernel + bias, with a scale for each column of `kernel` [inputs,outputs]."""
        scale = np.abs(kernel).max(0) / _LARGEST_WEIGHT + 1e-12
        whole = np.rint(kernel / scale).astype(np.int8)
        weights, no_zero_point = map(self._constant, (whole, scale)), ""
        return self._node(
            "DynamicQuantizeMatMul", x, *weights, no_zero_point, self._constant(bias), domain=_FUSED
        )

    def _constant(self, value: np.ndarray) -> str:
        self._constants.append(onnx.numpy_helper.from_array(value, f"c{len(self._constants)}"))
        return str(self._constants[-1].name)

    def _node(self, operator: str, *inputs: str, **options: Any) -> str:
        name = f"n{len(self._nodes)}"
        self._nodes.append(onnx.helper.make_node(operator, inputs, [name], **options))
        return name


@functools.cache
def load_quantized_backbone() -> QuantizedBackbone:
    return QuantizedBackbone(fetch_weights(DINOV2_SMALL))

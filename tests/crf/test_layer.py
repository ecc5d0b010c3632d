import doctest
from pathlib import Path

import keras
import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given
from hypothesis import strategies as st

from tfgcrf import GaussianCRF
from tfgcrf.crf import layer as layer_module

FORMS = [
    {"solver": "cholesky"},
    {"solver": "cg"},
    {"window": 1},
    {"window": 2, "solver": "cg"},
    {"metric": "distance", "attend_self": False},
    {"metric": "distance", "attend_self": False, "window": 1},
]
SOLVERS = FORMS[:3]


def inputs(seed=0, batch=2, rows=4, columns=5, channels=2):
    rng = np.random.default_rng(seed)
    grid = (batch, rows, columns)
    return [
        tf.constant(rng.normal(size=(*grid, channels))),
        tf.constant(0.6 * rng.normal(size=(*grid, 3))),
        tf.constant(rng.uniform(0.1, 2, (*grid, 1))),
        tf.constant(rng.uniform(0.5, 2, (*grid, 1))),
    ]


def dense(
    unary, embedding, weight, scale, beta=1.0, window=None, metric="dot", attend_self=True, **_
):
    """The definition, with an LU solve and plain autodiff."""
    batch, rows, columns, _ = unary.shape
    size = rows * columns
    u, e, w, r = (tf.reshape(x, [batch, size, -1]) for x in (unary, embedding, weight, scale))
    if metric == "dot":
        logits = e @ tf.linalg.matrix_transpose(e)
    else:
        logits = -tf.reduce_sum((e[:, :, None] - e[:, None]) ** 2, -1)
    places = np.array(list(np.ndindex(rows, columns)))
    apart = np.abs(places[:, None] - places).max(-1)
    allowed = (apart <= (window or size)) & (attend_self | (apart > 0))
    m = r * (np.eye(size) - tf.nn.softmax(logits + np.where(allowed, 0, -1e9)))
    a = tf.linalg.matrix_transpose(m) @ m + beta * tf.linalg.diag(w[..., 0])
    return tf.reshape(tf.linalg.solve(a, beta * w * u), unary.shape)


def value_and_gradients(function, given):
    with tf.GradientTape() as tape:
        tape.watch(given)
        x = function(*given)
        loss = tf.reduce_sum(tf.sin(3 * x))
    return [x, *tape.gradient(loss, given)]


def assert_matches_dense(form, given, wrap=lambda f: f):
    layer = GaussianCRF(beta=0.7, dtype="float64", **form)
    ours = wrap(lambda *xs: value_and_gradients(layer, xs))(*given)
    expected = value_and_gradients(lambda *xs: dense(*xs, beta=0.7, **form), given)
    for got, want in zip(ours, expected, strict=True):
        np.testing.assert_allclose(got, want, atol=1e-9, rtol=1e-9)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_values_and_all_gradients_match_a_dense_solve(form):
    assert_matches_dense(form, inputs())


@pytest.mark.parametrize("form", SOLVERS, ids=str)
def test_the_same_in_a_graph_with_unknown_sizes(form):
    specs = [tf.TensorSpec([None, None, None, n], tf.float64) for n in (2, 3, 1, 1)]
    assert_matches_dense(form, inputs(), tf.function(input_signature=specs))


@given(
    st.integers(0, 999),
    st.integers(1, 4),
    st.integers(1, 4),
    st.integers(1, 3),
    st.sampled_from(SOLVERS),
)
def test_any_shape_and_mask(seed, rows, columns, channels, form):
    unary, embedding, weight, scale = inputs(seed, 1, rows, columns, channels)
    kept = np.random.default_rng(seed).random(weight.shape) < 0.5
    kept.flat[seed % kept.size] = True
    given = (unary, embedding, weight * kept, scale)
    x = GaussianCRF(dtype="float64", **form)(*given)
    np.testing.assert_allclose(x, dense(*given, **form), atol=1e-7)


@pytest.mark.parametrize("form", SOLVERS, ids=str)
def test_float32_with_default_weights(form):
    unary, embedding, weight, _ = inputs(rows=12, columns=12)
    x = GaussianCRF(**form)(unary.numpy(), embedding.numpy())
    assert x.dtype == tf.float32
    ones = tf.ones_like(weight)
    np.testing.assert_allclose(x, dense(unary, embedding, ones, ones, **form), atol=5e-5)


def test_tiny_gradients_survive_cg():
    unary, embedding = (tf.cast(x, tf.float32) for x in inputs()[:2])
    with tf.GradientTape() as tape:
        tape.watch(unary)
        loss = 1e-25 * tf.reduce_sum(GaussianCRF(solver="cg")(unary, embedding))
    np.testing.assert_allclose(tape.gradient(loss, unary), 1e-25, rtol=1e-4)  # since A·1 = 1


def test_the_backward_pass_reuses_the_factor():
    forward, kinds = (
        [op.type for op in tf.function(run).get_concrete_function(*inputs()).graph.get_operations()]
        for run in (GaussianCRF(), lambda *xs: value_and_gradients(GaussianCRF(), xs))
    )
    assert kinds.count("Cholesky") == forward.count("Cholesky") > 0
    assert "MatrixSolve" not in kinds


def test_a_window_runs_at_256():
    unary, embedding = (tf.cast(x, tf.float32) for x in inputs(0, 1, 256, 256, 1)[:2])
    x, *gradients = value_and_gradients(GaussianCRF(window=1), [unary, embedding])
    assert np.mean(x) == pytest.approx(np.mean(unary), abs=1e-5)  # 1ᵀA = 1ᵀ
    assert np.std(x) < 0.8 * np.std(unary)
    assert all(np.isfinite(g).all() and np.any(g) for g in gradients)


@pytest.mark.parametrize("form", SOLVERS, ids=str)
@pytest.mark.parametrize(
    ("which", "value", "cause"),
    [
        (0, np.nan, "unary holds a NaN"),
        (1, np.inf, "embedding holds a NaN"),
        (2, np.nan, "weight is NaN"),
        (2, -1, "weight is negative"),
        (2, 0, "no positive weight"),
    ],
)
def test_an_unsolvable_system_says_why(form, which, value, cause):
    given = [x.numpy() for x in inputs()]
    given[which][1] = value
    with pytest.raises(tf.errors.InvalidArgumentError, match=f"image 1: .*{cause}"):
        GaussianCRF(**form)(*given)


def test_an_error_names_the_image_and_the_cause_and_no_more():
    given = [x.numpy() for x in inputs(batch=4)[:3]]
    given[2][2:] = 0
    symbols = [keras.Input(x.shape[1:]) for x in given]
    model = keras.Model(symbols, GaussianCRF()(symbols))
    expected = "the G-CRF cannot be solved for image 2: it has no positive weight"
    for call in (GaussianCRF(), model):
        with pytest.raises(tf.errors.InvalidArgumentError) as raised:
            call(given)
        assert str(raised.value) == expected
    # In a graph, TensorFlow puts the place in the source before it.
    with pytest.raises(tf.errors.InvalidArgumentError, match=rf"\[{expected}\]"):
        model.predict(given, verbose=0)


@pytest.mark.parametrize("form", SOLVERS, ids=str)
def test_a_region_cut_off_from_every_weight_is_an_error_not_gray(form):
    left = np.broadcast_to(np.arange(6)[:, None] < 3, (2, 4, 6, 1))
    weight = left * 1.0
    weight[0] = 1
    with pytest.raises(tf.errors.InvalidArgumentError, match=r"image 1: .*not connected"):
        GaussianCRF(**form)(np.ones((2, 4, 6, 2)), np.where(left, 9.0, -9.0), weight)


def test_cg_says_when_it_does_not_converge():
    with pytest.raises(tf.errors.InvalidArgumentError, match="did not converge in 2"):
        GaussianCRF(solver="cg", max_iterations=2)(*inputs())


@pytest.mark.parametrize("option", [{"beta": 0}, {"solver": "lu"}, {"window": 0}, {"metric": "l1"}])
def test_a_wrong_option_is_named(option):
    with pytest.raises(ValueError, match=f"`{next(iter(option))}`"):
        GaussianCRF(**option)


def test_grids_that_differ_are_named():
    with pytest.raises(ValueError, match="`embedding`") as raised:
        GaussianCRF()(inputs()[0].numpy(), inputs(rows=5, columns=4)[1])
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_list_means_what_separate_arguments_do(count):
    given, layer = inputs()[:count], GaussianCRF()
    named = dict(zip(("weight", "row_scale"), given[2:], strict=False))
    for x in (layer(given), layer(tuple(x.numpy() for x in given)), layer(given[:2], **named)):
        np.testing.assert_array_equal(x, layer(*given))


def test_a_list_of_the_wrong_length_is_named():
    given, layer = inputs(), GaussianCRF()
    for wrong in (given[0], given[:1], given + given[:1], keras.Input((4, 5, 2))):
        with pytest.raises(ValueError, match="expects a unary, an embedding"):
            layer(wrong)
    with pytest.raises(ValueError, match="`weight`"):
        layer(given, weight=given[2])


@pytest.mark.parametrize(
    ("form", "listed"), [(form, form != SOLVERS[1]) for form in SOLVERS], ids=str
)
def test_trains_saves_and_loads_in_a_keras_model(form, listed, tmp_path):
    keras.utils.set_random_seed(0)
    image = keras.Input((4, 5, 2))
    layer = GaussianCRF(beta=0.5, **form)
    given = [image, keras.layers.Dense(3)(image), None]
    model = keras.Model(image, layer(given) if listed else layer(*given))
    x = inputs()[0].numpy()
    model.compile(keras.optimizers.Adam(0.05), "mse")
    losses = model.fit(x, x, epochs=8, verbose=0).history["loss"]
    assert losses[-1] < losses[0]
    model.save(tmp_path / "model.keras")
    loaded = keras.saving.load_model(tmp_path / "model.keras")
    assert loaded.layers[-1].get_config() == layer.get_config()
    np.testing.assert_array_equal(loaded(x), model(x))


def test_a_model_that_an_earlier_release_saved_gives_what_it_gave():
    stored = Path(__file__).parents[1] / "fixtures" / "layer-v1.keras"
    x = keras.saving.load_model(stored)(inputs()[0])
    np.testing.assert_allclose(x, np.load(stored.with_suffix(".npy")), atol=1e-5)


def test_the_docstrings_example_runs():
    failed, attempted = doctest.testmod(layer_module)
    assert attempted
    assert not failed


def test_the_output_shape_is_the_unarys():
    shapes = [(None, 4, 5, 2), (None, 4, 5, 8), (None, 4, 5, 1)]
    layer = GaussianCRF()
    assert layer.compute_output_shape(shapes[0]) == shapes[0]
    assert layer.compute_output_shape(*shapes) == shapes[0]
    assert layer.compute_output_shape(shapes) == shapes[0]
    assert layer.compute_output_shape(unary_shape=shapes[0], embedding_shape=shapes[1]) == shapes[0]


@pytest.mark.parametrize("policy", ["mixed_float16", "mixed_bfloat16"])
def test_under_mixed_precision_only_the_output_is_rounded(policy):
    given = [tf.cast(x, tf.float32) for x in inputs()]
    layer = GaussianCRF(dtype=policy)
    x, *gradients = value_and_gradients(layer, given)
    assert x.dtype == layer.compute_dtype
    np.testing.assert_array_equal(x, tf.cast(GaussianCRF()(*given), x.dtype))
    assert all(np.isfinite(g).all() and np.any(g) for g in gradients)


@pytest.mark.parametrize("channels", [1, 5])
def test_cg_with_thin_and_wide_fields(channels):
    assert_matches_dense({"solver": "cg"}, inputs(channels=channels), tf.function)

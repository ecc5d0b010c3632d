"""The assembled model, from a stored folder of the smallest width."""

from pathlib import Path

import numpy as np
import pytest
import skimage.data
import tensorflow as tf
from scipy.special import softmax

from tfgcrf import Colorizer, Hint, Link
from tfgcrf.crf.conditioning import Observations
from tfgcrf.imaging.color import rgb_to_lab
from tfgcrf.model.assembly import load_model
from tfgcrf.model.folder import read_folder

FOLDER = Path(__file__).parent.parent / "fixtures" / "paper-model-v1"
FACE = skimage.data.astronaut()[20:260, 120:330]
GRAY = tf.constant(FACE.mean(-1)[None, ..., None] / 255, tf.float32)
SEED, INDEX = tf.constant(5), tf.constant(2)


@pytest.fixture(scope="module")
def model():
    return load_model(read_folder(FOLDER))


@pytest.fixture(scope="module")
def scene(model):
    return model.encode(GRAY)


def papers_solution(embedding, weight, right_side):
    """((I − S)ᵀ(I − S) + diag(weight))⁻¹ · right_side, densely in float64."""
    nodes = np.reshape(embedding, (1024, -1)).astype(np.float64)
    rough = np.eye(1024) - softmax(nodes @ nodes.T, 1)
    return np.linalg.solve(rough.T @ rough + weight * np.eye(1024), right_side)


def test_the_stored_folder_keeps_giving_the_same_colors(model, scene):
    cells = model.sample(scene, SEED, INDEX)[1].numpy()[0, [100, 528, 900]]
    stored = [[-0.0578, 0.2076], [0.0972, 0.3586], [0.1868, 0.4192]]
    np.testing.assert_allclose(cells, stored, atol=2e-3)


def test_a_sample_is_its_unary_through_the_papers_system(model, scene):
    unary, field = model.sample(scene, SEED, INDEX)
    expected = papers_solution(model.embedding(scene.guide), 1, unary[0])
    np.testing.assert_allclose(field[0], expected, atol=1e-4)
    assert np.abs(field - unary).max() > 1e-2


def test_training_solves_the_masked_system(model, scene):
    rng = np.random.default_rng(0)
    unary, mask = rng.normal(size=(1024, 2)), rng.random((1024, 1)) < 0.1
    embedding = model.embedding(scene.guide)
    grid = tf.constant(mask.reshape(1, 32, 32, 1), tf.float32)
    field = model.through_crf(tf.constant(unary[None], tf.float32), embedding, grid)
    expected = papers_solution(embedding, mask + model.config.floor, mask * unary)
    np.testing.assert_allclose(field[0], expected, atol=1e-3)


def test_edits_solve_the_papers_system_with_beta_5(model, scene):
    rows, colors = tf.one_hot([[100, 700]], 1024), tf.constant([[[1.0, -1.0], [-0.5, 0.5]]])
    edits = Observations.of(
        scene.system, rows, scene.hint_noise * (rows @ scene.cell_noise)[..., 0]
    )
    h = rows[0].numpy()
    weight = 5 * h.sum(0) + model.config.floor
    expected = papers_solution(model.embedding(scene.guide), weight, 5 * h.T @ colors[0].numpy())
    np.testing.assert_allclose(edits.condition(0 * scene.mean, colors)[0], expected, atol=1e-3)


def test_cells_that_attend_only_to_themselves_come_out_gray_and_raise_nothing(model):
    embedding = tf.reshape(20 * tf.eye(1024), [1, 32, 32, 1024])
    mask = tf.reshape(tf.one_hot(7, 1024), [1, 32, 32, 1])
    field = model.through_crf(tf.ones([1, 1024, 2]), embedding, mask)
    np.testing.assert_allclose(field[0, :, 0], np.arange(1024) == 7, atol=2e-3)


def test_without_the_crf_the_unary_is_the_result_and_edits_stay_put(model, scene):
    plain = model.encode_tokens(scene.tokens, scene.guide, crf=False)
    unary, field = model.sample(plain, SEED, INDEX)
    np.testing.assert_array_equal(field, unary)
    np.testing.assert_array_equal(unary, model.sample(scene, SEED, INDEX)[0])
    reach = plain.system.solve(tf.one_hot([7], 1024)[..., None])
    assert np.flatnonzero(reach).tolist() == [7]


def test_it_traces_for_any_photo_size_with_no_random_state(model, scene):
    @tf.function(
        input_signature=[tf.TensorSpec([1, None, None, 1]), *[tf.TensorSpec([], tf.int32)] * 2],
        autograph=False,
    )
    def coloring(gray, seed, index):
        return model.coloring(model.encode(gray), seed, index)

    for index in (tf.constant(0), INDEX):
        expected = model.coloring(scene, SEED, index)
        np.testing.assert_allclose(coloring(GRAY, SEED, index), expected, atol=1e-3)
    graph = coloring.get_concrete_function().graph.as_graph_def()
    nodes = [*graph.node, *(node for body in graph.library.function for node in body.node_def)]
    random = {node.op for node in nodes if "Random" in node.op}
    assert random and all(op.startswith("Stateless") for op in random)


def test_the_colorizer_and_every_edit_work_on_it():
    photo = Colorizer.load(FOLDER).open(FACE)
    results = [np.asarray(result) for result in photo.colorize(samples=3, seed=4)]
    assert not np.array_equal(results[1], results[2])
    np.testing.assert_array_equal(photo.result(2, seed=4), results[2])
    hint, link = Hint(105, 110, "#90b080"), Link((20, 20), (180, 220))
    edited = rgb_to_lab(np.asarray(photo.result(0, hints=[hint], links=[link], reference=FACE)))
    wanted = rgb_to_lab(np.array([hint.rgb], np.uint8))[0, 1:]
    np.testing.assert_allclose(edited[110, 105, 1:], wanted, atol=2)
    assert photo.affinity(105, 110).shape == photo.uncertainty([hint]).shape == (256, 224)
    assert photo.suggest().colors

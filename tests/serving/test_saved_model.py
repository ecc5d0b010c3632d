"""The exported graph against the library."""

import io
import os
import re
import runpy
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tensorflow as tf
from PIL import Image
from skimage import data
from tensorflow.python.framework import op_def_registry
from tensorflow_serving.apis.prediction_log_pb2 import PredictionLog

from tfgcrf import Colorizer, Hint
from tfgcrf.imaging.writing import read_provenance
from tfgcrf.serving.signatures import MAX_HINTS

PAD = [0, 0, -1, 0, 0, 0]
HINTS = [[30, 40, 3, 178, 34, 34], [90.5, 21, 0, 30, 90, 200], [60, 70, 9, 128, 128, 128]]


def jpeg(pixels, orientation=1):
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x0112] = orientation
    Image.fromarray(pixels).save(file, "JPEG", exif=exif)
    return file.getvalue()


def png(pixels):
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))


def photos():
    cat, grain = data.chelsea()[::2, ::2], np.random.default_rng(0).integers(0, 257, (256, 256))
    fading = np.broadcast_to(np.arange(cat.shape[1], dtype=np.uint8), cat.shape[:2])
    return {
        "gray": jpeg(data.camera()[::2, ::3]),
        "color": jpeg(data.astronaut()[::2, ::2]),
        "rgba": png(np.dstack([cat, fading])),
        "16-bit": png((data.camera()[::2, ::2] * np.int32(255) + grain).astype(np.uint16)),
        "on its side": jpeg(np.rot90(cat), orientation=6),
        "wide, in many bands": jpeg(np.tile(data.coffee(), (1, 2, 1))),
    }


PHOTOS = photos()
GRAY = PHOTOS["gray"]


def psnr(encoded, result):
    found, expected = imagecodecs.png_decode(encoded)[..., :3], np.asarray(result)
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    error = (found.astype(float) - expected) / np.iinfo(found.dtype).max
    return -10 * np.log10(np.mean(error**2) + 1e-12)


def as_hints(rows):
    return [Hint(x, y, rgb, radius) for x, y, radius, *rgb in rows if radius >= 0]


@pytest.fixture(scope="module")
def opened(colorizer):
    return {name: colorizer.open(content) for name, content in PHOTOS.items()}


def test_a_batch_of_mixed_photos_agrees_with_the_library(served, opened):
    pictures = dict(zip(PHOTOS, served(list(PHOTOS.values())), strict=True))
    scores = {name: psnr(pictures[name], opened[name].result(0)) for name in PHOTOS}
    assert min(scores.values()) > 50, scores
    alphas = (imagecodecs.png_decode(files["rgba"])[..., 3] for files in (pictures, PHOTOS))
    np.testing.assert_array_equal(*alphas)


def test_each_photo_gets_its_own_seed_pick_and_hints(served, opened):
    seeds, picks = [0, 7, 2**31 - 1, 7, 3, 5], [0, 1, 2, 9999, 1, 0]
    hints = [HINTS, HINTS, [PAD, HINTS[1], PAD], HINTS, [PAD] * 3, HINTS]
    pictures = served(list(PHOTOS.values()), seed=seeds, pick=picks, hints=hints)
    scores = {
        name: psnr(picture, opened[name].result(pick, seed, hints=as_hints(rows)))
        for name, picture, seed, pick, rows in zip(
            PHOTOS, pictures, seeds, picks, hints, strict=True
        )
    }
    assert min(scores.values()) > 50, scores
    # The bar is one that a picture without its hints, or from another seed, does not pass.
    assert psnr(pictures[0], opened["gray"].result(0)) < 50
    assert psnr(pictures[4], opened["on its side"].result(1, seed=4)) < 50


def test_as_many_hints_as_the_limit_and_more_padding(served, opened):
    rows = np.random.default_rng(1).integers(0, [170, 256, 3, 256, 256, 256], (MAX_HINTS, 6))
    (picture,) = served([GRAY], hints=[[*rows.tolist(), PAD]])
    assert psnr(picture, opened["gray"].result(0, hints=as_hints(rows.tolist()))) > 50


def test_a_paper_model_agrees_with_the_library(export_to, load):
    folder = Path(__file__).parents[1] / "fixtures" / "paper-model-v1"
    served, photo = load(export_to("--model", folder)), Colorizer.load(folder).open(GRAY)
    plain, sample, hinted = served(
        [GRAY] * 3, seed=[3, 3, 3], pick=[0, 2, 2], hints=[[PAD] * 3, [PAD] * 3, HINTS]
    )
    scores = [
        psnr(plain, photo.result(0)),
        psnr(sample, photo.result(2, seed=3)),
        psnr(hinted, photo.result(2, seed=3, hints=as_hints(HINTS))),
    ]
    assert min(scores) > 70, scores
    assert psnr(sample, photo.result(0)) < 70  # this model's results are close to each other
    assert unservable(served.meta_graph.graph_def) == set()


def test_the_smallest_requests(served):
    assert served([]) == []
    dot, line = served([png(np.full(shape, 90, np.uint8)) for shape in ((1, 1), (1, 900))])
    assert imagecodecs.png_decode(dot).shape == (1, 1, 3)
    assert imagecodecs.png_decode(line).shape == (1, 900, 3)


def test_a_picture_names_its_model(served, colorizer, tmp_path):
    (tmp_path / "a.png").write_bytes(served([GRAY])[0])
    Image.open(tmp_path / "a.png").verify()
    assert b"DigitalSourceType" in Image.open(tmp_path / "a.png").info["xmp"]
    assert read_provenance(tmp_path / "a.png").model == colorizer.model_id


RELOAD = """
import sys
sys.modules["tfgcrf"] = None  # any import of it now fails
import tensorflow as tf
model, numbers = tf.saved_model.load(sys.argv[1]), tf.constant([5])
outputs = model.signatures["colorize"](
    image_bytes=tf.constant([sys.stdin.buffer.read()]),
    seed=numbers,
    pick=numbers,
    hints=tf.zeros([1, 0, 6]),
)
sys.stdout.buffer.write(outputs["image_bytes"][0].numpy())
"""


def test_a_process_without_tfgcrf_gives_the_same_picture_for_a_seed(version, served):
    first, again = served([GRAY, GRAY], seed=[5, 5], pick=[5, 5])
    assert first == again
    command = [sys.executable, "-c", RELOAD, version]
    reloaded = subprocess.run(command, input=GRAY, capture_output=True, timeout=600)
    assert reloaded.returncode == 0, reloaded.stderr.decode()
    assert psnr(reloaded.stdout, imagecodecs.png_decode(first)) > 70


@pytest.mark.skipif("TFGCRF_SERVER_PYTHON" not in os.environ, reason="no older TensorFlow is named")
def test_the_servers_older_tensorflow_gives_the_librarys_picture(version, opened):
    script = Path(__file__).with_name("old_server.py")
    command = [os.environ["TFGCRF_SERVER_PYTHON"], "-I", script, version]
    env = os.environ | {"TF_CPP_MIN_LOG_LEVEL": "0"}
    done = subprocess.run(command, input=GRAY, capture_output=True, env=env, timeout=600)
    said = done.stderr.decode()
    assert done.returncode == 0, said
    assert "not in the op definition" not in said  # an attribute that it would ignore

    compose = (Path(__file__).parents[2] / "deploy/compose.yaml").read_text()
    (tag,) = re.findall(r"SERVING_TAG:-([\d.]+)", compose)
    assert f"TensorFlow {tag}" in said
    request = runpy.run_path(str(script))
    hints = as_hints([request["HINT"]])
    expected = opened["gray"].result(request["PICK"], request["SEED"], hints=hints)
    assert psnr(done.stdout, expected) > 50


# Control flow, checks, and reading and restoring variables.
HARMLESS_STATE = {
    *("If", "While", "StatefulPartitionedCall", "Assert"),
    *("VarHandleOp", "ReadVariableOp", "DisableCopyOnRead", "VarIsInitializedOp"),
    *("AssignVariableOp", "SaveV2", "RestoreV2", "MergeV2Checkpoints"),
}


def unservable(graph):
    """The ops that a stock server could not run, or that would not repeat their results."""
    library = graph.library.function
    functions = {function.signature.name for function in library}
    nodes = [*graph.node, *(node for function in library for node in function.node_def)]
    found = {
        op
        for op in {node.op for node in nodes} - functions - HARMLESS_STATE
        if not hasattr(tf.raw_ops, op)
        or "PyFunc" in op
        or op.startswith("Xla")
        or op_def_registry.get(op).is_stateful
    }
    if any("_XlaMustCompile" in p.attr and p.attr["_XlaMustCompile"].b for p in [*nodes, *library]):
        found.add("XLA")
    return found


def test_the_graph_has_core_ops_only(served):
    assert unservable(served.meta_graph.graph_def) == set()


def test_no_picture_meets_the_slow_convolution(served):
    graph = served.meta_graph.graph_def
    nodes = [*graph.node, *(node for f in graph.library.function for node in f.node_def)]
    assert {node.op for node in nodes} & {"Conv2D", "ExtractImagePatches"} == {
        "ExtractImagePatches"
    }


def test_the_walk_finds_what_it_looks_for_inside_functions():
    @tf.function(autograph=False)
    def bad(x):
        x = tf.cond(x > 0, lambda: tf.random.normal([]), lambda: tf.py_function(abs, [x], x.dtype))
        return tf.function(tf.sin, jit_compile=True)(x)

    graph = bad.get_concrete_function(tf.TensorSpec([])).graph.as_graph_def()
    assert unservable(graph) == {"RandomStandardNormal", "EagerPyFunc", "XLA"}


def test_the_signatures_are_the_published_ones(served):
    def described(tensors):
        return {
            name: (tf.as_dtype(info.dtype).name, [d.size for d in info.tensor_shape.dim])
            for name, info in tensors.items()
        }

    default, full = (served.meta_graph.signature_def[n] for n in ("serving_default", "colorize"))
    image = {"image_bytes": ("string", [-1])}
    assert described(default.inputs) == described(default.outputs) == image
    assert described(full.outputs) == image
    assert described(full.inputs) == image | {
        "seed": ("int32", [-1]),
        "pick": ("int32", [-1]),
        "hints": ("float32", [-1, -1, 6]),
    }


def test_the_warmup_requests_run_both_signatures(version, served):
    records = tf.data.TFRecordDataset(str(version / "assets.extra/tf_serving_warmup_requests"))
    requests = [PredictionLog.FromString(r.numpy()).predict_log.request for r in records]
    assert {r.model_spec.signature_name for r in requests} == {"serving_default", "colorize"}
    for request in requests:
        for picture in served.predict(request).outputs["image_bytes"].string_val:
            assert imagecodecs.png_decode(picture).shape == (96, 128, 3)


def png_header(width, height):
    chunk = b"IHDR" + struct.pack(">IIB4x", width, height, 8)
    return b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + chunk + zlib.crc32(chunk).to_bytes(4)


def jpeg_header(width, height):
    size = GRAY.index(b"\xff\xc0") + 5
    scan = GRAY.index(b"\xff\xda") + 10
    return GRAY[:size] + struct.pack(">HH", height, width) + GRAY[size + 4 : scan]


BAD_PHOTOS = {
    "empty": (b"", "not a JPEG or a PNG"),
    "GIF": (b"GIF89a" + bytes(40), "not a JPEG or a PNG"),
    "JPEG cut in its header": (GRAY[:60], "Invalid JPEG"),
    "JPEG cut in its pixels": (GRAY[: len(GRAY) // 2], "Invalid JPEG"),
    "PNG cut in its header": (PHOTOS["rgba"][:18], "Invalid PNG"),
    "PNG cut in its pixels": (PHOTOS["rgba"][:9000], "Invalid PNG"),
    # These hold no pixels, so a decoder that had started would have called them invalid.
    "large PNG": (png_header(8000, 8001), "8000x8001 is too large: the limit is 64 million"),
    "largest PNG": (png_header(2**32 - 1, 2**32 - 1), "4294967295x4294967295 is too large"),
    "long PNG": (png_header(70_000, 1), "70000x1 is too large"),
    "large JPEG": (jpeg_header(9000, 60_000), "9000x60000 is too large"),
    "PNG at the limit": (png_header(8000, 8000), "Invalid PNG"),
}


@pytest.mark.parametrize("name", BAD_PHOTOS)
def test_a_bad_photo_is_an_invalid_argument(served, name):
    content, cause = BAD_PHOTOS[name]
    with pytest.raises(tf.errors.InvalidArgumentError) as raised:
        served([content])
    assert cause in raised.value.message


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"hints": [HINTS[:1] * (MAX_HINTS + 1)]}, "1025 hints are too many: the limit is 1024"),
        ({"hints": [[[171, 0, 3, 0, 0, 0]]]}, "outside the photo, which is 171x256"),
        ({"hints": [[[5, np.nan, 3, 0, 0, 0]]]}, "outside the photo"),
        ({"hints": [[[5, 5, np.nan, 0, 0, 0]]]}, "the radius of a hint"),
        ({"hints": [[[5, 5, 3, 0, 256, 0]]]}, "must be from 0 to 255"),
        ({"hints": [[[5, 5, 3, 0.7, 0.1, 0.1]]]}, "not from 0 to 1"),
        ({"seed": [-1]}, "seed must be from 0 to 2147483647, not -1"),
        ({"pick": [10_000]}, "pick must be from 0 to 9999, not 10000"),
        ({"seed": [1, 2]}, "one entry a photo"),
    ],
)
def test_a_bad_edit_is_an_invalid_argument(served, edits, cause):
    with pytest.raises(tf.errors.InvalidArgumentError) as raised:
        served([GRAY], **edits)
    assert cause in raised.value.message

"""The graph's reader against the library's."""

import io
import struct
from contextlib import suppress

import imagecodecs
import numpy as np
import pytest
import tensorflow as tf
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from skimage import data

from tfgcrf.errors import InputError
from tfgcrf.imaging import reading
from tfgcrf.serving import pixels

decode = tf.function(pixels.decode, input_signature=[tf.TensorSpec([], tf.string)], autograph=False)
CAT = data.chelsea()[::8, ::8]


def saved(format, mode="RGB", **options):
    file = io.BytesIO()
    Image.fromarray(CAT).convert(mode).save(file, format, **options)
    return file.getvalue()


def exif(orientation, order=">"):
    make, turn = (0x010F, 2, 2, 0, 0), (0x0112, 3, 1, orientation, 0)
    entries = b"".join(struct.pack(f"{order}HHIHH", *entry) for entry in (make, turn))
    start = b"Exif\0\0" + (b"MM" if order == ">" else b"II") + struct.pack(f"{order}HIH", 42, 8, 2)
    return start + entries + bytes(4)


def assert_read_alike(content, levels=0.01):
    found, expected = decode(content), reading.read_picture(content)
    np.testing.assert_allclose(found.gray.numpy() / 257, expected.gray / 257, atol=levels)
    assert bool(found.deep) == (expected.depth == 16)
    assert found.alpha.shape[-1] == (expected.alpha is not None)
    if expected.alpha is not None:
        scale = 1 if expected.depth == 16 else 257
        np.testing.assert_array_equal(found.alpha[..., 0], expected.alpha.astype(int) * scale)


@pytest.mark.parametrize("format", ["JPEG", "PNG"])
@pytest.mark.parametrize("order", "<>")
def test_every_orientation(format, order):
    for orientation in range(10):  # 0 and 9 mean nothing
        assert_read_alike(saved(format, exif=exif(orientation, order)))
    assert decode(saved(format, exif=exif(6, order))).gray.shape == CAT.shape[1::-1]


def test_exif_behind_other_segments_and_fill_bytes():
    content = saved("JPEG", exif=exif(8))
    xmp = b"\xff\xe1\x00\x0ahttp://n"
    assert decode(content[:2] + xmp + b"\xff\xff" + content[2:]).gray.shape == CAT.shape[1::-1]


@pytest.mark.parametrize(
    "content",
    [
        *(saved("PNG", mode) for mode in ("1", "L", "LA", "P", "RGBA")),
        *(saved("PNG", mode, transparency=100) for mode in ("L", "P")),
        bytes(imagecodecs.png_encode(CAT * np.uint16(251))),
        saved("JPEG", progressive=True),
        saved("JPEG", "L", quality=30),
    ],
    ids=lambda content: str(len(content)),
)
def test_kinds_of_file(content):
    assert_read_alike(content)


def test_cmyk_is_close():
    assert_read_alike(saved("JPEG", "CMYK"), levels=1.5)


def test_files_from_other_programs(data_folder, monkeypatch):
    convert = reading.conversion_to_srgb  # the graph applies no color profile
    monkeypatch.setattr(
        reading, "conversion_to_srgb", lambda space, _, *rest: convert(space, None, *rest)
    )
    files = [p for p in (data_folder / "formats").rglob("*") if p.suffix in (".png", ".jpg")]
    wrong = {}
    for path in files:
        try:
            assert_read_alike(path.read_bytes(), levels=1.5 if "cmyk" in path.name else 0.01)
        except (AssertionError, InputError, tf.errors.OpError) as error:
            wrong[path.name] = str(error)[:300]
    assert files and not wrong


@given(block=st.binary(max_size=60), start=st.sampled_from([b"", b"II*\0\x08\0\0\0", b"MM\0*"]))
def test_damaged_exif_never_costs_the_photo(block, start):
    gray = decode(saved("JPEG", exif=b"Exif\0\0" + start + block)).gray
    assert sorted(gray.shape) == sorted(CAT.shape[:2])


@settings(max_examples=100)
@given(
    format=st.sampled_from(["JPEG", "PNG"]),
    changes=st.dictionaries(st.integers(0, 120), st.integers(0, 255), max_size=4),
    length=st.none() | st.integers(0, 700),
)
def test_damage_gives_a_picture_or_an_invalid_argument(format, changes, length):
    content = bytearray(saved(format, exif=exif(3)))
    for place, value in changes.items():
        content[place] = value
    with suppress(tf.errors.InvalidArgumentError):
        assert decode(bytes(content[:length])).gray.numpy().size > 0

import io

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data

from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import page_count, read_colors, read_picture
from tfgcrf.notes import Kind

CAMERA, COINS, MOON = (
    cv2.resize(p, (240, 160), interpolation=cv2.INTER_AREA)
    for p in (data.camera(), data.coins(), data.moon())
)


def tiff(*pages):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        for page in pages:
            writer.write(page, metadata=None)
    return file.getvalue()


def read_pictures(content):
    return [read_picture(content, page + 1) for page in range(page_count(content))]


def shrunk(page, factor):
    return cv2.resize(page, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)


def test_each_page_is_read_and_knows_its_place():
    content = tiff(CAMERA, COINS, MOON)
    pictures = read_pictures(content)
    assert [(p.page, p.page_count, p.notes) for p in pictures] == [(n, 3, ()) for n in (1, 2, 3)]
    for picture, page in zip(pictures, (CAMERA, COINS, MOON), strict=True):
        assert np.array_equal(picture.gray // 257, page)
    assert np.array_equal(read_colors(content, page=2)[..., 0], COINS)
    assert [note.kind for note in read_picture(content).notes] == [Kind.FILE]


def test_a_page_that_only_pillow_decodes_is_the_one_asked_for():
    first, second = (Image.fromarray(page).convert("YCbCr") for page in (CAMERA, COINS))
    first.save(
        file := io.BytesIO(), "TIFF", save_all=True, append_images=[second], compression="tiff_lzw"
    )
    assert np.abs(read_picture(file.getvalue(), 2).gray / 257 - COINS).max() <= 2


def test_a_smaller_copy_is_no_page_but_a_smaller_print_is():
    content = tiff(shrunk(CAMERA, 7), CAMERA, COINS, shrunk(COINS, 2), shrunk(COINS, 4), MOON)
    assert [picture.size for picture in read_pictures(content)] == [(240, 160)] * 3
    assert page_count(tiff(CAMERA, shrunk(COINS, 2))) == page_count(tiff(CAMERA, CAMERA)) == 2


@pytest.mark.parametrize("page", [0, 3])
@pytest.mark.parametrize(
    "source", [tiff(CAMERA, COINS), cv2.imencode(".png", MOON)[1].tobytes(), MOON], ids="tpa"
)
def test_a_page_past_the_end_is_refused(source, page):
    with pytest.raises(InputError, match=f"it has no page {page}, only [12]"):
        read_picture(source, page)

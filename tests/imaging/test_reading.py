import io
import struct
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps
from skimage import color, data

from tfgcrf.errors import InputError
from tfgcrf.imaging.color import to_encoded
from tfgcrf.imaging.picture import IN_COLOR_NOTE
from tfgcrf.imaging.reading import read_colors, read_picture

RGB = np.ascontiguousarray(data.astronaut()[::8, :384:8])  # [64,48,3]
GRAY = np.ascontiguousarray(RGB[..., 1])
RAMP = np.linspace(0, 65535, 64 * 48).astype(np.uint16).reshape(64, 48)
DEEP = np.dstack([RAMP] * 3)


def pillow(pixels, format, mode=None, **options):
    file, image = io.BytesIO(), Image.fromarray(pixels)
    image.convert(mode or image.mode).save(file, format, **options)
    return file.getvalue()


def tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def heif(pixels, mode):
    file = io.BytesIO()
    pillow_heif.from_bytes(mode, pixels.shape[1::-1], pixels.tobytes()).save(file, quality=-1)
    return file.getvalue()


def lightness(picture):
    return color.rgb2lab(np.dstack([picture.gray] * 3))[..., 0]


def test_color_is_reduced_to_its_lightness():
    assert np.abs(lightness(read_picture(RGB)) - color.rgb2lab(RGB)[..., 0]).max() < 0.02


def test_grays_are_exact_even_beside_color():
    pixels = DEEP.copy()
    pixels[0, 0] = 65535, 0, 0
    assert np.array_equal(read_picture(pixels).gray[1:], RAMP[1:])
    assert np.array_equal(read_picture(GRAY).gray, GRAY * np.uint16(257))


def test_a_picture_does_not_follow_the_callers_array():
    pixels = np.dstack([DEEP, RAMP])
    picture = read_picture(pixels)
    pixels[:] = 0
    assert np.array_equal(picture.gray, RAMP) and np.array_equal(picture.alpha, RAMP)


DEEP_FILES = {
    "png": (lambda: imagecodecs.png_encode(DEEP), 0),
    "pil image": (lambda: Image.fromarray(RAMP), 0),
    "big-endian array": (lambda: RAMP.astype(">u2"), 0),
    "ppm": (lambda: b"P6 # note\n48 64\n65535\n" + DEEP.astype(">u2").tobytes(), 0),
    "10-bit ppm": (lambda: b"P6 48 64 1023\n" + (DEEP >> 6).astype(">u2").tobytes(), 64),
    "jp2": (lambda: imagecodecs.jpeg2k_encode(DEEP, level=0), 0),
    "10-bit avif": (lambda: imagecodecs.avif_encode(DEEP >> 6, 100, bitspersample=10), 130),
    "gray avif": (lambda: imagecodecs.avif_encode(RAMP >> 4, 100, bitspersample=12), 40),
    "heif": (lambda: heif(DEEP, "RGB;16"), 200),
    "tiled": (lambda: tiff(DEEP, tile=(16, 32), compression="zstd", byteorder=">"), 0),
    "planar": (lambda: tiff(np.stack([RAMP] * 3), photometric="rgb", planarconfig="separate"), 0),
    "white is zero": (lambda: tiff(~RAMP, photometric="miniswhite", bigtiff=True), 0),
    "12 bits": (lambda: tiff(RAMP >> 4, bitspersample=12), 16),
    "32 bits": (lambda: tiff(RAMP * np.uint32(65537)), 1),
    "signed": (lambda: tiff((RAMP >> 1).astype(np.int16)), 2),
    "float": (lambda: tiff(RAMP / np.float32(65535), compression="zlib", predictor=True), 0),
    "float to 255": (lambda: tiff(RAMP / 257), 0),
    "half float": (lambda: tiff((DEEP / 65535).astype(np.float16), photometric="rgb"), 17),
    "infrared": (lambda: tiff(np.dstack([DEEP, ~RAMP]), photometric="rgb", extrasamples=[0]), 0),
}


@pytest.mark.parametrize("kind", DEEP_FILES)
def test_deep_files_keep_their_depth(kind):
    make, tolerance = DEEP_FILES[kind]
    picture = read_picture(make())
    assert (picture.depth, picture.alpha) == (16, None)
    assert np.abs(picture.gray.astype(int) - RAMP).max() <= tolerance


SHALLOW_FILES = {
    "progressive": lambda: pillow(RGB, "JPEG", quality=98, progressive=True),
    "cmyk jpeg": lambda: pillow(RGB, "JPEG", "CMYK", quality=98),
    "cmyk tiff": lambda: pillow(RGB, "TIFF", "CMYK", compression="tiff_lzw"),
    "ycbcr tiff": lambda: pillow(RGB, "TIFF", "YCbCr", compression="tiff_lzw"),
    "plain ycbcr tiff": lambda: pillow(RGB, "TIFF", "YCbCr"),
    "jpeg tiff": lambda: tiff(RGB, compression="jpeg", compressionargs={"level": 98}),
    "lab tiff": lambda: pillow(RGB, "TIFF", "LAB"),
    "lab image": lambda: Image.fromarray(RGB).convert("LAB"),
    "png": lambda: pillow(RGB, "PNG"),
    "bmp": lambda: pillow(RGB, "BMP"),
    "webp": lambda: pillow(RGB, "WEBP", lossless=True),
    "avif": lambda: pillow(RGB, "AVIF", quality=100, subsampling="4:4:4"),
    "heif": lambda: heif(RGB, "RGB"),
}


@pytest.mark.parametrize("kind", SHALLOW_FILES)
def test_color_files_give_the_same_lightness(kind):
    picture = read_picture(SHALLOW_FILES[kind]())
    assert (picture.depth, picture.alpha, picture.notes) == (8, None, (IN_COLOR_NOTE,))
    assert np.abs(lightness(picture) - color.rgb2lab(RGB)[..., 0]).mean() < 0.7


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied(format, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    content = pillow(GRAY, format, exif=exif, **({} if format == "TIFF" else {"quality": 100}))
    stored = Image.fromarray(GRAY)
    stored.getexif()[274] = orientation
    upright = np.asarray(ImageOps.exif_transpose(stored))
    assert np.abs(read_picture(content).gray / 257 - upright).max() < 6
    assert np.abs(read_colors(content)[..., 0].astype(int) - upright).max() < 6


def test_premultiplied_alpha_is_undone():
    pixels = np.full((2, 2, 4), (50, 50, 50, 102), np.uint8)
    picture = read_picture(tiff(pixels, photometric="rgb", extrasamples=["assocalpha"]))
    assert (picture.gray == 125 * 257).all() and (picture.alpha == 102).all()


@pytest.mark.parametrize("space, pixels", [("gray", RAMP), ("rgb", DEEP), ("gray", GRAY)])
def test_a_linear_profile_is_honored(space, pixels):
    primaries = {"primaries": [0.64, 0.33, 0.21, 0.71, 0.15, 0.06]} if space == "rgb" else {}
    profile = imagecodecs.cms_profile(space, whitepoint=[0.3127, 0.329], gamma=1.0, **primaries)
    linear = np.atleast_3d(pixels)[..., 0] / np.iinfo(pixels.dtype).max
    picture = read_picture(tiff(pixels, iccprofile=profile))
    assert np.abs(picture.gray / 65535 - to_encoded(linear)).max() < 0.001


def test_colors_are_converted_from_their_profile():
    content = pillow(
        np.full((2, 2, 3), (60, 150, 80), np.uint8),
        "PNG",
        icc_profile=imagecodecs.cms_profile("adobergb"),
    )
    assert read_colors(content)[0, 0].tolist() == pytest.approx([0, 151, 74, 255], abs=2)


def test_a_cmyk_profile_is_honored():
    # A press that prints only black ink: L* falls from 100 to 0 with K.
    curve, matrix = bytes(range(256)), (np.eye(3) * 65536).astype(">i4").tobytes()
    corners = bytes([255, 128, 128, 0, 128, 128] * 8)
    table = b"mft1\0\0\0\0\4\3\2\0" + matrix + curve * 4 + corners + curve * 3
    header = struct.pack(">I4xI12s12x4s", 144 + len(table), 2 << 24, b"prtrCMYKLab ", b"acsp")
    profile = header.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
    inks = np.full((2, 2, 4), (200, 30, 90, 102), np.uint8)
    picture = read_picture(tiff(inks, photometric="separated", iccprofile=profile))
    assert lightness(picture) == pytest.approx(60, abs=1) and not picture.notes


def test_an_srgb_profile_changes_nothing_and_a_broken_one_is_noted():
    plain = read_picture(RGB).gray
    tagged = read_picture(pillow(RGB, "PNG", icc_profile=imagecodecs.cms_profile("srgb")))
    broken = read_picture(pillow(RGB, "PNG", icc_profile=b"junk" * 50))
    assert np.array_equal(tagged.gray, plain) and tagged.notes == (IN_COLOR_NOTE,)
    assert np.array_equal(broken.gray, plain) and "profile" in broken.notes[0]


@pytest.mark.parametrize("format", ["TIFF", "GIF", "PNG", "WEBP"])
def test_only_the_first_page_is_used(format):
    others = [Image.fromarray(255 - GRAY), Image.fromarray(GRAY // 2)]
    picture = read_picture(pillow(GRAY, format, save_all=True, append_images=others, lossless=True))
    assert np.array_equal(picture.gray // 257, GRAY)
    assert picture.notes == ("only the first of 3 pages was used",)


def test_a_thumbnail_is_not_the_first_page():
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(GRAY[::4, ::4], subfiletype=1)
        writer.write(GRAY)
    picture = read_picture(file.getvalue())
    assert (picture.size, picture.notes) == ((48, 64), ())


def test_read_colors_shrinks_but_keeps_a_strip():
    assert read_colors(pillow(RGB, "JPEG"), max_side=16).shape == (16, 12, 4)
    assert read_colors(np.zeros((1, 3000), np.uint8), max_side=100).shape == (1, 100, 4)


@pytest.mark.parametrize("kind", [*SHALLOW_FILES, *DEEP_FILES])
def test_a_cut_off_file_is_named(kind, tmp_path):
    content = SHALLOW_FILES[kind]() if kind in SHALLOW_FILES else DEEP_FILES[kind][0]()
    if isinstance(content, bytes):
        (tmp_path / "cut [1].é").write_bytes(content[: len(content) * 3 // 4])
        with pytest.raises(InputError, match=r"cut \[1\].é: damaged or cut off"):
            read_picture(tmp_path / "cut [1].é")


@pytest.mark.parametrize(
    "source, cause",
    [
        (b"", "empty"),
        (b"BMW, 1962", "not an image"),
        ("no/such.jpg", "such.jpg: No such file"),
        (np.zeros((4, 4)), "uint8 or uint16, not float64"),
        (np.zeros((3, 8, 8), np.uint8), r"not \(3, 8, 8\)"),
        (np.zeros((0, 4), np.uint8), "no pixels"),
        (None, "not NoneType"),
    ],
)
def test_what_is_no_photo_is_refused_with_its_cause(source, cause):
    with pytest.raises(InputError, match=cause):
        read_picture(source)


def test_too_many_pixels_are_refused_from_the_header():
    png = bytearray(pillow(GRAY, "PNG"))
    png[16:24] = struct.pack(">II", 40_000, 30_000)
    png[29:33] = zlib.crc32(png[12:29]).to_bytes(4)
    tif = io.BytesIO(tiff(GRAY))
    with tifffile.TiffFile(tif) as opened:
        opened.pages[0].tags["ImageWidth"].overwrite(40_000)
        opened.pages[0].tags["ImageLength"].overwrite(30_000)
    for content in (png, tif.getvalue(), b"P5 40000 30000 255\n"):
        with pytest.raises(InputError, match="40000×30000 is too large: the limit is 800 million"):
            read_picture(content)


def test_pillows_own_limit_does_not_apply(monkeypatch):
    scan = pillow(np.zeros((2000, 1000), np.uint8), "PNG")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 600_000)
    assert read_picture(scan).size == (1000, 2000)


@given(st.sampled_from(["progressive", "png", "webp", "jpeg tiff"]), st.integers(0, 600), st.data())
def test_a_changed_byte_gives_a_picture_or_an_input_error(kind, place, draws):
    content = bytearray(SHALLOW_FILES[kind]())
    content[place] ^= draws.draw(st.integers(1, 7))
    try:
        assert read_picture(content).gray.dtype == np.uint16
    except InputError as error:
        assert "\n" not in str(error)

import io
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms, JpegImagePlugin, PngImagePlugin
from skimage import data

from tfgcrf.errors import InputError
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.writing import Provenance, encode_picture, read_provenance, write_picture

RGB = np.ascontiguousarray(data.astronaut()[:60, 200:247])
MARK = Provenance("compact-0123abcd", "1-ff")
FORMATS = ["png", "jpg", "tif", "webp"]
CAPTION = "Zoë & Łukasz, 1925".encode()
XMP = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/">'
    b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" '
    b'xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="6">'
    b"<dc:title>The wedding</dc:title></rdf:Description></rdf:RDF></x:xmpmeta>"
)


def saved(format, **options):
    file = io.BytesIO()
    Image.fromarray(RGB).save(file, format, **options)
    return file.getvalue()


def rewritten(source, format):
    picture = read_picture(source)
    rgb = np.dstack([(picture.gray >> 8).astype(np.uint8)] * 3)
    return encode_picture(rgb, format, picture, MARK)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("via", FORMATS)
def test_dates_captions_and_dpi_come_through(via, format):
    exif = Image.Exif()
    exif.update({270: CAPTION, 274: 6, 306: "2001:02:03 04:05:06", 40092: "hi".encode("utf-16le")})
    exif[0x8769] = {36867: "1925:06:01 12:00:00"}
    exif[0x8825] = {1: "N", 2: (51.0, 30.0, 0.0)}
    first = rewritten(saved("JPEG", exif=exif, dpi=(300, 600), xmp=XMP), via)
    image = Image.open(io.BytesIO(rewritten(first, format)))
    exif = image.getexif()
    assert image.size == (60, 47) and exif.get(274, 1) == 1
    assert exif[270].encode("latin-1") == CAPTION and exif[306] == "2001:02:03 04:05:06"
    assert exif[40092] == "hi".encode("utf-16le")
    assert exif.get_ifd(0x8769)[36867] == "1925:06:01 12:00:00"
    assert exif.get_ifd(0x8825)[2] == (51, 30, 0)
    dpi = (exif[282], exif[283]) if format == "webp" else image.info["dpi"]
    assert tuple(map(float, dpi)) == pytest.approx((600, 300), abs=0.02)
    assert b"The wedding" in image.info["xmp"] and b"Orientation" not in image.info["xmp"]
    assert exif[305] == "Colorized by tfgcrf, model compact-0123abcd, fingerprint 1-ff"
    assert "sRGB" in ImageCms.getProfileDescription(io.BytesIO(image.info["icc_profile"]))


def test_png_text_is_kept_and_becomes_the_exif_caption():
    text = PngImagePlugin.PngInfo()
    text.add_text("Description", CAPTION.decode())
    source = saved("PNG", pnginfo=text)
    assert Image.open(io.BytesIO(rewritten(source, "png"))).text["Description"] == CAPTION.decode()
    assert CAPTION in rewritten(source, "jpg")


def test_an_iptc_caption_becomes_the_exif_caption():
    record = b"\x1c\2\x78" + len(CAPTION).to_bytes(2) + CAPTION
    block = b"Photoshop 3.0\08BIM\4\4\0\0" + len(record).to_bytes(4) + record + b"\0"
    jpeg = saved("JPEG")
    jpeg = jpeg[:2] + b"\xff\xed" + (len(block) + 2).to_bytes(2) + block + jpeg[2:]
    for source in (jpeg, saved("TIFF", tiffinfo={33723: record})):
        assert (
            Image.open(io.BytesIO(rewritten(source, "png"))).getexif()[270].encode("latin-1")
            == CAPTION
        )


def test_metadata_that_is_broken_or_too_long_does_not_cost_the_photo(tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_text("Description", "long " * 20_000)
    broken = read_picture(saved("JPEG", exif=b"Exif\0\0II*\0\x08\0\0\0\xff\xff", xmp=b"<a"))
    for picture in (broken, read_picture(saved("PNG", pnginfo=text))):
        write_picture(tmp_path / "out.jpg", RGB, picture, MARK)
        assert read_provenance(tmp_path / "out.jpg") == MARK


@pytest.mark.parametrize(
    "format, dtype", [("png", "u1"), ("png", "u2"), ("tif", "u1"), ("tif", "u2"), ("webp", "u1")]
)
@pytest.mark.parametrize("shape", [(1, 1, 3), (9, 7, 4), (1100, 500, 3)])
def test_lossless_formats_hold_every_bit(format, dtype, shape):
    pixels = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)
    content = encode_picture(pixels[..., :3], format, read_picture(pixels), MARK)
    decode = getattr(imagecodecs, f"{format.replace('tif', 'tiff')}_decode")
    assert np.array_equal(decode(content).reshape(shape), pixels)


def test_jpeg_keeps_full_color_resolution_and_lays_alpha_on_white():
    pixels = np.dstack([RGB, np.full(RGB.shape[:2], 255, np.uint8)]) * np.uint16(257)
    pixels[:16, :, 3] = 0
    content = encode_picture(pixels[..., :3], "jpg", read_picture(pixels), MARK)
    image = Image.open(io.BytesIO(content))
    assert JpegImagePlugin.get_sampling(image) == 0
    assert np.asarray(image)[:16].min() == 255
    assert np.abs(np.asarray(image)[16:].astype(int) - RGB[16:]).mean() < 3


@pytest.mark.parametrize("suffix, width", [("webp", 16_384), ("jpg", 65_501)])
def test_a_side_too_long_for_the_format_is_refused(suffix, width, tmp_path):
    strip = np.zeros((1, width, 3), np.uint8)
    with pytest.raises(InputError, match="use png or tif"):
        write_picture(tmp_path / f"a.{suffix}", strip, read_picture(strip), MARK)
    write_picture(tmp_path / f"a.{suffix}", strip[:, 1:], read_picture(strip[:, 1:]), MARK)
    assert read_picture(tmp_path / f"a.{suffix}").size == (width - 1, 1)


def test_the_input_is_never_written_over(tmp_path):
    (tmp_path / "a.png").write_bytes(saved("PNG"))
    (tmp_path / "here").symlink_to(tmp_path)
    for source in (tmp_path / "a.png", Image.open(tmp_path / "a.png")):
        with pytest.raises(InputError, match="never written over"):
            write_picture(tmp_path / "here/a.png", RGB, read_picture(source), MARK)
    assert (tmp_path / "a.png").read_bytes() == saved("PNG")


@pytest.mark.parametrize("format", FORMATS)
def test_marks_of_the_first_release_are_read(format):
    path = Path(__file__).parents[1] / f"fixtures/results-v1/scan-color.{format}"
    assert read_provenance(path).model == "compact-0123abcd"
    assert read_provenance(path.with_name("scan.png")) is None

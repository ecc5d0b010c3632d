"""Files that viewers open although they bend their format, and files that have lost pixels."""

import io
import struct
import sys
import zlib

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, PngImagePlugin
from skimage import data

from tfgcrf.errors import InputError
from tfgcrf.imaging.color import to_encoded, to_linear
from tfgcrf.imaging.reading import read_picture

GRAY = np.ascontiguousarray(data.camera()[:384:6, ::6][:, :80])  # [64,80]
RGB = np.dstack([GRAY] * 3)
DEEP = GRAY * np.uint16(257)
LIGHT = to_linear(GRAY / 255)
GAMMA_18 = np.rint(LIGHT ** (1 / 1.8) * 65535).astype(np.uint16)
GRAY_PROFILE = imagecodecs.cms_profile("gray", whitepoint=[0.3457, 0.3585], gamma=1.8)
RGB_PROFILE = imagecodecs.cms_profile(
    "rgb", whitepoint=[0.3127, 0.329], primaries=[0.64, 0.33, 0.21, 0.71, 0.15, 0.06], gamma=1.8
)


def saved(format, pixels=RGB, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, format, **options)
    return file.getvalue()


def tiff(pixels, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **options)
    return file.getvalue()


def error(source):
    """The mean distance from GRAY, in levels of 255."""
    picture = read_picture(source)
    assert picture.alpha is None
    return np.abs(picture.gray / 257 - GRAY).mean()


JPEGS = {
    "baseline": saved("JPEG", quality=95),
    "gray": saved("JPEG", GRAY, quality=95, optimize=True),
    "restarts": saved("JPEG", quality=95, restart_marker_rows=1),
    "progressive": saved("JPEG", quality=95, progressive=True),
    "12 bits": bytes(imagecodecs.jpeg8_encode(DEEP >> 4, 95, bitspersample=12)),
    "12-bit color": bytes(
        imagecodecs.jpeg8_encode(np.dstack([DEEP >> 4] * 3), 95, bitspersample=12)
    ),
    "lossless": bytes(imagecodecs.jpeg8_encode(DEEP, lossless=True, bitspersample=16)),
}


@pytest.mark.parametrize("kind", JPEGS)
@pytest.mark.parametrize("ending", [b"", b"\xff", bytes(4096), b"\xff\xd9trailing bytes"])
def test_a_jpeg_needs_no_end_marker(kind, ending):
    assert error(JPEGS[kind]) < 2
    assert np.array_equal(
        read_picture(JPEGS[kind][:-2] + ending).gray, read_picture(JPEGS[kind]).gray
    )


@pytest.mark.parametrize("kind", JPEGS)
@pytest.mark.parametrize("ending", [b"", bytes(4096)])
def test_a_jpeg_that_lost_pixels_is_refused_wherever_it_was_cut(kind, ending):
    content = JPEGS[kind]
    markers = [i for i in range(len(content) - 2) if content[i] == 255 and content[i + 1]]
    for cut in [*markers[2:], *range(3, len(content) - 20, 301)]:
        with pytest.raises(InputError, match="cut off"):
            read_picture(content[:cut] + ending)


@pytest.mark.parametrize("kind", ["baseline", "gray", "restarts", "12 bits"])
def test_an_end_marker_does_not_hide_a_cut(kind):
    with pytest.raises(InputError, match="cut off"):
        read_picture(JPEGS[kind][: len(JPEGS[kind]) * 3 // 4] + b"\xff\xd9")


def test_a_jpeg_may_really_end_in_gray():
    assert (read_picture(saved("JPEG", np.full_like(RGB, 128))).gray == 128 * 257).all()


@pytest.mark.parametrize("stated", [0, 65_000])
@pytest.mark.parametrize("ending", [b"", b"\xff\xd9"])
def test_a_jpegs_height_may_follow_its_pixels(stated, ending):
    content = bytearray(JPEGS["baseline"][:-2])
    struct.pack_into(">H", content, content.index(b"\xff\xc0") + 5, stated)
    assert error(content + b"\xff\xdc\0\4" + len(GRAY).to_bytes(2) + ending) < 2


@pytest.mark.parametrize("kind", ["gray", "baseline"])
@pytest.mark.parametrize("layout", ["whole", "header apart", "tables in tags"])
def test_old_style_jpeg_in_tiff(kind, layout):
    stream = saved("JPEG", GRAY if kind == "gray" else RGB, quality=95)
    scan = stream.index(b"\xff\xda")
    scan += 2 + int.from_bytes(stream[scan + 2 : scan + 4])
    channels, start = 1 if kind == "gray" else 3, 0 if layout == "whole" else scan
    tags = {256: [80], 257: [64], 258: [8] * channels, 259: [6], 262: [1 if kind == "gray" else 6]}
    tags |= {273: [8 + start], 277: [channels], 278: [64], 279: [len(stream) - start], 512: [1]}
    if layout == "tables in tags":
        quantization, huffman = (
            [13 + i for i in range(scan) if stream[i : i + 2] == marker]
            for marker in (b"\xff\xdb", b"\xff\xc4")
        )
        for tag, places in ((519, quantization), (520, huffman[::2]), (521, huffman[1::2])):
            tags[tag] = (places + places[-1:])[:channels]
    else:
        tags |= {513: [8], 514: [start or len(stream)]}
    body, rows = stream + bytes(len(stream) % 2), b""
    for tag, values in sorted(tags.items()):
        rows += struct.pack(
            "<HHII", tag, 4, len(values), 8 + len(body) if values[1:] else values[0]
        )
        body += struct.pack(f"<{len(values)}I", *values)
    header = b"II*\0" + struct.pack("<I", 8 + len(body))
    assert error(header + body + struct.pack("<H", len(tags)) + rows + bytes(4)) < 2


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "lzw"},
        {"compression": "lzw", "predictor": True},
        {"compression": "packbits", "planarconfig": "separate"},
        {"compression": "lzw", "tile": (32, 32)},
        {"tile": (32, 32)},
    ],
)
@pytest.mark.parametrize("share", [0, 0.2])
def test_a_tiff_with_a_short_strip_is_refused(options, share):
    pixels = np.stack([GRAY] * 3) if "planarconfig" in options else RGB
    black = tiff(pixels * 0, photometric="rgb", rowsperstrip=16, **options)
    assert not read_picture(black).gray.any()
    file = io.BytesIO(tiff(pixels, photometric="rgb", rowsperstrip=16, **options))
    with tifffile.TiffFile(file) as opened:
        page = opened.pages.first
        sizes = list(page.databytecounts)
        sizes[1] = int(sizes[1] * share)
        page.tags["TileByteCounts" if page.is_tiled else "StripByteCounts"].overwrite(sizes)
    with pytest.raises(InputError, match="cut off"):
        read_picture(file.getvalue())


def test_only_a_channel_marked_as_alpha_is_transparency():
    pixels = np.dstack([RGB, ~GRAY, GRAY // 2])
    unmarked = tiff(pixels[..., :4], photometric="rgb").replace(b"\x52\1\3\0\1", b"\x53\1\3\0\1")
    unmarked = unmarked.replace(b"\x53\1\3\0\1\0\0\0\2", b"\x53\1\3\0\1\0\0\0\1")
    assert error(unmarked) == 0
    second = read_picture(
        tiff(pixels, photometric="rgb", planarconfig="contig", extrasamples=[0, 2])
    )
    assert np.array_equal(second.alpha, GRAY // 2)


@pytest.mark.parametrize("pixels", [(GAMMA_18 >> 8).astype(np.uint8), GAMMA_18])
@pytest.mark.parametrize("kind", [b"iCCP", b"tEXt", b"pHYs", b"IEND"])
def test_a_png_survives_a_wrong_checksum_outside_its_pixels(pixels, kind):
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "Harvest")
    content = bytearray(
        saved("PNG", pixels, icc_profile=GRAY_PROFILE, pnginfo=text, dpi=(300, 300))
    )
    at = content.index(kind)
    content[at + 4 + int.from_bytes(content[at - 4 : at])] ^= 1
    metadata = read_picture(content).metadata
    assert error(content) < 1 and metadata.texts == {"Title": "Harvest"}
    assert metadata.dpi == (300, 300)


def test_a_png_with_a_changed_pixel_is_refused():
    content = bytearray(saved("PNG", compress_level=0))
    content[5000] ^= 1
    with pytest.raises(InputError, match="damaged"):
        read_picture(content)


def psd(planes, mode, packed=False, layers=0, resources=(), version=1):
    """`planes` is [C,H,W]. A negative number of `layers` marks transparency."""
    word = ">I" if version == 1 else ">Q"
    rows = [row.tobytes() for row in planes.astype(planes.dtype.newbyteorder(">")).reshape(-1, 80)]
    if packed:
        rows = [bytes(imagecodecs.packbits_encode(row)) for row in rows]
        rows.insert(0, b"".join(len(row).to_bytes(2 * version) for row in rows))
    blocks = b"".join(
        struct.pack(">4sH2xI", b"8BIM", number, len(block)) + block + bytes(len(block) % 2)
        for number, block in resources
    )
    info = struct.pack(word, 2) + struct.pack(">h", layers)
    if planes.itemsize == 2:
        info = struct.pack(word, 0) + bytes(4) + b"8BIMLr16" + info
    header = struct.pack(">4sH6xHIIHH", b"8BPS", version, *planes.shape, 8 * planes.itemsize, mode)
    sections = struct.pack(">II", 0, len(blocks)) + blocks + struct.pack(word, len(info)) + info
    return header + sections + packed.to_bytes(2) + b"".join(rows)


@pytest.mark.parametrize("packed, version", [(False, 1), (True, 1), (True, 2)])
@pytest.mark.parametrize("gray", [GRAY, DEEP])
@pytest.mark.parametrize("mode, colors", [(1, 1), (3, 3)])
def test_a_photoshop_selection_is_not_transparency(packed, version, gray, mode, colors):
    content = psd(np.stack([gray] * colors + [~gray]), mode, packed, 2, version=version)
    assert error(content) == 0 and read_picture(content).depth == 8 * gray.itemsize
    with pytest.raises(InputError, match="cut off"):
        read_picture(content[: len(content) // 3])


@pytest.mark.parametrize("gray", [GRAY, DEEP])
def test_photoshop_transparency_is_lifted_off_its_white(gray):
    half = np.full_like(gray, np.iinfo(gray.dtype).max // 2 + 1)
    picture = read_picture(psd(np.stack([~(~gray // 2), half]), 1, layers=-1))
    assert np.array_equal(picture.alpha, half) and np.abs(picture.gray / 257 - GRAY).max() <= 2


def test_photoshop_modes_and_profiles():
    assert error(psd(np.stack([GRAY * 0 + 255] * 3 + [GRAY]), 4)) == 0
    assert error(psd(LIGHT[None].astype(np.float32), 1)) < 0.1
    assert error(psd(GAMMA_18[None], 1, resources=[(1039, GRAY_PROFILE)])) < 0.3
    with pytest.raises(InputError, match="Maximize Compatibility"):
        read_picture(psd(GRAY[None], 1, resources=[(1057, b"\0\0\0\1\0")]))


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    "channels, profile", [(1, GRAY_PROFILE), (3, RGB_PROFILE)], ids=["gray", "rgb"]
)
def test_a_jpeg_2000s_profile_is_applied_once(bits, channels, profile):
    pixels = np.dstack([GAMMA_18 >> 16 - bits] * channels).astype(f"u{bits // 8}")
    content = bytes(imagecodecs.jpeg2k_encode(pixels, level=0))
    header, color = content.index(b"jp2h") - 4, content.index(b"colr") - 4
    box = (11 + len(profile)).to_bytes(4) + b"colr\2\0\0" + profile
    size = (int.from_bytes(content[header : header + 4]) + len(box) - 15).to_bytes(4)
    parts = content[:header], size, content[header + 4 : color], box, content[color + 15 :]
    assert error(b"".join(parts)) < 1


def hdr(light, transfer):
    """16-bit PQ (16) or HLG (18) samples, with 1 at 203 cd/m²."""
    if transfer == 16:
        y = (light * 203 / 10_000) ** 0.1593017578125
        signal = ((0.8359375 + 18.8515625 * y) / (1 + 18.6875 * y)) ** 78.84375
    else:
        scene = (light * 0.203) ** (1 / 1.2)
        upper = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
        signal = np.where(scene < 1 / 12, np.sqrt(3 * scene), upper)
    return np.dstack([np.rint(signal * 65535).astype(np.uint16)] * 3)


def hdr_file(format, pixels, transfer):
    if format == "avif":
        options = {"bitspersample": 10, "primaries": 9, "transfer": transfer, "speed": 10}
        return imagecodecs.avif_encode(pixels >> 6, 100, **options)
    if format == "png":
        content, codes = imagecodecs.png_encode(pixels), b"cICP" + bytes([9, transfer, 0, 1])
        return content[:33] + b"\0\0\0\4" + codes + zlib.crc32(codes).to_bytes(4) + content[33:]
    file, heif = io.BytesIO(), pillow_heif.from_bytes("RGB;16", (80, 64), pixels.tobytes())
    heif.save(file, quality=-1, color_primaries=9, transfer_characteristics=transfer)
    return file.getvalue()


@pytest.mark.parametrize("format", ["heif", "avif", "png"])
@pytest.mark.parametrize("transfer, name", [(16, "PQ"), (18, "HLG")])
def test_hdr_is_brought_into_range(format, transfer, name):
    content = hdr_file(format, hdr(LIGHT, transfer), transfer)
    assert error(content) < 1 and name in read_picture(content).notes[0]


def test_hdr_highlights_keep_their_detail():
    light = np.tile(np.linspace(0, 4, 80), (64, 1))
    gray = read_picture(hdr_file("png", hdr(light, 16), 16)).gray[0].astype(int)
    assert (np.diff(gray[:76]) > 0).all()
    assert gray[:10] / 65535 == pytest.approx(to_encoded(light[0, :10]), abs=0.005)


@pytest.mark.parametrize(
    "pixels, options",
    [
        (GRAY, {"lossless": True}),
        (RGB, {"distance": 0.3, "usecontainer": True}),
        # imagecodecs marks deep samples as linear light.
        (np.rint(LIGHT * 65535).astype(np.uint16), {"lossless": True}),
        (np.rint(LIGHT * 4095).astype(np.uint16), {"lossless": True, "bitspersample": 12}),
        (np.dstack([LIGHT.astype(np.float32)] * 3), {"lossless": True}),
        (np.stack([GRAY, ~GRAY]), {"lossless": True, "planar": True, "photometric": "gray"}),
    ],
)
def test_jpeg_xl(pixels, options):
    content = imagecodecs.jpegxl_encode(pixels, effort=2, **options)
    assert np.abs(read_picture(content).gray / 257 - GRAY).mean() < 1.5
    with pytest.raises(InputError, match="cut off"):
        read_picture(content[: len(content) // 3])


@pytest.mark.skipif(sys.platform == "win32", reason="there the profile gets a note")
def test_a_jpeg_packed_as_jpeg_xl_keeps_its_profile_orientation_and_caption():
    exif = Image.Exif()
    exif.update({274: 6, 270: "Harvest"})
    pixels = np.dstack([np.rot90(GAMMA_18 >> 8).astype(np.uint8)] * 3)
    jpeg = saved("JPEG", pixels, quality=98, icc_profile=RGB_PROFILE, exif=exif)
    content = imagecodecs.jpegxl_encode_jpeg(jpeg)
    assert error(content) < 1.5 and b"Harvest" in read_picture(content).metadata.xmp


def dng(mosaic=True):
    """A thumbnail, then a gray scene on a sensor that lay on its side."""
    light = np.rint(np.rot90(LIGHT).repeat(4, 0).repeat(4, 1) * 60_000).astype(np.uint16)
    identity = [number for value in np.eye(3, dtype=int).flat for number in (value, 1)]
    tags = [(50706, "B", 4, (1, 4, 0, 0)), (50708, "s", 0, "Copy stand"), (274, "H", 1, 6)]
    tags += [(50721, "2i", 9, identity), (50728, "2I", 3, (1, 1) * 3), (315, "s", 0, "Person A")]
    sensor = [(50717, "H", 1, 60_000)]
    sensor += [(33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2))] * mosaic
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(RGB[::8, ::8], subfiletype=1, subifds=1, extratags=tags, metadata=None)
        pixels, kind = (light, "cfa") if mosaic else (np.dstack([light] * 3), "linear_raw")
        writer.write(
            pixels,
            photometric=kind,
            planarconfig="contig" * (not mosaic) or None,
            extratags=sensor,
            metadata=None,
        )
    return file.getvalue()


@pytest.mark.parametrize("mosaic", [True, False])
def test_a_raw_file_is_developed_upright(mosaic):
    picture = read_picture(dng(mosaic))
    assert (picture.size, picture.depth) == ((320, 256), 16)
    assert np.abs(picture.gray[1::4, 1::4] / 257 - GRAY).mean() < 2
    assert list(picture.metadata.directories[0]) == [315]
    with pytest.raises(InputError, match="damaged"):
        read_picture(dng(mosaic)[:100_000])


def test_without_the_raw_extra_the_error_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "rawpy", None)
    with pytest.raises(InputError, match=r"tfgcrf\[raw\]"):
        read_picture(dng())

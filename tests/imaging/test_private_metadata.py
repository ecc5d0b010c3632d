"""What an output must not carry: old pictures, other prints' names, and corrected facts."""

import base64
import io
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, PngImagePlugin
from skimage import data

from tfgcrf.imaging.encoding import encode_png
from tfgcrf.imaging.metadata import iptc
from tfgcrf.imaging.metadata.previews import without_pictures
from tfgcrf.imaging.metadata.xmp import Packet
from tfgcrf.imaging.reading import read_picture

PHOTO = Image.fromarray(data.camera()[::8, ::8])


def saved(format, **options):
    PHOTO.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def xmp(body):
    return (
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description'
        ' xmlns:a="urn:archive:" xmlns:dc="http://purl.org/dc/elements/1.1/"'
        ' xmlns:exif="http://ns.adobe.com/exif/1.0/" xmlns:ps="http://ns.adobe.com/photoshop/1.0/"'
        ' xmlns:ext="http://iptc.org/std/Iptc4xmpExt/2008-02-29/"'
        ' xmlns:mp="http://ns.microsoft.com/photo/1.2/">'
        f"{body}</rdf:Description></rdf:RDF>"
    ).encode()


def bag(name, *items):
    return f"<{name}><rdf:Bag>{''.join(f'<rdf:li>{i}</rdf:li>' for i in items)}</rdf:Bag></{name}>"


def with_iptc(jpeg, *datasets):
    block = b"".join(struct.pack(">BBBH", 0x1C, 2, n, len(text)) + text for n, text in datasets)
    body = b"Photoshop 3.0\0008BIM\4\4\0\0" + len(block).to_bytes(4) + block
    return jpeg[:2] + b"\xff\xed" + (len(body) + 2).to_bytes(2) + body + jpeg[2:]


def all_bytes(metadata):
    return metadata.exif("") + metadata.xmp + metadata.iptc + str(metadata.texts).encode()


@pytest.mark.parametrize("format", ["JPEG", "PNG", "GIF", "TIFF", "BMP", "WEBP"])
@pytest.mark.parametrize("encode", [base64.b64encode, base64.encodebytes, base64.b16encode])
def test_a_picture_in_any_field_is_dropped_and_the_words_stay(format, encode):
    preview = saved(format)
    text = encode(preview).decode()
    exif = Image.Exif()
    exif.update({0xBEEF: preview, 0xBEF0: text, 0xBEF1: "Box 17"})
    packet = xmp(
        f'<a:own>{text}</a:own><a:deep a:shelf="Shelf 3" a:view="{text}"/>'
        f"<a:note>At the harbor data:image/x;base64,{text}</a:note>"
    )
    content = saved("JPEG", exif=exif, xmp=packet, comment=text)
    kept = all_bytes(read_picture(with_iptc(content, (230, preview), (90, b"Cork"))).metadata)
    assert len(kept) < 1200
    assert all(words in kept for words in (b"Box 17", b"Shelf 3", b"At the harbor", b"Cork"))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text("abcdefABC0189+/=_- \n", max_size=400))
def test_text_that_only_looks_encoded_stays(text):
    assert without_pictures(text) == text


def test_a_cut_out_print_names_only_the_people_on_it():
    faces = [
        f'<rdf:Description mp:PersonDisplayName="{name}" mp:Rectangle="{x}, 0.4, 0.1, 0.1"/>'
        for name, x in (("Ada", 0.1), ("Bob", 0.7), ("Cyd", 0.2), ("Cyd", 0.8))
    ]
    packet = xmp(
        f'<mp:RegionInfo rdf:parseType="Resource">{bag("mp:Regions", *faces)}</mp:RegionInfo>'
        + bag("ext:PersonInImage", "Ada", "Bob", "Cyd")
        + bag("a:tags", "People|Ada", "People|Bob", "Places|Cork")
    )
    exif = Image.Exif()
    exif[0x9C9E] = "Ada;Bob\0".encode("utf-16-le")
    page = read_picture(with_iptc(saved("JPEG", xmp=packet, exif=exif), (25, b"Ada"), (25, b"Bob")))
    left = page.warped(np.eye(2, 3), (32, 64)).metadata
    assert Packet(left.xmp).values("Iptc4xmpExt:PersonInImage") == ["Ada", "Cyd"]
    assert b"Bob" not in all_bytes(left).replace(b"\0", b"") and b"Places|Cork" in left.xmp
    assert iptc.texts(left.iptc) == {"dc:subject": ["Ada"]}
    assert b"Bob" in page.warped(np.eye(2, 3), (64, 60)).metadata.iptc


@pytest.mark.parametrize("format", ["jpg", "tif"])
@pytest.mark.parametrize(
    "date, in_exif, in_iptc",
    [
        (
            "<exif:DateTimeOriginal>1952-06-01T12:30+02:00</exif:DateTimeOriginal>",
            "06:01 12:30",
            "06:01",
        ),
        ("<ps:DateCreated>1952</ps:DateCreated>", "01:01 00:00", "00:00"),
    ],
)
def test_a_sidecar_corrects_every_standard(tmp_path, exiftool, format, date, in_exif, in_iptc):
    exif = Image.Exif()
    exif[0x10E] = "stale caption"
    exif.get_ifd(0x8769)[0x9003] = "2021:03:04 10:00:00"
    exif.get_ifd(0x8825).update({1: "N", 2: (10, 0, 0), 3: "E", 4: (10, 0, 0), 6: 2021})
    own = xmp("<ps:DateCreated>2021</ps:DateCreated><exif:GPSAltitude>2021/1</exif:GPSAltitude>")
    old = (120, b"stale caption"), (55, b"20210304"), (90, b"stale city"), (80, b"Ren\xe9")
    (path := tmp_path / "a.jpg").write_bytes(with_iptc(saved("JPEG", exif=exif, xmp=own), *old))
    (tmp_path / "a.xmp").write_bytes(
        xmp(
            f"{date}<dc:description>Zoë</dc:description><ps:City>Lima</ps:City>"
            "<exif:GPSLatitude>12,3.0S</exif:GPSLatitude><exif:GPSLongitude>77,1,30W</exif:GPSLongitude>"
        )
    )
    picture = read_picture(path)
    assert b"stale" not in all_bytes(picture.metadata) and b"2021" not in all_bytes(
        picture.metadata
    )
    (tags,) = exiftool([picture], format)
    assert tags["IFD0:ImageDescription"] == tags["IPTC:Caption-Abstract"] == "Zoë"
    assert (tags["IPTC:City"], tags["IPTC:By-line"]) == ("Lima", "René")
    assert tags["ExifIFD:DateTimeOriginal"] == f"1952:{in_exif}:00"
    assert tags["IPTC:DateCreated"] == f"1952:{in_iptc}"
    assert (tags["GPS:GPSLatitudeRef"], tags["GPS:GPSLongitudeRef"]) == ("S", "W")
    assert (tags["GPS:GPSLatitude"], tags["GPS:GPSLongitude"]) == pytest.approx((12.05, 77.025))
    assert "GPS:GPSAltitude" not in tags


@pytest.mark.parametrize("count, length", [(1, 2**23), (5, 2**23), (40, 2**18)])
def test_too_much_text_costs_only_the_longest(count, length):
    texts = PngImagePlugin.PngInfo()
    for number in range(count):
        texts.add_text(f"note{number}", "&" * length, zip=True)
    texts.add_text("Title", "At the harbor")
    picture = read_picture(saved("PNG", pnginfo=texts))
    assert picture.notes == ("it holds too much text, and the longest is not in the output",)
    assert picture.metadata.texts["Title"] == "At the harbor"
    assert encode_png(np.zeros((2, 2, 3), np.uint8), None, picture.metadata, "")

"""What the family wrote comes through, in every output format."""

import io
import struct
import subprocess
from xml.sax.saxutils import escape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, PngImagePlugin

from tfgcrf.imaging.formats import OUTPUT_FORMATS
from tfgcrf.imaging.metadata import exif, iptc
from tfgcrf.imaging.metadata.kept import DIGITAL_SOURCE_TYPE
from tfgcrf.imaging.metadata.xmp import Packet
from tfgcrf.imaging.reading import read_picture
from tfgcrf.imaging.writing import Provenance, encode_picture

GRAY = np.zeros((100, 200), np.uint8)
GRAY[10:30, 30:50] = 255  # a face
NAMESPACES = {
    "dc": "http://purl.org/dc/elements/1.1/",
    "crs": "http://ns.adobe.com/camera-raw-settings/1.0/",
    "club": "https://example.org/history-club/",
    "rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "stArea": "http://ns.adobe.com/xmp/sType/Area#",
    "stDim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
    "MP": "http://ns.microsoft.com/photo/1.2/",
    "MPRI": "http://ns.microsoft.com/photo/1.2/t/RegionInfo#",
    "MPReg": "http://ns.microsoft.com/photo/1.2/t/Region#",
    "ext": "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
}
FACES = """
<rs:Regions rdf:parseType="Resource"><rs:AppliedToDimensions stDim:w="200" stDim:h="100"/>
<rs:RegionList><rdf:Bag><rdf:li><rdf:Description rs:Name="Person A">
<rs:Area stArea:x="0.2" stArea:y="0.2" stArea:w="0.1" stArea:h="0.2" stArea:unit="normalized"/>
</rdf:Description></rdf:li></rdf:Bag></rs:RegionList></rs:Regions>
<MP:RegionInfo rdf:parseType="Resource"><MPRI:Regions><rdf:Bag>
<rdf:li MPReg:Rectangle="0.15, 0.1, 0.1, 0.2" MPReg:PersonDisplayName="Person A"/>
</rdf:Bag></MPRI:Regions></MP:RegionInfo>
<ext:ImageRegion><rdf:Bag><rdf:li rdf:parseType="Resource"><ext:rId>Person A</ext:rId>
<ext:RegionBoundary rdf:parseType="Resource"><ext:rbShape>rectangle</ext:rbShape>
<ext:rbUnit>pixel</ext:rbUnit><ext:rbX>30</ext:rbX><ext:rbY>10</ext:rbY><ext:rbW>20</ext:rbW>
<ext:rbH>20</ext:rbH></ext:RegionBoundary></rdf:li></rdf:Bag></ext:ImageRegion>
"""


def xmp(properties):
    names = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in NAMESPACES.items())
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">\n'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
        f"<rdf:Description {names}>{properties}</rdf:Description></rdf:RDF></x:xmpmeta>"
    )


def caption(text, keyword="wedding"):
    return xmp(
        f'<dc:description><rdf:Alt><rdf:li xml:lang="x-default">{text}</rdf:li></rdf:Alt>'
        f"</dc:description><dc:subject><rdf:Bag><rdf:li>{keyword}</rdf:li></rdf:Bag></dc:subject>"
    )


def datasets(*pairs):
    return b"".join(struct.pack(">BBBH", 0x1C, 2, n, len(text)) + text for n, text in pairs)


def saved(format="JPEG", tags=None, iptc=b"", **options):
    file, block = io.BytesIO(), Image.Exif()
    block.update(tags or {})
    Image.fromarray(GRAY).save(file, format, exif=block, **options)
    content = file.getvalue()
    if not iptc:
        return content
    resource = b"Photoshop 3.0\08BIM\4\4\0\0" + len(iptc).to_bytes(4) + iptc
    return content[:2] + b"\xff\xed" + (len(resource) + 2).to_bytes(2) + resource + content[2:]


def said(source, name):
    return Packet(read_picture(source).metadata.xmp).values(name)


def output(picture, format):
    return encode_picture(np.dstack([GRAY] * 3), format, picture, Provenance("compact-0123abcd"))


@pytest.mark.parametrize("format", OUTPUT_FORMATS)
def test_everything_is_kept_but_what_describes_the_old_pixels(exiftool, format):
    tags = {270: "OLYMPUS DIGITAL CAMERA   ", 274: 1, 18246: 4, 285: "Page 3", 65001: "Shelf 9"}
    tags[0x8769] = {42032: "Person C", 37510: b"UNICODE\0" + "Tête".encode("utf-16be"), 40962: 9}
    old = datasets(
        *(
            (120, "Zoë at the fête".encode("latin-1")),
            (121, b"On the back: June"),
            (55, b"19520600"),
        ),
        *((80, b"Person A"), (80, b"Person B"), (25, b"farm"), (25, b"1950s"), (202, b"preview")),
    )
    packet = xmp("<club:Box>Box 17</club:Box><crs:Exposure2012>+1</crs:Exposure2012>").encode()
    source = read_picture(saved(tags=tags, iptc=old, xmp=packet, comment="Lent by Person D"))
    again = read_picture(output(source, format))
    for found in exiftool([source, again], format):
        expected = {
            "IFD0:ImageDescription": "Zoë at the fête",
            "IFD0:Artist": "Person A; Person B",
            "IFD0:Rating": 4,
            "IFD0:PageName": "Page 3",
            "ExifIFD:OwnerName": "Person C",
            "ExifIFD:UserComment": "Tête",
            "XMP-dc:Description": "Zoë at the fête",
            "XMP-dc:Creator": ["Person A", "Person B"],
            "XMP-dc:Subject": ["farm", "1950s"],
            "XMP-photoshop:DateCreated": "1952:06",
            "XMP-club:Box": "Box 17",
            "XMP-exif:UserComment": "Lent by Person D",
            "XMP-iptcExt:DigitalSourceType": DIGITAL_SOURCE_TYPE,
        }
        assert {name: found.get(name) for name in expected} == expected
        assert all(words in str(found) for words in ("On the back: June", "Shelf 9"))
        assert format in ("png", "webp") or found["IPTC:By-line"] == ["Person A", "Person B"]
        dropped = ("Exposure2012", "ExifImageWidth", "ObjectPreview", "Orientation", "Warning")
        assert not any(name in str(list(found)) for name in dropped)
        assert found.get("IFD0:XResolution", 1) == 1


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "jp2", "avif"])
def test_what_exiftool_writes_into_each_input_format_is_kept(exiftool, tmp_path, suffix):
    path = tmp_path / f"scan.{suffix}"
    Image.fromarray(GRAY).save(path)
    changes = ["-XMP:PersonInImage=Łukasz", "-EXIF:DateTimeOriginal=1925:06:01 12:00:00"]
    changes += ["-EXIF:GPSLatitude=12.375", "-ExifByteOrder=MM", "-IPTC:City=Example Town"]
    subprocess.run(["exiftool", "-q", *changes, path], check=True)
    (found,) = exiftool([read_picture(path)], "jpg")
    assert found["XMP-iptcExt:PersonInImage"] == "Łukasz" and found["GPS:GPSLatitude"] == 12.375
    assert found["ExifIFD:DateTimeOriginal"] == "1925:06:01 12:00:00"
    assert suffix in ("webp", "avif") or found["XMP-photoshop:City"] == "Example Town"


@pytest.mark.parametrize("format", OUTPUT_FORMATS)
def test_words_longer_than_a_jpeg_segment_are_kept(exiftool, format):
    story, text = "Zoë walked on. " * 12_000 + "The end", PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", caption(story), zip=True)
    text.add_text("Donor", "Person D")
    picture = read_picture(output(read_picture(saved("PNG", pnginfo=text)), format))
    (found,) = exiftool([picture], format)
    assert found["XMP-dc:Description"] == story and "Person D" in str(found)
    assert found["XMP-iptcExt:DigitalSourceType"] == DIGITAL_SOURCE_TYPE


def test_a_gifs_xmp_is_kept(exiftool, tmp_path):
    Image.fromarray(GRAY).save(tmp_path / "scan.gif")
    subprocess.run(["exiftool", "-q", "-XMP:Title=Łukasz", tmp_path / "scan.gif"], check=True)
    assert said(tmp_path / "scan.gif", "dc:title") == ["Łukasz"]


@pytest.mark.parametrize(
    "stored, text",
    [("Zoë".encode("latin-1"), "Zoë"), ("Zoë".encode(), "Zoë"), ("Łódź".encode()[:-1], "Łód")],
)
def test_the_encoding_of_iptc_text_is_told_from_its_bytes(stored, text):
    assert said(saved(iptc=datasets((90, stored))), "photoshop:City") == [text]


def test_two_different_captions_are_both_kept():
    source = saved(
        tags={270: "First"}, iptc=datasets((120, b"Second")), xmp=caption("Third").encode()
    )
    webp = output(read_picture(source), "webp")
    assert all(words in webp for words in (b"First", b"Second", b"Third"))


@pytest.mark.parametrize("name", ["scan.xmp", "scan.XMP", "scan.jpg.xmp"])
def test_a_sidecar_overrules_the_file_and_adds_its_keywords(tmp_path, name):
    (tmp_path / "scan.jpg").write_bytes(saved(xmp=caption("Old", "farm").encode()))
    (tmp_path / name).write_text(caption("New"))
    assert said(tmp_path / "scan.jpg", "dc:description") == ["New"]
    assert said(tmp_path / "scan.jpg", "dc:subject") == ["wedding", "farm"]


@pytest.mark.parametrize(
    "content, cause",
    [
        (caption("New")[:-30], "cut off"),
        (caption("<b>New"), "mismatched tag"),
        ('<!DOCTYPE x [<!ENTITY a "New">]>' + caption("&a;"), "document type"),
        (xmp("<club:a>" * 5000 + "</club:a>" * 5000), "nested too deeply"),
    ],
    ids=range(4),
)
def test_a_sidecar_that_cannot_be_read_is_named_and_costs_nothing_else(tmp_path, content, cause):
    (tmp_path / "scan.jpg").write_bytes(saved(xmp=caption("Old").encode()))
    (tmp_path / "scan.xmp").write_text(content)
    (note,) = read_picture(tmp_path / "scan.jpg").notes
    assert note.startswith("scan.xmp") and cause in note
    assert said(tmp_path / "scan.jpg", "dc:description") == ["Old"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("before", ["", "\r\n", '<?xml version="1.0" encoding="UTF-8"?>'])
def test_xmp_is_read_however_it_was_saved(encoding, before):
    content = before + caption("Zoë’s &amp; Ann’s & more\x01").replace("\n", "\r\n") + "\n\0\0"
    assert Packet(content.encode(encoding)).values("dc:description") == ["Zoë’s & Ann’s & more"]


@given(st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1).map(str.strip))
def test_any_text_survives_reading_and_writing(text):
    written = Packet(caption(escape(text)).encode()).to_bytes()
    assert Packet(written).values("dc:description") == [text] * bool(text)
    assert Packet(written).to_bytes() == written


@settings(max_examples=30)
@given(st.data())
def test_damaged_metadata_never_costs_the_photo(draws):
    def damaged(content):
        start = draws.draw(st.integers(0, len(content)))
        end = start + draws.draw(st.integers(0, 3))
        return content[:start] + draws.draw(st.binary(max_size=3)) + content[end:]

    block = Image.Exif()
    block.update({274: 6, 270: "Harvest", 282: 300, 283: 300, 0x8769: {37510: b"UNICODE\0\0a"}})
    file, options = io.BytesIO(), {"xmp": damaged(xmp(FACES).encode())}
    Image.fromarray(GRAY).save(file, "WEBP", exif=damaged(block.tobytes()), **options)
    for source in (file.getvalue(), saved(iptc=damaged(datasets((55, b"19520614"), (5, b"Hay"))))):
        picture = read_picture(source).warped([[1, 0, 0], [0, 1, 0]], (200, 100))
        assert not read_picture(output(picture, "tif")).notes


@given(
    st.dictionaries(st.integers(1, 30_000), st.tuples(st.integers(1, 12), st.binary())),
    st.booleans(),
)
def test_exif_values_come_back_byte_for_byte(values, big):
    directory = {tag: exif.Entry(type, content * 8) for tag, (type, content) in values.items()}
    header = b"II+\0\x08\0\0\0" + (16).to_bytes(8, "little") if big else b"II*\0\x08\0\0\0"
    content = header + exif.write({exif.MAIN: {}, 0x8825: directory}, len(header), big)
    assert exif.read(io.BytesIO(content)).get(0x8825, {}) == directory


@pytest.mark.parametrize(
    "date, time, expected",
    [
        (b"19520614", b"143000+0100", "1952-06-14T14:30:00+01:00"),
        (b"19520000", b"", "1952"),
        (b"1952-06-14", b"", "1952-06-14"),
        (b"about 1950", b"", "about 1950"),
    ],
)
def test_iptc_dates_say_no_more_than_was_known(date, time, expected):
    assert list(iptc.texts(datasets((55, date), (60, time))).values()) == [[expected]]


@pytest.mark.parametrize(
    "source, dpi",
    [
        (saved(tags={315: "Person A"}), None),
        (Image.open(io.BytesIO(saved(tags={315: "Person A"}))), None),
        (saved("TIFF"), None),
        (saved(tags={282: 300, 283: 300, 296: 1}), None),
        (saved(tags={282: 100, 283: 200, 296: 3}), (254, 508)),
        (saved(tags={282: 600, 283: 600}, dpi=(72, 72)), (600, 600)),
    ],
    ids=range(6),
)
def test_only_a_stated_resolution_is_kept(source, dpi):
    assert read_picture(source).metadata.dpi == dpi


def test_faces_follow_every_turn_and_cut(exiftool):
    sources = (saved(tags={274: turn}, xmp=xmp(FACES).encode()) for turn in range(1, 9))
    pictures = list(map(read_picture, sources))
    pictures.append(pictures[0].warped([[0, -1, 59], [1, 0, -20]], (60, 50)))
    pictures.append(pictures[0].warped([[0.995, -0.1, 0], [0.1, 0.995, 0]], (90, 70)))
    for picture, found in zip(pictures, exiftool(pictures, "jpg"), strict=True):
        center = np.argwhere(picture.gray > 30_000).mean(0)[::-1] + 0.5
        face = pytest.approx([*(center - 10), 20, 20], abs=0.3)
        x, y, w, h = np.multiply(
            [found[f"XMP-mwg-rs:RegionArea{k}"] for k in "XYWH"], picture.size * 2
        )
        assert [x - w / 2, y - h / 2, w, h] == face
        assert found["XMP-mwg-rs:RegionAppliedToDimensionsW"] == picture.size[0]
        assert (
            np.array(found["XMP-MP:RegionRectangle"].split(","), float) * (picture.size * 2) == face
        )
        assert [found[f"XMP-iptcExt:ImageRegionBoundary{k}"] for k in "XYWH"] == face


def test_a_face_on_another_print_is_left_out():
    page = read_picture(saved(xmp=xmp(FACES).encode()))
    assert page.metadata.xmp.count(b"Person A") == 3
    assert b"Person A" not in page.warped([[1, 0, -100], [0, 1, 0]], (100, 100)).metadata.xmp

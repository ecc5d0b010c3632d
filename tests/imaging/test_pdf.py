import io
import zlib
from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pypdf
import pytest
from PIL import Image
from skimage import data

from tfgcrf.errors import InputError
from tfgcrf.imaging.decoders import pdf as decoder
from tfgcrf.imaging.decoders import pdf_pictures
from tfgcrf.imaging.reading import page_count, read_colors, read_picture

GRAY = np.ascontiguousarray(data.camera()[:300:2, 100:500:2])  # [150,200]
JPEG = bytes(imagecodecs.jpeg8_encode(GRAY, 95))
FULL_PAGE = "48 0 0 36 0 0 cm /Scan Do"  # at 300 DPI


def pdf(drawing=FULL_PAGE, page="/MediaBox [0 0 48 36]", picture=None, kind="", pages=1):
    def stream(entries, content):
        return f"<<{entries} /Length {len(content)}>>\nstream\n".encode() + content + b"\nendstream"

    kind = kind or "/BitsPerComponent 8 /Filter /FlateDecode"
    image = f"/Subtype /Image /Width 200 /Height 150 /ColorSpace /DeviceGray {kind}"
    font = "/Font <</F <</Type /Font /Subtype /Type1 /BaseFont /Helvetica>>>>"
    resources = f"/Resources <</XObject <</Scan 3 0 R /Form 5 0 R>> {font}>>"
    kids = " ".join(f"{6 + index} 0 R" for index in range(pages))
    objects = [
        b"<</Type /Catalog /Pages 2 0 R>>",
        f"<</Type /Pages /Count {pages} /Kids [{kids}]>>".encode(),
        stream(image, picture or zlib.compress(GRAY)),
        stream("", drawing.encode()),
        stream(f"/Subtype /Form /BBox [0 0 48 36] {resources}", FULL_PAGE.encode()),
        *[f"<</Type /Page /Parent 2 0 R {page} {resources} /Contents 4 0 R>>".encode()] * pages,
    ]
    content, table = b"%PDF-1.5\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(content):010} 00000 n \n"
        content += b"%d 0 obj\n%b\nendobj\n" % (number, body)
    trailer = (
        f"trailer <</Root 1 0 R /Size {len(objects) + 1}>>\nstartxref\n{len(content)}\n%%EOF\n"
    )
    return content + (table + trailer).encode()


def read_pictures(content):
    return [read_picture(content, page + 1) for page in range(page_count(content))]


def gray_of(content):
    return read_picture(content).gray // 257


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize(
    "drawing, expected",
    [
        ("48 0 0 36 10 50 cm /Scan Do", GRAY),
        ("0 48 -36 0 50 20 cm /Scan Do", np.rot90(GRAY)),
        ("48 0 0 -36 10 50 cm /Scan Do", GRAY[::-1]),
        ("0 -1 1 0 5 60 cm /Form Do", np.rot90(GRAY, -1)),
        (f"q {FULL_PAGE} Q BT 3 Tr /F 9 Tf (recognized words) Tj ET", GRAY),
        (f"1 g 0 0 80 100 re f {FULL_PAGE}", GRAY),
    ],
)
def test_a_pages_picture_is_taken_whole_and_turned_as_shown(drawing, expected, degrees):
    picture = read_picture(pdf(drawing, f"/MediaBox [0 0 80 100] /Rotate {degrees}"))
    assert np.array_equal(picture.gray // 257, np.rot90(expected, -degrees // 90))
    assert picture.metadata.dpi == (300, 300) and not picture.notes


def test_a_picture_keeps_its_depth():
    deep = GRAY * np.uint16(256) + np.uint16(7)
    content = pdf(picture=deep.astype(">u2").tobytes(), kind="/BitsPerComponent 16")
    assert np.array_equal(read_picture(content).gray, deep)


def test_what_the_page_does_to_its_picture_is_honored():
    inverted = pdf(picture=JPEG, kind="/BitsPerComponent 8 /Filter /DCTDecode /Decode [1 0]")
    assert np.abs(gray_of(inverted).astype(int) - ~GRAY).mean() < 2
    cropped = pdf(page="/MediaBox [0 0 48 36] /CropBox [0 0 24 36]")
    assert np.abs(gray_of(cropped).astype(int) - GRAY[:, :100]).mean() < 1


MASK = "/BitsPerComponent 8 /Filter /FlateDecode "


@pytest.mark.parametrize("degrees", [0, 90])
@pytest.mark.parametrize(
    "drawing, kind",
    [
        (f"q {FULL_PAGE} Q 1 g 23.5 17.5 1 1 re f", ""),
        (f"q {FULL_PAGE} Q 1 G 1 w 23 18 m 25 18 l S", ""),
        (f"0 0 48 36 re 23.5 17.5 1 1 re W* n {FULL_PAGE}", ""),
        (FULL_PAGE, MASK + "/Mask [235 235]"),
        (FULL_PAGE, MASK + "/Decode [0 1.1]"),
    ],
)
def test_what_a_page_hides_stays_hidden_however_small_and_faint(drawing, kind, degrees):
    paper = np.full((150, 200), 255, np.uint8)
    paper[74:76, 99:101] = 235
    page = f"/MediaBox [0 0 48 36] /Rotate {degrees}"
    assert gray_of(pdf(FULL_PAGE, page, zlib.compress(paper))).min() == 235
    assert gray_of(pdf(drawing, page, zlib.compress(paper), kind)).min() == 255


def test_a_large_picture_is_proved_in_bands(monkeypatch):
    monkeypatch.setattr(pdf_pictures, "_PROOF_PIXELS", 200 * 40)
    page = "/MediaBox [0 0 80 100]"
    assert np.array_equal(gray_of(pdf("47.3 0 0 35.1 9.7 3.3 cm /Scan Do", page)), GRAY)
    assert gray_of(pdf(f"q {FULL_PAGE} Q 1 g 9 1 1 1 re f", page)).shape != GRAY.shape


@pytest.mark.parametrize("spare", [1, 2, 700])
def test_spare_bytes_after_a_picture_do_no_harm(spare):
    nibbles = (GRAY[:, ::2] & 0xF0 | GRAY[:, 1::2] >> 4).tobytes()
    content = pdf(picture=nibbles + bytes(spare), kind="/BitsPerComponent 4")
    assert np.array_equal(gray_of(content), (GRAY >> 4) * 17)


@pytest.mark.parametrize("height", [0, 4000, 65535])
def test_a_jpeg_has_the_height_that_the_pdf_states(height):
    at = JPEG.index(b"\xff\xc0") + 5
    wrong = JPEG[:at] + height.to_bytes(2) + JPEG[at + 2 :]
    content = pdf(picture=wrong, kind="/BitsPerComponent 8 /Filter /DCTDecode")
    assert np.array_equal(gray_of(content), gray_of(JPEG))


@pytest.mark.parametrize("junk", [b"Content-Type: application/pdf\r\n\r\n", bytes(1000)], ids=len)
def test_bytes_before_the_signature_are_passed_over(junk):
    assert np.array_equal(gray_of(junk + pdf()), GRAY)


def test_a_page_with_more_on_it_is_rendered():
    twice = f"q {FULL_PAGE} Q 1 0 0 1 48 0 cm {FULL_PAGE}"
    both = gray_of(pdf(twice, "/MediaBox [0 0 96 36]"))
    assert np.abs(both.astype(int) - np.hstack([GRAY, GRAY])).mean() < 1
    captioned = gray_of(pdf(f"q {FULL_PAGE} Q 0 40 48 4 re f", "/MediaBox [0 0 48 48]"))
    assert captioned.shape == (200, 200) and captioned[25].max() == 0 and captioned[5].min() == 255
    assert gray_of(pdf("0 0 9 9 re f", "/MediaBox [0 0 72 144]")).shape == (600, 300)


def test_every_page_is_read_from_any_thread():
    file, others = io.BytesIO(), [Image.fromarray(GRAY[:100]), Image.fromarray(GRAY[:, :50])]
    Image.fromarray(GRAY).save(file, "PDF", save_all=True, append_images=others)
    content, sizes = file.getvalue(), [(200, 150), (200, 100), (50, 150)]
    assert [(p.size, p.notes) for p in read_pictures(content)] == [(size, ()) for size in sizes]
    assert read_picture(content).notes == ("only the first of 3 pages was used",)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda n: read_picture(content, n).size, [1, 2, 3] * 5)) == sizes * 5
    with pytest.raises(InputError, match="no page 4"):
        read_picture(content, 4)


def rewritten(change):
    file, writer = io.BytesIO(), pypdf.PdfWriter(io.BytesIO(pdf()))
    change(writer)
    writer.write(file)
    return file.getvalue()


def test_the_documents_words_go_with_each_page():
    def describe(writer):
        writer.add_metadata({"/Title": "Zoë's album", "/Author": "Person A"})
        writer.xmp_metadata = (
            b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
            b'<rdf:Description xmlns:a="urn:archive:" a:box="Box 17"/></rdf:RDF>'
        )

    xmp = read_picture(rewritten(describe)).metadata.xmp.decode()
    assert all(words in xmp for words in ("Zoë's album", "Person A", "Box 17"))


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: pdf()[:-400], "cut off"),
        (
            lambda: pdf(picture=JPEG[:4000], kind="/BitsPerComponent 8 /Filter /DCTDecode"),
            "cut off",
        ),
        (lambda: pdf(picture=zlib.compress(GRAY)[:9000]), "cut off"),
        (lambda: rewritten(lambda writer: writer.encrypt("secret")), "password"),
        (lambda: pdf("0 0 9 9 re f", "/MediaBox [0 0 14400 14400]"), "limit .* 250 million"),
        (lambda: pdf().replace(b"200 /Height 150", b"40000/Height 40000"), "limit is 800 million"),
        (lambda: pdf(pages=decoder.MAX_PAGES + 1), "2001 pages are too many"),
    ],
)
def test_a_pdf_that_cannot_be_used_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        read_pictures(make())


def test_pages_are_counted_without_decoding():
    assert page_count(pdf(picture=b"not a picture", pages=3)) == 3
    assert page_count(JPEG[:100]) == page_count(GRAY) == 1


def test_a_rendered_page_has_its_colors():
    assert read_colors(pdf("1 0 0 rg 0 0 48 36 re f"))[5, 5].tolist() == [255, 0, 0, 255]

"""Pictures within metadata. They show the old pixels: all of a page, or what was cropped away.

Programs put them under names of their own, so they are known by their content.
"""

import base64
import re

from tfgcrf.imaging.formats import SIGNATURE_BYTES, identify

# Those that are long enough not to occur by chance, and so may follow a program's own header.
_SIGNATURE = re.compile(
    rb"\xff\xd8\xff[\xc0-\xc4\xdb\xe0-\xef\xfe]|\x89PNG\r\n|GIF8[79]a.{0,6}[\0-\x08]"
    rb"|RIFF....WEBP|II\*\0\x08\0\0\0|MM\0\*\0\0\0\x08|\0\0\0\x0c(jP  |JXL )",
    re.DOTALL,
)
_LEAST_BYTES = 64
# Base64, of which hexadecimal is a subset, on one line or in many.
_ENCODED = re.compile(r"[\w+/-]{32,}+(?:\s++[\w+/-]{32,}+)*+(?:\s++[\w+/-]++(?==|\s*$))?=*", re.A)


def holds_picture(content: bytes) -> bool:
    """Whether a field's bytes hold a picture, as it is or encoded as text."""
    text = content.replace(b"\0", b"").decode("latin-1")  # which does for UTF-16 too
    return _is_picture(content) or without_pictures(text) != text


def without_pictures(text: str) -> str:
    """The words around an encoded picture stay."""
    if _SIGNATURE.search(text.encode("latin-1", "replace")):
        return ""
    return _ENCODED.sub(lambda run: "" if _is_picture(_decoded(run[0])) else run[0], text)


def _decoded(run: str) -> bytes:
    digits = "".join(run.split()).rstrip("=")
    if re.fullmatch(r"[\da-fA-F]+", digits):
        return bytes.fromhex(digits[: len(digits) // 2 * 2])
    return base64.urlsafe_b64decode(digits[: len(digits) // 4 * 4])


def _is_picture(content: bytes) -> bool:
    is_file = identify(content[:SIGNATURE_BYTES]) not in (None, "pnm") and not content.isascii()
    return len(content) >= _LEAST_BYTES and (is_file or _SIGNATURE.search(content) is not None)

"""The size, channels and color space in a JPEG XL header (ISO/IEC 18181-1).

imagecodecs gives the pixels alone, and the plugin for Pillow is under the GPL.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tfgcrf.imaging.decoders.color_codes import D65, SRGB, SRGB_PRIMARIES, primaries_of

SIGNATURE = b"\xff\x0a"
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))  # width to height
_ALPHA, _SPOT_COLOR, _COLOR_FILTER = 0, 2, 5  # kinds of extra channel
_GRAY, _XYB = 1, 2  # color spaces
_CUSTOM = 2  # a white point, or primaries, given as coordinates


@dataclass
class Header:
    size: tuple[int, int]
    bits: int = 8
    is_animated: bool = False
    has_alpha: bool = False
    premultiplied: bool = False
    is_lossy: bool = True  # stored in the codec's own color space, XYB
    is_gray: bool = False
    has_profile: bool = False  # an ICC profile; if not, the rest of the fields hold
    white: Sequence[float] = D65
    primaries: Sequence[float] = SRGB_PRIMARIES
    transfer: int = SRGB
    gamma: float | None = None


class _Bits:
    def __init__(self, content: bytes) -> None:
        self._rest = int.from_bytes(content, "little")

    def take(self, count: int = 1) -> int:
        value, self._rest = self._rest & (1 << count) - 1, self._rest >> count
        return value

    def choice(self, *forms: int | tuple[int, int]) -> int:
        """Two bits choose a form: a constant, or (least value, number of bits to add)."""
        form = forms[self.take(2)]
        return form if isinstance(form, int) else form[0] + self.take(form[1])

    def enum(self) -> int:
        return self.choice(0, 1, (2, 4), (18, 6))


def read_header(codestream: bytes) -> Header:
    bits = _Bits(codestream[len(SIGNATURE) : 4096])
    header = Header(_size(bits))
    if bits.take():  # all else is as by default
        return header
    if bits.take():
        bits.take(3)  # the orientation, which libjxl applies
        if bits.take():
            _size(bits)  # to be shown at
        if bits.take():
            _skip_preview(bits)
        if bits.take():
            header.is_animated = True
            bits.choice(100, 1001, (1, 10), (1, 30))
            bits.choice(1, 1001, (1, 8), (1, 10))
            bits.choice(0, (0, 3), (0, 16), (0, 32))
            bits.take()
    header.bits = _depth(bits)
    bits.take()
    for _ in range(bits.choice(0, 1, (2, 4), (1, 12))):
        _read_extra_channel(bits, header)
    header.is_lossy = bool(bits.take())
    if not bits.take():
        _read_color_space(bits, header)
    return header


def _size(bits: _Bits) -> tuple[int, int]:
    small = bits.take()

    def side() -> int:
        return 8 * (bits.take(5) + 1) if small else bits.choice((1, 9), (1, 13), (1, 18), (1, 30))

    height, ratio = side(), bits.take(3)
    return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side(), height


def _skip_preview(bits: _Bits) -> None:
    forms = (16, 32, (1, 5), (33, 9)) if bits.take() else ((1, 6), (65, 8), (321, 10), (1345, 12))
    bits.choice(*forms)
    if not bits.take(3):
        bits.choice(*forms)


def _depth(bits: _Bits) -> int:
    if not bits.take():
        return bits.choice(8, 10, 12, (1, 6))
    depth = bits.choice(32, 16, 24, (1, 6))
    bits.take(4)  # the float's exponent
    return depth


def _read_extra_channel(bits: _Bits, header: Header) -> None:
    kind = _ALPHA
    if not bits.take():
        kind = bits.enum()
        _depth(bits)
        bits.choice(0, 3, 4, (1, 3))
        bits.take(8 * bits.choice(0, (0, 4), (16, 5), (48, 10)))  # its name
        if kind == _ALPHA:
            header.premultiplied = bool(bits.take())
        elif kind == _SPOT_COLOR:
            bits.take(64)
        elif kind == _COLOR_FILTER:
            bits.choice(1, (0, 2), (3, 4), (19, 8))
    header.has_alpha |= kind == _ALPHA


def _read_color_space(bits: _Bits, header: Header) -> None:
    def coordinates(count: int) -> list[float]:
        forms = (0, 19), (2**19, 19), (2**20, 20), (2**21, 21)
        packed = [bits.choice(*forms) for _ in range(count)]
        return [(value >> 1 ^ -(value & 1)) / 1e6 for value in packed]

    header.has_profile, space = bool(bits.take()), bits.enum()
    header.is_gray = space == _GRAY
    if header.has_profile or space == _XYB:
        return
    if bits.enum() == _CUSTOM:
        header.white = coordinates(2)
    if not header.is_gray:
        code = bits.enum()
        header.primaries = coordinates(6) if code == _CUSTOM else primaries_of(code)
    if bits.take():
        header.gamma = 1e7 / max(bits.take(24), 1)
    else:
        header.transfer = bits.enum()

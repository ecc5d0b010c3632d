"""The date and the time code that a camcorder writes into its frames, which FFmpeg passes over."""

import re
from contextlib import suppress
from datetime import datetime

# A DV frame is made of blocks of 80 bytes. Each run of 150 begins with a header, two blocks of
# subcode and three of "VAUX", and these hold packs: a byte that names one, and four of content.
_BLOCK, _RUN = 80, 150 * 80
_PACK_PLACES = [
    *(block * _BLOCK + 6 + 8 * pack for block in (1, 2) for pack in range(6)),
    *(block * _BLOCK + 3 + 5 * pack for block in (3, 4, 5) for pack in range(15)),
]
_TIME_CODE, _DATE, _TIME = 0x13, 0x62, 0x63
_UNSET = datetime(1970, 1, 1).date()  # what FFmpeg writes if it knows none
# AVCHD's packs follow this name and their count, in a message within the H.264 stream.
_AVCHD_DATE = re.compile(rb"MDPM.(?:.{5})*?\x18.(...)\x19(....)", re.DOTALL)
_AVCHD_HEAD = 4096  # bytes of a frame, which hold its messages


def recorded_at(codec: str, frame: bytes) -> datetime | None:
    """By the camcorder's own clock, whose time zone is not known."""
    with suppress(ValueError, KeyError):
        if codec == "dvvideo":
            packs = _dv_packs(frame)
            day, month, year = _numbers(packs[_DATE][1:], b"\x3f\x1f\xff")
            second, minute, hour = _numbers(packs[_TIME][1:], b"\x7f\x7f\x3f")
            time = datetime(year + (1900 if year >= 70 else 2000), month, day, hour, minute, second)
            return None if time.date() == _UNSET else time
        unescaped = frame[:_AVCHD_HEAD].replace(b"\0\0\3", b"\0\0")
        if codec == "h264" and (match := _AVCHD_DATE.search(unescaped)):
            return datetime.strptime((match[1] + match[2]).hex(), "%Y%m%d%H%M%S")
    return None


def dv_time_code(frame: bytes) -> str | None:
    with suppress(ValueError, KeyError):
        pack = _dv_packs(frame)[_TIME_CODE]
        frames, seconds, minutes, hours = _numbers(pack, b"\x3f\x7f\x7f\x3f")
        drops_frames = pack[0] & 0x40 and not frame[3] & 0x80  # never at 25 frames a second
        return f"{hours:02}:{minutes:02}:{seconds:02}{';' if drops_frames else ':'}{frames:02}"
    return None


def _dv_packs(frame: bytes) -> dict[int, bytes]:
    places = (run + at for run in range(0, len(frame) - _RUN + 1, _RUN) for at in _PACK_PLACES)
    return {frame[at]: frame[at + 1 : at + 5] for at in places if frame[at + 4] != 0xFF}


def _numbers(content: bytes, masks: bytes) -> list[int]:
    """Each byte holds two decimal digits, beside flags. Raises ValueError if it does not."""
    return [int(f"{byte & mask:x}") for byte, mask in zip(content, masks, strict=True)]

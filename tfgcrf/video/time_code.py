"""SMPTE time codes, such as 01:02:03:04. With `;` before the frames, some numbers are skipped."""

import re
from fractions import Fraction

_CODE = re.compile(r"(\d\d):(\d\d):(\d\d)([:;.])(\d{2,3})")


def advanced(code: str, frames: int, rate: Fraction) -> str:
    """The code of the frame that comes `frames` later."""
    match, a_second = _CODE.fullmatch(code), max(1, round(rate))
    if not match or not frames:
        return code
    hours, minutes, seconds, frame = (int(match[group]) for group in (1, 2, 3, 5))
    # At 29.97 frames a second, each minute but every tenth begins with frame 2.
    skipped = 0 if match[4] == ":" else a_second // 15
    minutes += 60 * hours
    count = (60 * minutes + seconds) * a_second + frame - skipped * (minutes - minutes // 10)
    tens, rest = divmod(count + frames, 600 * a_second - 9 * skipped)
    rest += skipped * (max(rest - skipped, 0) // (60 * a_second - skipped))
    seconds, frame = divmod(600 * a_second * tens + rest, a_second)
    return (
        f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{match[4]}{frame:02}"
    )

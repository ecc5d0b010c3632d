"""The fingerprint in each output, which says from what input, options and edits it came.

Outputs on people's disks hold fingerprints, so a change in what is hashed would make them all
undone. A new option is therefore hashed only where it differs from its default.

Version 1 hashed the model's id. Version 2 hashes the word "shipped" in place of the shipped
model's, so that what it made is still known as done when a release brings other weights.
"""

import dataclasses
import functools
import hashlib
import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from tfgcrf.colorizer.edits import Edits, Hint, Mark, PageEdits, PrintEdits
from tfgcrf.errors import InputError
from tfgcrf.imaging.metadata import leniently
from tfgcrf.imaging.sidecars import sidecars_of
from tfgcrf.imaging.writing import Provenance

VERSION = 2
SHIPPED = "shipped"
_MARKS = ("hints", "strokes", "links", "scribbles")
_HASHED_ALWAYS = (*_MARKS, "size", "seed", "diversity", "saturation", "reference")


class PrintNumber(NamedTuple):
    number: int
    total: int  # of the prints on its page


class Content(NamedTuple):
    """The digests of a photo's file, and of its sidecars."""

    photo: str
    sidecars: tuple[str, ...]

    @classmethod
    def of(cls, path: Path) -> "Content":
        sidecars = tuple(leniently(_digest_of_file, each) or "" for each in sidecars_of(path))
        return cls(_digest_of_file(path), sidecars)


@dataclass(frozen=True)
class Fingerprints:
    """Those of the outputs of a page, or of one print that --split cuts from it.

    An output is named within them as `result(2)` or `sheet(4)` is.
    """

    content: Content
    page: int | None
    edits: PageEdits
    hints: Sequence[Hint] = ()  # from --hint
    print: PrintNumber | None = None

    def result(self, pick: int | None) -> str:
        """With no `pick`, the edits choose, and each print may have its own."""
        if pick is not None:
            return f"result {pick}"
        shown = self._number or self.edits.scan.print_number
        picks = {p.number or p.corners: p.edits.pick or 0 for p in _prints(self.edits, shown)}
        usual = picks.pop(shown, self.edits.whole.pick or 0)
        others = [f", {pick} on print {key}" for key, pick in picks.items() if pick != usual]
        return f"result {usual}{''.join(others)}"

    def sheet(self, count: int) -> str:
        return f"sheet of {count}"

    def of(self, output: str, model: str) -> str:
        """`model` is an id, or SHIPPED."""
        return f"{VERSION}-{self._code(output, model, self._digest, self.content.sidecars)}"

    def maker(self, output: str, mark: Provenance) -> str | None:
        """The id, or SHIPPED, under which a marked file was made as this output; else None."""
        if self.had_plain_hints(mark):
            plain = [replace(hint, within=None) for hint in self.hints]
            return replace(self, hints=plain).maker(output, mark)
        version, _, code = mark.fingerprint.partition("-")
        sidecars = [self.content.sidecars, *[()] * (version == "1")]  # the first release read none
        for model, digest, read in itertools.product([mark.model, SHIPPED], self._alike, sidecars):
            if code == self._code(output, model, digest, read):
                return SHIPPED if version == "1" else model  # it did not say, and most were
        return None

    def had_plain_hints(self, mark: Provenance) -> bool:
        """Under version 1, a --hint spread beyond its thing."""
        return mark.fingerprint.startswith("1-") and any(hint.within for hint in self.hints)

    @property
    def _number(self) -> int | None:
        return self.print and self.print.number

    @functools.cached_property
    def _digest(self) -> str:
        return digest_of_edits(self.edits, self.hints, self._number)

    @functools.cached_property
    def _alike(self) -> set[str]:
        """Saving edits again adds sizes and prints that change nothing, so these count too."""
        return {
            digest_of_edits(self.edits, self.hints, self._number, sizes=sizes, plain=plain)
            for sizes, plain in itertools.product([True, False], repeat=2)
        }

    def _code(self, output: str, model: str, digest: str, sidecars: Sequence[str]) -> str:
        text = f"{self.content.photo} {model} {digest} {output}"
        text += f" of print {self.print.number} of {self.print.total}" if self.print else ""
        text += f" of page {self.page}" if self.page else ""
        text += "".join(f" with sidecar {each}" for each in sidecars)
        return _sha256(text.encode())[:24]


def ask_the_same(first: PageEdits, second: PageEdits) -> bool:
    """Whether they differ in nothing but sizes, stored colorings and `done`."""

    def key(edits: PageEdits) -> tuple[str, str]:
        picks = Fingerprints(Content("", ()), None, edits).result(None)
        return picks, digest_of_edits(edits, sizes=False)

    return key(first) == key(second)


def digest_of_edits(
    page: PageEdits,
    more_hints: Sequence[Hint] = (),
    split_number: int | None = None,
    *,
    sizes: bool = True,
    plain: bool = False,
) -> str:
    """Of all that acts on the page, or on the print that is split from it, but for the picks.

    Attachments must be bytes. With `plain`, prints count that only repeat the page's settings.
    """
    shown = split_number or page.scan.print_number
    scan = _changed(replace(page.scan, print_number=None) if split_number else page.scan)
    if page.scan.repair:
        scan |= {f"repair_{name}": value for name, value in _changed(page.repair).items()}
    prints = [p for p in _prints(page, shown) if plain or not _is_plain(p, page.whole)]
    has_marks = any(getattr(page.whole, name) for name in _MARKS)
    if [p.number for p in prints] == [shown or 0] and not (has_marks or page.scan.rotate):
        settings = scan | _own_settings(prints[0]) | {"print_number": shown}
        parts = _parts(prints[0].edits, more_hints, settings, sizes)
    else:
        parts = _parts(page.whole, more_hints, scan, sizes)
        parts += [
            [p.number or p.corners, _parts(p.edits, (), _own_settings(p), sizes)] for p in prints
        ]
    return _sha256(json.dumps(parts, sort_keys=True, default=_as_json).encode())


def _prints(page: PageEdits, shown: int | None) -> list[PrintEdits]:
    """Those that may be the print of that number; with none, all."""
    return [each for each in page.prints if shown is None or each.number in (None, shown)]


def _own_settings(print: PrintEdits) -> dict[str, Any]:
    return _changed(print, "edits", "corners", "number")


def _is_plain(print: PrintEdits, whole: Edits) -> bool:
    aside = "size", "pick", "coloring"
    repeats = _changed(print.edits, *aside) == _changed(whole, *aside, *_MARKS)
    return repeats and not _own_settings(print)


def _parts(edits: Edits, more_hints: Sequence[Hint], scan: dict, sizes: bool) -> list[Any]:
    parts: list[Any] = [
        [edits.size if sizes else None, edits.seed, edits.diversity, edits.saturation],
        [
            [[hint.x, hint.y, hint.rgb, hint.radius, *_extent(hint)] for hint in hints]
            for hints in (edits.hints, more_hints)
        ],
        [
            [stroke.points, None if stroke.erases else stroke.rgb, stroke.radius, *_extent(stroke)]
            for stroke in edits.strokes
        ],
        [[link.start, link.end] for link in edits.links],
        [_sha256(b"" if file is None else file) for file in (edits.scribbles, edits.reference)],
    ]
    added = _changed(edits, *_HASHED_ALWAYS, "pick", "coloring") | scan
    return [*parts, added] if added else parts


def _extent(mark: Mark) -> list[Any]:
    extent = [mark.reach, mark.strength, mark.within]
    return [] if extent == [None, 1, None] else extent


def _changed(value: Any, *aside: str) -> dict[str, Any]:
    """A dataclass's fields that are not at their defaults."""
    return {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(value)
        if field.name not in aside and getattr(value, field.name) != field.default
    }


def _as_json(value: Any) -> Any:
    return value.polygons if hasattr(value, "polygons") else _changed(value)


def _digest_of_file(path: Path) -> str:
    if path.exists() and not path.is_file():
        raise InputError("not a regular file")
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _sha256(content: Any) -> str:
    return hashlib.sha256(content).hexdigest()

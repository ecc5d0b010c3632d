"""The edits file: all that makes one result of a photo, as versioned JSON."""

import base64
import dataclasses
import difflib
import json
import os
import reprlib
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from tfgcrf.colorizer import edits
from tfgcrf.colorizer.edits import Hint, Link, Point, Stroke, check_edits, check_settings
from tfgcrf.errors import InputError

VERSION = 1
MAX_FILE_BYTES = 256 * 2**20
SHAPE_TOLERANCE = 0.02  # two scans of one print are never cropped quite alike
_SETTINGS = ("seed", "diversity", "saturation", "pick")
_LIMITS = {"hints": edits.MAX_HINTS, "strokes": edits.MAX_STROKES, "links": edits.MAX_LINKS}


def _check_names(given: Iterable[str], known: list[str], required: Iterable[str] = ()) -> None:
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(name[:40].lower(), known, n=1)
            advice = f"did you mean {near[0]!r}?" if near else f"the fields are {', '.join(known)}"
            raise InputError(f"unknown field {reprlib.repr(name)}; {advice}")
    for name in required:
        if name not in given:
            raise InputError(f"the field {name!r} is missing")


def _reader_of(kind: type) -> Callable[[Any], Any]:
    fields = dataclasses.fields(kind)
    known = [field.name for field in fields]
    required = [field.name for field in fields if field.default is dataclasses.MISSING]

    def read(value: Any) -> Any:
        if isinstance(value, kind):
            return value
        if not isinstance(value, dict):
            raise InputError(f"must be an object with the fields {', '.join(known)}")
        _check_names(value, known, required)
        return kind(**value)

    return read


def _read_link(value: Any) -> Link:
    if isinstance(value, Link):
        return value
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError("must be two places, [[x, y], [x, y]]")
    return Link(*value)


def _read_embedded(value: Any) -> bytes | None:
    if value is None or isinstance(value, bytes):
        return value
    try:
        text = value.partition(",")[2] if value.startswith("data:") else value
        content = base64.b64decode("".join(text.split()), validate=True)
    except (AttributeError, ValueError):
        content = b""
    if not content:
        raise InputError("must be a picture file's bytes in base64; a path is not accepted")
    return content


def _read_size(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if value is not None and not (is_pair and not any(isinstance(side, bool) for side in value)):
        raise InputError("must be [width, height]")
    return value


_Side = Annotated[int, Field(ge=1, le=edits.MAX_PIXELS)]
_Embedded = Annotated[bytes | None, PlainValidator(_read_embedded), Field(repr=False)]


class Edits(BaseModel):
    """`pick` and `size` are None where the file does not give them."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    version: int = VERSION
    size: Annotated[tuple[_Side, _Side] | None, BeforeValidator(_read_size)] = None
    seed: int = 0
    diversity: float = 1.0
    saturation: float = 1.0
    pick: int | None = None
    hints: tuple[Annotated[Hint, PlainValidator(_reader_of(Hint))], ...] = ()
    strokes: tuple[Annotated[Stroke, PlainValidator(_reader_of(Stroke))], ...] = ()
    links: tuple[Annotated[Link, PlainValidator(_read_link)], ...] = ()
    scribbles: _Embedded = None
    reference: _Embedded = None

    @field_validator(*_SETTINGS, mode="before")
    @classmethod
    def _check_setting(cls, value: Any, info: ValidationInfo) -> Any:
        if value is not None:
            check_settings(**{str(info.field_name): value})
        return value

    @field_validator(*_LIMITS, mode="before")
    @classmethod
    def _check_list(cls, value: Any, info: ValidationInfo) -> Any:
        limit = _LIMITS[str(info.field_name)]
        if not isinstance(value, list | tuple):
            raise InputError("must be a list")
        if len(value) > limit:
            raise InputError(f"{len(value):,} are too many: the limit is {limit:,}")
        return value

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        check_edits(strokes=self.strokes)
        return self

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        try:
            with open(path, "rb") as file:
                return cls.parse(file.read(MAX_FILE_BYTES + 1))
        except OSError as error:
            raise InputError(f"{os.fspath(path)}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{os.fspath(path)}: {error}") from None

    @classmethod
    def parse(cls, content: bytes | str) -> Self:
        """Read UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"an edits file may hold at most {MAX_FILE_BYTES >> 20} MB")
        try:
            if isinstance(content, bytes):
                content = content.decode(json.detect_encoding(content))
            document = json.loads(content.lstrip("\ufeff"), object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"the edits are not valid JSON at {place}: {error.msg}") from None
        except InputError:
            raise
        except (ValueError, RecursionError):
            raise InputError("not an edits file, which is JSON text in UTF-8 or UTF-16") from None
        return cls.from_document(document)

    @classmethod
    def from_document(cls, document: Any) -> Self:
        """Read what `json.loads` gave. A field that is null counts as absent."""
        if not isinstance(document, dict) or "version" not in document:
            raise InputError("the field 'version' is missing: edits begin {\"version\": 1, ...")
        version = document["version"]
        if type(version) is int and version > VERSION:
            raise InputError(
                f"these edits are version {reprlib.repr(version)}, and this tfgcrf reads "
                f"version {VERSION}: upgrade tfgcrf"
            )
        if isinstance(version, bool) or version != VERSION:
            raise InputError(f"version must be {VERSION}, not {reprlib.repr(version)}")
        _check_names(document, list(cls.model_fields))
        try:
            return cls(**{name: value for name, value in document.items() if value is not None})
        except ValidationError as error:
            raise InputError(_first_fault(error)) from None

    def to_document(self) -> dict[str, Any]:
        document = dict(self) | {
            "hints": [vars(hint).copy() for hint in self.hints],
            "strokes": [vars(stroke).copy() for stroke in self.strokes],
            "links": [[link.start, link.end] for link in self.links],
            "scribbles": self.scribbles and base64.b64encode(self.scribbles).decode(),
            "reference": self.reference and base64.b64encode(self.reference).decode(),
        }
        return {name: value for name, value in document.items() if value is not None}

    def to_json(self) -> str:
        """One edit a line, so that a person can read and change the file."""

        def written(name: str, value: Any) -> str:
            if name in _LIMITS and value:
                return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
            return json.dumps(value)

        fields = (f'  "{key}": {written(key, value)}' for key, value in self.to_document().items())
        return "{\n" + ",\n".join(fields) + "\n}\n"

    def keywords(self) -> dict[str, Any]:
        """The keyword arguments of `Photo.colorize` and `Photo.result`, but for the pick."""
        return {name: value for name, value in self if name not in ("version", "size", "pick")}

    def fitted_to(self, size: tuple[int, int]) -> Self:
        """The same edits on a scan of this (width, height). Without a `size`, nothing moves."""
        width, height = size
        if self.size is None or self.size == (width, height):
            return self
        old_width, old_height = self.size
        scale_x, scale_y = width / old_width, height / old_height
        rounding = 1 / min(width, height, old_width, old_height)
        if abs(scale_x / scale_y - 1) > SHAPE_TOLERANCE + rounding:
            raise InputError(
                f"the edits were made on a {old_width}×{old_height} photo, and this one is "
                f"{width}×{height}, another shape"
            )

        # Pixel i covers i - 0.5 to i + 0.5, so it is edges and whole widths that scale.
        def moved(x: float, y: float, may_be_outside: bool = False) -> Point:
            new_x, new_y = (x + 0.5) * scale_x - 0.5, (y + 0.5) * scale_y - 0.5
            if 0 <= x < old_width and 0 <= y < old_height:
                return min(max(new_x, 0), width - 1), min(max(new_y, 0), height - 1)
            if may_be_outside:  # a stroke may run over the edge
                return new_x, new_y
            raise InputError(
                f"the place ({x}, {y}) is outside the {old_width}×{old_height} photo "
                "that the edits were made on"
            )

        def grown(radius: float) -> float:
            return min(max((radius + 0.5) * (scale_x + scale_y) / 2 - 0.5, 0), edits.MAX_PIXELS)

        return self.model_copy(
            update={
                "size": (width, height),
                "hints": tuple(
                    Hint(*moved(h.x, h.y), h.color, grown(h.radius)) for h in self.hints
                ),
                "strokes": tuple(
                    Stroke([moved(*point, True) for point in s.points], s.color, grown(s.radius))
                    for s in self.strokes
                ),
                "links": tuple(Link(moved(*link.start), moved(*link.end)) for link in self.links),
            }
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):  # JSON would silently keep the last
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"the field {reprlib.repr(name)} is given twice")
    return fields


def _first_fault(error: ValidationError) -> str:
    fault = error.errors(include_input=False)[0]
    where = "".join(f"[{part}]" if isinstance(part, int) else part for part in fault["loc"])
    cause = fault["msg"].removeprefix("Value error, ")
    return cause if cause.startswith(where) else f"{where}: {cause}"

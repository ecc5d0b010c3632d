"""The JSON of an edits file, as pydantic models that give the checked values.

The models check the structure. The values check their own ranges, as they do for a program.
"""

import base64
import difflib
from contextlib import suppress
from typing import Annotated, Any, ClassVar, TypeVar, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    ValidationError,
    model_validator,
)

from tfgcrf.colorizer.edits.checks import check_count, check_number, check_whole_number, shown
from tfgcrf.colorizer.edits.marks import MAX_STROKE_POINTS, Hint, Link, Stroke, check_path
from tfgcrf.colorizer.edits.outline import Outline
from tfgcrf.colorizer.edits.pages import EditsFile, PageEdits, PrintEdits, check_corners
from tfgcrf.colorizer.edits.stored import Edited, StoredColoring, decode_field
from tfgcrf.colorizer.edits.value import MAX_ALL_OUTLINE_POINTS, MAX_COUNTS, Edits, check_size
from tfgcrf.errors import InputError
from tfgcrf.repair.settings import RepairSettings, RepairStroke
from tfgcrf.scans.settings import PrintSettings, ScanSettings

_MAX_COUNTS = MAX_COUNTS | {"pages": 10_000, "prints": 1_000}
_MAX_REPAIR_RADIUS = 1000
_WORDING = {
    "list_type": "must be a list",
    "bool_type": "must be true or false",
    "string_type": "must be text",
}


class Fields(BaseModel):
    """A JSON object, in which a field that is null counts as absent."""

    model_config = ConfigDict(defer_build=True)
    makes: ClassVar[type]

    @model_validator(mode="before")
    @classmethod
    def _known(cls, given: Any) -> dict[str, Any]:
        known = list(cls.model_fields)
        if not isinstance(given, dict):
            raise InputError(f"must be an object with the fields {', '.join(known)}")
        for name in given.keys() - known:
            near = difflib.get_close_matches(name[:40].lower(), known, n=1)
            advice = f"did you mean {near[0]!r}?" if near else f"the fields are {', '.join(known)}"
            raise InputError(f"unknown field {shown(name)}; {advice}")
        for name in given.keys() & _MAX_COUNTS:
            if isinstance(given[name], list) and len(given[name]) > _MAX_COUNTS[name]:
                count, limit = len(given[name]), _MAX_COUNTS[name]
                raise InputError(f"{name}: {count:,} are too many: the limit is {limit:,}")
        return {name: value for name, value in given.items() if value is not None}

    def given(self, kind: type) -> dict[str, Any]:
        """The fields that were in the JSON, and that the dataclass `kind` has."""
        names = self.model_fields_set & vars(kind)["__dataclass_fields__"].keys()
        return {name: getattr(self, name) for name in names}

    def value(self) -> Any:
        return self.makes(**self.given(self.makes))

    @classmethod
    def read(cls, document: Any) -> Any:
        try:
            return cls.model_validate(document).value()
        except ValidationError as error:
            raise InputError(_in_our_words(error)) from None


def _in_our_words(failure: ValidationError) -> str:
    error = failure.errors(include_input=False)[0]
    place, cause = list(error["loc"]), _WORDING.get(error["type"], error["msg"])
    if error["type"] == "missing":
        cause = f"the field {place.pop()!r} is missing"
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    steps = "".join(f"[{step}]" if isinstance(step, int) else f": {step}" for step in place)
    return f"{steps}: {cause}".removeprefix(": ")


def _bytes(value: Any) -> bytes:
    try:
        text = value.partition(",")[2] if value.startswith("data:") else value
        content = base64.b64decode("".join(text.split()), validate=True)
    except (AttributeError, ValueError):
        content = b""
    if not content:
        raise InputError("must be a picture file's bytes in base64; a path is not accepted")
    return content


def _field(png: bytes) -> bytes:
    decode_field(png)
    return png


def _outline(rings: Any) -> Outline:
    return OutlineFields.read(rings) if isinstance(rings, dict) else Outline(rings)


def _link(ends: Any) -> Link:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError("must be two places, [[x, y], [x, y]]")
    return Link(*ends)


Item = TypeVar("Item")
Made = Annotated[Item, AfterValidator(lambda fields: fields.value())]
Listed = Annotated[list[Item], Field(fail_fast=True)]
_Picture = Annotated[Any, AfterValidator(_bytes)]
_ColorField = Annotated[_Picture, AfterValidator(_field)]


class OutlineFields(Fields):
    makes = Outline
    polygons: Any


class _MarkFields(Fields):
    color: Any
    radius: Any = None
    reach: Any = None
    strength: Any = None
    within: Annotated[Any, AfterValidator(_outline)] = None


class HintFields(_MarkFields):
    makes = Hint
    x: Any
    y: Any


class StrokeFields(_MarkFields):
    makes = Stroke
    points: Any


class EditedFields(Fields):
    makes = Edited
    field: _ColorField
    counts: tuple[int, int, int]
    digest: str
    place_sum: tuple[float, float]


class ColoringFields(Fields):
    makes = StoredColoring
    model: str
    seed: int
    pick: int
    corners: Annotated[Any, AfterValidator(check_corners)]
    sample: _ColorField
    edited: Made[EditedFields] | None = None


class EditsFields(Fields):
    makes: ClassVar[type] = Edits
    size: Any = None
    seed: Any = None
    diversity: Any = None
    saturation: Any = None
    warmth: Any = None
    pick: Any = None
    hints: Listed[Made[HintFields]] = []
    strokes: Listed[Made[StrokeFields]] = []
    links: Listed[Annotated[Any, AfterValidator(_link)]] = []
    scribbles: _Picture = None
    reference: _Picture = None
    reference_strength: Any = None
    coloring: Made[ColoringFields] | None = None

    @model_validator(mode="before")
    @classmethod
    def _few_enough_points(cls, given: Any) -> Any:
        """Counted before any is checked, so that a file with too many is refused quickly."""
        with suppress(AttributeError, TypeError):  # the fields' own checks name these faults
            marks = [*(given.get("hints") or ()), *(given.get("strokes") or ())]
            count = sum(len(ring) for mark in marks for ring in mark.get("within") or ())
            check_count(count, MAX_ALL_OUTLINE_POINTS, "points in the outlines of all edits")
        return given


class ScanFields(Fields):
    makes = ScanSettings
    rotate: Any = None
    negative: Any = None
    restore: Any = None
    print_number: Any = None
    as_is: Any = None
    repair: Any = None


class RepairStrokeFields(Fields):
    makes = RepairStroke
    points: Annotated[Any, AfterValidator(check_path)]
    radius: Annotated[Any, AfterValidator(lambda r: check_number(r, "it", 0, _MAX_REPAIR_RADIUS))]
    heals: StrictBool = True


class RepairFields(Fields):
    makes = RepairSettings
    amount: Annotated[Any, AfterValidator(lambda amount: check_number(amount, "it", 0, 1))] = None
    size: Annotated[Any, AfterValidator(check_size)] = None
    strokes: Annotated[Listed[Made[RepairStrokeFields]], AfterValidator(tuple)] = []

    @model_validator(mode="before")
    @classmethod
    def _few_enough_points(cls, given: Any) -> Any:
        with suppress(AttributeError, KeyError, TypeError):  # the fields' checks name these faults
            count = sum(len(stroke["points"]) for stroke in given.get("strokes") or ())
            check_count(count, MAX_STROKE_POINTS, "points in all strokes")
        return given


class PrintFields(EditsFields):
    corners: Any = None
    number: Any = None
    rotate: Any = None
    restore: Any = None

    def value(self) -> PrintEdits:
        return PrintEdits(super().value(), **self.given(PrintSettings))


class PageFields(Fields):
    makes = PageEdits
    page: Annotated[Any, AfterValidator(lambda n: check_whole_number(n, "page", 1, 10**6))] = 1
    size: Any = None
    done: StrictBool = False
    scan: Made[ScanFields] | None = None
    repair: Made[RepairFields] | None = None
    whole: Made[EditsFields] | None = None
    prints: Listed[Made[PrintFields]] = []


def _numbered(page: PageFields) -> tuple[int, PageEdits]:
    return page.page, page.value()


class FileFields(Fields):
    version: Any
    pages: Listed[Annotated[PageFields, AfterValidator(_numbered)]] = []

    def value(self) -> EditsFile:
        pages: dict[int, PageEdits] = {}
        for number, edits in cast(list[tuple[int, PageEdits]], self.pages):
            if pages.setdefault(number, edits) is not edits:
                raise InputError(f"pages: page {number} is given twice")
        return EditsFile(pages)

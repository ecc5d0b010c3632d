"""What a person asks of a result, and the file that stores it. None of this loads TensorFlow."""

from tfgcrf.colorizer.edits.checks import MAX_PIXELS, Point
from tfgcrf.colorizer.edits.colors import RGB, parse_color, to_hex
from tfgcrf.colorizer.edits.file import (
    edits_from_document,
    edits_to_document,
    edits_to_json,
    load_edits,
    page_from_document,
    page_to_document,
    parse_edits,
)
from tfgcrf.colorizer.edits.marks import DEFAULT_RADIUS, ERASE, THING, Hint, Link, Mark, Stroke
from tfgcrf.colorizer.edits.outline import Outline
from tfgcrf.colorizer.edits.pages import SAMPLE_MAY_DIFFER, EditsFile, PageEdits, PrintEdits
from tfgcrf.colorizer.edits.value import MAX_PICK, MAX_SEED, Edits

__all__ = [
    "DEFAULT_RADIUS",
    "ERASE",
    "MAX_PICK",
    "MAX_PIXELS",
    "MAX_SEED",
    "RGB",
    "SAMPLE_MAY_DIFFER",
    "THING",
    "Edits",
    "EditsFile",
    "Hint",
    "Link",
    "Mark",
    "Outline",
    "PageEdits",
    "Point",
    "PrintEdits",
    "Stroke",
    "edits_from_document",
    "edits_to_document",
    "edits_to_json",
    "load_edits",
    "page_from_document",
    "page_to_document",
    "parse_color",
    "parse_edits",
    "to_hex",
]

"""Edits files of versions 1 and 2, which hold one page or one print. Nothing else knows of them.

Version 2 added fields to version 1, and changed none.
"""

from dataclasses import replace
from typing import Any

from tfgcrf.colorizer.edits.pages import PageEdits, PrintEdits
from tfgcrf.colorizer.edits.schema import EditsFields, Made, ScanFields
from tfgcrf.scans.settings import ScanSettings


class OlderFields(EditsFields):
    version: Any
    scan: Made[ScanFields] | None = None

    def value(self) -> PageEdits:
        edits, scan = super().value(), self.scan or ScanSettings()
        assert isinstance(scan, ScanSettings)
        if scan.print_number is None:
            return PageEdits(scan=scan, whole=edits)
        own = PrintEdits(edits, number=scan.print_number, rotate=scan.rotate, restore=scan.restore)
        return PageEdits(scan=replace(scan, rotate=0, restore=False), prints=[own])

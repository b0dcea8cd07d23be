"""Faults that know their field, so that a form can show each beside it."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fiberloom_common.errors import Conflict, Fault, InputError
from inventory.report import Report


class FieldFaults(InputError):
    """It is made from faults that have the name of their field in place of a file's."""

    def __init__(self, message: str, faults: Iterable[Fault] = ()) -> None:
        placed = [(fault.file, replace(fault, file=None)) for fault in dict.fromkeys(faults)]
        super().__init__(message, (fault for _, fault in placed))
        self.fields = tuple(field for field, _ in placed)  # of each fault; None if it has none


class NameTaken(FieldFaults, Conflict):
    """The name that was typed is another entry's."""


def raise_field_faults(report: Report) -> None:
    if count := len(set(report.faults)):
        message = f"{count:,} fault{'s' * (count > 1)} found, so nothing was stored."
        # A typed number has no import's option by which to choose its decimal mark.
        faults = (
            replace(f, remedy=re.sub(", or give --decimal.*", ".", f.remedy)) for f in report.faults
        )
        raise FieldFaults(message, faults)

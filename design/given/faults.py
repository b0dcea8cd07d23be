"""Refuses given routes that have faults."""

from collections.abc import Sequence

from fiberloom_common.errors import Fault, InputError


def refuse(faults: Sequence[str], file: str | None) -> None:
    """Raise an `InputError` that lists these faults, if there are any."""
    if faults:
        noun = "fault" if len(faults) == 1 else "faults"
        raise InputError(
            f"The routes have {len(faults)} {noun}. Nothing was stored.",
            (Fault(fault, file=file) for fault in faults),
        )

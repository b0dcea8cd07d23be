"""The formats of other tools, and which of them a file is in."""

from collections.abc import Callable
from dataclasses import dataclass

from inventory.files.source import Source
from inventory.formats import sndlib
from inventory.sketch import Sketch


@dataclass(frozen=True)
class Format:
    name: str  # for --format
    detect: Callable[[Source], bool]  # by content; the first that says yes reads the file
    read: Callable[[Source, Sketch], None]


FORMATS = (Format("sndlib", sndlib.detect, sndlib.read),)


def detect_format(source: Source) -> Format | None:
    return next((format for format in FORMATS if format.detect(source)), None)

"""A copy of a map's files in a folder of its own, and the child process that reads it.

The copies have names of our choosing, so GDAL never sees a path that a user has written.
"""

import os
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fiberloom_common.children import Child, ChildDied, Children
from fiberloom_common.errors import InputError
from inventory import limits
from inventory.files.source import Source
from inventory.formats.maps.gdal.layer import RAW_TEXT, Layer, TooLarge, Unreadable

_IDLE_BYTES = 200 * 2**20  # a child that has grown larger is not kept for the next file
_KEEP_LESS = "Export only the backbone, or simplify its lines."

_children: dict[int, Children] = {}  # by process, since a fork must not use its parent's


@contextmanager
def opened(source: Source, files: Mapping[str, bytes], main: str) -> Iterator["Dataset"]:
    """Copy the files, by their new names, and open `main`. Messages name the `source`."""
    children = _children.setdefault(os.getpid(), Children(f"{__package__}.child", 1))
    with TemporaryDirectory(prefix="fiberloom-map-") as folder, children.borrowed() as child:
        for name, data in files.items():
            path = Path(folder, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        yield Dataset(source, Path(folder, main), child)
        if child.memory_bytes() > _IDLE_BYTES:
            child.end()


class Dataset:
    """Whatever cannot be read raises an InputError that names the file."""

    def __init__(self, source: Source, path: Path, child: Child) -> None:
        self.source, self._path, self._child = source, path, child
        self._deadline = time.monotonic() + limits.MAP_READING_S

    def layers(self) -> dict[str, bool]:
        """Return the name of each layer, and whether it has geometry."""
        return {name: kind is not None for name, kind in self.ask("layers")}

    def read(self, name: str | None = None, encoding: str | None = None) -> Layer:
        """Return a layer, or else the only one. Its text is in `encoding`, if that is known."""
        # Features that --leave-out drops are read too, so the exact limits are kept later.
        most = {"features": limits.ROWS, "cells": limits.CELLS, "bytes": limits.UNPACKED_BYTES}
        return self._decoded(self.ask("read", name, most), encoding)

    def ask(self, job: str, *arguments: object) -> Any:
        """Return what one of the child's jobs gives for this file."""
        request = (job, str(self._path), *arguments)
        try:
            answers = list(self._child.ask(lambda: request, self._seconds_left))
        except ChildDied:
            raise self.damaged("GDAL stopped while reading it") from None
        if not self._child.idle:
            limit = f"{limits.MAP_READING_S} s or {limits.MAP_READING_BYTES // 2**20:,} MB"
            raise self.source.refusal(f"Reading it takes over the limit of {limit}.", _KEEP_LESS)
        (answer,) = answers
        if isinstance(answer, TooLarge):
            what = str(answer)
            most = {"features": limits.MAP_FEATURES, "points": limits.MAP_POINTS}
            cause = f"It has more than the limit of {most.get(what, limits.MAP_ATTRIBUTES):,}"
            raise self.source.refusal(f"{cause} {what}.", _KEEP_LESS)
        if isinstance(answer, Unreadable):
            said = str(answer).replace(f"{self._path.parent}{os.sep}", "")
            raise self.damaged(re.split(r"; It might help|\n", said)[0])
        return answer

    def damaged(self, detail: str) -> InputError:
        cause = f"It is damaged or cut short: {detail[:150].rstrip('. ')}."
        return self.source.refusal(cause, "Export it again.")

    def _seconds_left(self) -> float:
        is_too_large = self._child.memory_bytes() > limits.MAP_READING_BYTES
        return 0 if is_too_large else self._deadline - time.monotonic()

    def _decoded(self, layer: Layer, encoding: str | None) -> Layer:
        texts = dict.fromkeys(
            text
            for row in layer.attributes
            for text in (*row, *row.values())
            if isinstance(text, str) and not text.isascii()
        )
        if not texts:
            return layer
        sample = replace(self.source, data="\n".join(texts).encode(RAW_TEXT))
        encoding = encoding or sample.encoding()
        # A shapefile cuts long text short, even in the middle of a letter.
        decoded: dict[Any, Any] = {t: t.encode(RAW_TEXT).decode(encoding, "replace") for t in texts}
        rows = [
            {decoded.get(name, name): decoded.get(value, value) for name, value in row.items()}
            for row in layer.attributes
        ]
        return replace(layer, attributes=rows)

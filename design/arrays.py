"""Names for the arrays that optimisers exchange."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Links = tuple[int, ...]  # a path, as indexes of links
Pair = tuple[Links, Links]  # working and backup; the backup may be empty

# In a kernel, arithmetic that mixes signed and unsigned numbers would end in floats.
signed = cast(Callable[[Any], int], np.int64)


def flag_rows(rows: Sequence[Iterable[int]], width: int) -> Flags:
    """A row of flags for each set of indexes."""
    flags = np.zeros((len(rows), width), np.bool_)
    for row, members in zip(flags, rows, strict=True):
        row[list(members)] = True
    return flags


def flat_rows(rows: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Where each row starts, and the rows end to end. Unsigned, which numba indexes faster."""
    starts = np.cumsum([0, *map(len, rows)]).astype(np.uint32)
    return starts, np.array([index for row in rows for index in row], np.uint32)

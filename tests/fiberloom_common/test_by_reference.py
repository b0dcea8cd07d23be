"""A tuple that is passed by reference reads in a kernel just as it does in Python."""

import sys
from typing import NamedTuple

import numba
import numpy as np

from fiberloom_common.by_reference import by_reference
from fiberloom_common.kernel_key import kernel_key
from fiberloom_common.kernels import kernel, subroutine


class Plain(NamedTuple):
    flag: bool
    table: np.ndarray


@by_reference
class Inner(NamedTuple):
    scale: float
    plain: Plain


@by_reference
class Outer(NamedTuple):
    totals: np.ndarray
    inner: Inner


@subroutine
def scaled(inner, row):
    return inner.scale * inner.plain.table[row, 1] if inner.plain.flag else -1.0


@kernel
def add_up(outer):
    for row in range(1, len(outer.totals)):
        outer.totals[row] = outer.totals[row - 1] + scaled(outer.inner, row)
    return outer.totals


def test_each_call_sees_its_own_fields_and_lets_go_of_them():
    for rows, scale, flag, expected in ((3, 2.0, True, [0, 6, 16]), (2, 5.0, False, [0, -1])):
        totals, table = np.zeros(rows), np.arange(2 * rows).reshape(rows, 2)
        outer = Outer(totals, Inner(scale, Plain(flag, table)))
        held = sys.getrefcount(totals), sys.getrefcount(table)
        assert add_up(outer).tolist() == totals.tolist() == expected
        assert (sys.getrefcount(totals), sys.getrefcount(table)) == held


def test_compiled_code_is_not_reused_for_another_order_of_fields():
    keys = set()
    for names in (("first", "second"), ("second", "first")):
        pair = by_reference(NamedTuple("Pair", [(name, float) for name in names]))
        keys.add(kernel_key(add_up, [numba.typeof(pair(1.0, 2.0))]))
    assert len(keys) == 2

"""HiGHS refuses a run that asks for other threads than the one before it in the same thread."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from design.milp.solvers import highs
from design.milp.solvers.program import Builder
from design.technology.transparent.bound.first_pairs import least_objective


def test_a_bound_leaves_highs_usable_with_one_thread():
    builder = Builder()
    builder.constrain("least", [(builder.variable("x", 5, cost=2), 1)], ">", 3)

    def one_after_the_other():
        bound = least_objective(builder, 60)
        later = highs.load(builder.program())
        later.setOptionValue("threads", 1)
        return bound, later.run()

    with ThreadPoolExecutor(1) as new_thread:
        bound, status = new_thread.submit(one_after_the_other).result()
    assert (bound, status) == (pytest.approx(6, rel=1e-3), highspy.HighsStatus.kOk)

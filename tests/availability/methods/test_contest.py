"""The bounds on a shortage of spare, against a sum over every set of claimants."""

import numpy as np
import pytest

from availability.methods.exact.contest import empty_contest, shortage
from fiberloom_common.kernels import lean_kernel

RIVALS, LINKS = 11, 3
CLAIMANTS = (np.arange(2**RIVALS)[:, None] >> np.arange(RIVALS)) & 1

shortage_from_python = lean_kernel(shortage.py_func)


@pytest.mark.parametrize("surprise", [0.002, 0.05, 0.5])
def test_bounds_hold_at_every_cutoff_and_meet_at_none(surprise):
    rng = np.random.default_rng(0)
    open_bounds = 0
    for _ in range(300):
        uses = rng.random((RIVALS, LINKS)) < 0.6
        sizes = uses * rng.integers(1, 12, (RIVALS, rng.choice([1, LINKS])))
        odds = rng.random(RIVALS) * surprise * (rng.random(RIVALS) < 0.9)
        chances = np.where(rng.random(RIVALS) < rng.random() / 2, 1 - odds, odds)
        slack = ((chances > 0.5) @ sizes + rng.integers(-6, 30, LINKS)).clip(0)
        weights = np.where(CLAIMANTS, chances, 1 - chances).prod(axis=1)
        truth = weights[(CLAIMANTS @ sizes > slack).any(axis=1)].sum()
        for cutoff in (1.0, 1e-3, 1e-6, 0.0):
            contest = empty_contest(RIVALS, uses.sum(), LINKS)
            contest.size[:], contest.chance[:], contest.slack[:] = sizes[uses], chances, slack
            contest.claims_start[1:] = uses.sum(axis=1).cumsum()
            contest.resource[:] = uses.nonzero()[1]
            lost, undecided, _ = shortage_from_python(contest, RIVALS, LINKS, 1.0, cutoff, 10**9)
            assert lost * (1 - 1e-9) <= truth <= (lost + undecided) * (1 + 1e-9)
            open_bounds += undecided > 0
        assert undecided == 0
    assert open_bounds > 100

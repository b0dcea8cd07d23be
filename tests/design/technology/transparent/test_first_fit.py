"""First fit on more pairs than one word has bits for, held against a table of every slot."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from design.technology.transparent.spectrum.instance import SpectrumRequest
from design.technology.transparent.spectrum.plan import Spectrum

SECTIONS, SLOTS = 3, 14


def first_fit(requests, most_pairs=1000):
    target, most = np.zeros(SECTIONS, np.int64), np.full(SECTIONS, most_pairs)
    return Spectrum(requests, SLOTS, target, most, np.ones(SECTIONS), sum, np.random.default_rng(0))


def test_only_backups_that_no_failure_activates_together_share_a_slot():
    rng = np.random.default_rng(0)
    requests = []
    for _ in range(150):
        first = int(rng.integers(SECTIONS))
        sections = tuple(range(first, int(rng.integers(first, SECTIONS)) + 1))
        activating = [None, 1, 1 << 63, 1 | 1 << 64, 2**64 - 1][rng.integers(5)]
        requests.append(SpectrumRequest(sections, int(rng.choice([3, 4, 7])), 6, activating))
    spectrum = first_fit(requests)
    assert not spectrum.unplaced
    assert spectrum.pairs_used.max() > 2 * 63

    users = defaultdict(list)
    for request, places in zip(requests, spectrum.places(), strict=True):
        for slot, pairs in places:
            assert 0 <= slot <= SLOTS - request.width
            for fiber in zip(request.sections, pairs, strict=True):
                for taken in range(slot, slot + request.width):
                    users[fiber, taken].append(request.activating)
    sharing = [two for its in users.values() for two in combinations(its, 2)]
    assert sharing
    assert all(one and other and not one & other for one, other in sharing)


def test_pairs_fill_one_after_another_up_to_their_limit():
    spectrum = first_fit([SpectrumRequest((1,), 7, 141, None)], most_pairs=70)
    (places,) = spectrum.places()
    assert places[:140] == [(slot, (pair,)) for pair in range(70) for slot in (0, 7)]
    assert spectrum.unplaced == [0]

"""The chance that rivals leave too little spare, once it is known which elements are down.

What is left to chance is equipment, so each rival claims independently. It is *expected* to claim
or not, whichever is likelier, and doing the other is a *surprise*. The chance of a shortage is
bounded from the expected state, and surprises are enumerated where the bounds are too far apart.
"""

from typing import NamedTuple

import numpy as np

from availability.methods.tally import ADD, REMOVE
from availability.model.lists import Indices, Integers
from design.arrays import Floats, signed
from fiberloom_common.kernels import folded

# The columns of `Contest.sums`. First, over the rivals that are expected to claim, sums of the
# chance that they stay away:
_AWAY = 0
_AWAY_LOAD = 1  # times the size of the claim
_AWAY_LARGE = 2  # of those that are large enough to end a shortage alone
# Then, over the other rivals that are too small to cause a shortage alone, sums of the chance that
# they claim:
_SMALL = 3
_SMALL_LOAD = 4  # times the size
_SMALL_SQUARES = 5  # times the size squared
_SMALL_OVER_HALF = 6  # of those that are above half the slack
_SMALL_LARGEST = 7  # not a sum, but the largest such claim
_COLUMNS = 8

_MOST_COUNTED = 40  # simultaneous claims, beyond which the bound on them is not made smaller


class Contest(NamedTuple):
    """The resources that can run short, and the rivals for them, both numbered from 0."""

    chance: Floats  # by rival: that it claims
    claims_start: Indices  # by rival: where its claims start
    resource: Indices  # by claim
    size: Integers  # by claim
    slack: Integers  # by resource: its spare less the demand's claims, and then the expected ones
    sums: Floats  # by resource, with the columns above
    cursor: Integers  # these two are the stack of `shortage`, by depth
    mass: Floats


def empty_contest(rivals: int, claims: int, resources: int) -> Contest:
    """Return room for a contest of at most this size."""
    return Contest(
        chance=np.zeros(rivals),
        claims_start=np.zeros(rivals + 1, np.uint32),
        resource=np.zeros(claims, np.uint32),
        size=np.zeros(claims, np.int64),
        slack=np.zeros(resources, np.int64),
        sums=np.zeros((resources, _COLUMNS)),
        cursor=np.zeros(rivals + 1, np.int64),
        mass=np.zeros(rivals + 1),
    )


@folded
def shortage(
    contest: Contest, rivals: int, resources: int, mass: float, cutoff: float, allowed: int
) -> tuple[float, float, int]:
    """Return how much of `mass` surely ends in a shortage, how much is undecided, and the work.

    `contest.slack` is used up. Beyond the `allowed` work, the result is meaningless.
    """
    for rival in range(rivals):
        if contest.chance[rival] > 0.5:
            _add_claims(contest, rival, ADD)
    lost = 0.0
    undecided = 0.0
    work = 0
    depth = -1
    surprise = signed(-1)  # the last rival to surprise
    branch = mass  # the chance of that surprise and those on the stack, with none in between
    while work <= allowed:
        if branch > 0:
            low, high = _shortage_bounds(contest, surprise + 1, rivals, resources)
            claims_read = signed(contest.claims_start[rivals]) - contest.claims_start[surprise + 1]
            work += claims_read + _COLUMNS * resources
            worth_splitting = 2 * branch * (high - low) > cutoff * (rivals - surprise)
            if worth_splitting and surprise + 1 < rivals:
                depth += 1
                contest.cursor[depth] = surprise + 1
                contest.mass[depth] = branch
            else:
                lost += branch * low
                undecided += branch * (high - low)
                if depth >= 0:
                    _add_surprise(contest, surprise, REMOVE)

        # Where every later rival has been tried, what is left is the state with no more surprises.
        while depth >= 0 and contest.cursor[depth] == rivals:
            if _is_short(contest, resources):
                lost += contest.mass[depth]
            depth -= 1
            if depth >= 0:
                _add_surprise(contest, contest.cursor[depth] - 1, REMOVE)
        if depth < 0:
            break

        surprise = contest.cursor[depth]
        contest.cursor[depth] += 1
        surprise_chance = min(contest.chance[surprise], 1 - contest.chance[surprise])
        branch = contest.mass[depth] * surprise_chance
        contest.mass[depth] *= 1 - surprise_chance
        if branch > 0:
            _add_surprise(contest, surprise, ADD)
    return lost, undecided, work


@folded
def _shortage_bounds(
    contest: Contest, first: int, rivals: int, resources: int
) -> tuple[float, float]:
    """Bound the chance of a shortage, when only the rivals from `first` on can still surprise.

    Shortages of several resources go together if anything, so treating them as independent
    overstates. That is the inequality of Harris, "A lower bound for the critical probability in a
    certain percolation process", 1960.
    """
    _sum_expected_claims(contest, first, rivals, resources)
    if _is_short(contest, resources):
        return 1 - _relief_bound(contest, resources), 1.0
    low = 0.0
    high = 0.0
    for rival in range(first, rivals):
        chance = contest.chance[rival]
        if not 0 < chance <= 0.5:
            continue
        if _is_too_large(contest, rival):
            low += (1 - high) * chance * max(0.0, 1 - _relief_bound_after(contest, rival))
            high += (1 - high) * chance
        else:
            _sum_small_claims(contest, rival, chance)
    for resource in range(resources):
        high += (1 - high) * _pile_up_bound(contest.slack[resource], contest.sums, resource)
    return low, high


@folded
def _sum_expected_claims(contest: Contest, first: int, rivals: int, resources: int) -> None:
    """Clear the sums, and fill in the columns about expected claimants that stay away."""
    sums = contest.sums
    for resource in range(resources):
        for column in range(_COLUMNS):
            sums[resource, column] = 0.0
    for rival in range(first, rivals):
        if contest.chance[rival] > 0.5:
            away = 1 - contest.chance[rival]
            for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
                resource = contest.resource[claim]
                sums[resource, _AWAY] += away
                sums[resource, _AWAY_LOAD] += away * contest.size[claim]
                if contest.size[claim] >= -contest.slack[resource]:
                    sums[resource, _AWAY_LARGE] += away


@folded
def _sum_small_claims(contest: Contest, rival: int, chance: float) -> None:
    """Add to the sums a rival that is not expected, and would cause no shortage alone."""
    sums = contest.sums
    for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
        resource = contest.resource[claim]
        size = contest.size[claim]
        sums[resource, _SMALL] += chance
        sums[resource, _SMALL_LOAD] += chance * size
        sums[resource, _SMALL_SQUARES] += chance * size * size
        sums[resource, _SMALL_OVER_HALF] += chance * (2 * size > contest.slack[resource])
        sums[resource, _SMALL_LARGEST] = max(sums[resource, _SMALL_LARGEST], size)


@folded
def _relief_bound(contest: Contest, resources: int) -> float:
    """Bound the chance that enough expected claimants stay away to end every shortage.

    One large claimant must, or two others (the union bound). And the load that stays away must
    reach the shortfall (Markov's inequality).
    """
    sums = contest.sums
    relief = 1.0
    for resource in range(resources):
        shortfall = -contest.slack[resource]
        if shortfall > 0:
            small = sums[resource, _AWAY] - sums[resource, _AWAY_LARGE]
            one_or_two = sums[resource, _AWAY_LARGE] + small * small / 2
            relief = min(relief, one_or_two, sums[resource, _AWAY_LOAD] / shortfall)
    return relief


@folded
def _is_too_large(contest: Contest, rival: int) -> bool:
    """Return whether a rival would cause a shortage alone."""
    too_large = False
    for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
        too_large |= contest.size[claim] > contest.slack[contest.resource[claim]]
    return too_large


@folded
def _relief_bound_after(contest: Contest, rival: int) -> float:
    """Bound the chance that expected claimants stay away and make room for this rival."""
    sums = contest.sums
    relief = np.inf
    for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
        resource = contest.resource[claim]
        shortfall = contest.size[claim] - contest.slack[resource]
        here = min(sums[resource, _AWAY], sums[resource, _AWAY_LOAD] / shortfall)
        relief = min(relief, here if shortfall > 0 else np.inf)  # a branch would be slower
    return relief


@folded
def _pile_up_bound(slack: int, sums: Floats, resource: int) -> float:
    """Bound the chance that several small claims together exceed a resource's slack.

    It is the least of three bounds. The last is the one-sided inequality of Cantelli, "Sui confini
    della probabilità", 1928.
    """
    total = sums[resource, _SMALL]
    if total == 0:
        return 0.0
    # At least k rivals must claim, which by the union bound has a chance of total**k / k!.
    needed = slack // int(sums[resource, _SMALL_LARGEST]) + 1
    bound = 1.0
    for count in range(1, min(needed, _MOST_COUNTED) + 1):
        bound *= total / count
    # Two claims suffice only if one is above half the slack. Otherwise it takes three.
    over_half = sums[resource, _SMALL_OVER_HALF]
    under_half = total - over_half
    two_claims = over_half * (total + under_half) / 2
    bound = min(bound, two_claims + under_half * under_half * under_half / 6)
    margin = slack + 1 - sums[resource, _SMALL_LOAD]
    if margin > 0:
        variance = sums[resource, _SMALL_SQUARES]  # at most
        bound = min(bound, variance / (variance + margin * margin))
    return float(min(bound, 1.0))


@folded
def _is_short(contest: Contest, resources: int) -> bool:
    is_short = False
    for resource in range(resources):
        is_short |= contest.slack[resource] < 0
    return is_short


@folded
def _add_surprise(contest: Contest, rival: int, step: int) -> None:
    """Let a rival do what is not expected of it (`step` 1), or undo that (-1)."""
    _add_claims(contest, rival, -step if contest.chance[rival] > 0.5 else step)


@folded
def _add_claims(contest: Contest, rival: int, step: int) -> None:
    for claim in range(contest.claims_start[rival], contest.claims_start[rival + 1]):
        contest.slack[contest.resource[claim]] -= step * contest.size[claim]

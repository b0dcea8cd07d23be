"""The needs of a design's spare, with prices that rise smoothly as a need nears the largest.

A link's true spare is its largest need, so a backup is free until it hits that wall, and nothing
shows where room is getting scarce. Here each link's rate is shared among its failures by weight:

    weight[e, f] = max(0, (need[e, f] − floor[e]) / width[e])⁸

The floor lies a `width` below the largest need. The narrower that is, the nearer the prices are to
the true cost. Each need also has a `boost`, which remembers that it was high. It plays the part of
the multipliers in `master`: a failure can keep its price without staying above the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from design.arrays import Floats, Ints
from design.search.pool import activating_failures, held_resources, shared_resources
from design.technology.opaque.problem import OpaqueProblem
from fiberloom_common.kernels import folded, inline, lean_kernel

Singles = NDArray[np.float32]  # half as wide as `Floats`, so that whole rows are read faster
_TINY = 1e-30
_LEAST_HEIGHT = np.float32(1e-3)  # so that no weight is subnormal, which is slow


class SoftSpare(NamedTuple):
    """The loads of one design. Needs are held both ways round, since paths read whole rows."""

    rate: Floats
    held: Ints  # by link: working and dedicated
    need: Ints  # [link, failure], boost included
    need_by_failure: Ints  # the same, transposed
    boost: Ints  # [link, failure]
    floor: Singles  # by link
    scale: Singles  # by link: 1 / width
    total_weight: Floats  # by link
    row: Singles  # scratch, by failure


def make_soft_spare(problem: OpaqueProblem) -> SoftSpare:
    """Return the loads of the kept routes alone."""
    kept = problem.kept_loads
    links, failures = kept.need.shape
    return SoftSpare(
        rate=problem.topology.rate,
        held=(kept.working + kept.dedicated).astype(np.int64),
        need=kept.need.astype(np.int32),
        need_by_failure=kept.need.T.astype(np.int32, order="C"),
        boost=np.zeros((links, failures), np.int32),
        floor=np.full(links, np.inf, np.float32),
        scale=np.ones(links, np.float32),
        total_weight=np.zeros(links),
        row=np.zeros(failures, np.float32),
    )


@inline
def _weight(need: int | np.int32, floor: np.float32, scale: np.float32) -> np.float32:
    height = max((np.float32(need) - floor) * scale, _LEAST_HEIGHT)
    height *= height
    height *= height
    return height * height


@folded
def load_route(spare: SoftSpare, route: Ints, wavelengths: int) -> None:
    """Put wavelengths on a route, or take them off if the number is negative."""
    failures = activating_failures(route)
    for link in held_resources(route):
        spare.held[link] += wavelengths
    for link in shared_resources(route):
        need, floor, scale = spare.need[link], spare.floor[link], spare.scale[link]
        more_weight = 0.0
        for failure in failures:
            before = need[failure]
            need[failure] += wavelengths
            more_weight += np.float64(_weight(need[failure], floor, scale))
            more_weight -= np.float64(_weight(before, floor, scale))
        spare.total_weight[link] += more_weight
    for failure in failures:
        need = spare.need_by_failure[failure]
        for link in shared_resources(route):
            need[link] += wavelengths


@folded
def route_price(spare: SoftSpare, route: Ints, wavelengths: int) -> float:
    """Return what each wavelength pays on a route, once half of them are on it."""
    total = 0.0
    failures = activating_failures(route)
    for link in held_resources(route):
        total += spare.rate[link]
    for link in shared_resources(route):
        need, floor, scale = spare.need[link], spare.floor[link], spare.scale[link]
        lower_floor = floor - np.float32(wavelengths / 2)
        before = halfway = np.float32(0.0)
        for failure in failures:
            before += _weight(need[failure], floor, scale)
            halfway += _weight(need[failure], lower_floor, scale)
        others = max(spare.total_weight[link] - before, _TINY)
        total += spare.rate[link] * halfway / (halfway + others)
    return total


@folded
def weigh_backup_links(spare: SoftSpare, failures: Ints, wavelengths: int, price: Floats) -> None:
    """Write, by link, about what a backup pays there if these failures activate it."""
    floor, scale, weight = spare.floor, spare.scale, spare.row
    half = np.int32(wavelengths // 2)
    weight[:] = 0.0
    for failure in failures:
        need = spare.need_by_failure[failure]
        for link in range(len(need)):
            weight[link] += _weight(np.int32(need[link] + half), floor[link], scale[link])
    for link in range(len(price)):
        price[link] = spare.rate[link] * min(weight[link] / max(spare.total_weight[link], _TINY), 1)


@folded
def weigh_failures(spare: SoftSpare, backup: Ints, wavelengths: int, price: Singles) -> None:
    """Write, by failure, about what a backup pays if that failure activates it."""
    price[:] = 0.0
    for link in backup:
        need, scale = spare.need[link], spare.scale[link]
        floor = spare.floor[link] - np.float32(wavelengths / 2)
        unit_price = np.float32(spare.rate[link] / max(spare.total_weight[link], 1e-6))
        for failure in range(len(need)):
            price[failure] += unit_price * _weight(need[failure], floor, scale)


@lean_kernel
def retune(
    spare: SoftSpare,
    width: Floats,
    boost_share: float,
    boost_step: float,
    true_spare: Ints,
    paid: Floats,
) -> None:
    """Set each link's floor a `width` below its largest need, and move the boosts a step.

    A boost tends to a share of its need's height above the floor. Writes each link's largest true
    need, and by failure what all the backups pay for it.
    """
    paid[:] = 0.0
    for link in range(len(width)):
        need, boost = spare.need[link], spare.boost[link]
        largest = largest_true = np.int32(0)
        for failure in range(len(need)):
            largest = max(largest, need[failure])
            largest_true = max(largest_true, np.int32(need[failure] - boost[failure]))
        true_spare[link] = largest_true
        floor, largest = largest - width[link], np.int32(0)
        for failure in range(len(need)):
            if boost[failure] or need[failure] > floor:
                wanted = boost_share * max(need[failure] - max(floor, 0.0), 0.0)
                change = np.int32(np.floor(boost_step * (wanted - boost[failure])))
                boost[failure] += change
                need[failure] += change
                if change:
                    spare.need_by_failure[failure, link] = need[failure]
                largest = max(largest, need[failure])
        spare.floor[link], spare.scale[link] = largest - width[link], 1 / width[link]
        total = 0.0
        for failure in range(len(need)):
            spare.row[failure] = _weight(need[failure], spare.floor[link], spare.scale[link])
            total += spare.row[failure]
        spare.total_weight[link] = total
        unit_price = spare.rate[link] / total
        for failure in range(len(need)):
            paid[failure] += unit_price * spare.row[failure] * (need[failure] - boost[failure])


def price_shares(spare: SoftSpare) -> Floats:
    """Return each [link, failure]'s weight, as `retune` left it, up to a factor for each link."""
    height = np.maximum((spare.need - spare.floor[:, None]) * spare.scale[:, None], 0.0)
    return np.asarray(height**8, float)

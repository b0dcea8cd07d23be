"""What cuts the links of a path: their own fiber, inferred trenches, huts and risk groups."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from availability.model.components import Part, hazard_of
from design.model import Path
from inventory.catalog import Catalog, Reliability
from inventory.model import HOURS_A_YEAR, Link, Network

_SAME_HAZARD = 1e-3  # links in one stretch that differ by a smaller share differ by rounding


def parts_along(network: Network, paths: Sequence[Path]) -> dict[tuple[int, ...], list[Part]]:
    """Return the fibers, the trenches, and the huts and groups that have a rate, along some paths.

    They are grouped by the paths that they break, which are given by their places in `paths`.
    """
    paths_over: defaultdict[str, set[int]] = defaultdict(set)
    for number, path in enumerate(paths):
        for name in path:
            paths_over[name].add(number)
    rated_risks = {
        (kind, name): Part(kind, name, risk.reliability)
        for kind, risks in (("hut", network.huts), ("srlg", network.risk_groups))
        for name, risk in risks.items()
        if risk.reliability
    }
    fibers, trenches = _fiber_parts(network, paths_over)
    links_cut_by: defaultdict[Part, list[str]] = defaultdict(list)
    for name in paths_over:
        link = network.links[name]
        links_cut_by[fibers[name]].append(name)
        if rated_risks:
            on_link = {("hut", stop.hut) for stop in link.huts}
            on_link.update(("srlg", group) for group in link.srlgs)
            for risk in sorted(on_link & rated_risks.keys()):
                links_cut_by[rated_risks[risk]].append(name)
    groups = defaultdict(list)
    for part, cut in (*links_cut_by.items(), *trenches):
        broken = {number for name in cut for number in paths_over[name]}
        groups[tuple(sorted(broken))].append(part)
    return groups


def _fiber_of(catalog: Catalog, link: Link) -> Part:
    """Return all of a link's fiber, with its own rate and repair time where it has them."""
    reliability = catalog.fiber
    if link.repair_hours is not None:
        reliability = replace(reliability, repair_hours=link.repair_hours)
    if link.failures_per_year is None:
        return Part("fiber", link.name, reliability, link.length_km)
    rate_per_hour = link.failures_per_year / HOURS_A_YEAR
    return Part("fiber", link.name, Reliability(rate_per_hour, reliability.repair_hours))


def _fiber_parts(
    network: Network, links: Collection[str]
) -> tuple[dict[str, Part], list[tuple[Part, list[str]]]]:
    """Return by link the fiber that fails alone, and each trench's part with the links it cuts.

    What a trench takes is no longer the link's own, so one link is down as long as without it.
    """
    whole = {name: _fiber_of(network.catalog, network.links[name]) for name in links}
    if not any(group.fails_as_fiber for group in network.risk_groups.values()):
        return whole, []
    from inventory.resilience.trenches import trench_stretches  # it loads the readers of maps

    shared = []
    hazard_left = {name: hazard_of([part]) for name, part in whole.items()}
    for group, shares in trench_stretches(network):
        inside = [_scaled(whole[name], share) for name, share in shares.items() if name in whole]
        for part, cut in _failing_together(inside):
            shared.append((part._replace(kind="srlg", name=group), cut))
            for name in cut:
                hazard_left[name] -= hazard_of([part])
    for name in {name for _, cut in shared for name in cut}:
        whole[name] = _scaled(whole[name], max(hazard_left[name], 0) / hazard_of([whole[name]]))
    return whole, shared


def _failing_together(fibers: list[Part]) -> Iterator[tuple[Part, list[str]]]:
    """Yield the parts that cut several of the fibers in one stretch, each with their names.

    Fibers that are alike make one part. Where some are down for longer, as with a rate of their
    own, all fail together as the most reliable does, and the others share the rest likewise.
    """
    fibers = sorted(fibers, key=lambda fiber: hazard_of([fiber]))
    taken = 0.0
    for place, fiber in enumerate(fibers[:-1]):
        hazard = hazard_of([fiber])
        if hazard > taken * (1 + _SAME_HAZARD):
            yield _scaled(fiber, 1 - taken / hazard), [other.name for other in fibers[place:]]
            taken = hazard


def _scaled(part: Part, share: float) -> Part:
    return part._replace(units=part.units * share)

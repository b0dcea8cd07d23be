"""Checks that light gets from end to end of an opaque system, in modules that hold its load."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from design.model import System
from design.verify.opaque_loss import allowed_loss_db, db_per_km
from design.verify.paths import walk_run
from design.verify.systems import SiteOnLine, site_faults, sites_of, system_name
from fiberloom_common.rounding import rounded_down, rounded_up
from inventory.catalog import Catalog
from inventory.model import Network

_ROUNDING = 1 + 1e-8  # lengths are differences of decimal distances

_Gap = tuple[SiteOnLine, SiteOnLine]


def system_faults(
    network: Network, system: System, excuse: Callable[[], bool] | None = None
) -> list[str]:
    """Return the faults of one opaque system: of its links, sites, spans and modules.

    `excuse` says whether it may cross gaps that no equipment at the sites on both sides would mend.
    """
    nodes, broken = walk_run(network, system.links)
    if broken:
        faults = [f"it {broken}"]
    else:
        sites = sites_of(network, system, nodes)
        faults = list(site_faults(network, system, nodes, sites))
        if not faults:
            gaps = _gaps_beyond_reach(network, sites)
            excused = gaps if gaps and excuse and excuse() else set()
            faults += _span_faults(network.catalog, system, sites, excused)
            faults += _loss_faults(network, system, sites, excused)
    faults += _module_faults(network, system)
    return [f"{system_name(system)}: {fault}." for fault in faults]


def lossy_spans(network: Network, system: System) -> list[str]:
    """Name the spans of a system that lose more than its reach allows."""
    nodes, broken = walk_run(network, system.links)
    if broken:
        return []
    return list(_loss_faults(network, system, sites_of(network, system, nodes), set()))


def _gaps_beyond_reach(network: Network, sites: list[SiteOnLine]) -> set[_Gap]:
    """Return the neighbouring sites with too many km, dB or ps between them for any reach."""
    catalog = network.catalog
    reach_km = max(reach.km for reach in catalog.reaches)
    gaps = set()
    start = sites[0]
    loss_db = 0.0
    for near, far in pairwise(sites):
        loss_db += (far.km - near.km) * db_per_km(catalog, network.links[far.stop.link])
        if far.stop.site_kind == "node" and network.nodes[far.stop.site].role == "splice":
            continue
        if (
            far.km - start.km > reach_km * _ROUNDING
            or loss_db > allowed_loss_db(catalog, reach_km) * _ROUNDING
            or (far.pmd_ps2 - start.pmd_ps2) ** 0.5 > catalog.pmd_limit_ps * _ROUNDING
        ):
            gaps.add((start, far))
        start = far
        loss_db = 0.0
    return gaps


def _loss_faults(
    network: Network, system: System, sites: list[SiteOnLine], excused: set[_Gap]
) -> Iterator[str]:
    """Check the loss of each span that is within reach by its length."""
    allowed_db = allowed_loss_db(network.catalog, system.reach_km)
    equipped = {sites[-1].stop, *system.amplifiers, *system.regenerators}
    start = sites[0]
    loss_db = 0.0
    for near, far in pairwise(sites):
        loss_db += (far.km - near.km) * db_per_km(network.catalog, network.links[far.stop.link])
        if far.stop not in equipped:
            continue
        is_in_reach = far.km - start.km <= system.reach_km * _ROUNDING
        if loss_db > allowed_db * _ROUNDING and is_in_reach and (start, far) not in excused:
            yield (
                f"the span from {start.stop.site} to {far.stop.site} loses "
                f"{rounded_up(loss_db):g} dB, and its reach of {system.reach_km:g} km allows "
                f"{rounded_down(allowed_db):g} dB"
            )
        start = far
        loss_db = 0.0


def _span_faults(
    catalog: Catalog, system: System, sites: list[SiteOnLine], excused: set[_Gap]
) -> Iterator[str]:
    """Check each span against the reach, and each section between O/E/O sites for spans and PMD."""
    reach_km = system.reach_km
    span_limits = [reach.max_spans for reach in catalog.reaches if reach.km == reach_km]
    if not span_limits:
        yield f"a reach of {reach_km:g} km is not in the catalog"
        return
    max_spans = max(span_limits)
    converting = {sites[0].stop, sites[-1].stop, *system.regenerators}
    equipped = [site for site in sites if site.stop in converting or site.stop in system.amplifiers]
    for near, far in pairwise(equipped):
        if far.km - near.km > reach_km * _ROUNDING and (near, far) not in excused:
            yield (
                f"the span from {near.stop.site} to {far.stop.site} is {far.km - near.km:g} km, "
                f"beyond its reach of {reach_km:g} km"
            )
    conversions = [index for index, site in enumerate(equipped) if site.stop in converting]
    for first, last in pairwise(conversions):
        near, far = equipped[first], equipped[last]
        section = f"the section from {near.stop.site} to {far.stop.site}"
        if last - first > max_spans:
            yield (
                f"{section} has {last - first} spans, "
                f"and a reach of {reach_km:g} km allows {max_spans}"
            )
        pmd_ps = (far.pmd_ps2 - near.pmd_ps2) ** 0.5
        if pmd_ps > catalog.pmd_limit_ps * _ROUNDING and (near, far) not in excused:
            yield (
                f"{section} has {rounded_up(pmd_ps):g} ps of PMD, "
                f"over the limit of {catalog.pmd_limit_ps:g} ps"
            )


def _module_faults(network: Network, system: System) -> Iterator[str]:
    """Check that a system's modules are sold or installed, and hold its wavelengths."""
    sizes = {module.size for module in network.catalog.modules}
    if not sizes.issuperset(system.modules):
        sizes |= {
            unit.size
            for unit in network.equipment.values()
            if unit.kind == "amplifier" and unit.link in system.links
        }
    for size, count in system.modules.items():
        if count < 0:
            yield f"it has {count} modules of size {size}"
        elif count and size not in sizes:
            yield f"the catalog has no module of size {size}"
    capacity = sum(size * count for size, count in system.modules.items())
    load = system.working + system.spare
    if capacity < load:
        yield f"its modules hold {capacity} wavelengths, and it carries {load}"

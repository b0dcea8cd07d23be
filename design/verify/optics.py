"""Light gets from one end of each lit link to the other, in modules that hold it."""

from collections.abc import Iterator
from itertools import pairwise

from design.model import LinkPlan
from inventory.model import Network

_ROUNDING = 1 + 1e-8  # lengths are differences of decimal distances


def link_faults(network: Network, plan: LinkPlan) -> list[str]:
    faults = list(_hut_faults(network, plan)) or list(_span_faults(network, plan))
    faults += _module_faults(network, plan)
    return [f"Link {plan.name}: {fault}." for fault in faults]


def _hut_faults(network: Network, plan: LinkPlan) -> Iterator[str]:
    passed = {stop.hut for stop in network.links[plan.name].huts}
    used = plan.amplifier_huts + plan.regenerator_huts
    for hut in dict.fromkeys(used):
        if hut not in passed:
            yield f"it does not pass hut {hut}"
        elif used.count(hut) > 1:
            yield f"hut {hut} is listed twice"


def _span_faults(network: Network, plan: LinkPlan) -> Iterator[str]:
    catalog, link = network.catalog, network.links[plan.name]
    allowed = [reach.max_spans for reach in catalog.reaches if reach.km == plan.reach_km]
    if not allowed:
        yield f"a reach of {plan.reach_km:g} km is not in the catalog"
        return
    used = {*plan.amplifier_huts, *plan.regenerator_huts}
    huts = [(s.km, s.hut, s.hut in plan.regenerator_huts) for s in link.huts if s.hut in used]
    sites = [(0.0, link.source, True), *huts, (link.length_km, link.target, True)]
    for (near_km, near, _), (far_km, far, _) in pairwise(sites):
        if far_km - near_km > plan.reach_km * _ROUNDING:
            yield (
                f"the span from {near} to {far} is {far_km - near_km:g} km, "
                f"beyond its reach of {plan.reach_km:g} km"
            )
    conversions = [(index, km, name) for index, (km, name, oeo) in enumerate(sites) if oeo]
    for (first, near_km, near), (last, far_km, far) in pairwise(conversions):
        if last - first > max(allowed):
            yield (
                f"the section from {near} to {far} has {last - first} spans, "
                f"and a reach of {plan.reach_km:g} km allows {max(allowed)}"
            )
        pmd_ps = network.dpmd(link) * (far_km - near_km) ** 0.5
        if pmd_ps > catalog.pmd_limit_ps * _ROUNDING:
            yield (
                f"the section from {near} to {far} has {pmd_ps:.4g} ps of PMD, "
                f"over the limit of {catalog.pmd_limit_ps:g} ps"
            )


def _module_faults(network: Network, plan: LinkPlan) -> Iterator[str]:
    sizes = {module.size for module in network.catalog.modules}
    for size, count in plan.modules.items():
        if count < 0:
            yield f"it has {count} modules of size {size}"
        elif count and size not in sizes:
            yield f"the catalog has no module of size {size}"
    capacity = sum(size * count for size, count in plan.modules.items())
    if capacity < plan.working + plan.spare:
        yield f"its modules hold {capacity} wavelengths, and it carries {plan.working + plan.spare}"

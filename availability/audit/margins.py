"""The finding of a thin margin, and the spans of an opaque design that have one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from availability.audit.live import LiveCircuits
from availability.audit.model import AuditFinding
from design.fiber.line import line_along
from design.fiber.logical_link import logical_link_along, pieces, undirected
from design.model import Design, Path, System
from design.verify.opaque_loss import allowed_loss_db
from fiberloom_common.rounding import rounded_down, rounded_up
from inventory.model import Network
from inventory.report import listed

_ROUNDING = 1 + 1e-8  # lengths are differences of decimal distances


def thin_margin(name: str, short_db: float, sentences: str) -> AuditFinding:
    """Return the finding on one circuit. `short_db` is 0 if only another limit is broken."""
    if short_db <= 0:
        message = f"{name} runs beyond the catalog's limits. {sentences}"
        return AuditFinding("thin-margin", (name,), message)
    short_db = rounded_up(short_db, decimals=2)
    message = f"{name} is {short_db:g} dB short of margin. {sentences}"
    return AuditFinding("thin-margin", (name,), message, short_db=short_db)


def opaque_margins(live: LiveCircuits, network: Network, design: Design) -> Iterator[AuditFinding]:
    """Yield the circuits that meet too much loss or PMD. Give the network and design `as_built`."""
    faults: dict[Path, list[tuple[float, str]]] = defaultdict(list)
    for system in design.systems:
        for fault in _system_faults(network, system):
            faults[undirected(system.links)].append(fault)
    passed = set(design.passed_through)
    for name in live.plans if faults else ():
        runs = dict.fromkeys(
            run
            for path in live.links_under(name)
            for run in pieces(network, logical_link_along(network, path).nodes[0], path, passed)
        )
        if its := sorted((fault for run in runs for fault in faults.get(run, ())), reverse=True):
            yield thin_margin(name, its[0][0], f"On its way, {listed([text for _, text in its])}.")


def _system_faults(network: Network, system: System) -> Iterator[tuple[float, str]]:
    """Yield each span that loses too much, with the dB, and each section with too much PMD."""
    catalog = network.catalog
    line = line_along(network, logical_link_along(network, system.links))
    loss_db = line.loss_db or [km * catalog.fiber_loss_db_per_km for km in line.km]
    last = len(line.stops) - 1
    converting = [n for n, x in enumerate(line.stops) if n in (0, last) or x in system.regenerators]
    amplifying = [n for n, stop in enumerate(line.stops) if stop in system.amplifiers]
    allowed_db = allowed_loss_db(catalog, system.reach_km)
    for near, far in pairwise(sorted(converting + amplifying)):
        if (lost_db := loss_db[far] - loss_db[near]) > allowed_db * _ROUNDING:
            span = f"the span from {line.stops[near].site} to {line.stops[far].site}"
            loss = f"{rounded_up(lost_db):g} dB of {rounded_down(allowed_db):g} allowed"
            yield lost_db - allowed_db, f"{span} loses {loss}"
    for near, far in pairwise(converting):
        pmd_ps = math.sqrt(line.pmd_ps2[far] - line.pmd_ps2[near])
        if pmd_ps > catalog.pmd_limit_ps * _ROUNDING:
            section = f"the section from {line.stops[near].site} to {line.stops[far].site}"
            pmd = f"{rounded_up(pmd_ps):g} ps of PMD of {catalog.pmd_limit_ps:g} allowed"
            yield 0.0, f"{section} has {pmd}"

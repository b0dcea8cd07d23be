"""The checks of an opaque design, in their order."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from design.model import Design, System
from design.verify.declared import DeclaredFaults
from design.verify.equipment import cost_faults, equipment_faults
from design.verify.fiber import PairCounter, fiber_faults
from design.verify.limits import limit_faults
from design.verify.lit_today import OPAQUE_LINE_KINDS, LitToday
from design.verify.optics import system_faults
from design.verify.replay import FailureReplay
from design.verify.routes import route_faults
from design.verify.systems import summary_faults
from inventory.model import Network


def opaque_faults(network: Network, design: Design) -> list[str]:
    """Return all that is wrong with an opaque design."""
    pairs = PairCounter(network)
    declared = DeclaredFaults(design)
    of_systems = [
        fault
        for system in design.systems
        for fault in _system_faults(network, design, system, declared)
    ]
    faults = route_faults(network, design)
    if not faults:  # a replay over paths that do not exist would only repeat their faults
        replay = FailureReplay(network, design)
        faults += replay.capacity_faults()
        faults += replay.demand_faults()
        overfull = {
            plan.name: pairs.opaque_today.is_overfull(plan)
            for plan in design.links
            if pairs.opaque_today.is_overfull(plan, surely=False)
        }
        faults += limit_faults(network, design, overfull, declared)
    if design.trunks or design.nodes:
        faults.append("The design is opaque, yet it has trunks or pools of transponders.")
    faults += of_systems
    faults += summary_faults(network, design)
    faults += fiber_faults(network, design, pairs.opaque_pairs)
    return faults + equipment_faults(network, design) + cost_faults(network, design)


def opaque_misfits(network: Network, design: Design) -> list[str]:
    """Return why an opaque design cannot be built today, besides the links that are gone."""
    faults: list[str] = []
    declared = DeclaredFaults(design)
    for system in design.systems:
        if all(link in network.links for link in system.links):
            faults += _system_faults(network, design, system, declared)
    if faults or any(plan.name not in network.links for plan in design.links):
        return faults
    return [*equipment_faults(network, design), *_fiber_misfits(network, design)]


def _system_faults(
    network: Network, design: Design, system: System, declared: DeclaredFaults
) -> list[str]:
    """Return a system's faults, but for the gaps beyond reach that all its demands declare."""

    def excuse() -> bool:
        return declared.excuse("thin-margin", list(_demands_over(design, set(system.links))))

    return system_faults(network, system, excuse)


def _demands_over(design: Design, links: set[str]) -> Iterator[str]:
    """Yield the demands of which a path or a detour takes all these links."""
    detoured_over = {
        plan.name for plan in design.links for detour in plan.backups if links <= set(detour.path)
    }
    for plan in design.demands:
        for route in plan.routes:
            by_detour = not route.without_detours and not detoured_over.isdisjoint(route.working)
            if by_detour or links <= set(route.working) or links <= set(route.backup):
                yield plan.name


def _fiber_misfits(network: Network, design: Design) -> Iterator[str]:
    """Name each link that has too few pairs beside the systems that are installed now.

    Those may not be the systems that the design saw.
    """
    lit_today = LitToday(network, OPAQUE_LINE_KINDS)
    for plan in design.links:
        link = network.links[plan.name]
        lit = (Counter(plan.modules) | lit_today.least(link)).total()
        if lit_today.is_overfull(replace(plan, fiber_pairs=lit)):
            yield f"Link {link.name} would need {lit} fiber pairs, and has {link.fiber_pairs}."

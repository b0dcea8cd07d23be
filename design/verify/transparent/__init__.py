"""The checks of a transparent design, in their order."""

from design.model import Design
from design.verify.equipment import cost_faults, equipment_faults, grooming_faults
from design.verify.fiber import PairCounter, fiber_faults
from design.verify.limits import limit_faults
from design.verify.replay import FailureReplay
from design.verify.routes import route_faults
from design.verify.systems import summary_faults
from design.verify.transparent.line_parts import line_part_faults
from design.verify.transparent.lines import LineSections
from design.verify.transparent.trunks import TrunkChecks
from inventory.model import Network


def transparent_faults(network: Network, design: Design) -> list[str]:
    """Return all that is wrong with a transparent design.

    Each step is taken only on what those before it found sound.
    """
    # It needs numpy, which is slow to import, and every command imports the verifier.
    from design.verify.transparent.replay import CarrierReplay

    lines = LineSections(network, design, as_stated=True)
    count_pairs = PairCounter(network).transparent_pairs
    faults = [*route_faults(network, design), *lines.faults, *summary_faults(network, design)]
    if not faults:
        trunks = TrunkChecks(network, design, lines)
        faults += trunks.faults() or CarrierReplay(network, design, lines, trunks).faults()
        faults += trunks.light_faults(as_stated=True)
        faults += line_part_faults(network, design)
        faults += grooming_faults(network, design)
        faults += FailureReplay(network, design).demand_faults()
        overfull = {plan.name: True for plan in design.links if count_pairs(plan).is_overfull}
        faults += limit_faults(network, design, overfull, trunks.declared)
    faults += fiber_faults(network, design, count_pairs)
    return faults + equipment_faults(network, design) + cost_faults(network, design)


def transparent_misfits(network: Network, design: Design) -> list[str]:
    """Return why a transparent design cannot be built today. All its links must still exist."""
    lines = LineSections(network, design)
    if lines.faults:
        return lines.faults
    faults = TrunkChecks(network, design, lines).light_faults(as_stated=False)
    faults += line_part_faults(network, design)
    for plan in design.links:
        used = sum(plan.modules.values())
        most = network.links[plan.name].fiber_pairs
        if most is not None and used > most:
            faults.append(f"Link {plan.name} would need {used} fiber pairs, and has {most}.")
    return faults + equipment_faults(network, design)

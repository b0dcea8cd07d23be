"""An independent check of a design against the inventory that it was made from.

Nothing here imports the code that makes designs: a mistake has to be made twice to get by.
"""

from design.model import Design
from design.verify.equipment import cost_faults, equipment_faults
from design.verify.fiber import LitToday, fiber_faults
from design.verify.limits import limit_faults
from design.verify.optics import summary_faults, system_faults
from design.verify.replay import replay_faults
from design.verify.routes import route_faults
from design.verify.transparent import transparent_faults
from inventory.model import Network


def verify(network: Network, design: Design) -> list[str]:
    """Everything that is wrong with a design, in the planner's words. Empty when it is sound."""
    if design.options.is_transparent:
        return transparent_faults(network, design)
    faults, today = route_faults(network, design), LitToday(network)
    if not faults:  # a replay over paths that do not exist would only repeat their faults
        faults += replay_faults(network, design)
        unsure = [plan for plan in design.links if today.overfull(plan, surely=False)]
        faults += limit_faults(network, design, {p.name: today.overfull(p) for p in unsure})
    for system in design.systems:
        faults += system_faults(network, system)
    faults += summary_faults(network, design)
    faults += fiber_faults(network, design, today.pairs)
    return faults + equipment_faults(network, design) + cost_faults(network, design)

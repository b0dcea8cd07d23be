"""An independent check of a design against the inventory that it was made from.

Nothing here imports the code that makes designs: a mistake has to be made twice to get by.
"""

from design.model import Design
from design.verify.opaque import opaque_faults, opaque_misfits
from design.verify.transparent import transparent_faults, transparent_misfits
from fiberloom_common.garbage import seldom_collecting
from inventory.model import Network


@seldom_collecting()
def verify(network: Network, design: Design) -> list[str]:
    """Return all that is wrong with a design, in the planner's words. Empty when it is sound."""
    if design.options.is_transparent:
        return transparent_faults(network, design)
    return opaque_faults(network, design)


def misfits(network: Network, design: Design) -> list[str]:
    """Return why a design that was sound cannot be built on the network as it is now.

    Only its fiber, sites and equipment count. Demands and prices may have changed.
    """
    gone = [plan.name for plan in design.links if plan.name not in network.links]
    faults = [f"Link {name} is no longer in the inventory." for name in gone]
    if design.options.is_transparent:
        return faults or transparent_misfits(network, design)
    return faults + opaque_misfits(network, design)

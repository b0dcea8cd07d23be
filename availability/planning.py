"""The whole design job, on plain data."""

from availability.report import with_unavailability
from design.model import Design, Routing
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from inventory.model import Network


def plan(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None = None,
    pinned: Routing | None = None,
) -> Design:
    """Optimise, and fill in each demand's unavailability."""
    return with_unavailability(network, optimise(network, options, monitor, start, pinned))

"""How the searches for targets keep to their limit of time or work."""

import math
from dataclasses import replace

from design.diversity.planning import kept_apart
from design.grooming.lighting import Lighting
from design.grooming.planning import involves_hubs
from design.model import Design, Routing
from design.monitor import Monitor
from design.optimise import optimise_without_hubs
from design.options import DesignOptions
from design.search.clock import Clock
from inventory.model import Network

_GRACE_SECONDS = 1.0


class ProvingDeadline:
    """Lets proofs run on for a moment after the search must stop."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._ended_at = math.inf

    def overdue(self) -> bool:
        """Return whether the time limit or Ctrl-C is so long past that even proving must stop."""
        monitor = self._monitor
        if monitor.remaining == 0:
            self._ended_at = min(self._ended_at, monitor.elapsed, monitor.seconds)
        return monitor.elapsed > self._ended_at + _GRACE_SECONDS


def optimise_aside(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    clock: Clock,
    budget: float,
    start: Routing,
    pinned: Routing | None,
) -> Design:
    """Run the optimiser for a `budget` of the clock's time, and report nothing to the monitor.

    It chooses no hubs: the groomed demands are those of `start`, over the same hubs.
    """
    seconds = budget
    if options.work_limit:
        clock.spend(budget)
        options = replace(options, work_limit=budget)
        seconds = monitor.remaining
    aside = Monitor(seconds, stop=monitor.stop)
    return kept_apart(_over_the_same_hubs, network, options, aside, start, pinned, cures=False)


def _over_the_same_hubs(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
) -> Design:
    if start and involves_hubs(options, start, pinned):
        lighting = Lighting(network, options, start, pinned, optimise_without_hubs)
        return lighting.design_over(start.hubs, monitor)
    return optimise_without_hubs(network, options, monitor, start, pinned)

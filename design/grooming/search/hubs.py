"""The search for hubs, as the steps of a groomed design use it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from design.arrays import Ints
from design.grooming.rules import Hubs
from design.grooming.search.anneal import NONE
from design.grooming.search.chain import HubChain, cooled
from design.grooming.search.problem import HubNumbering
from design.grooming.trunk_paths import TrunkPaths
from design.model import Design, Trunk
from design.monitor import Monitor
from design.search.run import Run
from inventory.model import Demand

# In seconds, or units of work.
_ENOUGH_FOR_A_PAIR = 2e-4  # of circuits. More finds nothing better
_LEAST_FOR_A_CIRCUIT = 1e-4  # however late it is
_LATER_HEAT = 0.5  # of a search that goes on from the hubs of the one before


class HubSearch:
    """Chooses hubs for some free demands, again and again as designs show what trunks cost."""

    def __init__(
        self,
        paths: TrunkPaths,
        free: Sequence[Demand],
        staying: Collection[str] = (),
        trunks: Sequence[Trunk] = (),
    ) -> None:
        """The demands that are `staying` keep their places in these `trunks`."""
        self._options = paths.topology.options
        self._numbering = HubNumbering(paths, free, staying, trunks)
        self._hubs: Ints = np.full((len(self._numbering.demands), 2), NONE, np.int64)
        self._searches = 0

    def best_hubs(
        self, latest: Design, direct_only: Collection[str], monitor: Monitor, budget: float
    ) -> Hubs:
        """Search for a budget of seconds, or of work under a work limit, at the latest prices."""
        numbering = self._numbering
        count = len(numbering.demands)
        if not count:
            return {}
        problem = numbering.problem(latest, direct_only)
        self._hubs[[demand.name in direct_only for demand in numbering.demands]] = NONE
        # A search that has time enough counts work, so that a quote and a design agree.
        enough, least = _ENOUGH_FOR_A_PAIR * (count + 3) ** 2, _LEAST_FOR_A_CIRCUIT * count
        work = min(max(budget, least), enough)
        is_timed = least < budget < enough and not self._options.work_limit
        seed = (self._options.seed + self._searches) % 2**31
        options = replace(self._options, work_limit=None if is_timed else work, seed=seed, gap=0.0)
        with monitor.compiling():
            HubChain(problem, self._hubs, np.random.default_rng(0)).anneal(None, 1.0, 1.0, 0.0)
        seconds = budget if is_timed else max(monitor.remaining, 1.0)
        monitor.report("choosing hubs")
        with Run(options, monitor.part(seconds, lambda _: None)) as run:
            chain = cooled(run, problem, self._hubs, _LATER_HEAT if self._searches else 1.0)
        self._hubs = chain.state.hubs
        self._searches += 1
        return numbering.named(self._hubs)

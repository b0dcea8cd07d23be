"""Cycles in which each chain rounds the relaxation on its own thread, and then cools.

On a large network a good rounding takes so long that the relaxation must not wait for it.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from design.search.clock import Clock
from design.search.cooling import CoolingSchedule, cool
from design.search.run import Task
from design.technology.opaque.search.path.chain import PathChain, snapshot
from design.technology.opaque.search.path.instance import PathInstance
from design.technology.opaque.search.path.relaxation import PathRelaxation
from design.technology.opaque.search.path.rounding import round_in_turn

# Of a cycle: what the rounding should take, and the most that it may on a slow machine.
_ROUNDING_SHARE, _MOST_ROUNDING_SHARE = 0.4, 0.75


def rounding_tasks(
    instance: PathInstance,
    relaxation: PathRelaxation,
    chains: Sequence[PathChain],
    schedule: CoolingSchedule,
    rng: np.random.Generator,
) -> list[Task]:
    """Return a task for each chain. They round the relaxation as it is now."""
    pool, master = relaxation.for_rounding()
    pass_work = relaxation.rounding_work

    def round_and_cool(
        chain: PathChain, own_rng: np.random.Generator, clock: Clock, until: float
    ) -> None:
        seconds = max(until - clock.now, 0.0)
        rounding_end = clock.now + _MOST_ROUNDING_SHARE * seconds

        def going() -> bool:
            clock.spend(pass_work)
            return clock.before(rounding_end)

        passes = int(_ROUNDING_SHARE * seconds / pass_work) + 1
        amount = round_in_turn(instance, pool, master, own_rng, passes, going)
        chain.begin(snapshot(pool, amount), pool, master.flow > 0)
        cool(chain, schedule, clock, until)

    own_rngs = rng.spawn(len(chains))
    return [partial(round_and_cool, *each) for each in zip(chains, own_rngs, strict=True)]

"""Keeps back, from a time limit, the time that a design's downtime figures will take.

The figures do the same work however much time is left, so that the same routes always get the same.
"""

import math
from contextlib import AbstractContextManager

from availability.architectures import architecture_of
from availability.summary.headline import sampling_work
from design.monitor import Monitor
from design.options import DesignOptions
from fiberloom_common.cores import cores_for_one_design
from inventory.model import Network

_MOST_SHARE = 0.2  # of the limit. The search keeps the rest, even if the figures then end late
_LINKS_TO_DOUBLE = 1600  # with so many, paths are long enough to take twice as long to lay out

# Seconds on one core of an ordinary server
_LOADING_SECONDS = 0.03
_SECONDS_PER_SAMPLING_STEP = 2e-9
_BOUNDING_SECONDS_PER_DEMAND = 2e-3
_MOST_BOUNDING_SECONDS = 0.35


def time_kept_for_figures(
    network: Network, options: DesignOptions, monitor: Monitor
) -> AbstractContextManager[None]:
    """Return a context in which a design is made early enough to leave the figures their time."""
    kept = min(_seconds_for_figures(network, options), _MOST_SHARE * monitor.seconds)
    return monitor.limited_to(monitor.seconds - kept)


def _seconds_for_figures(network: Network, options: DesignOptions) -> float:
    demands = len(network.demands)
    for_length = 1 + math.sqrt(len(network.links) / _LINKS_TO_DOUBLE)
    laying_out = demands * architecture_of(options).layout_seconds(options) * for_length
    on_one_core = _LOADING_SECONDS + laying_out
    if not options.scheme.shares:  # a formula then gives both figures
        return on_one_core
    sampling = sampling_work(demands) * _SECONDS_PER_SAMPLING_STEP
    bounding = min(demands * _BOUNDING_SECONDS_PER_DEMAND, _MOST_BOUNDING_SECONDS)
    return on_one_core + (sampling + bounding) / cores_for_one_design()

"""The steps of a groomed design."""

from dataclasses import replace

from design.grooming.lighting import Designer, Lighting, TargetJudge
from design.grooming.rules import Hubs, hubs_that_stay, why_not_groomed
from design.model import Design, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.prices import one_costing_date
from inventory.model import Network


def involves_hubs(options: DesignOptions, start: Routing | None, pinned: Routing | None) -> bool:
    """Return whether a design is to be groomed, or follows one that is."""
    return options.groom or any(routing and routing.hubs for routing in (start, pinned))


@one_costing_date()
def groomed(
    network: Network,
    options: DesignOptions,
    monitor: Monitor,
    start: Routing | None,
    pinned: Routing | None,
    designer: Designer,
    judge: TargetJudge | None = None,
    hubs: Hubs | None = None,
) -> Design:
    """Return a design in which live demands keep their hubs, and others have the given `hubs`."""
    kept, warnings = hubs_that_stay(network, options, pinned)
    if options.groom:
        warnings += why_not_groomed(network, options)
    lighting = Lighting(network, options, start, pinned, designer, judge)
    design = lighting.design_over({**(hubs or {}), **kept}, monitor)
    if options.groom and design.bound_scope:
        design = replace(design, bound_scope="candidates")
    return replace(design, warnings=(*design.warnings, *warnings))


def extended(
    network: Network,
    options: DesignOptions,
    live: Routing,
    designer: Designer,
    judge: TargetJudge | None = None,
) -> Design:
    """Return the live routes with the few demands that they lack, as a quote needs it."""
    return groomed(network, options, Monitor(options.seconds), live, live, designer, judge)

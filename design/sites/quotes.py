"""Chooses the sites for a few demands that are added to live routes, quickly and repeatably."""

import math
from dataclasses import replace
from typing import Any

from design.engine import Engine
from design.model import Design
from design.monitor import Monitor
from design.sites.proposals import Proposer
from design.sites.trials import Trial, Trials

_ESTIMATE_WORK = 0.1  # units
# On a full backbone with more logical links, light is ended everywhere only to serve more.
_FEW_LOGICAL_LINKS = 200


def quick_design(full: Engine[Any]) -> Design | None:
    """Do as `Engine.quick_design` does, with a choice of sites and the problem's warnings."""
    engine, design = full, None
    if not full.problem.topology.backbone.open_sites:
        design = full.quick_design()
    elif best := _best_quote(Trials(full, Monitor(math.inf), full.problem.live)):
        engine, design = best.engine, best.design
    return design and replace(design, warnings=(*design.warnings, *engine.problem.warnings))


def _best_quote(trials: Trials) -> Trial | None:
    """Try the live terminals alone, and a few more choices. Return None if that takes a search."""
    live = trials.problem.live
    first = trials.broad(trials.quoted, frozenset(), live)
    if not first:
        return None
    is_short = not trials.serves_all(first)
    if not is_short and not first.design.objective:
        return first
    if is_short or len(trials.problem.topology.logical_links) <= _FEW_LOGICAL_LINKS:
        trials.broad(trials.quoted, trials.backbones.everywhere, live)
    proposer = Proposer(trials.full, trials.backbones, trials.clock, _ESTIMATE_WORK)
    for trial in trials.tried:
        sites = proposer.best_sites(trial.routing, trial.sites)
        trials.narrow(trials.quoted, sites, trial.routing)
    return trials.best

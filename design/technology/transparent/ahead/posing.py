"""Poses all the years of a plan as one problem, on the ROADM sites of the last year's design."""

from collections.abc import Sequence
from dataclasses import replace

from design.model import Design, Routing
from design.options import MAX_HORIZON
from design.outlook import Groundwork, Outlook
from design.sites.backbones import Backbones
from design.technology.transparent.engine import TransparentEngine
from design.technology.transparent.growth import Growth
from design.technology.transparent.problem import TrunkProblem

_LEAST_WEIGHT = 1e-3  # of a year, against the last: of two equal plans, the later to buy is taken


def problem_of(outlook: Outlook, known: Groundwork) -> TrunkProblem:
    """Return the problem of the last year, with the year in which each demand starts."""
    start = known.alone[-1].routing()
    engine = _engine_over_sites(outlook, start)
    backwards = enumerate(outlook.networks[::-1])
    starts = {name: year for year, network in backwards for name in network.demands}
    growth = Growth(year_weights(outlook, known.year_by_year), starts)
    return replace(engine.trunk_problem(engine.problem, start), growth=growth)


def year_weights(outlook: Outlook, designs: Sequence[Design]) -> tuple[float, ...]:
    """Return what each year's whole network counts for, from the last year back.

    Having equipment in a year costs what is lost by not buying it a year later. So does fiber,
    which gets no cheaper. Running costs are paid each year. The three are mixed as they are in
    `designs`, of which each is built on the one before.
    """
    fiber = sum(item.cost for design in designs for item in design.fiber)
    equipment = max(designs[-1].value - fiber, 1.0)
    weights = [
        equipment * outlook.equipment_holding_weight(year)
        + fiber * outlook.fiber_holding_weight(year)
        + designs[-1].yearly_cost * outlook.money_weight(year)
        for year in reversed(outlook.years)
    ]
    return tuple(max(weight / weights[0], _LEAST_WEIGHT) for weight in weights)


def _engine_over_sites(outlook: Outlook, start: Routing) -> TransparentEngine:
    """Return the engine whose backbone ends light at the junctions where `start` does."""
    horizon = min(outlook.running_weight(0), MAX_HORIZON)
    options = replace(
        outlook.options,
        horizon=horizon if outlook.has_running_costs else None,
        keep_routes=outlook.live is not None,
        gap=0.0,
    )
    full = TransparentEngine.for_network(outlook.networks[-1], options, outlook.live, start)
    topology = full.problem.topology
    if not topology.backbone.open_sites and not topology.backbone.lacks_useful_spur:
        return full
    backbones = Backbones(topology, full.problem.live)
    sites = backbones.sites_of(start)
    # Among many ways, towns cannot choose for themselves whether light ends there.
    backbone = backbones.broad if sites <= backbones.everywhere else backbones.narrow
    return full.over(backbone(sites, start))

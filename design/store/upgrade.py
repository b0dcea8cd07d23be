"""Works out what the designs of earlier releases did not store, from what they did."""

from dataclasses import replace

from design.fiber.survey import FiberSurvey
from design.model import DemandPlan, Design, LinkPlan, Segment, Stop, System
from design.reports.figures import ENDS_AT_EVERY_NODE
from design.result.exposure import Exposures
from design.result.latency import Lengths
from design.result.value import value_of
from design.technology.registry import technology_of
from design.verify.transparent.lines import LineSections
from design.verify.transparent.trunks import TrunkChecks
from inventory.model import Network


def with_systems_and_exposure(network: Network, design: Design) -> Design:
    """Return a design of schema 1 with its systems, exposure, lengths, lit pairs and value."""
    detours = design.routing().detours
    exposures = Exposures(network, design.options.scheme, detours, ())
    lengths = Lengths(network, detours, ())
    survey = FiberSurvey(network, technology_of(design.options).line_system)

    def measured(plan: DemandPlan) -> DemandPlan:
        demand = network.demands[plan.name]
        routes = tuple(lengths.measured(demand, route) for route in plan.routes)
        return replace(plan, routes=routes, exposed=exposures.of(demand, plan.routes))

    def with_lit_pairs(plan: LinkPlan) -> LinkPlan:
        pairs = survey.pairs_lit_with(plan.name, survey.pairs_of(plan.modules))
        return replace(plan, fiber_pairs=pairs)

    return replace(
        design,
        systems=tuple(_system_of(plan) for plan in design.links),
        demands=tuple(measured(plan) for plan in design.demands),
        links=tuple(with_lit_pairs(plan) for plan in design.links),
        value=value_of(network, design.equipment, ()),
        warnings=(*design.warnings, *_warnings_on_bound(network, design)),
    )


def with_frequencies_and_newer_findings(network: Network, design: Design) -> Design:
    """Return a transparent design of schema 2 with its carriers' frequencies.

    It is verified under the rules that made it. What today's rules find in it become warnings.
    """
    catalog = network.catalog

    def tuned(segment: Segment) -> Segment:
        mode = catalog.mode(segment.mode)
        carriers = (replace(c, thz=catalog.centre_thz(c.slot, mode)) for c in segment.carriers)
        return replace(segment, carriers=tuple(carriers))

    trunks = tuple(
        replace(t, working=tuple(map(tuned, t.working)), backup=tuple(map(tuned, t.backup)))
        for t in design.trunks
    )
    links = tuple(_with_longest_span(plan, design.systems) for plan in design.links)
    design = replace(design, links=links)
    as_made = replace(design, trunks=trunks, earlier_rules=True)
    known = _light_faults(network, as_made)
    newer = [
        f"{fault} The release that made this design counted dispersion by length alone."
        for fault in _light_faults(network, design)
        if fault not in known
    ]
    return replace(as_made, warnings=(*design.warnings, *newer))


def _with_longest_span(plan: LinkPlan, systems: tuple[System, ...]) -> LinkPlan:
    """Correct a link that several systems cross. Schema 2 gave it the least of their spans."""
    spans = (system.reach_km for system in systems if plan.name in system.links)
    return replace(plan, reach_km=max(spans, default=plan.reach_km))


def _light_faults(network: Network, design: Design) -> list[str]:
    checks = TrunkChecks(network, design, LineSections(network, design))
    return checks.light_faults(as_stated=False)


def _warnings_on_bound(network: Network, design: Design) -> list[str]:
    """Warn of a bound that a design which lets light pass some node might beat."""
    with_traffic = {end for d in network.demands.values() for end in (d.origin, d.destination)}
    may_pass = not with_traffic.issuperset(network.nodes)
    return [ENDS_AT_EVERY_NODE] if design.lower_bound and may_pass else []


def _system_of(plan: LinkPlan) -> System:
    """Return a lit link as a system. In schema 1, light ends at every node."""
    return System(
        links=(plan.name,),
        working=plan.working,
        spare=plan.spare,
        reach_km=plan.reach_km,
        amplifiers=tuple(Stop(hut, "hut", plan.name) for hut in plan.amplifier_huts),
        regenerators=tuple(Stop(hut, "hut", plan.name) for hut in plan.regenerator_huts),
        modules=plan.modules,
    )

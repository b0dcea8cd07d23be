"""A design's single points of failure, ranked by the traffic that each loses, with remedies."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from design.fiber.logical_link import logical_link_along
from design.model import Design, Path
from design.technology.registry import technology_of
from design.topology.failures import Failure, every_failure
from inventory.model import Network
from inventory.report import listed
from inventory.resilience.risks import NO_WAY_ROUND, Risk

_DemandsLost = Mapping[tuple[str, str], list[str]]  # by the kind and the name of what fails


def design_risks(network: Network, design: Design) -> list[Risk]:
    """List everything whose failure alone loses a demand, the one that loses most first.

    Links in a row that lose the same demands are one risk, with the nodes between them. A hut or a
    group on a single link is left out, since it adds nothing to the cut of that link.
    """
    lost: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for plan in design.demands:
        for exposure in plan.exposed:
            lost[exposure.kind, exposure.name].append(plan.name)
    if not lost:
        return []
    assessor = _RiskAssessor(network, design)
    failures: dict[tuple[str, str], Failure] = {
        (failure.kind, failure.name): failure
        for failure in every_failure(network)
        if (failure.kind, failure.name) in lost
    }
    risks = []
    for run in _exposed_runs(network, design, lost):
        first_cut = "link", run[0]
        risks.append(assessor.risk(failures[first_cut], lost[first_cut], run))
    inside_runs = {(node, risk.demands) for risk in risks for node in risk.nodes[1:-1]}
    for key, failure in failures.items():
        is_inside_run = failure.kind == "node" and (failure.name, tuple(lost[key])) in inside_runs
        if len(failure.links) > 1 and not is_inside_run:
            risks.append(assessor.risk(failure, lost[key]))
    return sorted(risks, key=lambda risk: (-risk.wavelengths, -risk.km))


def main_risks(network: Network, design: Design) -> list[Risk]:
    """List a design's risks, without those that it was never meant to cover.

    Those are the risks to demands that ask for no backup and, under link protection, the nodes
    that only another scheme would avoid.
    """
    options = design.options
    asking_for_protection = tuple(
        plan for plan in design.demands if options.scheme_of(network.demands[plan.name]).protects
    )
    risks = design_risks(network, replace(design, demands=asking_for_protection))
    if options.scheme.has_detours:
        return [risk for risk in risks if not (risk.kind == "node" and risk.flag)]
    return risks


class _Remedy(NamedTuple):
    flags: str | None  # with which a new design would survive the failure
    sentence: str


class _RiskAssessor:
    """Says what one failure costs a design, and what would avoid it."""

    def __init__(self, network: Network, design: Design) -> None:
        # Imported here, so that a design with nothing exposed is shown without importing networkx.
        from inventory.resilience.cuts import Cuts

        unlightable = technology_of(design.options).line_system.unlightable_links(network)
        dark = {*unlightable, *design.options.vacate}
        self._cuts = Cuts(link for name, link in network.links.items() if name not in dark)
        self._network = network
        self._options = design.options
        self._routes_were_fixed = design.given or design.options.keep_routes
        self._lit_links = {link.name for link in design.links}

    def risk(self, failure: Failure, demands: list[str], run: Path = ()) -> Risk:
        """Return the risk of a failure that loses these demands. A cut stands for its `run`."""
        network = self._network
        links: Path = ()
        nodes: tuple[str, ...] = ()
        if run:
            links = run
            nodes = logical_link_along(network, run).nodes
        elif failure.kind == "node":
            nodes = (failure.name,)
        else:
            links = tuple(sorted(failure.links & self._lit_links))
        km = 0.0
        if failure.kind != "hut":
            km = sum((network.links[name].length_km for name in links), 0.0)
        remedy = self._remedy(failure, demands)
        return Risk(
            kind=failure.kind,
            name=failure.name,
            links=links,
            nodes=nodes,
            km=round(km, 6),
            demands=tuple(demands),
            wavelengths=sum(network.demands[name].wavelengths for name in demands),
            flag=remedy.flags,
            remedy=remedy.sentence,
        )

    def _remedy(self, failure: Failure, demands: list[str]) -> _Remedy:
        options = self._options
        to_survive = {"link": "links", "node": "nodes"}.get(failure.kind, "srlgs")
        survive_flag = f"--survive {','.join(dict.fromkeys([*options.survive, to_survive]))}"
        cut_off = self._cut_off_by(failure, demands)
        if len(cut_off) == len(demands):
            even = f", even with {survive_flag}" if to_survive == "srlgs" else ""
            return _Remedy(None, NO_WAY_ROUND.format(even=even))
        if all(self._network.demands[name].protection == "none" for name in demands):
            return _Remedy(None, "Its demands ask for no protection.")
        flags = []
        if not options.scheme.protects or (options.scheme.has_detours and failure.kind == "node"):
            flags.append("--protection path")
        if to_survive not in options.survive:
            flags.append(survive_flag)
        exception = f" (which does not help {listed(cut_off)})" if cut_off else ""
        if flags:
            return _Remedy(" ".join(flags), f"Design with {' '.join(flags)}{exception}.")
        start = f"Other fiber avoids it{exception}"
        if self._routes_were_fixed:
            return _Remedy(None, f"{start}: design again, without keeping these routes.")
        return _Remedy(None, f"{start}, but that fiber has other risks, or breaks a limit.")

    def _cut_off_by(self, failure: Failure, demands: list[str]) -> list[str]:
        """Return those of the demands between whose ends a failure leaves no fiber at all."""
        cuts = self._cuts.among(failure.links)
        return [
            demand.name
            for demand in (self._network.demands[name] for name in demands)
            if self._cuts.part(cuts, demand.origin, demand.destination)
        ]


def _exposed_runs(network: Network, design: Design, lost: _DemandsLost) -> Iterator[Path]:
    """Yield each exposed link once, in runs of consecutive links that lose the same demands."""
    # Links that lose the same demands get the same group number, which is quick to compare.
    group_numbers: dict[tuple[str, ...], int] = {}
    pending = {
        name: group_numbers.setdefault(tuple(demands), len(group_numbers))
        for (kind, name), demands in lost.items()
        if kind == "link"
    }
    for plan in design.demands:
        if plan.exposed:
            origin = network.demands[plan.name].origin
            for route in plan.routes:
                yield from _take_runs(network, origin, route.working, pending)


def _take_runs(
    network: Network, origin: str, path: Path, pending: dict[str, int]
) -> Iterator[Path]:
    """Yield the runs of one group along a path, and remove their links from `pending`."""
    nodes = network.nodes_along(origin, path)
    run: list[str] = []
    run_start = 0
    run_group = None
    for position, link in enumerate(path):
        group = pending.pop(link, None)
        # A path that turns back at a terminal comes to a node again, and a new run starts.
        if run and (group != run_group or nodes[position + 1] in nodes[run_start:position]):
            yield tuple(run)
            run = []
        if group is not None:
            if not run:
                run_start = position
                run_group = group
            run.append(link)
    if run:
        yield tuple(run)

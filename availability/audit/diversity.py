"""Finds the circuits that one failure takes down, though they were sold to outlast it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from availability.audit.live import LiveCircuits
from availability.audit.minutes import RiskMinutes
from availability.audit.model import AuditFinding
from availability.audit.ways_round import WayRound, WaysRound
from design.model import DemandPlan, Exposure
from design.result.exposure import Exposures
from design.result.partners import fatal_to_both
from design.topology.sharing import Risks
from design.verify.legs import Legs
from inventory.report import listed

_MOST_RISKS_NAMED = 6  # in a message


class Diversity:
    """Holds live circuits against every link, node, hut and risk group, asked for or not."""

    def __init__(self, live: LiveCircuits) -> None:
        self._live = live
        network, design = live.network, live.design
        self._risks = Risks(network)
        self._minutes = RiskMinutes(self._risks, design.passed_through)
        self._exposures = Exposures(
            network, design.options.scheme, live.detours, design.passed_through
        )
        self._legs = Legs(network, design)
        self._ways = WaysRound(live)
        self._judged = cache(self._with_todays_exposure)

    def findings(self) -> list[AuditFinding]:
        """Return those that are not diverse, the longest down first, and those not known to be."""
        found = [*self._of_protected_circuits(), *self._of_pairs()]
        return sorted(found, key=lambda finding: -self._minutes.weight(finding.shared))

    def _of_protected_circuits(self) -> Iterator[AuditFinding]:
        live = self._live
        for name in live.plans:
            if not live.is_sold_as_protected(name):
                continue
            if why := live.unknown_backups.get(name):
                message = f"{name} cannot be called protected: its backup is not known. {why}"
                yield AuditFinding("unknown-route", (name,), message)
            elif shared := self._judged(name).exposed:
                way = self._ways.for_circuit(name, shared)
                yield self._finding((name,), self._weakness_of(name), shared, way)

    def _weakness_of(self, name: str) -> str:
        """Begin the sentence on a protected circuit. What it is exposed to ends it."""
        plan = self._live.plans[name]
        if plan.hubs:
            return (
                f"{name} is protected only from hub to hub, and changes trunk at "
                f"{listed(list(plan.hubs))}. It goes down with"
            )
        if all(route.backup for route in plan.routes):
            return f"{name} is sold as protected, and both its paths share"
        detoured = (r for r in plan.routes if not r.without_detours)
        if any(link in self._live.detours for route in detoured for link in route.working):
            return f"{name} is protected by detours, and none gets round"
        some = "part of it " if any(route.backup for route in plan.routes) else ""
        return f"{name} is sold as protected, and {some}has no backup. It goes down with"

    def _of_pairs(self) -> Iterator[AuditFinding]:
        live = self._live
        for pair in live.network.diverse_pairs():
            if not all(name in live.plans or name in live.unknown for name in pair):
                continue  # one of them is not in service yet
            sold = f"{pair[0]} and {pair[1]} are sold as diverse"
            if unknown := [name for name in pair if name in live.unknown]:
                yield _unproven(pair, sold, "route", unknown)
            elif shared := fatal_to_both(self._risks, *map(self._judged, pair)):
                if unknown := [name for name in pair if name in live.unknown_backups]:
                    yield _unproven(pair, sold, "backup", unknown)
                else:
                    way = self._ways.for_pair(pair, shared)
                    yield self._finding(pair, f"{sold}, and share", shared, way)

    def _finding(
        self, names: tuple[str, ...], opening: str, exposed: Sequence[Exposure], way: WayRound
    ) -> AuditFinding:
        links = (x for name in names for path in self._live.links_under(name) for x in path)
        shared = self._minutes.rated(exposed, links)
        figures = [risk.minutes_per_year for risk in shared if risk.minutes_per_year is not None]
        worst = sorted(shared, key=lambda risk: -self._minutes.weight([risk]))[:_MOST_RISKS_NAMED]
        phrases = [self._minutes.in_words(risk) for risk in shared if risk in worst]
        if len(shared) > len(worst):
            phrases.append(f"{len(shared) - len(worst):,} more")
        *others, last = phrases
        what = f"{', '.join(others)} and {last}" if others else last
        return AuditFinding(
            "not-diverse",
            names,
            f"{opening} {what}. {way.sentence}",
            shared,
            way.avoidable,
            sum(figures) if figures else None,
            way_round=way.paths,
        )

    def _with_todays_exposure(self, name: str) -> DemandPlan:
        """Return a circuit's plan. A link stands for the huts and groups that are on it alone."""
        plan, demand = self._live.plans[name], self._live.network.demands[name]
        fatal = {("node", hub) for hub in plan.hubs}
        for leg in self._legs.of(plan):
            failures = self._exposures.failures(leg.demand, [leg.route])
            fatal.update((x.kind, x.name) for x in failures if x.kind == "link" or len(x.links) > 1)
        if not fatal:
            return replace(plan, exposed=())
        alone = [replace(route, backup=(), without_detours=True) for route in plan.routes]
        on_its_way = self._exposures.of(demand, alone)
        return replace(plan, exposed=tuple(x for x in on_its_way if (x.kind, x.name) in fatal))


def _unproven(pair: tuple[str, str], sold: str, path: str, unknown: list[str]) -> AuditFinding:
    whose = f"the {path} of {unknown[0]} is not" if len(unknown) == 1 else f"neither {path} is"
    return AuditFinding("unknown-route", pair, f"{sold}, and cannot be called so: {whose} known.")

"""Why a new design moves each live demand that it moves."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from design.live.baseline import Baseline
from design.live.protection import ASKED_BY
from design.model import DemandPlan, Design, Exposure, Path
from design.result.partners import fatal_to_both
from design.technology.registry import technology_of
from design.topology.sharing import Risks, in_words
from fiberloom_common.rounding import rounded_down, rounded_up
from inventory.model import Demand


def with_reasons(design: Design, live: Baseline, moved: Collection[str]) -> Design:
    """Return a design in which each of these demands has its `moved_because`.

    A reason that was given by the step that made the move stays.
    """
    reasons = _Reasons(design, live)
    plans = (
        replace(plan, moved_because=reasons.of(plan))
        if plan.name in moved and not plan.moved_because
        else plan
        for plan in design.demands
    )
    return replace(design, demands=tuple(plans))


def moves_by_reason(design: Design) -> dict[str, list[str]]:
    """Return the demands that have moved, by reason. A backup that moved alone says so."""
    backups = set(design.live_backups_moved)
    by_reason = defaultdict(list)
    for plan in design.demands:
        if plan.moved_because:
            name = f"the backup of {plan.name}" if plan.name in backups else plan.name
            by_reason[plan.moved_because].append(name)
    return dict(by_reason)


class _Reasons:
    """Holds live routes against today's inventory and a new design's options.

    Each reason follows the word `because`. What forces a move comes before what only favours it.
    """

    def __init__(self, design: Design, live: Baseline) -> None:
        self._design = design
        self._options = design.options
        self._live = live
        self._network = live.now
        self._live_plans = {plan.name: plan for plan in live.followed.demands}

    def of(self, plan: DemandPlan) -> str:
        demand, live = self._network.demands[plan.name], self._live_plans[plan.name]
        return next(self._reasons(demand, live, plan))

    def _reasons(self, demand: Demand, live: DemandPlan, plan: DemandPlan) -> Iterator[str]:
        working = tuple(link for route in live.routes for link in route.working)
        backup = tuple(link for route in live.routes for link in route.backup)
        stays = {route.working for route in live.routes} == {r.working for r in plan.routes}
        is_kept = self._options.keep_routes
        yield from self._closed(working)
        yield from self._lost_hubs(demand, live)
        beside = "" if stays or not is_kept else ", and no new backup suits its working path"
        if self._options.scheme_of(demand).has_backups:
            yield from (f"{cause}{beside}" for cause in self._closed(backup))
        if self._design.given:
            yield "the routes that were given take it another way"
        if not is_kept:
            yield from self._broken_limits(demand, live, plan, working + backup)
        if not plan.routes:
            yield "this design has no route for it"
        if stays or is_kept:
            yield from self._other_protection(demand, live, plan, beside)
        if cured := self._cured(plan):
            yield f"its live paths both pass {in_words(cured)}{beside}"
        if "diverse-from" not in plan.breach_kinds:
            yield from self._not_diverse.get(plan.name, ())
        if self._missed_its_target(demand, live):
            yield "its live routes are not proven to meet its downtime target"
        if len(live.routes) > 1 and self._options.routing == "single":
            yield "it was split over several routes, and this design gives a demand only one"
        if not is_kept:
            yield "the live routes were not kept, and the cheapest design found takes another way"
        if stays and plan.hubs == live.hubs:
            yield "its live backup can no longer be lit beside its working path"
        yield "light can no longer follow its live route from end to end"

    def _closed(self, links: Path) -> Iterator[str]:
        yield from (f"link {x} was deleted" for x in links if x not in self._network.links)
        yield from (f"link {x} is being vacated" for x in links if x in self._options.vacate)
        yield from (f"link {x} can no longer be lit" for x in links if x in self._unlightable)

    @cached_property
    def _unlightable(self) -> Mapping[str, str]:
        return technology_of(self._options).line_system.unlightable_links(self._network)

    def _lost_hubs(self, demand: Demand, live: DemandPlan) -> Iterator[str]:
        options = self._options
        for hub in live.hubs:
            if hub not in self._network.nodes:
                yield f"its hub {hub} was deleted"
            elif self._network.nodes[hub].role == "splice":
                yield f"its hub {hub} is now a splice"
            elif not options.is_transparent or not (options.groom or options.keep_routes):
                yield f"it changed trunk at {hub}, and this design does not groom"
            elif "nodes" in options.survive or options.scheme_of(demand).dedicates:
                yield f"its protection now rules out its hub, {hub}"

    def _broken_limits(
        self, demand: Demand, live: DemandPlan, plan: DemandPlan, links: Path
    ) -> Iterator[str]:
        """Yield the limits that its live routes break. Those bind only routes that are not kept."""
        today = self._network.links
        used = [today[name] for name in links if name in today]
        passed = {end for link in used for end in (link.source, link.target)}
        passed = passed.union(links) - {demand.origin, demand.destination}
        yield from (f"it must avoid {name}" for name in demand.avoid if name in passed)
        yield from (f"link {x.name} has no fiber pairs" for x in used if x.fiber_pairs == 0)
        paths = (path for route in live.routes for path in (route.working, route.backup))
        km = max(sum(today[name].length_km for name in path if name in today) for path in paths)
        if plan.max_km is not None and km > plan.max_km + 1e-6:
            km, most_km = rounded_up(km, decimals=0), rounded_down(plan.max_km, decimals=0)
            yield f"a live path is {km:,.0f} km long, and its limits allow {most_km:,.0f} km"

    def _other_protection(
        self, demand: Demand, live: DemandPlan, plan: DemandPlan, beside: str
    ) -> Iterator[str]:
        had, has = (any(route.backup for route in one.routes) for one in (live, plan))
        if had and not self._options.scheme_of(demand).has_backups:
            yield "its protection no longer asks for a backup path"
        elif has and not had:
            yield f"it had no backup path, and its protection asks for one{beside}"
        elif had and not has:
            yield "this design found no backup for it"

    def _cured(self, plan: DemandPlan) -> list[Exposure]:
        """List what a demand must survive, and survives only on its new routes."""
        if not self._options.scheme_of(self._network.demands[plan.name]).protects:
            return []
        left = {(exposure.kind, exposure.name) for exposure in plan.exposed}
        return [
            exposure
            for exposure in self._exposed_today[plan.name]
            if ASKED_BY[exposure.kind] in self._options.survive
            and (exposure.kind, exposure.name) not in left
        ]

    @cached_property
    def _exposed_today(self) -> dict[str, tuple[Exposure, ...]]:
        """By live demand: what breaks both its paths. Nothing, if it has just one."""
        return {
            plan.name: plan.exposed if any(route.backup for route in plan.routes) else ()
            for plan in self._live.restated()[1].demands
        }

    @cached_property
    def _not_diverse(self) -> dict[str, list[str]]:
        """By live demand: a reason for each partner from which its live routes are not diverse."""
        network, design = self._live.restated()
        risks, plans = Risks(network), {plan.name: plan for plan in design.demands if plan.routes}
        reasons = defaultdict(list)
        for pair in self._network.diverse_pairs():
            for name, other in (pair, pair[::-1]) if plans.keys() >= set(pair) else ():
                if shared := in_words(fatal_to_both(risks, plans[name], plans[other])):
                    reason = f"it was not diverse from {other}: both depended on {shared}"
                    reasons[name].append(reason)
        return reasons

    def _missed_its_target(self, demand: Demand, live: DemandPlan) -> bool:
        if demand.max_downtime_min is None:
            return False
        proven = live.downtime_high_min if live.target_met else live.at_most_min
        return proven is None or proven > demand.max_downtime_min

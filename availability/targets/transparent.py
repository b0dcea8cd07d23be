"""Meets downtime targets in a transparent design.

The optimiser knows nothing of downtime. So a demand that misses its target is asked for again
without its hubs, then with a dedicated backup, and then on its safest routes, until the exact
method proves the target met.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from availability.methods.exact.bounds import WORK_PER_DEMAND
from availability.model.components import Part
from availability.model.transparent.riders import protected_demands
from availability.summary.unrated import UnratedRisks
from availability.targets import reasons
from availability.targets.barred_routes import Candidate, Candidates
from availability.targets.budget import ProvingDeadline, optimise_aside
from availability.targets.proof import WORK_PER_SECOND, DowntimeProver, routed_goals, tightened
from availability.targets.safer_routes import SaferRoutes
from availability.targets.verdicts import with_verdicts
from design.diversity.cures import with_cures_told, without_cured
from design.diversity.holds import without
from design.diversity.partners import Partners, Routes
from design.given.assemble import assemble_given
from design.grooming.leg_network import LegNetwork
from design.model import DemandPlan, Design, Route, Routing
from design.monitor import Monitor
from design.search.clock import Clock
from design.technology.registry import technology_of
from design.topology.cost_model import SiteCounts
from design.topology.topology import Topology
from inventory.catalog import Catalog
from inventory.model import Network
from inventory.report import listed

# Shares of the time that is left, for one run of the optimiser.
_SEARCH_SHARE = 0.35  # of all demands, round the first changes
_REPAIR_SHARE = 0.05  # of each later change, with the other demands fixed
_REFERENCE_SHARE = 0.6  # of the design that the targets are priced against
_LEAST_TIME_LEFT = 0.01  # as a share of the whole limit, however late it is
_ROUNDS = 12

_RoutesByDemand = dict[str, tuple[Route, ...]]


class _ProvenDesign(NamedTuple):
    """A design, and how far it meets the targets."""

    design: Design
    highs: dict[str, float]
    unmet: list[str]


def meet_targets(
    network: Network, cheapest: Design, monitor: Monitor, clock: Clock, live: Routing | None
) -> Design:
    """Return the cheapest design found that meets the targets: see `Architecture.meet_targets`."""
    live = live and without_cured(live, cheapest)
    search = _TrunkTargetSearch(network, cheapest, monitor, clock, live)
    best = search.repair(cheapest, fix_others=False)
    least_cost = cheapest.objective
    bounded = [cheapest]  # the designs whose bounds ignore the targets
    is_settled = best.design.objective <= least_cost and monitor.within(cheapest.options.gap)
    if not is_settled and clock.before(clock.end):
        reference = search.optimise(network, best.design.routing(), live, _REFERENCE_SHARE)
        if search.serves_as_well(reference):
            least_cost = min(least_cost, reference.objective)
            bounded.append(reference)
            if reference.objective < best.design.objective:
                repaired = search.repair(reference, fix_others=True)
                best = min(best, repaired, key=lambda one: (len(one.unmet), one.design.objective))
    # A bound holds only for the hubs that it was found with.
    hubs = best.design.routing().hubs
    design = replace(
        best.design,
        lower_bound=next((one.lower_bound for one in bounded if one.routing().hubs == hubs), None),
        options=cheapest.options,
        warnings=search.warnings(best.design),
        target_price=max(0.0, best.design.objective - least_cost),
    )
    highs = best.highs
    if not search.overdue():
        highs = tightened(network, design, highs, search.overdue)
    goals = routed_goals(network, design)
    missed = [name for name in best.unmet if highs[name] > goals.get(name, 1.0)]
    why_missed = search.why_missed(design, missed)
    why_risk_shared = search.why_risk_shared(design)
    design = with_cures_told(design, cheapest)
    return with_verdicts(network, design, highs, why_missed, why_risk_shared)


class _TrunkTargetSearch:
    """The steps of `meet_targets`. `live` has the routes that must be kept."""

    def __init__(
        self,
        network: Network,
        cheapest: Design,
        monitor: Monitor,
        clock: Clock,
        live: Routing | None,
    ) -> None:
        self._network = network
        self._cheapest = cheapest
        self._monitor = monitor
        self._clock = clock
        self._live = live
        self.overdue = ProvingDeadline(monitor).overdue
        self._goals = routed_goals(network, cheapest)
        self._partners = Partners(network)
        self._unrated = UnratedRisks(network)
        self._was_cut_short = False

    def repair(self, design: Design, fix_others: bool) -> _ProvenDesign:
        """Ungroom, dedicate and reroute the demands that miss their targets, round by round.

        The other demands may move in the first round, unless `fix_others`, and never later. A
        target that is out of reach keeps all that was tried for it.
        """
        demands = dict(self._network.demands)  # as the optimiser is asked for them
        rerouted: _RoutesByDemand = {}
        highs, unmet = self._prove(design)
        for _ in range(_ROUNDS):
            if self.overdue():
                self._was_cut_short = True
                break
            routing = design.routing()
            routes = routing.routes
            sharing = set(_backed_up_demands(routing, dedicated=False))
            changed = set()
            ungroomed = set()
            for name in unmet:
                may_dedicate = name in sharing and not demands[name].protection
                if name in routing.hubs and not self._is_live(name):
                    ungroomed.add(name)
                    changed.add(name)
                elif may_dedicate and highs[name] > self._goals[name]:
                    demands[name] = replace(demands[name], protection="dedicated")
                    changed.add(name)
                elif name not in rerouted and (safer := self._safer(name, routes | rerouted)):
                    rerouted[name] = safer
                    changed.add(name)
            if not changed:
                break
            network = replace(self._network, demands=dict(demands))
            start = without(routing, ungroomed)
            if fix_others:
                pinned = self._all_pinned_but(routing, changed, rerouted)
                repaired = self.optimise(network, start, pinned, _REPAIR_SHARE)
            else:
                repaired = self.optimise(network, start, self._live_and(rerouted), _SEARCH_SHARE)
            if not self.serves_as_well(repaired):
                break
            design = repaired
            fix_others = True
            highs, unmet = self._prove(design)
        return _ProvenDesign(design, highs, unmet)

    def optimise(
        self, network: Network, start: Routing, pinned: Routing | None, share: float
    ) -> Design:
        """Run the optimiser from a routing, for a share of the time that is left."""
        clock = self._clock
        budget = share * max(clock.end - clock.now, _LEAST_TIME_LEFT * clock.end)
        options = self._cheapest.options
        return optimise_aside(network, options, self._monitor, clock, budget, start, pinned)

    def serves_as_well(self, design: Design) -> bool:
        """Return whether no demand has lost its route, its backup or a limit to the targets."""
        if self._partners.sharing_in(design) > self._partners.sharing_in(self._cheapest):
            return False
        plans = zip(self._cheapest.demands, design.demands, strict=True)
        return not any(_is_worse_off(before, after) for before, after in plans)

    def warnings(self, design: Design) -> tuple[str, ...]:
        """Return the warnings on a design's routes, and the first search's on the request."""
        if design is self._cheapest:
            return design.warnings
        warnings = list(self._route_warnings(design))
        routing = design.routing()
        was_shared = set(_backed_up_demands(self._live or Routing(), dedicated=False))
        was_shared.difference_update(_backed_up_demands(routing, dedicated=False))
        newly_dedicated = [
            n for n in _backed_up_demands(routing, dedicated=True) if n in was_shared
        ]
        if newly_dedicated:
            warnings.append(
                f"The live backups of {listed(newly_dedicated)} are now dedicated. They keep their "
                "links, but backup carriers that shared their slots have moved."
            )
        out_of_date = self._route_warnings(self._cheapest)
        warnings += [text for text in self._cheapest.warnings if text not in out_of_date]
        return tuple(warnings)

    def _route_warnings(self, design: Design) -> tuple[str, ...]:
        options = self._cheapest.options
        network, routing = self._network, design.routing()
        if routing.hubs:
            legs = LegNetwork(network, options, routing.hubs, routing)
            network, routing = legs.network, legs.split(routing) or routing
        return assemble_given(network, options, routing, design.passed_through).warnings

    def _prove(self, design: Design) -> tuple[dict[str, float], list[str]]:
        """Return the bound of each demand that has a target, and those whose target is unmet."""
        prover = DowntimeProver(self._network, design)
        barred = self._unrated.barring_targets(design)
        highs = prover.highs(self._goals, WORK_PER_DEMAND, self.overdue)
        self._clock.spend(prover.work / WORK_PER_SECOND)
        unmet = [name for name, goal in self._goals.items() if highs[name] > goal or name in barred]
        return highs, unmet

    def _live_and(self, rerouted: _RoutesByDemand) -> Routing | None:
        """Return the live routing, with the safer routes added."""
        if not rerouted:
            return self._live
        live = self._live or Routing()
        return replace(live, routes=live.routes | rerouted)

    def _all_pinned_but(
        self, routing: Routing, changed: set[str], rerouted: _RoutesByDemand
    ) -> Routing:
        """Return a routing with the safer routes, and without the other changed demands.

        A live demand stays in it, changed or not.
        """
        fixed = without(routing, {name for name in changed if not self._is_live(name)})
        return replace(fixed, routes=fixed.routes | rerouted)

    def _safer(self, name: str, routes: Routes) -> tuple[Route, ...] | None:
        """Return the safest routes that can be found for a demand, if they are an improvement."""
        if self._is_live(name):
            return None
        demand = self._network.demands[name]
        route = routes[name][0]
        choices = self._finder.choices_beside(demand, 0.0, routes)
        if route.backup:
            choices = [choice for choice in choices if choice.routes[0].backup]
        before = self._finder.judge((route,), {})
        best = min([before, *choices], key=lambda c: (c.shares_unrated, c.uncontested))
        is_no_safer = best.uncontested > before.uncontested * (1 - 1e-9)
        if is_no_safer and best.shares_unrated == before.shares_unrated:
            return None
        return (Route(demand.wavelengths, best.routes[0].working, best.routes[0].backup),)

    @cached_property
    def _topology(self) -> Topology:
        options = self._cheapest.options
        return technology_of(options).load_engine().topology_for(self._network, options, Routing())

    @cached_property
    def _finder(self) -> SaferRoutes:
        return SaferRoutes(self._cheapest, self._topology, _ranking_equipment)

    def why_risk_shared(self, design: Design) -> dict[str, str]:
        """Say, by demand with a target, why both its paths pass a risk that has no rate."""
        causes = {}
        routes = design.routing().routes
        for name in self._unrated.barring_targets(design):
            if self._is_live(name):
                causes[name] = reasons.RISK_KEPT
            elif self.overdue():
                causes[name] = reasons.cause_unknown(self._cheapest.options)
            else:
                candidates = Candidates(self._topology, self._finder, routes, {})
                causes[name] = candidates.why_risk_shared(name, 0.0) or reasons.RISK_UNAVOIDED
        return causes

    def why_missed(self, design: Design, names: list[str]) -> dict[str, str]:
        """Say why each of these demands misses its target, by trying the routes that it lacks.

        Those that the fewest limits bar are tried first, so that no limit is blamed needlessly.
        """
        if not names:
            return {}
        routing, options = design.routing(), self._cheapest.options
        sharing = set(_backed_up_demands(routing, dedicated=False)).union(routing.hubs)
        candidates = Candidates(self._topology, self._finder, routing.routes, {})
        causes = dict.fromkeys(names, reasons.cause_unknown(options))
        untried = {
            name: self._worth_trying(candidates.of(name, 0.0), name in sharing)
            for name in names
            if not self.overdue()
        }
        while untried and not self.overdue():
            tried = {name: waiting.pop(0) for name, waiting in untried.items() if waiting}
            found = self._causes_among(design, tried) if tried else {}
            for name in list(untried):
                if name in found or not untried[name]:
                    routes = tried[name].choice.routes if name in tried else routing.routes[name]
                    causes[name] = found.get(name) or reasons.out_of_reach(bool(routes[0].backup))
                    del untried[name]
        return causes

    def _worth_trying(self, candidates: list[Candidate], shares: bool) -> list[Candidate]:
        """Return the safest candidate for each count of bars, if it is safer than those before.

        The demand's own routes are the first candidate, and count if it `shares` a backup or a hub.
        """
        own = candidates[0]
        worth = [own] if shares else []
        safest = own.choice.uncontested
        for one in sorted(candidates, key=lambda one: (len(one.bars), one.choice.uncontested)):
            if one.choice.uncontested < safest * (1 - 1e-9):
                worth.append(one)
                safest = one.choice.uncontested
        return worth

    def _causes_among(self, design: Design, tried: dict[str, Candidate]) -> dict[str, str]:
        """Put demands on these routes, and say what bars each that then meets its target."""
        demands = dict(self._network.demands)
        moved: _RoutesByDemand = {}
        for name, candidate in tried.items():
            route = candidate.choice.routes[0]
            moved[name] = (Route(demands[name].wavelengths, route.working, route.backup),)
            if route.backup:
                demands[name] = replace(demands[name], protection="dedicated")
        others = without(design.routing(), set(tried))
        pinned = replace(others, routes=others.routes | moved)
        # With fiber for everything, the trial shows how many pairs it takes.
        links = {
            name: replace(x, fiber_pairs=x.fiber_pairs and None)
            for name, x in self._network.links.items()
        }
        network = replace(self._network, demands=demands, links=links)
        trial = self.optimise(network, pinned, pinned, _REPAIR_SHARE)
        goals = {name: self._goals[name] for name in tried}
        highs = DowntimeProver(network, trial).highs(goals, WORK_PER_DEMAND, self.overdue)
        return {
            name: self._what_bars(name, candidate, design, trial)
            for name, candidate in tried.items()
            if highs[name] <= goals[name]
        }

    def _what_bars(self, name: str, candidate: Candidate, design: Design, trial: Design) -> str:
        """Say why a design lacks the routes on which a demand met its target in a trial."""
        options, links = self._cheapest.options, self._network.links
        route, had = candidate.choice.routes[0], design.routing().routes[name][0]
        full = [
            plan.name
            for plan in trial.links
            if plan.name in route.working + route.backup
            and plan.fiber_pairs > (links[plan.name].fiber_pairs or plan.fiber_pairs)
        ]
        must_move = self._is_live(name) and (route != had or name in design.routing().hubs)
        sentences = [
            reasons.may_not_move(self._network.demands[name], options) if must_move else "",
            candidate.why_barred(),
            reasons.no_room(full) if full else "",
        ]
        otherwise = reasons.out_of_time(options) if self._was_cut_short else reasons.NOT_FOUND
        return " ".join(filter(None, sentences)) or otherwise

    def _is_live(self, name: str) -> bool:
        return self._live is not None and name in self._live.routes


def _ranking_equipment(catalog: Catalog, sites: SiteCounts, wavelengths: int) -> list[Part]:
    """Return the equipment by which a link is weighed when routes are ranked, for any traffic.

    Where a route would regenerate is not known until it is optimised. So each link is weighed as
    if one carrier were added and dropped at its ends. No figure that is reported rests on this.
    """
    add_drop_points = 2 + 2 * sites.regenerators
    return [
        Part("coherent_transponder", "", catalog.te, 2),
        Part("regenerator", "", catalog.regenerator, sites.regenerators),
        Part("line_amplifier", "", catalog.amplifier, add_drop_points + sites.amplifiers),
        Part("add_drop", "", catalog.mux, add_drop_points),
    ]


def _backed_up_demands(routing: Routing, dedicated: bool) -> list[str]:
    """Return the demands that have a dedicated backup, or a shared one, on any of their trunks."""
    trunks = (trunk for trunk in routing.trunks if trunk.dedicated == dedicated)
    return list(dict.fromkeys(name for trunk in trunks for name in protected_demands(trunk)))


def _is_worse_off(before: DemandPlan, after: DemandPlan) -> bool:
    """Return whether a demand has lost a route or its backup, or newly falls short."""
    had_backup = any(route.backup for route in before.routes)
    has_backup = any(route.backup for route in after.routes)
    return bool(
        len(after.routes) < len(before.routes)
        or (after.reason and not before.reason)
        or (after.breaches and not before.breaches)
        or (had_backup and not has_backup)
    )

"""The routes among which each demand may choose, and what each takes of the links."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from design.arrays import Links
from design.capacity.link_ledger import spare_links
from design.model import DemandPlan, Design, Route
from design.technology.opaque.ahead.timeline import Timeline
from inventory.model import Demand

Choice = tuple[Route, ...]  # all the routes of one demand
Use = tuple[int, int, int]  # a link, the failure under which it is used, and the wavelengths
ALWAYS = -1  # in place of a failure


class Choices:
    """The routes that some designs have, as far as a timeline's backbone allows them."""

    def __init__(self, timeline: Timeline, designs: Sequence[Design]) -> None:
        self._topology = topology = timeline.topology
        self._demands = demands = topology.network.demands
        self._detours = topology.numbered_detours(timeline.routing.detours)
        self._has_detours = topology.options.scheme.has_detours
        partners = {
            n for d in demands.values() if d.diverse_from for n in (d.name, *d.diverse_from)
        }
        self._fixed = partners | timeline.live.routes.keys()

        # Demands that differ only in size can take each other's routes.
        whole: defaultdict[Hashable, dict[Route, None]] = defaultdict(dict)
        split: defaultdict[str, dict[Choice, None]] = defaultdict(dict)
        for plan in (plan for one in (timeline.last_year, *designs) for plan in one.demands):
            if self._may_move(plan) and all(map(self._is_on_backbone, plan.routes)):
                if len(plan.routes) > 1:
                    split[plan.name][plan.routes] = None
                else:
                    whole[self._kind_of(plan)][replace(plan.routes[0], wavelengths=0)] = None

        self.by_demand: dict[str, list[Choice]] = {}  # its present routes come first
        for plan in timeline.last_year.demands:
            choices = [plan.routes]
            if self._may_move(plan):
                load = sum(route.wavelengths for route in plan.routes)
                choices += [(replace(r, wavelengths=load),) for r in whole[self._kind_of(plan)]]
                choices += split[plan.name]
            if plan.routes:
                self.by_demand[plan.name] = list(dict.fromkeys(choices))

    @property
    def are_worth_searching(self) -> bool:
        """Whether any demand has a choice, and each link's load follows from the choices alone."""
        has_split_detours = any(len(detours) > 1 for detours in self._detours.values())
        return not has_split_detours and any(len(its) > 1 for its in self.by_demand.values())

    def uses(self, choice: Choice) -> Iterator[Use]:
        """Yield all that a choice takes, by the rule of the ledger."""
        topology = self._topology
        for route in choice:
            working, backup = map(topology.numbered_path, (route.working, route.backup))
            yield from ((link, ALWAYS, route.wavelengths) for link in working)
            dedicated = route.dedicated or topology.options.scheme.dedicates
            yield from self._spare(working, backup, route.wavelengths, dedicated)
            for link in () if route.without_detours else working:
                for _, detour in self._detours.get(link, ()):
                    yield from self._spare((link,), detour, route.wavelengths, dedicated=False)

    def _spare(self, working: Links, backup: Links, load: int, dedicated: bool) -> Iterator[Use]:
        failures = [ALWAYS] if dedicated else self._topology.activating_failures(working, backup)
        return ((link, f, load) for link in spare_links(working, backup) for f in failures)

    def _may_move(self, plan: DemandPlan) -> bool:
        demand = self._demands[plan.name]
        # A detour is chosen within the limits of the demands that use it, and of no others.
        is_limited = bool(demand.avoid or plan.max_km)
        is_held = demand.promise or demand.max_downtime_min or (self._has_detours and is_limited)
        return bool(plan.routes) and not is_held and plan.name not in self._fixed

    def _kind_of(self, plan: DemandPlan) -> Hashable:
        """Return what a demand asks of its routes, and what a design has given it."""
        demand: Demand = self._demands[plan.name]
        asked = demand.origin, demand.destination, demand.protection, demand.avoid, plan.max_km
        # Where it is not protected in full, one route may leave it more exposed than another.
        shortfall = None if plan.reason is None else (plan.reason, frozenset(plan.exposed))
        return *asked, plan.status, shortfall

    def _is_on_backbone(self, route: Route) -> bool:
        working, backup = map(self._topology.numbered_path, (route.working, route.backup))
        needs_detours = self._has_detours and not route.without_detours
        if needs_detours and not all(self._detours.get(link) for link in working):
            return False
        return bool(working) and bool(backup) == bool(route.backup)

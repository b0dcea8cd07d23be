"""Reads an earlier design against today's inventory, to keep its routes or to question it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from design.live.renaming import NewNames, renamed
from design.model import DemandPlan, Design, Detour, Exposure, LinkPlan, Routing, System
from design.result.exposure import Exposures
from design.topology.failures import Failure, is_asked
from design.topology.live_faults import thinly_lit_links
from design.verify.legs import Legs
from design.verify.optics import lossy_spans
from inventory.identity import Identities, every_name
from inventory.items import with_items
from inventory.model import Demand, HutStop, Link, Network
from inventory.report import listed

_LOOKALIKES = "Live demands are gone, and others with the same ends have appeared"


@dataclass(frozen=True)
class Baseline:
    """An earlier design, the inventory that it was made from, and the inventory of today."""

    design: Design  # as it is stored
    then: Network  # what it was made from
    now: Network
    same: Identities  # today's name for each item of `then`

    @cached_property
    def in_todays_names(self) -> Design:
        """The design in today's names and directions. It may still name items that are gone."""
        if self.same.splits:
            return self._in_pieces.in_todays_names
        design = renamed(self.design, self._new_names(merging=True))
        same = self.same
        reversed_demands = {
            name
            for old_name, name in same.demands.items()
            if same.nodes.get(self.then.demands[old_name].origin) != self.now.demands[name].origin
        }
        reversed_links = {
            name
            for old_name, name in same.links.items()
            if same.nodes.get(self.then.links[old_name].source) == self.now.links[name].target
        }
        demands = tuple(
            _reversed_demand(plan) if plan.name in reversed_demands else plan
            for plan in design.demands
        )
        links = tuple(
            _reversed_link(plan) if plan.name in reversed_links else plan for plan in design.links
        )
        systems = tuple(
            _reversed_system(system) if _is_lone_link(system, reversed_links) else system
            for system in design.systems
        )
        return replace(design, demands=demands, links=links, systems=systems)

    @cached_property
    def followed(self) -> Design:
        """The design as `in_todays_names`, without the demands that are gone."""
        design = self.in_todays_names
        asked_for = self.now.demands
        trunks = []
        for trunk in design.trunks:
            if any(name not in asked_for for name in trunk.demands):
                trunk = trunk.with_demands_renamed(lambda name: name if name in asked_for else None)
            if trunk.demands:
                trunks.append(trunk)
        demands = tuple(plan for plan in design.demands if plan.name in asked_for)
        return replace(design, demands=demands, trunks=tuple(trunks))

    def routing(self) -> Routing:
        """Return the routes of the demands that remain, in today's names."""
        return self.followed.routing()

    def restated(self) -> tuple[Network, Design]:
        """Return the design and its own inventory, with today's names, risks and targets.

        The two fit each other, as those of `load_with_network` do: what was deleted since is still
        there, and new demands and links are not. A link that was split is in its pieces. `exposed`
        and `status` are today's.
        """
        return self._restated

    def remarks(self) -> Iterator[str]:
        """Yield what a planner should know before the next design replaces this one."""
        yield from self._lookalike_remarks()
        yield from self._loss_remarks()

    def _loss_remarks(self) -> Iterator[str]:
        """Yield a warning if opaque spans that are lit today lose more than their reach allows."""
        design = self.in_todays_names
        if design.options.is_transparent:
            return
        declared = thinly_lit_links(design.routing())  # those stay, and are reported
        systems = (system for system in design.systems if not declared.issuperset(system.links))
        spans = [span for system in systems for span in lossy_spans(self.now, system)]
        if spans:
            yield (
                "By their measured loss, some live spans cannot stay as they are, so a new design "
                f"adds equipment there or routes round them: {listed(spans)}. If they work as "
                "built, correct loss_db, or raise the catalog's fiber_loss_db_per_km."
            )

    def _lookalike_remarks(self) -> Iterator[str]:
        """Yield the warnings on new demands that have the ends of earlier ones that are gone."""
        same = self.same
        matched = set(same.demands.values())
        alike = []
        different = []
        for old_name, candidates in same.lookalikes.items():
            if old_name in same.demands:
                alike.append(f"{old_name} is now {same.demands[old_name]}")
            elif unmatched := [name for name in candidates if name not in matched]:
                different.append(f"{old_name} (now {listed(unmatched)})")
        if alike:
            yield (
                f"{_LOOKALIKES}. Alike in traffic and limits, they count as renamed: "
                f"{listed(alike)}."
            )
        if different:
            yield (
                f"{_LOOKALIKES}. They differ in traffic or limits, and so count as new: "
                f"{listed(different)}. To keep a circuit on its route, give it its live name."
            )

    @cached_property
    def _restated(self) -> tuple[Network, Design]:
        if self.then.revision == self.now.revision:
            return self.then, self.design
        if self.same.splits:
            return self._in_pieces.restated()
        names = self._new_names(merging=False)
        network = self._restated_network(names)
        return network, _with_exposure_in(network, renamed(self.design, names))

    @cached_property
    def _in_pieces(self) -> "Baseline":
        """The same, as if the links that have been split had always been in pieces."""
        from design.live.splitting import in_pieces  # the editor is slow to import

        design, then, same = in_pieces(self.design, self.then, self.now, self.same)
        return Baseline(design, then, self.now, same)

    def _new_names(self, merging: bool) -> NewNames:
        """Return today's names. Without `merging`, nodes that have become one stay apart."""
        then, now, same = self.then, self.now, self.same
        merged_count = Counter(same.nodes.values())
        known_nodes = {
            old: new
            for old, new in same.nodes.items()
            if merging or merged_count[new] == 1 or old == new
        }
        nodes = every_name(then.nodes, known_nodes, now.nodes)
        return NewNames(
            nodes=nodes,
            links=every_name(then.links, same.links, now.links),
            huts=every_name(then.huts, same.huts, now.huts),
            demands=every_name(then.demands, same.demands, now.demands),
            loops={
                link.name
                for link in then.links.values()
                if nodes[link.source] == nodes[link.target]
            },
        )

    def _restated_network(self, names: NewNames) -> Network:
        """Return the earlier inventory in these names, with today's huts, risks and targets."""
        then = self.then
        links = [self._restated_link(link, names) for link in then.links.values()]
        huts = {
            names.huts[name]: replace(hut, name=names.huts[name]) for name, hut in then.huts.items()
        }
        huts |= self.now.huts
        huts_in_use = dict.fromkeys(stop.hut for link in links for stop in link.huts)
        items_by_kind: dict[str, list[Any]] = {
            "node": [replace(node, name=names.nodes[node.name]) for node in then.nodes.values()],
            "link": links,
            "hut": [huts[name] for name in huts_in_use],
            "demand": [self._restated_demand(demand, names) for demand in then.demands.values()],
            "equipment": [
                replace(
                    unit,
                    site=names.site(unit.site, unit.site_kind),
                    link=unit.link and names.links[unit.link],
                )
                for unit in then.equipment.values()
            ],
        }
        network = replace(then, risk_groups=self.now.risk_groups)
        for kind, items in items_by_kind.items():
            network = with_items(network, kind, items)
        return network

    def _restated_link(self, link: Link, names: NewNames) -> Link:
        """Return an earlier link with today's risk groups and rates, and any huts it has gained."""
        link = replace(
            link,
            name=names.links[link.name],
            source=names.nodes[link.source],
            target=names.nodes[link.target],
            huts=tuple(HutStop(names.huts[stop.hut], stop.km) for stop in link.huts),
        )
        today = self.now.links.get(link.name)
        if today is None:
            return link
        measured_alike = today.source == link.source and today.length_km == link.length_km
        keeps_its_huts = measured_alike and set(link.huts) <= set(today.huts)
        return replace(
            link,
            srlgs=today.srlgs,
            huts=today.huts if keeps_its_huts else link.huts,
            failures_per_year=today.failures_per_year,
            repair_hours=today.repair_hours,
            # Inferred trenches are measured on it.
            geometry=today.geometry if measured_alike and today.geometry else link.geometry,
        )

    def _restated_demand(self, demand: Demand, names: NewNames) -> Demand:
        """Return an earlier demand with today's downtime target."""
        name = names.demands[demand.name]
        return replace(
            demand,
            name=name,
            origin=names.nodes[demand.origin],
            destination=names.nodes[demand.destination],
            avoid=tuple(
                names.nodes.get(avoided) or names.links.get(avoided, avoided)
                for avoided in demand.avoid
            ),
            diverse_from=tuple(names.demands.get(other, other) for other in demand.diverse_from),
            max_downtime_min=self.now.demands.get(name, demand).max_downtime_min,
        )


def _with_exposure_in(network: Network, design: Design) -> Design:
    """Return a design whose demands have the exposure and status that this network gives them."""
    detours = {plan.name: plan.backups for plan in design.links if plan.backups}
    exposures = Exposures(network, design.options.scheme, detours, design.passed_through)
    legs = Legs(network, design)
    plans = []
    for plan in design.demands:
        demand = network.demands[plan.name]
        if plan.hubs:  # each of its trunks is protected on its own
            failures = [
                failure
                for leg in legs.of(plan)
                for failure in exposures.failures(leg.demand, [leg.route])
            ]
            exposed = _groomed_exposure(exposures, demand, plan, failures)
        else:
            failures = exposures.failures(demand, plan.routes)
            exposed = exposures.of(demand, plan.routes)
        asked = (one.name for one in failures if is_asked(one, design.options.survive))
        not_survived = list(dict.fromkeys(asked))
        judged = replace(plan, exposed=exposed)
        if not_survived and plan.status == "protected":
            reason = f"As the inventory stands today, it is exposed to {listed(not_survived)}."
            judged = replace(judged, status="unprotected", reason=reason)
        plans.append(judged)
    return replace(design, demands=tuple(plans))


def _groomed_exposure(
    exposures: Exposures, demand: Demand, plan: DemandPlan, breaking_a_leg: list[Failure]
) -> tuple[Exposure, ...]:
    """Return a demand's hubs and what breaks any of its legs, in order along its working path."""
    fatal = {(failure.kind, failure.name) for failure in breaking_a_leg}
    fatal.update(("node", hub) for hub in plan.hubs)
    on_its_way = exposures.of(demand, [replace(route, backup=()) for route in plan.routes])
    return tuple(exposure for exposure in on_its_way if (exposure.kind, exposure.name) in fatal)


def _reversed_demand(plan: DemandPlan) -> DemandPlan:
    """Return the plan of a demand whose ends have been swapped."""
    routes = tuple(
        replace(route, working=route.working[::-1], backup=route.backup[::-1])
        for route in plan.routes
    )
    return replace(plan, routes=routes, hubs=plan.hubs[::-1])


def _is_lone_link(system: System, among: set[str]) -> bool:
    return len(system.links) == 1 and system.links[0] in among


def _reversed_system(system: System) -> System:
    """Return the system of one link whose ends have been swapped. Spans count from its source."""
    last_span = len(system.amplifiers) + len(system.regenerators)
    spans = tuple(last_span - span for span in reversed(system.raman_spans))
    return replace(system, raman_spans=spans, raman_parts=system.raman_parts[::-1])


def _reversed_link(plan: LinkPlan) -> LinkPlan:
    """Return the plan of a link whose ends have been swapped."""
    return replace(
        plan,
        amplifier_huts=plan.amplifier_huts[::-1],
        regenerator_huts=plan.regenerator_huts[::-1],
        backups=tuple(_from_other_end(detour) for detour in plan.backups),
    )


def _from_other_end(detour: Detour) -> Detour:
    """Reverse a link's detour. One around several links follows their order, and stays."""
    return detour if len(detour.around) > 1 else replace(detour, path=detour.path[::-1])

"""Decides which sold routes a design keeps, and says afterwards what it did not keep, and why."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from design.diversity.holds import without
from design.live.promises.merging import with_routes, with_trunks, without_idle_terminals
from design.live.promises.record import Sold, options_of, sold_today
from design.live.promises.side_effects import tunings_of, ways_of, with_side_effects
from design.model import DemandPlan, Design, Routing
from design.optimise import extend
from design.options import DesignOptions
from inventory.model import Network
from inventory.promises import Promise, promises_of

_TRIAL_WORK = 0.02  # there is nothing to route: it only lights and prices what is given
_SLOT_BREACHES = {"slot-clash", "thin-margin"}  # which other slots or modes may mend


@dataclass
class Promises:
    """The sales that a design is to honour, beside the `live` routes if it keeps those."""

    network: Network
    options: DesignOptions
    live: Routing | None
    work: float = _TRIAL_WORK  # for the trial
    # Set by `hold`.
    routing: Routing = field(init=False)  # the live routes, and the sold ones that can stay
    trial: Design = field(init=False)  # of just those routes
    _why_moved: dict[str, str] = field(default_factory=dict, init=False)  # by demand
    _without_slots: set[str] = field(default_factory=set, init=False)

    @classmethod
    def hold(
        cls,
        network: Network,
        options: DesignOptions,
        live: Routing | None,
        work: float = _TRIAL_WORK,
    ) -> Self:
        """Return the network's promises, held against today's inventory.

        A live route stays even where it breaks a limit. A sold one is not built yet, so it gives
        way, the latest sale first: its slots if that may help, and otherwise its route.
        """
        promises = cls(network, options, live, work)
        while True:
            promises.routing = promises._merged()
            promises.trial = promises._design_of(promises.routing)
            if not promises._give_way():
                return promises

    @cached_property
    def by_demand(self) -> dict[str, Promise]:
        """In the order of the sales."""
        return promises_of(self.network)

    @cached_property
    def sold(self) -> dict[str, Sold]:
        """What each promise that can be read holds, in today's names."""
        read = {
            name: sold_today(self.network, self.network.demands[name], promise)
            for name, promise in self.by_demand.items()
        }
        return {name: sold for name, sold in read.items() if sold}

    def start_and_pinned(self, start: Routing | None) -> tuple[Routing | None, Routing]:
        """Return the routing for a search to start from, and the one that it must keep."""
        routing = self.routing
        if self.live is None:
            # The earlier systems say which installed units belong together.
            built = start.systems if start and not routing.trunks else routing.systems
            return start, replace(routing, systems=built)
        if start is None or start == self.live:
            return routing, routing
        return replace(start, detours=start.detours | routing.detours), routing

    def or_as_sold(self, found: Design) -> Design:
        """Return what a search found, or the design that the quotes add up to if that is better.

        Detours and spare slots stay free to move, so a search can end on others than were quoted.
        """
        trial = self.trial
        is_whole = len(trial.demands) == len(found.demands) and found.options.keep_routes
        if not is_whole or found.options.method != "auto" or len(trial.short) > len(found.short):
            return found
        ranks = [(len(self.moves_in(design)), design.objective) for design in (found, trial)]
        if ranks[0] <= ranks[1]:
            return found
        holds = found.lower_bound is not None and found.lower_bound <= trial.objective
        return replace(
            trial,
            options=found.options,
            lower_bound=found.lower_bound if holds else None,
            bound_scope=found.bound_scope if holds else None,
            seconds=found.seconds,
            trace=((found.seconds, trial.objective, found.lower_bound if holds else None),),
        )

    def moves_in(self, design: Design) -> dict[str, str]:
        """Return why each sold demand that a design takes off its quoted routes has left them."""
        plans = (plan for plan in design.demands if plan.name in self.by_demand)
        return {plan.name: why for plan in plans if (why := self._why_left(plan))}

    def with_moves_told(self, design: Design) -> Design:
        """Return a design that says which sold demands have other routes or slots, and why."""
        moves = self.moves_in(design)
        demands = tuple(
            replace(plan, moved_because=moves[plan.name]) if plan.name in moves else plan
            for plan in design.demands
        )
        warnings = [
            *(
                f"Sold circuit {n} does not have its quoted routes, because {w}."
                for n, w in moves.items()
            ),
            *self._slot_warnings(design, moves),
        ]
        return replace(design, demands=demands, warnings=(*warnings, *design.warnings))

    def _merged(self) -> Routing:
        routing = without(self.live or Routing(), self.by_demand)
        for name, sold in self.sold.items():
            if name in self._why_moved:
                continue
            if why := self._why_impossible(sold):
                self._why_moved[name] = why
                continue
            lit = None
            changed = with_side_effects(routing, sold.others_before, sold.others_after)
            changed = without_idle_terminals(self.network, changed, sold)
            if self.options.is_transparent and name not in self._without_slots:
                lit = with_trunks(changed, sold)
            if sold.circuit.hubs and not lit:
                self._why_moved[name] = "the trunks that it was to ride between hubs have changed"
            else:
                routing = with_routes(lit or changed, self._as_far_as_it_applies(sold))
        return routing

    def _why_impossible(self, sold: Sold) -> str | None:
        options = self.options
        links = [link for route in sold.circuit.routes for link in route.working]
        if lost := self._lost_link(links):
            return lost
        may_groom = options.is_transparent and (options.groom or options.keep_routes)
        if sold.circuit.hubs and not may_groom:
            return "it was to change trunk at a hub, and this design does not groom"
        if len(sold.circuit.routes) > 1 and options.routing == "single":
            return "it was split over several routes, and this design gives a demand only one"
        return None

    def _lost_link(self, links: list[str]) -> str | None:
        """Say which of these links is no longer to be had, if any."""
        for link in links:
            if link not in self.network.links:
                return f"link {link} was deleted"
            if link in self.options.vacate:
                return f"link {link} is being vacated"
        return None

    def _as_far_as_it_applies(self, sold: Sold) -> Sold:
        """Leave out the detours and the spare, unless they are for this design's other routes."""
        same_scheme = sold.options.get("protection") == self.options.protection
        return sold if self.live and same_scheme else replace(sold, links=())

    def _design_of(self, routing: Routing) -> Design:
        demands = {name: d for name, d in self.network.demands.items() if name in routing.routes}
        quickly = replace(
            self.options, method="auto", candidates=None, time_limit=None, work_limit=self.work
        )
        return extend(replace(self.network, demands=demands), quickly, routing)

    def _give_way(self) -> bool:
        """Ask less for the latest sale that breaks a limit. Return False if none does."""
        plans = {plan.name: plan for plan in self.trial.demands}
        for name, sold in reversed(self.sold.items()):
            if name not in plans:
                continue
            breaches = dict(zip(plans[name].breach_kinds, plans[name].breaches, strict=False))
            new = [kind for kind in breaches if kind not in sold.circuit.breach_kinds]
            if not new:
                continue
            if name not in self._without_slots and _SLOT_BREACHES.issuperset(new):
                self._without_slots.add(name)
            else:
                self._why_moved[name] = f"they no longer keep its limits ({breaches[new[0]][:-1]})"
            return True
        return False

    def _why_left(self, plan: DemandPlan) -> str | None:
        """Say why a sold demand has other routes, to follow `because`. None if it has not."""
        if plan.name not in self.sold:
            return "its promise cannot be read"
        sold = self.sold[plan.name]
        quoted = sold.circuit
        ways = [ways_of(plan.routes), ways_of(quoted.routes)]
        if ways[0] == ways[1] and plan.hubs == quoted.hubs:
            return _longer_detours(self.network, quoted, plan) if self._has_detours(sold) else None
        links = [link for route in quoted.routes for link in (*route.working, *route.backup)]
        if plan.name in self._why_moved:
            return self._why_moved[plan.name]
        if lost := self._lost_link(links):
            return lost
        if later := [
            name for name, its in self.sold.items() if plan.name in its.others_after.names
        ]:
            return f"the sale of {later[0]} ends light at a site on its way"
        if plan.moved_because:
            return plan.moved_because
        if "protection" in self.by_demand[plan.name].changed_terms(self.network.demands[plan.name]):
            return "its protection was changed after the sale"
        if differing := self.other_options(sold):
            return f"this design has another {' and '.join(differing)} than the quote had"
        if {working for working, _ in ways[0]} == {working for working, _ in ways[1]}:
            return "its backup can no longer be lit, or is no longer diverse from its working path"
        return "they can no longer be lit, or protected, from end to end"

    def other_options(self, sold: Sold) -> list[str]:
        """Return, as flags, the options in which the design differs from a sale's quote."""
        return [
            f"--{name.replace('_', '-')}"
            for name, value in options_of(self.options).items()
            if sold.options.get(name, value) != value
        ]

    def _has_detours(self, sold: Sold) -> bool:
        return self.options.scheme.has_detours and not any(r.backup for r in sold.circuit.routes)

    def _slot_warnings(self, design: Design, moved: dict[str, str]) -> Iterator[str]:
        for name, sold in self.sold.items():
            if name in moved or not design.trunks or not sold.trunks:
                continue
            if self.by_demand[name].changed_terms(self.network.demands[name]):
                continue
            ridden = (trunk for trunk in design.trunks if name in trunk.demands)
            now, quoted = (set().union(*map(tunings_of, its)) for its in (ridden, sold.trunks))
            if not (quoted <= now or now <= quoted):
                yield (
                    f"Sold circuit {name} has its quoted routes, but other slots or modes: those "
                    "of the quote have been taken since, or their light no longer reaches."
                )


def _longer_detours(network: Network, quoted: DemandPlan, plan: DemandPlan) -> str | None:
    """Say if a cut now sends a circuit a longer way round than its quote said."""
    then, now = (max(route.backup_km or 0 for route in one.routes) for one in (quoted, plan))
    if not then or now <= then + 1e-6:
        return None
    ms = network.catalog.latency_ms_per_km
    return (
        "the detours that it shares with other circuits were chosen again, and the worst now takes "
        f"{now * ms:,.2f} ms in place of {then * ms:,.2f}"
    )

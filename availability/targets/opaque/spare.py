"""Adjusts the spare and the sharing of one routing until the goals are proven met."""

import math
from collections.abc import Iterable
from dataclasses import replace

from availability.methods.exact.bounds import WORK_PER_DEMAND
from availability.model.opaque import system_numbers
from availability.targets.opaque.problem import TargetProblem, with_dedicated
from availability.targets.opaque.rerouting import DemandMover
from availability.targets.proof import WORK_PER_SECOND, DowntimeProver
from design.arrays import Links
from design.fiber.logical_link import pieces
from design.model import Route, Routing

_WORK_PER_CHECK = WORK_PER_DEMAND // 3
_SECONDS_PER_CHECK = 0.0001  # on the clock, besides its work
_SECONDS_PER_DOMAIN = 0.0001  # to set a tuner up
_TRIMMED_TO = 0.25  # at best, the share of an even raise that is left after trimming
_TRIMMING_PARTS = 8  # a raise is trimmed to one part in this many


class SpareTuner:
    """Buys and gives back spare on one routing, and dedicates backups. Links are the topology's.

    `design` is that of the routing that it began with. A dedicated route is nobody's rival, so a
    demand can move to one without the proof being set up again.
    """

    def __init__(self, problem: TargetProblem, routing: Routing, until: float) -> None:
        """Past `until` on the clock, it only does what it must, by the quickest way."""
        self.problem = problem
        self.until = until
        self.design = problem.design(routing)
        self._trim_until = until
        self._start = routing
        self._routes = dict(routing.routes)
        self._prover = DowntimeProver(problem.network, self.design)
        self._ledger = problem.ledger(routing)
        self._systems = self._systems_by_link()
        self._backup_links = self._backup_links_by_demand()
        problem.clock.spend(_SECONDS_PER_DOMAIN * len(self._prover.layout.domains))

    def _systems_by_link(self) -> list[list[int]]:
        """Return the prover's numbers for the systems of each link, or none if it is not lit."""
        numbers = system_numbers(self._prover.layout)
        passed_through = set(self.design.passed_through)
        by_link = []
        for link in self.problem.topology.logical_links:
            systems = pieces(self.problem.network, link.nodes[0], link.links, passed_through)
            is_lit = all(system in numbers for system in systems)
            by_link.append([numbers[system] for system in systems] if is_lit else [])
        return by_link

    def _backup_links_by_demand(self) -> dict[str, Links]:
        """Return the links on which each demand that has a goal needs spare."""
        layout = self._prover.layout
        link_of = {system: link for link, systems in enumerate(self._systems) for system in systems}
        backup_links = {}
        for name in self.problem.goals:
            domains = layout.domains_of(layout.index[name])
            systems = sorted({system for domain in domains for system in domain.backup})
            backup_links[name] = tuple(dict.fromkeys(link_of[system] for system in systems))
        return backup_links

    def routing(self) -> Routing:
        """Return the routing as it is now, with the spare that has been bought."""
        min_spare = self._ledger.min_spare()
        for link, pinned_spare in self.problem.pinned.min_spare.items():
            min_spare[link] = max(pinned_spare, min_spare.get(link, 0))
        return replace(self._start, routes=dict(self._routes), min_spare=min_spare)

    def in_time(self) -> bool:
        return self.problem.clock.before(self.until)

    def highs(self) -> dict[str, float]:
        """Return the proven bound of each demand that has a goal."""
        work_before = self._prover.work
        highs = self._prover.highs(self.problem.goals, _WORK_PER_CHECK, self.problem.overdue)
        self._charge(len(highs), work_before)
        return highs

    def repair(self, names: Iterable[str], spare_premium: float, hurry: bool) -> None:
        """Meet the goals of these demands, with more shared spare or with dedicated backups.

        Spare is bought where it costs at most `spare_premium` times what dedicating would. It
        serves other targets too, so a premium above 1 can pay. In a hurry, each demand is
        dedicated and the shared spare kept as it is, which cannot hurt any other demand.
        """
        problem = self.problem
        clock = problem.clock
        sharing = [name for name in names if self._prover.shares(name)]
        for done, name in enumerate(sharing):
            # Trimming must leave time to meet the other goals, some of which this one will meet.
            to_do = len(sharing) - done
            self._trim_until = clock.now + (self.until - clock.now) / math.sqrt(2 * to_do)
            if problem.options.scheme.has_detours:
                self._repair_with_spare_alone(name)
                continue
            hurried = hurry or not problem.in_time()
            if hurried or not self._is_met(name):
                self._buy_spare_or_dedicate(name, spare_premium, hurried)

    def economise(self) -> None:
        """Share again what can be shared, and give back needless spare. Every goal must be met."""
        problem = self.problem
        self._trim_until = self.until
        for name in problem.goals:
            is_dedicated = any(route.dedicated for route in self._routes[name])
            must_stay = (
                problem.is_pinned(name)
                or name in problem.hindered
                or problem.network.demands[name].protection == "dedicated"
            )
            if is_dedicated and not must_stay and self.in_time():
                self._share_again(name)
        for link in self._dearest_first(range(len(self._systems))):
            needed = int(self._ledger.shared[link])
            if self._ledger.least_shared[link] > needed and self.in_time():
                self._trim(link, needed, self._sharers([link]))

    def _buy_spare_or_dedicate(self, name: str, spare_premium: float, hurried: bool) -> None:
        ledger = self._ledger
        current = self._routes[name]
        ledger.add_wavelengths(current, -1)
        mover = DemandMover(self.problem, ledger, name, self._routes)
        dedicated = mover.to_dedicated_routes(self.problem.goals[name]).routes
        price = ledger.cost_of_adding(dedicated) - ledger.cost_of_adding(current)
        ledger.add_wavelengths(current)
        if dedicated == current:  # there is no room for a backup of its own
            self._buy_spare(name, math.inf)
        elif hurried:
            self._set_least_shared({k: ledger.shared_on(k) for k in self._backup_links[name]})
            self._switch(name, dedicated)
        elif not self._buy_spare(name, spare_premium * price):
            self._switch(name, dedicated)

    def _repair_with_spare_alone(self, name: str) -> None:
        """Buy spare for a demand on detours. If no amount is proven enough, ease its goal once."""
        if self._is_met_at_any_price(name) or self.problem.overdue():
            return
        self.problem.ease(name)
        self._is_met_at_any_price(name)

    def _is_met_at_any_price(self, name: str) -> bool:
        """Buy whatever spare a goal needs, unless it is overdue, and return whether it is met."""
        if self.problem.overdue():
            return False
        return self._is_met(name) or self._buy_spare(name, math.inf)

    def _share_again(self, name: str) -> None:
        """Make a dedicated backup shared, if the spare that all goals then need costs no more."""
        links = self._backup_links[name]
        dedicated = self._routes[name]
        bought_before = self._least_shared(links)
        cost_before = self._ledger.cost(links)
        self._switch(name, with_dedicated(dedicated, False))
        for sharer in dict.fromkeys([name, *self._sharers(links)]):
            saved = cost_before - self._ledger.cost(links)
            if self.in_time() and (self._is_met(sharer) or self._buy_spare(sharer, saved, links)):
                continue
            self._switch(name, dedicated)
            self._set_least_shared(bought_before)
            return

    def _buy_spare(self, name: str, budget: float, within: Links | None = None) -> bool:
        """Meet a goal with spare that costs at most `budget`, or change nothing and return False.

        The backup's links, or those `within` some, are raised evenly by a step that doubles until
        the goal is met. Then each one is trimmed.
        """
        problem = self.problem
        ledger = self._ledger
        links = tuple(k for k in self._backup_links[name] if within is None or k in within)
        bought_before = self._least_shared(links)
        shared_before = {link: ledger.shared_on(link) for link in links}
        cost_before = ledger.cost(links)
        step = max(1, problem.network.demands[name].wavelengths // 2)
        while budget > 0 and step < 4 * problem.most_spare and not problem.overdue():
            raised = {k: min(shared_before[k] + step, ledger.most_shared_on(k)) for k in links}
            self._set_least_shared(raised)
            if (ledger.cost(links) - cost_before) * _TRIMMED_TO > budget:
                break
            if self._is_met(name):
                for link in self._dearest_first(links):
                    self._trim(link, shared_before[link], [name])
                if ledger.cost(links) - cost_before <= budget:
                    return True
                break
            step *= 2
        self._set_least_shared(bought_before)
        return False

    def _trim(self, link: int, least: int, names: list[str]) -> None:
        """Lower a link's shared spare as far towards `least` as these demands' goals allow."""
        untrimmed = self._ledger.shared_on(link)
        precision = max(1, (untrimmed - least) // _TRIMMING_PARTS)
        level = least  # enough for the demands so far
        for name in names:
            if not self.problem.clock.before(self._trim_until):
                level = untrimmed
                break
            self._set_least_shared({link: level})
            if level != untrimmed and not self._is_met(name):
                level = self._bisect(link, name, level, untrimmed, precision)
        self._set_least_shared({link: level})

    def _bisect(self, link: int, name: str, too_little: int, enough: int, precision: int) -> int:
        """Return nearly the least shared spare on a link that meets a demand's goal."""
        while enough - too_little > precision:
            middle = (too_little + enough) // 2
            self._set_least_shared({link: middle})
            if self._is_met(name):
                enough = middle
            else:
                too_little = middle
        return enough

    def _dearest_first(self, links: Iterable[int]) -> list[int]:
        return sorted(links, key=lambda link: -self.problem.topology.rate[link])

    def _sharers(self, links: Iterable[int]) -> list[str]:
        """Return the demands with a goal that use the shared spare of any of these links."""
        wanted = set(links)
        return [
            name
            for name, backup_links in self._backup_links.items()
            if not wanted.isdisjoint(backup_links) and self._prover.shares(name)
        ]

    def _is_met(self, name: str) -> bool:
        """Return whether a demand's goal is proven met as things stand."""
        goal = self.problem.goals[name]
        work_before = self._prover.work
        high = self._prover.high(name, goal, _WORK_PER_CHECK)
        self._charge(1, work_before)
        return high <= goal

    def _charge(self, checks: int, work_before: int) -> None:
        work = self._prover.work - work_before
        self.problem.clock.spend(checks * _SECONDS_PER_CHECK + work / WORK_PER_SECOND)

    def _switch(self, name: str, routes: tuple[Route, ...]) -> None:
        """Move a demand to dedicated routes, or back to sharing on those that it began with."""
        self._ledger.add_wavelengths(self._routes[name], -1)
        self._ledger.add_wavelengths(routes)
        self._routes[name] = routes
        self._prover.set_sharing(name, not any(route.dedicated for route in routes))
        self._tell_prover(self._backup_links[name])

    def _least_shared(self, links: Links) -> dict[int, int]:
        return {link: int(self._ledger.least_shared[link]) for link in links}

    def _set_least_shared(self, amounts: dict[int, int]) -> None:
        for link, amount in amounts.items():
            self._ledger.least_shared[link] = amount
        self._tell_prover(amounts)

    def _tell_prover(self, links: Iterable[int]) -> None:
        """Pass on the shared spare that the ledger now has on these links."""
        for link in links:
            self._prover.set_shared_spare(self._systems[link], self._ledger.shared_on(link))

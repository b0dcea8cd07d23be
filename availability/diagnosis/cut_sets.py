"""Weighs each component by the cut sets of one and two failures that lose a demand.

Each failure, or pair of failures, that loses the demand in the worst case counts with its
probability, and the two of a pair take half each.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from availability.model.components import unavailability_of
from availability.model.hazards import Hazards
from availability.model.layout import Layout

_Domains = frozenset[int]
_NO_DOMAINS: _Domains = frozenset()


class BlamedComponent(NamedTuple):
    """An element, or the equipment for some amount of a resource."""

    element: int
    amount: int  # 0 for the element itself
    role: str  # as in `Cause`


class _Effect(NamedTuple):
    """What a failure does."""

    hits: _Domains  # whose working path it breaks
    blocks: _Domains  # whose backup it breaks


class _ComponentFailure(NamedTuple):
    component: BlamedComponent
    chance: float
    effect: _Effect


def downtime_by_component(
    layout: Layout, hazards: Hazards, demand: int
) -> dict[BlamedComponent, float]:
    """Return the unavailability of a demand that each component accounts for."""
    downtime: defaultdict[BlamedComponent, float] = defaultdict(float)
    for failure, weight in _CutSets(layout, hazards, demand).weights().items():
        downtime[failure.component] += weight
    return downtime


class _CutSets:
    """The failures that touch one demand or its rivals, and which of them lose it."""

    def __init__(self, layout: Layout, hazards: Hazards, demand: int) -> None:
        self._layout = layout
        self._hazards = hazards
        self._demand = demand
        self._own_domains = frozenset(layout.by_demand[demand])
        claimants = {n: layout.claimant_of(layout.domains[n]) for n in self._own_domains}
        # By domain of the demand: the resources on which its backup shares spare.
        self._shared_resources = {n: d.backup if d.shared else () for n, d in claimants.items()}
        resources = {resource for some in self._shared_resources.values() for resource in some}
        # By domain that can claim any of the demand's spare: how much of which resources.
        self._claims = {
            number: {resource: n for resource, n in domain.claims if resource in resources}
            for number, domain in enumerate(layout.domains)
            if domain.shared and not resources.isdisjoint(domain.backup)
        }
        self._load = cache(self._sum_claims)

    def weights(self) -> dict[_ComponentFailure, float]:
        """Return each failure's share of the probability of the cut sets that it is in."""
        by_effect: defaultdict[_Effect, list[_ComponentFailure]] = defaultdict(list)
        for failure in self._failures():
            if failure.chance:
                by_effect[failure.effect].append(failure)
        chances = {effect: sum(f.chance for f in alike) for effect, alike in by_effect.items()}
        factors: defaultdict[_Effect, float] = defaultdict(float)  # on a failure's own chance
        survived = []  # they hit the demand, and alone it is restored
        elsewhere = []
        for effect in by_effect:
            if self._own_domains.isdisjoint(effect.hits):
                elsewhere.append(effect)
            elif self._loss_test_after(effect)(effect):
                factors[effect] = 1.0
            else:
                survived.append(effect)
        for place, first in enumerate(survived):
            loses = self._loss_test_after(first)
            for second in survived[place + 1 :] + elsewhere:
                if loses(second):
                    factors[first] += chances[second] / 2
                    factors[second] += chances[first] / 2
        return {
            failure: failure.chance * factor
            for effect, factor in factors.items()
            for failure in by_effect[effect]
        }

    def _loss_test_after(self, first: _Effect) -> Callable[[_Effect], bool]:
        """Return a function that says whether a second failure on top of this loses the demand."""
        domains = self._layout.domains
        spare = self._layout.shared_spare
        claimants = first.hits - first.blocks
        first_load = self._load(claimants)
        own_hit_first = self._own_domains & first.hits

        @cache
        def slack_on(backups: _Domains) -> dict[int, int]:
            """Return what the first failure leaves of each resource on these domains' backups."""
            resources = [resource for n in backups for resource in self._shared_resources[n]]
            return {r: spare[r] - first_load.get(r, 0) for r in resources}

        @cache
        def short_on(backups: _Domains) -> list[int]:
            return [resource for resource, slack in slack_on(backups).items() if slack < 0]

        first_slack = slack_on(own_hit_first)

        def loses(second: _Effect) -> bool:
            if not second.blocks and len(second.hits) == 1:
                (rival,) = second.hits
                if rival not in self._own_domains:  # by far the commonest: a rival's equipment
                    if rival in first.hits or rival in first.blocks:
                        return False
                    claims = self._claims[rival].items()
                    return any(size > first_slack.get(resource, size) for resource, size in claims)
            own_hit = own_hit_first | (self._own_domains & second.hits)
            for number in own_hit:
                is_blocked = number in first.blocks or number in second.blocks
                if is_blocked or not domains[number].has_backup:
                    return True
            added = self._load(second.hits - first.hits - first.blocks - second.blocks)
            freed = self._load(claimants & second.blocks)
            slack = slack_on(own_hit)
            at_risk = (*(slack.keys() & added.keys()), *short_on(own_hit))
            return any(added.get(r, 0) - freed.get(r, 0) > slack[r] for r in at_risk)

        return loses

    def _sum_claims(self, claimants: _Domains) -> dict[int, int]:
        """Return the load that these domains put on each of the demand's resources."""
        load: defaultdict[int, int] = defaultdict(int)
        for number in claimants:
            for resource, amount in self._claims.get(number, {}).items():
                load[resource] += amount
        return load

    def _failures(self) -> Iterator[_ComponentFailure]:
        """Yield the failures of the equipment, and then the elements, of the demand and rivals."""
        hits: defaultdict[int, set[int]] = defaultdict(set)
        blocks: defaultdict[int, set[int]] = defaultdict(set)
        for number in sorted(self._own_domains.union(self._claims)):
            domain = self._layout.domains[number]
            for element in domain.working_elements:
                hits[element].add(number)
            for element in domain.backup_elements:
                blocks[element].add(number)
            hit = _Effect(hits=frozenset([number]), blocks=_NO_DOMAINS)
            if number in self._own_domains:
                blocked = _Effect(hits=_NO_DOMAINS, blocks=frozenset([number]))
                role = "both" if domain.is_repeated else "working"
                yield from self._equipment_failures(domain.holds, role, hit)
                yield from self._equipment_failures(domain.claims, "backup", blocked)
            else:
                yield from self._equipment_failures(domain.holds, "rival", hit)
        roles = self._element_roles()
        for element in sorted({*hits, *blocks}):
            yield _ComponentFailure(
                BlamedComponent(element, 0, roles.get(element, "rival")),
                unavailability_of(self._hazards.elements[element]),
                _Effect(frozenset(hits[element]), frozenset(blocks[element])),
            )

    def _equipment_failures(
        self, amounts: Iterator[tuple[int, int]], role: str, effect: _Effect
    ) -> Iterator[_ComponentFailure]:
        for resource, amount in amounts:
            chance = unavailability_of(self._hazards.equipment(resource, amount))
            yield _ComponentFailure(BlamedComponent(resource, amount, role), chance, effect)

    def _element_roles(self) -> dict[int, str]:
        """Return what each element of the demand's paths is to it. A later role prevails."""
        domains = self._layout.domains_of(self._demand)
        roles = {element: "backup" for domain in domains for element in domain.backup_elements}
        roles |= {element: "working" for domain in domains for element in domain.working_elements}
        roles |= {element: "both" for domain in domains for element in domain.both}
        for hub, element in self._layout.hubs_of(self._demand).items():
            roles[element] = roles[self._layout.elements.switches[hub]] = "hub"
        if domains:
            demand = self._layout.demands[self._demand]
            for node in (demand.origin, demand.destination):
                roles[self._layout.elements.switches[node]] = "end"
        return roles

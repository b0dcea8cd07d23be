"""Traffic that starts over several years, and what each year counts for in a plan's search."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from design.legs import hub_ends
from design.model import Client
from design.technology.transparent.cards.payload import GBPS_ROUNDING
from design.technology.transparent.cards.plans import Plan, PlannedCarrier
from inventory.model import Demand


@dataclass(frozen=True)
class Growth:
    """The search minimises the weighted sum of what the network of each year costs in all.

    Years are counted back: 0 is the last, and has every demand. One design has only that year.
    """

    weights: tuple[float, ...] = (1.0,)  # by year. That of the last is 1
    starts: Mapping[str, int] = field(default_factory=dict)  # by demand: its first year

    @property
    def years(self) -> range:
        return range(len(self.weights))

    @property
    def has_earlier_years(self) -> bool:
        return len(self.weights) > 1

    def start_of(self, demand: str) -> int:
        return self.starts.get(demand, 0)

    def gbps_by_year(self, demands: Iterable[Demand]) -> tuple[float, ...]:
        """Return the traffic of some demands in each year, back to the first that has any."""
        starts = [(self.start_of(demand.name), demand.gbps or 0) for demand in demands]
        years = range(max((start for start, _ in starts), default=0) + 1)
        return tuple(sum(gbps for start, gbps in starts if start >= year) for year in years)

    def lit_from(self, carrier: PlannedCarrier) -> int:
        """Return the first year in which a carrier has a client."""
        return max(self.start_of(client.demand) for client in carrier.clients)

    def filled_in_turn(self, plan: Plan, demands: Mapping[str, Demand], live: set[str]) -> Plan:
        """Deal a plan's clients anew, so that the early ones fill as few carriers as they can.

        Only clients of the same rate and hubs change places, so each carrier's cards still serve.
        Those that are `live` stay where they are.
        """

        def kind_of(name: str) -> object:
            return demands[name].client_gbps, frozenset(hub_ends(demands[name]))

        def lit_first(number: int) -> tuple[bool, float]:
            clients = plan[number].clients
            return live.isdisjoint(c.demand for c in clients), -sum(c.gbps for c in clients)

        waiting: defaultdict[str, float] = defaultdict(float)  # the earliest first
        new = (
            client for carrier in plan for client in carrier.clients if client.demand not in live
        )
        for client in sorted(new, key=lambda client: -self.start_of(client.demand)):
            waiting[client.demand] += client.gbps
        filled = list(plan)
        for number in sorted(range(len(plan)), key=lit_first):
            clients = [client for client in plan[number].clients if client.demand in live]
            room: defaultdict[object, float] = defaultdict(float)
            for client in plan[number].clients:
                room[kind_of(client.demand)] += 0 if client.demand in live else client.gbps
            for name, wanted in waiting.items():
                if (gbps := min(wanted, room[kind_of(name)])) > GBPS_ROUNDING:
                    clients.append(Client(name, round(gbps, 9)))
                    waiting[name] -= gbps
                    room[kind_of(name)] -= gbps
            filled[number] = plan[number]._replace(clients=tuple(clients))
        return tuple(filled)

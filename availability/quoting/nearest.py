"""Finds, for a request that cannot be met, the least that must be given up."""

from dataclasses import replace

from availability.quoting.trials import ServiceLevel, TrialSale, TrialSales
from design.problem.requests import least_km
from design.technology.registry import technology_of
from fiberloom_common.rounding import rounded_up
from inventory.model import Demand

_LATENCY_STEPS = 5


def within_reach(sales: TrialSales, asked: Demand) -> Demand:
    """Return the request with less traffic or more latency, so that it can be served.

    It keeps its protection if any circuit between its ends can have that.
    """
    at_any_latency = replace(asked, max_latency_ms=None)
    best = sales.cheapest(_resized(at_any_latency, 1)).service

    def is_served(demand: Demand) -> bool:
        return sales.cheapest(demand).service >= best

    demand = asked
    if not is_served(asked) and not is_served(at_any_latency):
        # Bisect for the largest size: within its latency, if even the smallest can keep that.
        probe = asked if is_served(_resized(asked, 1)) else at_any_latency
        fitting = 1
        too_many = _size(asked)
        while too_many - fitting > 1:
            middle = (fitting + too_many) // 2
            if is_served(_resized(probe, middle)):
                fitting = middle
            else:
                too_many = middle
        demand = _resized(asked, fitting)
    if not is_served(demand):
        demand = _with_least_latency(sales, demand, best)
    if best.carried and not best.backed_up:
        return replace(demand, protection="none")
    return demand


def with_provable_target(sale: TrialSale) -> Demand:
    """Return the demand of a sale that missed its target, with the target that it did prove.

    If it was missed only because a risk has no rate, none can be proven, and it gets none.
    """
    proven_min = max(plan.downtime_high_min or 0 for plan in sale.plans)
    if proven_min > (sale.demand.max_downtime_min or 0):
        return replace(sale.demand, max_downtime_min=rounded_up(proven_min))
    return replace(sale.demand, max_downtime_min=None)


def _size(demand: Demand) -> int:
    """Return a demand's circuits if it has a client rate, and otherwise its wavelengths."""
    if demand.client_gbps:
        return round((demand.gbps or 0) / demand.client_gbps)
    return demand.wavelengths


def _resized(demand: Demand, size: int) -> Demand:
    if size == _size(demand):
        return demand
    if demand.client_gbps:
        return replace(demand, gbps=size * demand.client_gbps, given="gbps")
    return replace(demand, wavelengths=size, gbps=None, given="wavelengths")


def _with_least_latency(sales: TrialSales, demand: Demand, service: ServiceLevel) -> Demand:
    """Return the demand with the lowest latency limit found at which it has this service.

    The least that the fiber allows is tried first. Detours and full links may call for more, which
    is found by bisection.
    """
    enough = rounded_up(sales.cheapest(replace(demand, max_latency_ms=None)).worst_ms)
    too_low = demand.max_latency_ms or 0.0
    least = rounded_up(_least_ms(sales, demand))
    limit = least
    for _ in range(_LATENCY_STEPS):
        if too_low < limit < enough:
            sale = sales.cheapest(replace(demand, max_latency_ms=limit))
            if sale.service >= service:
                enough = min(rounded_up(sale.worst_ms), limit)
            else:
                too_low = limit
        if enough <= least:
            break
        limit = rounded_up((max(too_low, least) + enough) / 2)
    return replace(demand, max_latency_ms=enough)


def _least_ms(sales: TrialSales, demand: Demand) -> float:
    """Return the least latency that a demand could have, alone on the fiber."""
    alone = {demand.name: replace(demand, max_latency_ms=None, diverse_from=())}
    network = replace(sales.network, demands=alone, equipment={})
    options = replace(sales.options, max_stretch=None)
    problem = technology_of(options).load_engine().for_network(network, options, None, None).problem
    km = min((least_km(problem.topology, request) for request in problem.requests), default=0.0)
    return km * network.catalog.latency_ms_per_km

"""Tiny networks with random limits of every kind, against brute force."""

import random
from dataclasses import replace

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import PROTECTIONS, DesignOptions
from design.verify import verify
from inventory.model import Catalog
from tests.brute_force import services
from tests.design.samples import installing
from tests.support import ending_at_junctions, random_catalog, random_network, with_roles


def limited(seed, splices=False):
    rng = random.Random(seed)
    catalog = random_catalog(seed) if seed % 3 == 2 and not splices else Catalog()
    network = random_network(seed, 4 + splices, 6 + splices, 3, catalog, ring=seed % 5 > 0)
    size = max(module.size for module in catalog.modules)

    def maybe(chance, value):
        return value if rng.random() < chance else None

    links = {
        name: replace(
            link,
            fiber_pairs=maybe(0.6, rng.randint(1, 2)),
            pair_price=maybe(0.3, rng.randint(1, 3000)),
            build_price=maybe(0.3, rng.randint(1, 20000)),
        )
        for name, link in network.links.items()
    }
    demands = {}
    for name, demand in network.demands.items():
        ends = rng.sample(sorted(network.nodes)[:4], 2)
        others = sorted({*network.nodes, *links} - {*ends})
        demands[name] = replace(
            demand,
            origin=ends[0],
            destination=ends[1],
            wavelengths=rng.randint(1, size + size // 4),
            max_latency_ms=maybe(0.4, rng.uniform(1.5, 5)),
            protection=maybe(0.3, rng.choice(["none", "dedicated"])),
            avoid=maybe(0.3, (rng.choice(others),)) or (),
        )
    network = replace(network, links=links, demands=demands)
    return ending_at_junctions(with_roles(network, N4="splice") if splices else network)


def designed(network, options, kept=None):
    design = optimise(network, options, Monitor(options.seconds), kept, kept)
    assert verify(network, design) == []
    assert not any(demand.breaches for demand in design.demands)
    assert all(cost is None or cost < 1e6 for _, cost, _ in design.trace)
    return design


def service_of(network, design):
    asking = [
        d for d in design.demands if design.options.scheme_of(network.demands[d.name]).protects
    ]
    detours = design.options.scheme.has_detours
    backed = [
        d for d in asking if any(r.backup or (detours and not r.without_detours) for r in d.routes)
    ]
    protected = [d for d in asking if d.status == "protected"]
    carried = [d for d in design.demands if d.routes]
    return tuple(frozenset(d.name for d in own) for own in (carried, backed, protected))


def check_service(network, options):
    """Return a design that serves as many as any can, and the least cost of serving those."""
    design, least = designed(network, options), services(network, options)
    carried, _, protected = service = service_of(network, design)
    assert (len(carried), len(protected)) == max((len(key[0]), len(key[2])) for key in least)
    assert least[service] <= design.cost + 1e-6
    impossible = [demand for demand in design.short if "impossible" in demand.reason]
    for demand in impossible:
        assert not any(demand.name in key[2 if demand.routes else 0] for key in least)
    return design, least[service]


def check(network, options):
    design, best = check_service(network, options)
    assert design.lower_bound <= best * (1 + 1e-6)
    return design, best


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(8))
def test_the_search_serves_the_most_at_the_least_cost(seed, protection):
    design, best = check(limited(seed), DesignOptions(protection, work_limit=1))
    assert design.cost == pytest.approx(best)


@pytest.mark.parametrize("protection", ["path", "dedicated", "none"])
@pytest.mark.parametrize("seed", range(4))
def test_ways_through_a_splice_share_their_links_pairs(seed, protection):
    check(limited(seed, splices=True), DesignOptions(protection, work_limit=0.5))


def by_model(protection, method):
    return DesignOptions(protection, method=method, solver="highs", candidates=50, time_limit=60)


@pytest.mark.parametrize("protection", ["link", "dedicated", "none"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_global_model_does_too(seed, protection):
    design, best = check(limited(seed), by_model(protection, "global"))
    assert design.cost == pytest.approx(best)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_global_model_is_optimal_among_its_cycles(seed):
    """A candidate cycle works on its shorter side, so brute force may find a cheaper design."""
    design, _ = check_service(limited(seed), by_model("path", "global"))
    assert design.bound_scope == "candidates"
    assert design.lower_bound == pytest.approx(design.cost)


@pytest.mark.parametrize("method", ["relaxed", "path-reduction"])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_heuristic_models_serve_the_most_and_bound_the_optimum(seed, method):
    check(limited(seed), by_model("link", method))


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", [0, 3])
def test_splitting_serves_no_fewer(seed, protection):
    network, options = limited(seed, splices=seed == 3), DesignOptions(protection, work_limit=0.5)
    single, split = (
        service_of(network, designed(network, replace(options, routing=routing)))
        for routing in ("single", "multi")
    )
    assert (len(split[0]), len(split[2])) >= (len(single[0]), len(single[2]))


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("seed", range(2))
def test_a_redesign_that_keeps_its_routes_breaks_no_limit(seed, protection):
    network = limited(seed + 20, splices=seed % 2)
    before = replace(network, demands=dict(list(network.demands.items())[:2]))
    options = DesignOptions(protection, work_limit=0.2)
    live = designed(before, options)
    network = installing(network, live, ("node", "hut"))
    design = designed(network, replace(options, keep_routes=True), live.routing())
    for old, new in zip(live.demands, design.demands, strict=False):
        assert {route.working for route in old.routes} <= {route.working for route in new.routes}

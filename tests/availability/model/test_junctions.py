"""Downtime and what-if where light passes branching junctions, against full enumeration."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations
from random import Random

import pytest

from availability.diagnosis.causes import find_causes
from availability.diagnosis.whatif import replay
from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from inventory.catalog import Catalog
from inventory.model import RiskGroup
from tests.availability.designs import FRAGILE, with_rates
from tests.availability.enumeration import TooLarge, enumerate_all
from tests.availability.methods.test_methods import NEVER, rows
from tests.availability.trunk_enumeration import enumerate_trunks
from tests.design.sites.tiny_networks import tiny_network

SEEDS = (5, 13, 23, 25)
KINDS = [
    *(("opaque", protection) for protection in ("path", "link", "dedicated", "none")),
    *(("transparent", protection) for protection in ("path", "dedicated", "none")),
]
EQUIPMENT = ("regenerator", "te", "mux", "amplifier")
PLANT = ("fiber", "oxc")
pytestmark = [pytest.mark.slow, pytest.mark.parametrize(("architecture", "protection"), KINDS)]


def branches(network, design):
    ends = Counter(node for plan in design.links for node in _ends(network.links[plan.name]))
    return {node for node in design.passed_through if ends[node] > 2}


def _ends(link):
    return link.source, link.target


@cache
def designs(architecture, protection):
    """Those in which light passes a branch. Each demand has its own rank for scarce spare."""
    found = []
    for seed in SEEDS:
        catalog = Catalog(pmd_limit_ps=18.5, regenerator_price=20)  # so that junctions regenerate
        network = tiny_network(seed, catalog, demands=3, groups=seed % 2)
        options = DesignOptions(protection, architecture=architecture, work_limit=0.02)
        design = optimise(network, options, Monitor(600))
        if branches(network, design) and all(plan.routes for plan in design.demands):
            demands = enumerate(network.demands.values(), 1)
            ranked = {d.name: replace(d, max_downtime_min=rank) for rank, d in demands}
            found.append((replace(network, demands=ranked), design))
    return found


def failing(network, kinds):
    rates = {kind: getattr(FRAGILE, kind) if kind in kinds else NEVER for kind in EQUIPMENT + PLANT}
    return replace(network, catalog=replace(network.catalog, **rates))


def enumerated(network, design):
    """The worst case and the figure under priority, by demand."""
    if design.options.is_transparent:
        return enumerate_trunks(network, design, most=18)
    return (enumerate_all(network, design, 18, priority) for priority in (False, True))


def cases(architecture, protection):
    for network, design in designs(architecture, protection):
        huts_regenerate = design.trunks and any(s.regenerators for s in design.systems)
        equipment = ("te",) if huts_regenerate else EQUIPMENT
        for fragile in (with_rates(failing(network, PLANT), G0=9), failing(network, equipment)):
            try:
                yield fragile, design, *enumerated(fragile, design)
            except TooLarge:
                continue


def test_the_designs_have_all_that_they_are_meant_to(architecture, protection):
    seen = Counter()
    for network, design in designs(architecture, protection):
        junctions = branches(network, design)
        seen["shared"] += max(Counter(k for s in design.systems for k in s.links).values()) > 1
        for system in design.systems:
            seen["amplifier"] += not junctions.isdisjoint(system.amplifier_huts)
            seen["regenerator"] += not junctions.isdisjoint(system.regenerator_huts)
    assert seen["shared"] and seen["amplifier"]
    assert seen["regenerator"] or architecture == "transparent" or protection == "none"


def test_every_method_agrees_with_enumeration(architecture, protection):
    count = 0
    for count, (network, design, worst, fair) in enumerate(cases(architecture, protection), 1):

        def figures(method, network=network, design=design, names=worst, **settings):
            found = rows(network, design, method, **settings)
            return {name: found[name].unavailability for name in names}

        # The enumeration of trunks overstates a little where a rival's backup equipment can fail.
        is_rough = design.trunks and protection == "path" and network.catalog.te != NEVER
        assert figures("exact") == pytest.approx(worst, rel=2e-3 if is_rough else 1e-8)
        if design.options.scheme.shares:
            # Figure 9 gives a rival link one set of amplifiers, however many routes it has.
            least = 0.7 if protection == "link" else 0.95
            assert all(figure > least * worst[name] for name, figure in figures("report").items())
        else:
            assert figures("report") == pytest.approx(worst, rel=1e-8)
        if count <= 2:
            for rule, truth in (("worst-case", worst), ("priority", fair)):
                sampled = figures("estimate", contention=rule, effort=0.1)
                assert sampled == pytest.approx(truth, rel=0.1)
                simulated = figures("simulate", contention=rule, years=300)
                assert simulated == pytest.approx(truth, rel=0.2)
    assert count >= 2


def test_whatif_agrees_with_enumeration(architecture, protection):
    """The enumeration's only component is a group of the links that are cut, down half the time."""
    for network, design in designs(architecture, protection):
        lit = [plan.name for plan in design.links]
        pairs = list(combinations(lit, 2))
        cuts = {(name,): {name} for name in lit}
        cuts |= {pair: set(pair) for pair in Random(0).sample(pairs, min(len(pairs), 8))}
        for node in design.passed_through:
            cuts[node,] = {name for name in lit if node in _ends(network.links[name])}
        for failed, cut in cuts.items():
            links = {n: replace(k, srlgs=("cut",) * (n in cut)) for n, k in network.links.items()}
            group = RiskGroup("cut", 1, 8766)
            halved = replace(failing(network, ()), links=links, risk_groups={"cut": group})
            _, fair = enumerated(halved, design)
            lost = set(replay(network, design, failed).names("lost"))
            assert lost & fair.keys() == {name for name, chance in fair.items() if chance}


def test_the_share_of_fiber_is_what_perfect_fiber_would_save(architecture, protection):
    """Without contention, a cause of two failures has half, so the saving is up to twice that."""
    for network, design in designs(architecture, protection):
        perfect = replace(network, catalog=replace(network.catalog, fiber=NEVER))
        without = rows(perfect, design, "exact")
        for name, row in rows(network, design, "exact").items():
            causes = find_causes(network, design, row)
            share = sum(cause.share for cause in causes if cause.kind == "fiber")
            saved = 1 - without[name].unavailability / row.unavailability
            assert share - 0.02 <= saved <= 2 * share + 0.02
            switches = {cause.name for cause in causes if cause.kind in ("oxc", "roadm")}
            assert switches.isdisjoint(design.passed_through)

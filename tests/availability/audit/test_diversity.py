"""What circuits share, against failing each item in turn, and against every path there is."""

import random
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import pytest

from availability.audit.diversity import Diversity
from availability.audit.live import LiveCircuits
from design.live.baseline import Baseline
from design.model import Route
from design.verify.legs import Legs
from inventory.catalog import Catalog
from inventory.identity import identities
from inventory.model import Hut
from tests.availability.audit.running import LINKS, adopted, audited, edited, found, without
from tests.availability.designs import random_design, with_hut, with_rates
from tests.availability.groomed_designs import groomed_design
from tests.support import make_network


def every_item(network):
    """Each thing that can fail, with its links. A hut or group on one link is that link."""
    items = {("link", name): {name} for name in network.links}
    for link in network.links.values():
        on_it = [("node", link.source), ("node", link.target)]
        on_it += [("srlg", group) for group in link.srlgs] + [("hut", x.hut) for x in link.huts]
        for item in on_it:
            items.setdefault(item, set()).add(link.name)
    return {x: cut for x, cut in items.items() if x[0] in ("link", "node") or len(cut) > 1}


def is_down(routes, cut, detours=None):
    def is_restored(route):
        if detours is None:
            return route.backup and cut.isdisjoint(route.backup)
        ways = [detours[link] for link in cut.intersection(route.working)]
        return all(some and all(cut.isdisjoint(way.path) for way in some) for some in ways)

    return any(not cut.isdisjoint(route.working) and not is_restored(route) for route in routes)


def fatal(network, routes_by_demand, detours=None):
    """The items that take all of these demands down, but for the ends that they all have."""
    demands = [network.demands[name] for name in routes_by_demand]
    ends = set.intersection(*({("node", d.origin), ("node", d.destination)} for d in demands))
    return {
        item
        for item, cut in every_item(network).items()
        if item not in ends and all(is_down(x, cut, detours) for x in routes_by_demand.values())
    }


def every_route(network, name, protected):
    demand = network.demands[name]
    walks = nx.all_simple_edge_paths(network.graph(), demand.origin, demand.destination)
    paths = [tuple(edge[2] for edge in walk) for walk in walks]
    choices = [(path,) for path in paths] + (list(combinations(paths, 2)) if protected else [])
    return [[Route(1, *choice)] for choice in choices]


def with_news(network, seed):
    """Ducts, a shared hut and diverse pairs that were not known when the design was made."""
    rng = random.Random(seed)
    for group in ("G0", "G1"):
        for name in rng.sample(sorted(network.links), rng.randint(1, 3)):
            network = edited(network, "links", name, srlgs=(*network.links[name].srlgs, group))
    network = with_hut(network, Hut("H"), *rng.sample(sorted(network.links), 2))
    for one, other in rng.sample(list(combinations(network.demands, 2)), 2):
        partners = (*network.demands[one].diverse_from, other)
        network = edited(network, "demands", one, diverse_from=partners)
    return network


@pytest.mark.parametrize("protection", ["none", "dedicated", "path", "link"])
@pytest.mark.parametrize("seed", range(12))
def test_findings_are_what_failing_each_item_shows(seed, protection):
    multi = seed % 3 == 0
    then, design = random_design(seed, protection, multi, Catalog(), nodes=5, links=7)
    now = with_news(then, seed)
    routes = {plan.name: plan.routes for plan in design.demands}
    detours = {plan.name: plan.backups for plan in design.links} if protection == "link" else None
    protected = protection != "none"
    sold = [*((name,) for name in routes if protected), *now.diverse_pairs()]
    truth = {names: fatal(now, {x: routes[x] for x in names}, detours) for names in sold}

    findings = [x for x in audited(then, design, now).findings if x.kind == "not-diverse"]

    shared = {x.demands: {(risk.kind, risk.name) for risk in x.shared} for x in findings}
    assert shared == {names: items for names, items in truth.items() if items}
    for finding in findings:
        names = finding.demands
        choices = product(*(every_route(now, name, protected) for name in names))
        can = any(not fatal(now, dict(zip(names, choice, strict=True))) for choice in choices)
        assert finding.avoidable == can, finding.message
        if can and not multi and not detours:
            paths = {(x.demand, x.role): x.links for x in (*finding.paths, *finding.way_round)}
            cured = {
                x: [Route(1, paths[x, "working"], paths.get((x, "backup"), ()))] for x in names
            }
            assert not fatal(now, cured), finding.message


@pytest.mark.parametrize("seed", range(4))
def test_a_groomed_circuit_goes_down_with_its_hubs_and_with_any_one_leg(seed):
    network, design = groomed_design(seed)
    network = edited(edited(network, "links", "AD", srlgs=("G",)), "links", "AC", srlgs=("G",))
    legs = {plan.name: Legs(network, design).of(plan) for plan in design.demands if plan.hubs}
    plans = []
    for plan in (plan for plan in design.demands if plan.hubs):
        working = sum((leg.route.working for leg in legs[plan.name]), ())
        backup = sum((leg.route.backup or leg.route.working for leg in legs[plan.name]), ())
        plans.append(replace(plan, routes=(Route(1, working, backup),)))
    baseline = Baseline(
        replace(design, demands=tuple(plans)), network, network, identities(network, network)
    )

    findings = Diversity(LiveCircuits(baseline)).findings()

    assert {x.demands[0]: {(risk.kind, risk.name) for risk in x.shared} for x in findings} == {
        name: fatal(network, {name: [leg.route for leg in its]}) for name, its in legs.items()
    }
    assert all("hub" in finding.message for finding in findings)


@pytest.fixture
def pair():
    network = make_network(LINKS, [(name, "A", "C", 1) for name in ("one", "two", "later")])
    network = edited(network, "demands", "one", diverse_from=("two", "later"))
    return adopted(network, one="AB BC", two="AD DC")


def in_a_duct(network):
    return edited(edited(network, "links", "AB", srlgs=("duct",)), "links", "AD", srlgs=("duct",))


def test_a_duct_has_minutes_only_once_it_has_a_rate(pair):
    then, design = pair
    clean = audited(then, design)
    assert (clean.findings, clean.circuits, clean.not_in_service) == ((), 2, ("later",))

    [unrated] = audited(then, design, in_a_duct(then)).findings
    assert [(x.name, x.km, x.minutes_per_year) for x in unrated.shared] == [("duct", 80, None)]
    assert unrated.minutes_per_year is None
    assert "no failure rate" in unrated.message
    assert "A > E > C (160 km). Not lit today: AE, EC." in unrated.message

    [rated] = audited(then, design, with_rates(in_a_duct(then), duct=0.5)).findings
    assert rated.minutes_per_year == pytest.approx(0.5 * 10 * 60, rel=1e-3)
    assert "down 300 minutes a year" in rated.message


def test_a_way_round_keeps_the_circuits_limits(pair):
    then, design = pair
    now = in_a_duct(then)
    for name in ("one", "two"):
        now = edited(now, "demands", name, avoid=("E",))
    [finding] = audited(then, design, now).findings
    assert (finding.avoidable, finding.way_round) == (False, ())
    assert "given what must be avoided" in finding.message


def test_the_longest_down_comes_first_with_the_links_own_rate():
    network = make_network(LINKS, [("node", "A", "S", 1), ("span", "A", "B", 1)])
    network = edited(network, "links", "AB", failures_per_year=2, repair_hours=5)
    audit = audited(*adopted(network, node="AB BC CS|AD DC CS", span="AB|AB"))
    first, second = audit.findings
    assert (first.demands, first.avoidable) == (("span",), True)
    assert first.minutes_per_year == pytest.approx(2 * 5 * 60, rel=2e-3)
    assert ([risk.name for risk in second.shared], second.avoidable) == (["C", "CS"], False)


def test_what_is_not_known_is_never_called_diverse(pair):
    network = replace(pair[0], equipment={})
    lost = [("unknown-route", "two"), ("unknown-route", "one", "two")]
    assert found(audited(*adopted(network, one="AB BC", two=""))) == lost

    deleted = audited(*pair, without(pair[0], "links", "DC"))
    assert found(deleted) == lost
    assert "DC, which the inventory no longer has" in deleted.findings[0].message

    sold = edited(network, "demands", "two", protection="dedicated")
    assert found(audited(*adopted(sold, one="AB BC", two="AD DC"))) == lost[:1]
    assert found(audited(*adopted(sold, one="AB BC", two="AB BC"))) == lost


def test_a_circuit_that_has_ceased_is_no_finding(pair):
    then, design = pair
    assert not audited(then, design, without(in_a_duct(then), "demands", "two")).findings

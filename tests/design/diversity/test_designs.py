from dataclasses import replace

import pytest

from design.given.assemble import assemble_given
from design.model import Route, Routing
from design.options import DesignOptions
from design.verify import verify
from tests.design.diversity.pairs import (
    THREE_WAYS,
    TRIANGLE,
    are_apart,
    changed,
    designed,
    not_diverse,
    tied,
    twins,
    ways_apart,
    working,
)
from tests.design.grooming.circuits import RING, circuit, network_of
from tests.support import make_network, random_network, with_roles

both_architectures = pytest.mark.parametrize("architecture", ["opaque", "transparent"])


@pytest.mark.parametrize(
    "fields",
    [
        *({"protection": name} for name in ("none", "path", "dedicated", "link")),
        {"protection": "none", "routing": "multi"},
        {"protection": "path", "method": "global", "solver": "highs"},
        *({"protection": p, "architecture": "transparent"} for p in ("none", "path", "dedicated")),
        {"protection": "none", "architecture": "transparent", "groom": True},
    ],
    ids=lambda fields: "-".join(map(str, fields.values())),
)
def test_one_of_two_partners_works_the_long_way_round(fields):
    design = designed(twins(TRIANGLE, "A", "C"), **fields)
    assert sorted(working(design).values()) == [("AB", "BC"), ("AC",)]
    assert not design.short
    assert not design.warnings
    assert all(len(trunk.demands) == 1 for trunk in design.trunks)


@both_architectures
def test_partners_keep_out_of_one_duct_though_it_need_not_be_survived(architecture):
    design = designed(twins(THREE_WAYS), protection="none", architecture=architecture)
    assert sorted(working(design).values()) == [("AB", "BZ"), ("AD", "DZ")]


@both_architectures
def test_a_demand_with_two_partners_leaves_them_the_same_fiber(architecture):
    network = make_network(THREE_WAYS, [("X", "A", "Z", 1), ("Y", "A", "B", 1), ("W", "A", "C", 1)])
    network = tied(network, ("X", "Y"), ("W", "X"))
    design = designed(network, protection="none", architecture=architecture)
    assert working(design) == {"X": ("AD", "DZ"), "Y": ("AB",), "W": ("AC",)}


@both_architectures
def test_partners_on_a_spur_share_only_the_spur_and_both_say_so(architecture):
    network = twins([*TRIANGLE, ("CZ", "C", "Z", 30)])
    design = designed(network, protection="none", architecture=architecture)
    assert sorted(working(design).values()) == [("AB", "BC", "CZ"), ("AC", "CZ")]
    assert [plan.breaches for plan in design.demands] == [
        (f"It is not diverse from {other}: both depend on node C, link CZ (30 km).",)
        for other in ("D2", "D1")
    ]
    assert any("D1 and D2. No routes share less" in text for text in design.warnings)


def test_partners_with_only_one_way_still_have_a_trunk_each():
    design = designed(twins([("AZ", "A", "Z", 60)]), protection="none", architecture="transparent")
    assert sorted(trunk.demands for trunk in design.trunks) == [("D1",), ("D2",)]
    assert not_diverse(design) == ["D1", "D2"]


def test_the_partner_without_a_latency_limit_goes_the_long_way():
    for name in ("D1", "D2"):
        network = changed(twins(TRIANGLE, "A", "C"), "demands", **{name: {"max_latency_ms": 0.5}})
        design = designed(network, protection="none")
        assert working(design)[name] == ("AC",)
        assert not design.short


def test_limits_go_before_diversity():
    limits = {"D1": {"max_latency_ms": 0.5}, "D2": {"avoid": ("B",)}}
    design = designed(changed(twins(TRIANGLE, "A", "C"), "demands", **limits), protection="none")
    assert [plan.breach_kinds for plan in design.demands] == [("diverse-from",)] * 2


def test_a_partner_goes_round_fiber_that_is_full():
    links = [(*link[:4],) for link in THREE_WAYS]
    network = make_network(links, [("D1", "A", "Z", 5), ("D2", "A", "Z", 5), ("F", "A", "C", 80)])
    network = changed(tied(network, ("D1", "D2")), "links", AC={"fiber_pairs": 1})
    network = changed(network, "demands", F={"avoid": ("Z",)})
    design = designed(network, protection="none")
    assert not design.short
    assert {working(design)[name] for name in ("D1", "D2")} == {("AB", "BZ"), ("AD", "DZ")}


def test_no_demand_loses_its_route_to_diversity():
    network = make_network(
        TRIANGLE, [("D1", "A", "C", 5), ("D2", "A", "C", 5), ("F", "A", "B", 80)]
    )
    network = changed(tied(network, ("D1", "D2")), "links", AB={"fiber_pairs": 1})
    design = designed(changed(network, "demands", F={"avoid": ("C",)}), protection="none")
    assert len(working(design)) == 3
    assert not_diverse(design) == ["D1", "D2"]
    assert any("Other fiber would share less" in text for text in design.warnings)


@both_architectures
@pytest.mark.parametrize("protection", ["none", "path"])
def test_a_downtime_target_does_not_draw_partners_together(architecture, protection):
    tight = {"max_downtime_min": 1}
    network = changed(twins(THREE_WAYS), "demands", D1=tight, D2=tight)
    design = designed(network, protection=protection, architecture=architecture)
    assert are_apart(network, working(design))
    assert [plan.target_met for plan in design.demands] == [False, False]


@pytest.mark.parametrize("seed", range(6))
def test_against_every_choice_of_paths(seed):
    network = random_network(seed, nodes=5, links=8, demands=3, groups=2)
    network = with_roles(network, **dict.fromkeys(network.nodes, "terminal"))
    network = tied(network, ("D0", "D1"), *[("D1", "D2")] * (seed % 2))
    design = designed(network, protection="none")

    def cost_of(paths):
        routes = {n: (Route(network.demands[n].wavelengths, path),) for n, path in paths.items()}
        return assemble_given(network, design.options, Routing(routes)).cost

    costs = [cost_of(paths) for paths in ways_apart(network)]
    assert bool(costs) == are_apart(network, working(design)) == (not not_diverse(design))
    if costs:
        assert design.lower_bound <= min(costs) + 1e-6 <= design.cost + 2e-6


def test_the_verifier_wants_just_the_breaches_that_are_true():
    network = twins(TRIANGLE, "A", "C")
    alone = changed(network, "demands", D1={"diverse_from": ()})
    together = Routing(dict.fromkeys(network.demands, (Route(1, ("AC",)),)))
    declared, silent = (
        assemble_given(each, DesignOptions(protection="none"), together)
        for each in (network, alone)
    )
    assert not_diverse(declared) == ["D1", "D2"]
    assert verify(network, replace(declared, given=True)) == []
    assert "Demand D2: it is lost with D1 when link AC fails" in verify(network, silent)[1]
    assert "yet 1 breaches say 'diverse-from'" in verify(alone, declared)[0]


def test_grooming_does_not_draw_partners_together():
    small = [circuit(ends, name=ends + n) for ends in ("AB", "BC", "CD", "DA") for n in "123"]
    partners = circuit("AC", name="D1"), circuit("AC", name="D2", diverse_from=("D1",))
    network = network_of(RING, *small, *partners)
    design = designed(network, architecture="transparent", groom=True, protection="none")
    assert any(plan.hubs for plan in design.demands)
    assert are_apart(network, working(design))
    assert not any({"D1", "D2"} <= set(trunk.demands) for trunk in design.trunks)
    assert not design.short

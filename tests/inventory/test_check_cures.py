"""Each cure that `check` offers, and each figure that it gives, removes its finding."""

import random
from dataclasses import replace

import pytest

from fiberloom.api.inventory.operations import check_loaded
from fiberloom.api.inventory.topics import TOPICS
from inventory.importing.generated_huts import with_generated_huts
from inventory.model import Demand, Hut, HutStop, Link, Node
from inventory.report import Report
from inventory.resilience.gaps import gaps, pieces
from tests.availability.test_advice import figure
from tests.inventory.formats.drawn import drawn, line
from tests.inventory.formats.helpers import read
from tests.support import make_network, random_network


def findings(network, *topics):
    return [one for one in check_loaded(network).findings if one.topic in topics]


def with_link(network, link):
    return replace(network, links=network.links | {link.name: link})


def cured(network, remedy):
    options = remedy.options
    if remedy.arguments == ("link",):
        name = f"new{len(network.links)}"
        return with_link(network, Link(name, options["from"], options["to"], 50, 0.1))
    assert remedy.arguments == ("hut",)
    link, hut = network.links[options["link"]], f"new{len(network.huts)}"
    stops = sorted((*link.huts, HutStop(hut, float(options["km"]))), key=lambda stop: stop.km)
    network = replace(network, huts=network.huts | {hut: Hut(hut)})
    return with_link(network, replace(link, huts=tuple(stops)))


@pytest.mark.parametrize("seed", range(8))
def test_following_the_first_cure_again_and_again_leaves_no_fault(seed):
    network = random_network(seed, nodes=9, links=7, demands=4, groups=2, ring=False)
    for _ in range(60):
        result = check_loaded(network)
        order = [list(TOPICS).index(one.topic) for one in result.findings]
        assert order == sorted(order)
        assert all(one.items and one.remedies for one in result.findings)
        cures = [cure for one in result.findings for cure in one.remedies if cure.action == "add"]
        if not cures:
            assert result.ok and len(pieces(network)) == 1
            assert not any(risk.demands for risk in result.risks)
            return
        network = cured(network, cures[0])
    pytest.fail(f"Still at fault: {result.findings[0]}")


def one_link(km, **fields):
    return with_link(make_network([("L", "A", "B")], []), Link("L", "A", "B", km, **fields))


def opaque_fault(network):
    return next((x.message for x in findings(network, "dark") if "opaque" in x.architectures), None)


@pytest.mark.parametrize("seed", range(5))
def test_the_section_that_pmd_allows_is_a_hut_spacing_that_works(seed):
    rng = random.Random(seed)
    dpmd = rng.uniform(3, 6)
    section_km = figure("allows a section of # km", opaque_fault(one_link(100, dpmd=dpmd)))
    tight = one_link(round(3 * section_km, 3), dpmd=dpmd)
    assert not opaque_fault(with_generated_huts(tight, section_km, Report()))


@pytest.mark.parametrize("seed", range(5))
def test_the_loss_that_is_allowed_and_the_reach_that_is_needed_work(seed):
    rng = random.Random(seed)
    lossy = one_link(100, dpmd=0.1, loss_db=90)
    lossy = replace(lossy, catalog=replace(lossy.catalog, connector_loss_db=rng.random()))
    allowed_db = figure("allows # dB", opaque_fault(lossy))
    assert not opaque_fault(with_link(lossy, replace(lossy.links["L"], loss_db=allowed_db)))

    long = one_link(rng.uniform(200, 300), dpmd=0.1)
    km = figure("is # km without a hut", opaque_fault(long))
    reaches = (replace(long.catalog.reaches[-1], km=km),)
    assert not opaque_fault(replace(long, catalog=replace(long.catalog, reaches=reaches)))


@pytest.mark.parametrize("seed", range(5))
def test_the_latency_that_a_straight_fiber_needs_ends_the_warning(seed):
    rng = random.Random(seed)
    nodes = {"A": Node("A", 0, 0), "B": Node("B", 0, rng.uniform(1, 60))}

    def warning(ms):
        demands = {"D": Demand("D", "A", "B", 1, max_latency_ms=ms)}
        network = replace(one_link(100, dpmd=0.1), nodes=nodes, demands=demands)
        return next((x for x in findings(network, "doubt") if "Latency" in x.message), None)

    found = warning(0.001)
    assert (found.remedies[0].arguments, *found.remedies[0].options) == (
        ("demand", "D"),
        "max_latency_ms",
    )
    assert not warning(figure("and needs #", found.message))


@pytest.mark.parametrize("seed", range(6))
def test_a_snap_as_long_as_a_gap_closes_it(seed, tmp_path):
    rng = random.Random(seed)
    apart = rng.uniform(0.002, 0.02)
    spur = line([1 + apart, 0], [2, 0]) if seed % 2 else line([0.4, apart], [0.4, 1])
    path = drawn(tmp_path, line([0, 0], [1, 0]), spur)
    (gap,) = gaps(read(path, snap_km=0.01)[0])
    km = figure("Gap of # km", gap.message) or figure("Gap of # m", gap.message) / 1000
    assert len(pieces(read(path, snap_km=km)[0])) == 1

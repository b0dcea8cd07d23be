"""Downtime of circuits that ride particular carriers and change trunk, against enumeration."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from availability.diagnosis.causes import find_causes
from availability.diagnosis.whatif import replay
from availability.planning import with_downtime
from availability.units import MINUTES_PER_YEAR
from inventory.catalog import Catalog, Reliability
from tests.availability.circuit_enumeration import enumerate_circuits, lost_circuits
from tests.availability.groomed_designs import groomed_design
from tests.availability.methods.test_expected import hold_against
from tests.availability.methods.test_methods import NEVER, rows

# Under each, few enough things fail for the enumeration, and often enough for contention to show.
_NOTHING = Catalog(fiber=NEVER, te=NEVER, oxc=NEVER, amplifier=NEVER)
PLANT = replace(_NOTHING, fiber=Reliability(4e-5, 12), oxc=Reliability(1e-4, 5))
CARDS = replace(_NOTHING, fiber=Reliability(4e-6, 12), te=Reliability(2e-4, 2))
AMPLIFIERS = replace(_NOTHING, fiber=Reliability(4e-6, 12), amplifier=Reliability(1e-4, 2))


def cases(seed, protection):
    network, design = groomed_design(seed, protection, cards=seed % 4 != 3)
    for catalog, failures in ((PLANT, 11), (CARDS, 3), (AMPLIFIERS, 3)):
        fragile = replace(network, catalog=catalog)
        yield fragile, design, *enumerate_circuits(fragile, design, failures)


@pytest.mark.parametrize("protection", ["path", "dedicated", "none"])
@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_and_the_headline_agree_with_enumeration(seed, protection):
    for network, design, worst, _, left_out in cases(seed, protection):
        headline = with_downtime(network, design)
        at_most = {plan.name: plan.at_most_min / MINUTES_PER_YEAR for plan in headline.demands}
        report = rows(network, design, "report")
        for name, row in rows(network, design, "exact").items():
            # In the enumeration, a trunk whose backup has a faulty card still claims spare.
            least = worst[name] * (1 - (1e-9 if network.catalog == PLANT else 1e-4))
            assert least <= row.high and row.low <= (worst[name] + left_out) * (1 + 1e-9)
            assert row.high == pytest.approx(row.low, rel=1e-6)
            assert least <= at_most[name] <= 1.003 * row.high
            # `rival` has a trunk to itself, whose spare the report takes to be enough for it alone.
            if name != "rival":
                assert 0.95 * worst[name] < report[name].unavailability < 1.5 * worst[name]


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_and_the_simulation_agree_with_enumeration(seed):
    for network, design, worst, fair, _ in cases(seed, "path"):
        hold_against(network, design, fair, {name: 0.9999 * one for name, one in worst.items()})
        for rule, truth in (("worst-case", worst), ("priority", fair)):
            estimated = rows(network, design, "estimate", contention=rule, effort=0.1)
            simulated = rows(network, design, "simulate", contention=rule, years=1000)
            for name, chance in truth.items():
                assert estimated[name].unavailability == pytest.approx(chance, rel=0.08)
                row = simulated[name]
                assert row.unavailability == pytest.approx(chance, abs=row.high - row.low)
        by_arrival = rows(network, design, "simulate", contention="first-come", years=300)
        assert all(row.low <= 1.05 * worst[name] for name, row in by_arrival.items())


def lost_to(network, design, failed):
    def up(thing):
        return np.bool_(thing[0] not in ("link", "roadm") or thing[1] not in failed)

    return {name for name, is_lost in lost_circuits(network, design, up)[1].items() if is_lost}


@pytest.mark.parametrize("seed", range(6))
def test_whatif_and_exposure_agree_with_enumeration(seed):
    network, design = groomed_design(seed, cards=seed % 4 != 3)
    for failed in combinations([*network.links, *network.nodes], 2):
        assert set(replay(network, design, failed).names("lost")) == lost_to(
            network, design, failed
        )
    alone = {link: lost_to(network, design, [link]) for link in network.links}
    for first in network.links:
        both = {link: lost_to(network, design, [first, link]) for link in sorted(network.links)}
        for fate in replay(network, design, [first]).demands:
            fatal = [link for link in both if fate.name in both[link] - alone[link] - alone[first]]
            assert list(fate.exposed_to) == fatal


def test_a_hub_takes_down_the_circuits_that_change_trunk_there():
    network, design = groomed_design(0, "dedicated")
    fates = {fate.name: fate for fate in replay(network, design, ["A"]).demands}
    assert fates["over"].status == "lost"
    assert fates["over"].reason == "It changes trunk at node A, which is down."
    assert fates["near"].reason == "It ends at node A, which is down."
    row = rows(network, design, "exact")["far"]
    at_hubs = {(c.kind, c.name): c for c in find_causes(network, design, row) if c.role == "hub"}
    assert at_hubs.keys() == {(kind, hub) for kind in ("roadm", "grooming") for hub in "AD"}
    one_switch = network.catalog.oxc.unavailability * MINUTES_PER_YEAR
    for cause in at_hubs.values():
        assert cause.minutes_per_year == pytest.approx(one_switch, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_causes_are_the_cut_sets_of_the_enumeration(seed):
    """A failure's share is what the states of one and two failures lose, with pairs halved."""
    network, design = groomed_design(seed)
    network = replace(network, catalog=replace(_NOTHING, fiber=Catalog().fiber))
    down = network.catalog.fiber.unavailability * 60

    def lost(*failed):
        up = lost_circuits(
            network, design, lambda t: np.bool_(t[0] != "link" or t[1] not in failed)
        )
        return {name for name, is_lost in up[0].items() if is_lost}

    weights = {name: Counter() for name in network.demands}
    for link in network.links:
        for name in lost(link):
            weights[name][link] += down
    for pair in combinations(network.links, 2):
        for name in lost(*pair) - lost(pair[0]) - lost(pair[1]):
            weights[name].update(dict.fromkeys(pair, down**2 / 2))
    for name, row in rows(network, design, "exact").items():
        shares = {cause.name: cause.share for cause in find_causes(network, design, row)}
        total = weights[name].total()
        assert shares == pytest.approx({k: w / total for k, w in weights[name].items()}, rel=1e-3)


def test_raman_pumps_are_named_as_a_cause():
    network, design = groomed_design(0, "none")
    systems = tuple(replace(system, raman_spans=(0,)) for system in design.systems)
    design = replace(design, systems=systems)
    minutes = Counter()
    for cause in find_causes(network, design, rows(network, design, "exact")["rival"]):
        minutes[cause.kind] += cause.minutes_per_year
    assert minutes["raman_pump"] == pytest.approx(minutes["line_amplifier"])
    assert minutes["raman_pump"] > 0

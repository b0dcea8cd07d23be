"""Sampled downtime and allotment by priority, against full enumeration."""

from dataclasses import replace
from itertools import count, islice

import pytest

from availability.planning import with_downtime, with_figures
from availability.summary import headline
from availability.summary.headline import downtime_of
from availability.summary.wording import downtime_lines, downtime_note
from availability.units import MINUTES_PER_YEAR
from design.monitor import Monitor
from inventory.catalog import Catalog
from tests.availability.designs import FRAGILE, given, random_design
from tests.availability.enumeration import TooLarge, enumerate_all
from tests.availability.methods.test_methods import NEVER, enumerated, rows


def with_targets(network, **minutes):
    changed = {n: replace(network.demands[n], max_downtime_min=m) for n, m in minutes.items()}
    return replace(network, demands=network.demands | changed)


def contested(protection, catalog, how_many):
    """Designs in which the order matters, each with its truth under both rules."""
    catalogs = catalog, replace(catalog, oxc=NEVER)

    def each():
        for seed in count():
            network, design = random_design(seed, protection, seed % 3 == 0, catalogs[seed % 2])
            network = with_targets(network, D2=1e5) if seed % 4 < 2 else network
            try:
                worst, fair = (enumerate_all(network, design, 18, rule) for rule in (False, True))
            except TooLarge:
                continue
            if any(fair[name] < 0.97 * worst[name] for name in worst):
                yield network, design, {"worst-case": worst, "priority": fair}

    return islice(each(), how_many)


@pytest.mark.slow
@pytest.mark.parametrize("protection", ["path", "link"])
def test_intervals_are_narrow_and_hold_the_truth_however_rare_failures_are(protection):
    held = []
    for catalog in (FRAGILE, Catalog()):
        for network, design, truths in contested(protection, catalog, 5):
            for rule, truth in truths.items():
                settings = {"contention": rule, "seed": len(held), "effort": 0.3}
                for name, row in rows(network, design, "estimate", **settings).items():
                    assert row.unavailability == pytest.approx(truth[name], rel=0.04)
                    assert row.width < 0.05
                    held.append(row.low * (1 - 1e-9) <= truth[name] <= row.high * (1 + 1e-9))
    assert sum(held) >= 0.88 * len(held)


@pytest.mark.parametrize("protection", ["path", "link"])
def test_a_simulation_by_priority_finds_the_same(protection):
    for network, design, truths in contested(protection, FRAGILE, 2):
        found = rows(network, design, "simulate", contention="priority", years=500)
        for name, truth in truths["priority"].items():
            assert found[name].unavailability == pytest.approx(truth, rel=0.03)


def test_equals_share_the_loss_and_the_stricter_target_takes_none_of_it():
    network, design = given("figure7")

    def minutes(network):
        return [(p.expected_min, p.at_most_min) for p in with_downtime(network, design).demands]

    (first, most), (second, _) = minutes(network)
    (favoured, _), (other, other_most) = minutes(with_targets(network, **{"1-2": 500}))
    assert most == pytest.approx(4.80223e-5 * MINUTES_PER_YEAR, rel=0.003)
    assert favoured < 0.9 * first and first == pytest.approx((favoured + most) / 2, rel=0.03)
    assert second < 0.9 * other and other == pytest.approx(other_most, rel=0.03)


@pytest.mark.parametrize("protection", ["path", "link", "dedicated", "none"])
def test_a_design_leads_with_repeatable_figures_that_enumeration_confirms(protection):
    ((network, design, worst),) = enumerated(protection, False, 1, Catalog())
    fair = enumerate_all(network, design, priority=True)
    found = with_downtime(network, design)
    assert found == with_downtime(network, design)
    for plan in found.demands:
        truth = fair[plan.name] * MINUTES_PER_YEAR, worst[plan.name] * MINUTES_PER_YEAR
        assert plan.expected_min <= plan.at_most_min >= truth[1] * (1 - 1e-9)
        assert (plan.expected_min, plan.at_most_min) == pytest.approx(truth, rel=0.04)
        assert downtime_of(network, design, plan.name) == pytest.approx(truth, rel=0.04)


@pytest.mark.parametrize("protection", ["path", "link"])
def test_a_design_too_large_to_enumerate_gets_a_wider_bound(protection, monkeypatch):
    ((network, design, worst),) = enumerated(protection, False, 1, Catalog())
    small = with_downtime(network, design)
    monkeypatch.setattr(headline, "_MOST_DOMAINS", 0)
    large = with_downtime(network, design)
    assert large != small
    for plan, tight in zip(large.demands, small.demands, strict=True):
        assert plan.expected_min == pytest.approx(tight.expected_min, rel=0.01)
        assert 1 - 1e-9 <= plan.at_most_min / (worst[plan.name] * MINUTES_PER_YEAR) < 2


def test_where_a_bound_would_take_long_the_summary_says_why_and_how_to_get_it(monkeypatch):
    network, design = given("figure7")
    monkeypatch.setattr(headline, "_MOST_DOMAINS", 1)
    monkeypatch.setattr(headline, "_MOST_QUICK_WORK", 1)
    found = with_downtime(with_targets(network, **{"1-2": 500}), design)
    judged, other = found.demands
    assert other.expected_min > 0 and other.at_most_min is None
    assert judged.at_most_min == judged.downtime_high_min > judged.expected_min
    expected, at_most, _ = (text for _, text in downtime_lines(found))
    assert expected.startswith("mean")
    for text in at_most, downtime_note(found):
        assert "too long" in text and "--method exact" in text


def test_a_run_that_was_stopped_says_how_to_get_both_figures():
    network, design = given("figure7")
    monitor = Monitor(1)
    monitor.stop.set()
    found = with_figures(network, design, monitor)
    assert {(plan.expected_min, plan.at_most_min) for plan in found.demands} == {(None, None)}
    expected, at_most, _ = (text for _, text in downtime_lines(found))
    assert "--method estimate --contention priority" in expected and "--method exact" in at_most
    assert "too long" not in at_most

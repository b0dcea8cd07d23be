"""Which plans can be held against each other."""

from dataclasses import replace

import pytest

from fiberloom.multiyear.reports.comparison import compare_plans
from fiberloom_common.errors import InputError
from tests.fiberloom.multiyear.reports.small_plans import OWN_PRICES, changed, small_plan

GROWTH = "AB3 AD1", "BD2", "AB4"


def test_two_vendors_are_comparable():
    dear = small_plan(*GROWTH, catalog=replace(OWN_PRICES, te_price=12000))
    cheap = small_plan(*GROWTH)
    unsure = compare_plans([changed(dear, lower_bound=1.0, name="Dear"), cheap])
    assert unsure.notes[0].startswith("A longer search might make Dear the cheapest")
    comparison = compare_plans([changed(dear, lower_bound=dear.plan.present_value), cheap])
    assert (comparison.comparable, comparison.notes) == (True, ())
    difference = dear.plan.present_value - cheap.plan.present_value
    assert [one.above_cheapest for one in comparison.plans] == [difference, 0]
    assert difference > 0


@pytest.mark.parametrize(
    ("growth", "more", "reason"),
    [
        (GROWTH[:2], {}, "different years (2027 to 2029 and 2027 to 2028)"),
        (("AB3 AD1", "BD2", "AB9"), {}, "different traffic (1,000 Gb/s and 1,500 Gb/s"),
        (("AB3 AD1", "BD2", "AC4"), {}, "different traffic, by year or between sites"),
        (GROWTH, {"discount": 0.05}, "discount rates differ (8% and 5%)"),
        (GROWTH, {"catalog": replace(OWN_PRICES, currency="SEK")}, "currencies differ"),
    ],
)
def test_each_obstacle_is_named(growth, more, reason):
    comparison = compare_plans([small_plan(*GROWTH), small_plan(*growth, **more)])
    (note,) = comparison.notes
    assert reason in note
    assert not comparison.comparable
    assert [one.above_cheapest for one in comparison.plans] == [None, None]


def test_less_protection_is_remarked_on():
    comparison = compare_plans([small_plan(*GROWTH), small_plan(*GROWTH, protection="none")])
    assert "different protection" in comparison.notes[-1]


def test_one_plan_is_refused():
    with pytest.raises(InputError, match="Choose 2 to 8 plans"):
        compare_plans([small_plan(*GROWTH)])

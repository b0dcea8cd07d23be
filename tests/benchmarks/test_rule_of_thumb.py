"""The planner's design against which the transparent benchmark measures the search."""

import pytest

from benchmarks.rule_of_thumb import rule_of_thumb
from design.options import DesignOptions
from tests.support import example


@pytest.mark.slow
def test_sharing_the_backups_keeps_the_routes_and_costs_less():
    network = example("nz")

    shared, dedicated = (
        rule_of_thumb(network, DesignOptions(architecture="transparent", protection=protection))
        for protection in ("path", "dedicated")
    )

    assert shared.cost < dedicated.cost
    assert [plan.routes[0].working for plan in shared.demands] == [
        plan.routes[0].working for plan in dedicated.demands
    ]

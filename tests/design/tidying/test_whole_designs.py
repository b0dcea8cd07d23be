"""Every search ends by tidying, even where the better path is over fiber that was dark."""

import math

import pytest

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.verify import verify
from tests.support import make_network, with_roles

NEAR, FAR = ("AC", "CB"), ("AD", "DB")


@pytest.mark.parametrize("architecture", ["opaque", "transparent"])
@pytest.mark.parametrize("role", ["terminal", None])
@pytest.mark.parametrize(
    ("duct", "backup"), [((), NEAR), (("AB", "CB"), FAR), (("AB", "DB"), NEAR)]
)
def test_a_design_of_one_demand_takes_the_best_of_two_backups_that_cost_the_same(
    architecture, role, duct, backup
):
    lengths = {"AB": 10, "AC": 15, "CB": 15, "AD": 20, "DB": 20}
    links = [(name, *name, km, ["duct"] if name in duct else []) for name, km in lengths.items()]
    network = make_network(links, [("ab", "A", "B", 1, None, 100.0)])
    network = with_roles(network, C=role, D=role)
    options = DesignOptions(architecture=architecture, work_limit=0.05)
    design = optimise(network, options, Monitor(math.inf))
    assert verify(network, design) == []
    (route,) = design.demands[0].routes
    assert (route.working, route.backup) == (("AB",), backup)

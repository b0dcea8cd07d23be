"""Live demands that must move for one cause get one warning."""

from design.model import Route, Routing
from design.options import DesignOptions
from tests.design.engines import opaque_problem
from tests.support import make_network


def test_a_deleted_link_gives_one_warning_however_many_demands_it_moves():
    network = make_network([("new", "A", "B")], [(f"d{n}", "A", "B", 1) for n in range(7)])
    live = Routing({name: (Route(1, ("old",)),) for name in network.demands})
    problem = opaque_problem(network, DesignOptions("none", keep_routes=True), live)
    assert problem.warnings == (
        "7 demands were moved (d0, d1, d2, d3, d4 and 2 more), each because link old was deleted.",
    )

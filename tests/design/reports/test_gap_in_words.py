"""A design that buys nothing because it carries nothing is not called optimal."""

import math

from design.monitor import Monitor
from design.optimise import optimise
from design.options import DesignOptions
from design.reports.figures import gap_in_words
from tests.support import make_network


def test_a_design_that_carries_nothing_is_not_optimal():
    network = make_network([("L", "A", "B", 100), ("M", "C", "D", 100)], [("ac", "A", "C", 1)])

    design = optimise(network, DesignOptions(work_limit=0.01), Monitor(math.inf))

    assert design.cost == 0
    assert gap_in_words(design) == "Nothing is bought, and some demands are not carried."

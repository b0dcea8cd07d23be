from tests.design.diversity.pairs import changed, designed
from tests.support import random_network


def test_a_cheaper_design_of_single_paths_does_not_replace_one_that_has_more_detours():
    network = random_network(249, nodes=6, links=8, demands=4, groups=3)
    network = changed(network, "links", **{name: {"dpmd": 0.1} for name in network.links})
    network = changed(network, "links", **{f"L{n}": {"fiber_pairs": 1} for n in (1, 4, 5, 7)})
    split, single = (designed(network, protection="link", routing=r) for r in ("multi", "single"))
    assert len(split.short) < len(single.short)
    assert single.cost < split.cost

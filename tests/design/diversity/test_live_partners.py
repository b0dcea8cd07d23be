from dataclasses import replace

import pytest

from design.optimise import extend
from design.verify import verify
from inventory.model import Demand
from tests.design.diversity.pairs import (
    EVERYTHING,
    THREE_WAYS,
    TRIANGLE,
    are_apart,
    changed,
    designed,
    not_diverse,
    tied,
    working,
)
from tests.support import make_network

pytestmark = pytest.mark.parametrize("architecture", ["opaque", "transparent"])


def running(links, count, architecture, destination="Z"):
    """Return unprotected circuits from A, and a design that has them all on the shortest way."""
    network = make_network(links, [(f"D{n}", "A", destination, 1) for n in range(count)])
    unprotected = {name: {"protection": "none"} for name in network.demands}
    network = changed(network, "demands", **unprotected)
    live = designed(network, architecture=architecture)
    assert len(set(working(live).values())) == 1
    return network, live


def moves(design):
    return {plan.name: plan.moved_because for plan in design.demands if plan.moved_because}


def with_new(network, *names):
    new = {name: Demand(name, "A", "Z", 1, protection="none") for name in names}
    return replace(network, demands=network.demands | new)


def test_live_circuits_that_share_are_kept_and_reported(architecture):
    network, live = running(THREE_WAYS, 2, architecture)
    design = designed(tied(network, ("D0", "D1")), live, architecture=architecture)
    assert working(design) == working(live)
    assert not_diverse(design) == ["D0", "D1"]
    assert any("They are kept on their routes" in text for text in design.warnings)


@pytest.mark.parametrize("target", [None, 1])
def test_surviving_everything_moves_the_fewest(architecture, target):
    network, live = running(THREE_WAYS, 5, architecture)
    network = tied(network, *((f"D{n}", f"D{n + 1}") for n in range(4)))
    network = changed(network, "demands", D1={"max_downtime_min": target})
    design = designed(network, live, architecture=architecture, survive=EVERYTHING)
    assert are_apart(network, working(design))
    moved = [name for name, path in working(design).items() if path != working(live)[name]]
    assert moved == list(moves(design)) == ["D1", "D3"]
    assert "shared-risk group duct" in moves(design)["D1"]


def test_circuits_that_cannot_be_cured_stay(architecture):
    network, live = running([*TRIANGLE, ("CZ", "C", "Z", 30)], 2, architecture)
    network = tied(network, ("D0", "D1"))
    design = designed(network, live, architecture=architecture, survive=EVERYTHING)
    assert working(design) == working(live)
    assert not moves(design)
    assert any("no move within their limits would cure" in text for text in design.warnings)


def test_a_new_partner_keeps_apart_from_a_live_circuit(architecture):
    network, live = running(THREE_WAYS, 1, architecture)
    network = tied(with_new(network, "new"), ("new", "D0"))
    quoted = extend(network, live.options, live.routing())
    assert verify(network, quoted) == []
    for design in (quoted, designed(network, live, architecture=architecture)):
        assert working(design) == {"D0": ("AB", "BZ"), "new": ("AD", "DZ")}


def test_a_quote_places_a_new_pair_and_cures_nobody(architecture):
    network, live = running(THREE_WAYS, 2, architecture)
    network = tied(with_new(network, "X", "Y"), ("X", "Y"), ("D0", "D1"))
    options = replace(live.options, survive=EVERYTHING)
    quoted, again = (extend(network, options, live.routing()) for _ in range(2))
    assert verify(network, quoted) == []
    assert not_diverse(quoted) == ["D0", "D1"]
    assert working(quoted).items() >= working(live).items()
    assert (quoted.demands, quoted.cost) == (again.demands, again.cost)


def test_a_partner_that_leaves_a_vacated_link_stays_apart(architecture):
    network, _ = running([*THREE_WAYS, ("AE", "A", "E", 95), ("EZ", "E", "Z", 95)], 2, architecture)
    network = tied(network, ("D0", "D1"))
    live = designed(network, architecture=architecture)
    assert ("AD", "DZ") in working(live).values()
    design = designed(network, live, architecture=architecture, vacate=("AD",))
    assert set(working(design).values()) == set(working(live).values()) ^ {
        ("AD", "DZ"),
        ("AE", "EZ"),
    }

"""A link is split at a hut or a km, and all that lies along it is divided or follows."""

from dataclasses import replace

import pytest

from fiberloom import InputError
from inventory import editing
from inventory.geo import line_km
from inventory.identity import Split, identities
from inventory.items import with_items
from inventory.model import Demand, Hut, HutStop, Installed, Link, Network, Node

LINK = Link(
    "L",
    "Alba",
    "Cove",
    160,
    srlgs=("duct",),
    huts=(HutStop("Ash", 30), HutStop("Brio", 40), HutStop("Byre", 100)),
    geometry=((0, 0), (0.5, 0), (0.5, 0.5), (1, 0.5)),
    fiber_pairs=2,
    pair_price=800,
    loss_db=36,
    failures_per_year=0.4,
    repair_hours=9,
    yearly_pair_price=1600,
    lease_ends="2040-01-01",
    custom={"Owner": "Acme"},
)
OTHER = Link("M", "Cove", "Alba", 200, huts=(HutStop("Byre", 60),))


def network():
    items = {
        "node": [Node("Alba", 0, 0), Node("Cove", 0.5, 1)],
        "link": [LINK, OTHER],
        "hut": [Hut("Ash"), Hut("Brio", yearly_rent=50), Hut("Byre", None, None, False, 0.1, 4)],
        "demand": [Demand("d", "Alba", "Cove", 1, avoid=("L",)), Demand("e", "Alba", "Cove", 1)],
        "equipment": [
            Installed("near", "roadm_degree", 1, 1, "Alba", "node", "L"),
            Installed("far", "roadm_degree", 1, 1, "Cove", "node", "L"),
            Installed("roadm", "roadm_degree", 1, 2, "Brio", "hut", "L"),
            Installed("amp", "line_amplifier", 1, 1, "Byre", "hut", "L"),
        ],
    }
    made = Network("n")
    for kind, of_kind in items.items():
        made = with_items(made, kind, of_kind)
    return made


def test_a_hut_becomes_a_node_and_the_link_is_divided_by_length():
    new = editing.split(network(), "L", "Brio", None, None).network
    first, second = new.links["L-1"], new.links["L-2"]
    assert "L" not in new.links and "Brio" not in new.huts
    assert (first.source, first.target, second.target) == ("Alba", "Brio", "Cove")
    assert (first.huts, second.huts) == ((HutStop("Ash", 30),), (HutStop("Byre", 60),))
    divided = "length_km", "pair_price", "loss_db", "failures_per_year", "yearly_pair_price"
    assert [getattr(first, name) for name in divided] == [40, 200, 9, 0.1, 400]
    assert [getattr(second, name) for name in divided] == [120, 600, 27, 0.3, 1200]
    for name in ("srlgs", "fiber_pairs", "repair_hours", "lease_ends", "custom"):
        assert getattr(first, name) == getattr(second, name) == getattr(LINK, name)
    node = new.nodes["Brio"]
    assert first.geometry[-1] == second.geometry[0] == (node.lon, node.lat)
    assert line_km(first.geometry) == pytest.approx(line_km(LINK.geometry) / 4, rel=1e-4)
    assert (node.yearly_rent, new.demands["d"].avoid) == (50, ("L-1", "L-2"))
    assert [(x.site, x.site_kind, x.link, x.quantity) for x in new.equipment.values()] == [
        ("Alba", "node", "L-1", 1),
        ("Cove", "node", "L-2", 1),
        ("Brio", "node", "L-1", 1),
        ("Brio", "node", "L-2", 1),
        ("Byre", "hut", "L-2", 1),
    ]


def test_a_hut_splits_every_link_that_passes_it():
    edited = editing.split(network(), "L", None, 100, "Barn")
    lengths_km = {link.name: link.length_km for link in edited.network.links.values()}
    assert lengths_km == {"L-1": 100, "L-2": 60, "M-1": 60, "M-2": 140}
    told = " ".join(edited.warnings)
    assert "Hut Byre stands at km 100" in told and "split there too: M" in told
    assert "failure rate of hut Byre was dropped" in told


def test_pieces_are_known_without_a_log_by_their_length():
    once = editing.split(network(), "L", "Brio", None, None).network
    twice = editing.split(once, "L-2", None, 7, "Mill").network
    pieces = Split(("L-1", "L-2-1", "L-2-2"), ("Brio", "Mill"), ("Brio", None))
    assert identities(network(), twice).splits == {"L": pieces}
    longer = twice.links | {"L-1": replace(twice.links["L-1"], length_km=90)}
    assert identities(network(), replace(twice, links=longer)).splits == {}


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (("K", "Brio", None, None), "no link 'K'"),
        (("L", "Brioo", None, None), "passes no hut 'Brioo'. Did you mean"),
        (("M", "Ash", None, None), "Its huts are Byre"),
        (("L", None, None, "X"), "either at one of its huts, or at a km"),
        (("L", "Brio", 5, "X"), "either at one of its huts, or at a km"),
        (("L", None, 5, " "), "Give a name"),
        (("L", None, 5, "Cove"), "already a node 'Cove'"),
        *((("L", None, km, "X"), "below its length, 160 km") for km in (0, 160, float("nan"))),
    ],
)
def test_a_bad_place_or_name_is_refused(asked, message):
    with pytest.raises(InputError, match=message):
        editing.split(network(), *asked)


def test_diverse_from_follows_a_renamed_demand_and_forgets_a_deleted_one():
    paired = editing.edit(network(), "demand", "d", {"diverse_from": "e"}).network
    renamed = editing.edit(paired, "demand", "e", {"name": "f"}).network
    assert renamed.demands["d"].diverse_from == ("f",)
    deleted = editing.delete(renamed, "demand", "f", cascade=False)
    assert deleted.network.demands["d"].diverse_from == ()
    assert "f of d" in deleted.warnings[0]

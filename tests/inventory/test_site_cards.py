"""Installed cards belong to their site, and their kind may follow from their part."""

from dataclasses import replace

import pytest

import fiberloom
from inventory import editing
from inventory.importing.reading import read_network
from tests.inventory.samples import mentions, written
from tests.inventory.tables.helpers import LINKS, files, network, reading, refusal, values

LIST = "name,kind,price / T,transponder,9 / P,pluggable,4 / E,EDFA,5 / S,shelf,1"
# As a release commissioned them: each card on some link.
ON_LINKS = (
    "name,kind,quantity,site,link / a,coherent_transponder,2,A,AB / b,coherent_transponder,2,B,AB"
    " / h,coherent_transponder,2,H,AB / r,roadm_degree,1,A,AB"
)
HUTS = "name,link,km,shared / H,AB,10,true / H,CA,210,true / K,BC,50,"


def places(net):
    return {name: (unit.site, unit.link) for name, unit in net.equipment.items()}


def test_a_muxponder_is_a_transponder_and_needs_no_link(tmp_path):
    net = network(tmp_path, equipment="Site,Type,Qty / A,Muxponder,1 / A,Transponder,2")
    assert values(net.equipment, "kind") == ["coherent_transponder"] * 2
    assert values(net.equipment, "link") == ["", ""]


@pytest.mark.parametrize(
    ("row", "kind", "link"),
    [
        ("A,Transponder,T,AB", "coherent_transponder", "AB"),
        ("A,Transponder,,AB", "te", "AB"),
        ("A,Line card,t,n/a", "coherent_transponder", ""),
        ("A,,P,", "coherent_transponder", ""),
        ("A,host,P,", "pluggable_host", ""),
        ("K,Amplifier,E,", "line_amplifier", "BC"),
    ],
)
def test_the_kind_follows_from_the_part(tmp_path, row, kind, link):
    equipment = f"Site,Type,Model,Span,Qty / {row},1"
    (unit,) = network(tmp_path, parts=LIST, huts=HUTS, equipment=equipment).equipment.values()
    assert (unit.kind, unit.size, unit.link) == (kind, 1, link)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,te,,", "has no link"),
        ("A,ROADM degree,,", "has no link"),
        ("H,Muxponder,T,", "has no link"),
        ("A,ROADM degree,T,AB", "price list has 'T' as 'transponder'"),
        ("A,,X,", "kind is empty"),
        ("K,Amplifier,X,BC", "size is missing"),
        ("Q,Muxponder,T,", "unknown node, 'Q'"),
    ],
)
def test_equipment_that_cannot_be_placed_is_refused(tmp_path, row, words):
    equipment = f"Site,Type,Model,Span,Qty / {row},1"
    fault = refusal(tmp_path, parts=LIST, huts=HUTS, equipment=equipment)
    assert mentions([fault], "row 2", words)


def test_an_installed_shelf_is_left_out_with_a_warning(tmp_path):
    result = reading(tmp_path, parts=LIST, equipment="Site,Type,Model,Qty / A,Shelf,S,1")
    assert not result.network.equipment
    assert mentions(result.warnings, "left out", "S at A")


def test_a_list_that_comes_later_makes_its_transponders_coherent(tmp_path):
    stored = network(tmp_path, equipment="Site,Type,Model,Span,Qty / A,Transponder,T,AB,1")
    later = written(tmp_path / "acme.csv", LIST.replace(" / ", "\n"))
    net = read_network(later, "net", stored=stored).network
    assert values(net.equipment, "kind") == ["coherent_transponder"]


def test_cards_outlast_their_link_however_it_goes(tmp_path):
    net = network(tmp_path, huts=HUTS, equipment=ON_LINKS)
    staying = {"a": ("A", ""), "b": ("B", ""), "h": ("H", "CA")}
    assert places(editing.delete(net, "link", "AB", cascade=True).network) == staying
    assert places(editing.merge(net, ["A", "B"]).network) == staying | {"b": ("A", "")}
    without_b = editing.delete(net, "node", "B", cascade=True).network
    assert places(without_b) == {"a": ("A", ""), "h": ("H", "CA")}
    fewer = written(tmp_path / "spans.csv", LINKS.replace(" / AB,A,B,200", "").replace(" / ", "\n"))
    assert places(read_network(fewer, "net", stored=net).network) == staying


def test_the_graph_holds_a_card_without_a_link(tmp_path, name, database):
    cards = "name,kind,quantity,site,link / a,coherent_transponder,2,A,AB / b,muxponder,1,B,"
    fiberloom.import_network(files(tmp_path, equipment=cards), name)
    before = fiberloom.load_network(name)
    fiberloom.delete_item(name, "link", "AB")
    assert fiberloom.load_network(name).equipment == {
        key: replace(unit, link="") for key, unit in before.equipment.items()
    }
    assert places(fiberloom.load_network(name, revision=1)) == {"a": ("A", "AB"), "b": ("B", "")}

"""Traffic that is made of whole circuits, and traffic that is bulk."""

import pytest

from fiberloom_common.errors import InputError
from inventory import editing
from inventory.growth import grown
from tests.inventory.samples import mentions
from tests.inventory.tables.helpers import network, reading, refusal

CARDS = "name,kind,price / T,transponder,9"


def traffic(net):
    return [(demand.gbps, demand.client_gbps) for demand in net.demands.values()]


@pytest.mark.parametrize(
    ("headers", "cells", "gbps", "client_gbps"),
    [
        ("Rate", "10GE", 10, 10),
        ("Rate", "100G", 100, 100),
        ("Rate", "4x100G", 400, 100),
        ("Rate", "OTU4", 100, 100),
        ("Gbps", "100", 100, None),
        ("Rate", "100 Gbps", 100, None),
        ("Rate", "250G", 250, None),
        ("Rate", "2x100G + 4x10G", 240, None),
        ("Rate,Qty", "10G,3", 30, 10),
        ("10GE,100GE", "3,0", 30, 10),
        ("Wavelengths", "2x100G", 200, 100),
        ("Gbps,Client rate", "40,10GE", 40, 10),
        ("gbps,client_gbps", "100G,10", 100, 10),
        ("Client rate (Gbps),Qty", "10,3", 30, 10),
        ("Client rate,Qty,Total Gbps", "10G,3,30", 30, 10),
    ],
)
def test_which_traffic_is_circuits(tmp_path, headers, cells, gbps, client_gbps):
    net = network(tmp_path, demands=f"From,To,{headers} / A,B,{cells}")
    assert traffic(net) == [(gbps, client_gbps)]


def test_a_matrix_may_count_circuits(tmp_path):
    net = network(tmp_path, demands="10G circuits,A,B,C / A,,3, / B,2,,400GE / C,,,")
    assert traffic(net) == [(30, 10), (400, 400)]


def test_traffic_that_could_pass_for_circuits_is_named_as_bulk(tmp_path):
    demands = "name,From,To,Rate / D1,A,B,2x100G + 4x10G / D2,B,C,250G / D3,A,C,10G"
    warnings = reading(tmp_path, demands=demands, parts=CARDS).warnings
    assert mentions(warnings, "mix rates", "(1): D1")
    assert mentions(warnings, "bulk traffic", "(1): D2")


@pytest.mark.parametrize("cells", ["25,10", "100,400", "4x100G,10"])
def test_traffic_must_be_its_circuits(tmp_path, cells):
    fault = refusal(tmp_path, demands=f"origin,destination,gbps,client_gbps / A,B,{cells}")
    assert mentions([fault], "row 2", "circuits", "client_gbps")


def test_an_edit_keeps_circuits_whole(tmp_path):
    net = network(tmp_path, demands="name,From,To,Rate / D,A,B,10GE")

    def edited(**changes):
        return traffic(editing.edit(net, "demand", "D", changes).network)

    assert edited(gbps=30) == [(30, 10)]
    assert edited(gbps="4x100G") == [(400, 100)]
    assert edited(client_gbps="") == [(10, None)]
    with pytest.raises(InputError):
        edited(gbps=25)


def test_growth_adds_whole_circuits_where_cards_count_them(tmp_path):
    demands = "From,To,Rate / A,B,3x10G"
    assert traffic(grown(network(tmp_path, demands=demands, parts=CARDS), 1.5)) == [(50, 10)]
    assert traffic(grown(network(tmp_path, demands=demands), 1.5)) == [(45, None)]


def test_circuits_for_different_ports_are_not_summed(tmp_path):
    demands = "From,To,Rate / A,B,10G / B,A,10G / A,B,1GE"
    options = {"sum_circuits": True}
    assert traffic(network(tmp_path, options, demands=demands, parts=CARDS)) == [(20, 10), (1, 1)]
    assert traffic(network(tmp_path, options, demands=demands)) == [(21, None)]

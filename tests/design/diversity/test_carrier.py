from dataclasses import replace

from availability.planning import plan
from design.adoption.adopt import adopt_circuits
from design.monitor import Monitor
from design.verify import verify
from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.importing.reading import read_network
from tests.design.diversity.pairs import EVERYTHING, not_diverse, working
from tests.support import public

SHEETS = "sites", "spans", "amplifier-sites", "installed", "prices-vendor-a"
PAIRS = ("C003", "C004"), ("C005", "C006"), ("C007", "C008")


def test_one_circuit_of_each_pair_that_is_not_diverse_moves():
    files = [public(f"carrier/{name}.csv") for name in SHEETS] + [public("carrier/catalog.toml")]
    sheet = read_circuit_sheets([public("carrier/circuits.csv")], read_network(files, "c").network)
    adopted = adopt_circuits(sheet.network, sheet.circuits)
    network, live = adopted.network, adopted.design
    assert not_diverse(live) == [name for pair in PAIRS for name in pair]

    options = replace(live.options, keep_routes=True, survive=EVERYTHING, work_limit=0.2)
    cured = plan(network, options, Monitor(options.seconds), live.routing(), live.routing())
    assert verify(network, cured) == []
    assert not not_diverse(cured)
    moved = {name for name, path in working(cured).items() if path != working(live)[name]}
    assert [len(moved.intersection(pair)) for pair in PAIRS] == [1, 1, 1]
    assert len(moved) == 3
    assert all(each.moved_because for each in cured.demands if each.name in moved)

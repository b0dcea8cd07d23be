"""A small fiber network, and circuit sheets on it."""

from design.adoption.adopt import adopt_circuits
from design.verify import verify
from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.importing.reading import read_network

LINKS = """name,from,to,length_km,fiber_pairs
AB,A,B,60,2
BC,B,C,60,2
AC,A,C,70,2
CD,C,D,50,2
"""
PARTS = """Part,Type,Modes,Client ports,Price
TXP,Transponder,100G,1x100G,7000
MXP,Muxponder,100G,2x10G,11000
BIG,Transponder,400G|400G-LH|800G,8x100G|2x400G,32000
"""
HEADER = (
    "Circuit,A End,Z End,Rate,Route,Frequency (THz),Card,Protect route,Protect frequency (THz),"
    "Mode,Regenerators"
)


def write_inventory(folder, **tables):
    """Write the tables, by default `LINKS` and `PARTS`. None leaves one out."""
    tables = {"links": LINKS, "parts": PARTS} | tables
    for name, text in tables.items():
        if text:
            (folder / f"{name}.csv").write_text(text)
    return [folder / f"{name}.csv" for name, text in tables.items() if text]


def sheet_text(*rows):
    """Return a sheet with `HEADER`. A row may end early."""
    return "\n".join([HEADER, *(row + "," * (HEADER.count(",") - row.count(",")) for row in rows)])


def write_sheet(folder, *rows):
    path = folder / "circuits.csv"
    path.write_text(sheet_text(*rows))
    return path


def adopted(folder, *rows, architecture=None, **tables):
    network = read_network(write_inventory(folder, **tables), "n").network
    return adopted_from(write_sheet(folder, *rows), network, architecture)


def adopted_from(path, network, architecture=None):
    """Adopt a sheet in memory. The result must verify, and cost nothing."""
    sheet = read_circuit_sheets([path], network)
    running = adopt_circuits(sheet.network, sheet.circuits, architecture)
    assert verify(running.network, running.design) == []
    assert running.design.cost == 0
    return running


def plans(running):
    return {plan.name: plan for plan in running.design.demands}


def carriers(running, demand, path="working"):
    """Return the mode and the carrier of each of the signals that hold a demand on one path."""
    (trunk,) = (trunk for trunk in running.design.trunks if demand in trunk.demands)
    return [
        (segment.mode_of(carrier), carrier)
        for segment in getattr(trunk, path)
        for carrier in segment.carriers
        if not carrier.clients or demand in {client.demand for client in carrier.clients}
    ]


def cards(running):
    return sum(node.transponders for node in running.design.nodes)

"""An import that leaves the network in pieces says so before anything else."""

from inventory.importing.options import ImportOptions
from inventory.importing.reading import read_files, read_network
from inventory.importing.renames import assemble_following
from tests.inventory.formats.drawn import drawn, line, point
from tests.inventory.formats.helpers import SAMPLES, write

FIRST = "The network is in 2 pieces that no link joins. The largest has 3 of its 5 nodes."


def test_tables_graphs_and_maps_say_it_first(tmp_path):
    pairs = [(0, 1), (1, 2), (3, 4)]
    rows = "".join(f"N{a},N{b},120\n" for a, b in pairs)
    nodes = "".join(f'node [ id {n} label "N{n}" lat 0 lon {n} ]\n' for n in range(5))
    edges = "".join(f"edge [ source {a} target {b} ]\n" for a, b in pairs)
    sites = [point(f"N{n}", n, 0) for n in range(5)]
    for path in (
        write(tmp_path / "links.csv", f"from,to,length_km\n{rows}"),
        write(tmp_path / "net.gml", f"graph [\n{nodes}{edges}]"),
        drawn(tmp_path, *sites, *(line([a, 0], [b, 0]) for a, b in pairs)),
    ):
        first = read_network(path, "test").warnings[0]
        assert first.startswith(f"{FIRST} No route leads from there to N3, N4.")


def test_it_comes_before_the_renames_of_a_new_import(tmp_path):
    def map_with(name):
        lines = line([0, 0], [1, 0]), line([1, 0], [2, 0]), line([3, 0], [4, 0])
        return drawn(tmp_path, point(name, 0, 0), point("B", 1, 0), *lines)

    stored = read_network(map_with("Old"), "test").network
    reading, _ = assemble_following(read_files(map_with("New"), ImportOptions()), "test", stored)
    assert reading.warnings[0].startswith(FIRST)
    assert "Old is now New" in reading.warnings[1]


def test_a_whole_network_says_nothing_of_pieces():
    assert "pieces" not in " ".join(read_network(SAMPLES / "gnpy.json", "test").warnings)

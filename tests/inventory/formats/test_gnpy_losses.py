import json

import pytest

from tests.inventory.formats.drawn import CASES
from tests.inventory.formats.helpers import SAMPLES, faults, lengths, read, workbook, write
from tests.support import public

HEADER = [
    [None, None, "east cable (from a to z)", *[None] * 3, "west (from z to a)"],
    ["Node A", "Node Z", *["Distance (km)", "lineic att", "Con_in", "Con_out"] * 2],
]


def fiber(km=80, **params):
    params = {"length": km, "length_units": "km", **params}
    return {"type": "Fiber", "type_variety": "SSMF", "params": params}


def topology(path, *lines, **places):
    """Write lines, each as its first ROADM, its elements and its last ROADM."""
    elements, connections = {}, []
    for number, (start, *inner, end) in enumerate(lines):
        for site in (start, end):
            location = dict(zip(("latitude", "longitude"), places.get(site, ()), strict=False))
            elements[f"roadm {site}"] = {"type": "Roadm", "metadata": {"location": location}}
        uids = [f"{number}.{place}" for place in range(len(inner))]
        elements |= dict(zip(uids, inner, strict=True))
        chain = [f"roadm {start}", *uids, f"roadm {end}"]
        connections += [{"from_node": chain[n], "to_node": b} for n, b in enumerate(chain[1:])]
    listed = [{"uid": uid, **element} for uid, element in elements.items()]
    return write(path, {"elements": listed, "connections": connections})


def book(path, *rows, **types):
    cities = dict.fromkeys(city for row in rows for city in row[:2])
    nodes = [["City", "Type"], *([city, types.get(city, "ROADM")] for city in cities)]
    return workbook(path, Nodes=nodes, Links=[*HEADER, *rows])


def losses(*paths):
    return [link.loss_db for link in read(*paths)[0].links.values()]


def gnpy_loss(elements, connectors_db=0):
    """Return what GNPy itself makes of the fibers and splices among these elements."""
    gnpy = pytest.importorskip("gnpy.core.elements")
    total = 0
    for element in json.loads(json.dumps(elements)):
        params = element.get("params", {})
        if element["type"] == "Fused":
            total += gnpy.Fused(uid="x", params=params).loss
        elif element["type"] == "Fiber":
            usual = {"con_in": connectors_db, "con_out": connectors_db, "pmd_coef": 0}
            total += float(gnpy.Fiber(uid="x", params=usual | params).loss)
    return total


@pytest.mark.parametrize(("name", "loss_db"), [("topology.json", 128), ("topology.xlsx", 32)])
def test_fiber_and_connector_losses_are_the_links(name, loss_db):
    assert losses(CASES / "gnpy-loss-dropped" / name) == [loss_db]


def test_every_kind_of_loss_adds_up_as_in_gnpy(tmp_path):
    by_frequency = {"frequency": [191e12, 193e12, 196e12], "value": [0.29, 0.25, 0.19]}
    lumped = [{"position": 7, "loss": 0.5}, {"position": 30, "loss": 8}]
    elements = [
        fiber(60, loss_coef=0.23, con_in=0.4, con_out=0.7, att_in=2, lumped_losses=lumped),
        {"type": "Edfa"},
        fiber(30_000, length_units="m", loss_coef=by_frequency),
        {"type": "Fused"},
        fiber(20, loss_coef=by_frequency, ref_frequency=191.5e12),
        {"type": "Fused", "params": {"loss": 0.3}},
        fiber(20, loss_coef=0.2),
    ]
    network, warnings = read(topology(tmp_path / "t.json", ["A", *elements, "B"]))
    assert network.links["A-B"].loss_db == pytest.approx(gnpy_loss(elements))
    assert "(1): km 0 to 60 of A-B (25.4 dB, taken as 20.1)" in warnings


def test_the_lossier_direction_counts_though_it_is_shorter(tmp_path):
    lines = ["A", fiber(81, loss_coef=0.2), "B"], ["B", fiber(80, loss_coef=0.25), "A"]
    assert losses(topology(tmp_path / "t.json", *lines)) == [20]
    assert losses(book(tmp_path / "t.xlsx", ["A", "B", 81, 0.2, 1, 1, 80, 0.25, None, 2])) == [23]


def test_blanks_take_gnpys_figures_only_in_a_link_that_states_a_loss(tmp_path):
    rows = ["A", "J", 50, 0.3], ["J", "B", 40], ["B", "C", 70]
    assert losses(book(tmp_path / "t.xlsx", *rows, J="FUSED")) == [15 + 1 + 8, None]
    assert losses(SAMPLES / "gnpy.json") == [None]


def test_the_library_gives_connectors_that_state_no_loss(tmp_path):
    path = topology(tmp_path / "t.json", ["A", fiber(loss_coef=0.2, con_in=0.1), "B"])
    library = {"Fiber": [{"type_variety": "SSMF", "dispersion": 1.67e-5}]}
    library = write(tmp_path / "e.json", library | {"Span": [{"con_in": 0.5, "con_out": 0.75}]})
    assert losses(path, library) == losses(library, path) == [16.85]
    assert losses(tmp_path) == [16.85]  # the folder that holds both
    assert "were given 0 dB" in read(path)[1]


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"loss_coef": -0.2}, "loss_coef is below 0"),
        ({"loss_coef": "high"}, "loss_coef is 'high'"),
        ({"loss_coef": {"frequency": [1, 2], "value": [0.2]}}, "loss_coef cannot be read"),
        ({"loss_coef": 0.2, "lumped_losses": [3]}, "which is not an object"),
    ],
)
def test_a_loss_that_cannot_be_read_is_a_fault(tmp_path, params, cause):
    assert cause in faults(topology(tmp_path / "t.json", ["A", fiber(**params), "B"]))


def test_two_files_share_their_sites():
    network, _ = read(*(CASES / "two-gnpy-files" / name for name in ("a.json", "b.json")))
    assert (len(network.nodes), sorted(lengths(network).values())) == (3, [70, 80])


def test_a_link_in_several_files_is_one_and_the_larger_loss_counts(tmp_path):
    out, back = (fiber(loss_coef=0.2), fiber(loss_coef=0.21))
    first = topology(tmp_path / "a.json", ["A", out, "B"], ["B", back, "A"])
    second = book(tmp_path / "b.xlsx", ["B", "A", 80, 0.25], ["B", "A", 120], ["B", "C", 50])
    assert losses(first, second) == losses(second, first) == [20, None, None]
    assert losses(first, topology(tmp_path / "c.json", ["B", back, "A"])) == [16.8]


def test_namesakes_far_apart_in_two_files_are_refused(tmp_path):
    first = topology(tmp_path / "a.json", ["A", fiber(), "B"], B=(45, 9))
    second = topology(tmp_path / "b.json", ["B", fiber(), "C"], B=(46, 9))
    assert "also has a site 'B', which is 111 km away" in faults(first, second)


def test_nysernets_three_lines_import_together_with_their_losses():
    paths = [public(f"nysernet/{name}.json") for name in ("alb-32", "32-111", "111-bin")]
    files = [json.loads(path.read_text())["elements"] for path in paths]
    network, _ = read(*paths, public("nysernet/eqpt_config.json"))
    assert lengths(network) == {"albany-32": 288, "32-111": 6, "111-bing": 399}
    with_library = [link.loss_db for link in network.links.values()]
    assert with_library == pytest.approx([gnpy_loss(elements, 0.75) for elements in files])
    assert losses(*paths) == pytest.approx([gnpy_loss(elements) for elements in files])

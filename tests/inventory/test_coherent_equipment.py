"""Installed equipment of transparent designs, beside that of opaque ones."""

from dataclasses import replace

from design.reports.as_json import design_json
from design.verify import verify
from inventory.model import COHERENT_KINDS, Installed
from tests.design.samples import designed, square
from tests.inventory.samples import faults, folder, mentions, read

HEADER = "kind,size,quantity,site,link\n"


def test_coherent_kinds_are_read_and_the_older_words_keep_their_meaning(tmp_path):
    words = {
        "Coherent transponder": "coherent_transponder",
        "ROADM degree": "roadm_degree",
        "line_amplifier": "line_amplifier",
        "Transponder": "te",
    }
    rows = "".join(f"{word},,2,Bern,L1\n" for word in words) + "EDFA,40,1,Olten,L1\n"
    found = read(folder(tmp_path, equipment=HEADER + rows)).network.equipment.values()
    expected = [(kind, 1) for kind in words.values()] + [("amplifier", 40)]
    assert [(unit.kind, unit.size) for unit in found] == expected


def test_coherent_equipment_has_no_size(tmp_path):
    found = faults(folder(tmp_path, equipment=HEADER + "line_amplifier,80,1,Olten,L1\n"))
    assert mentions(found, "size of 80", "give a quantity")


def test_an_opaque_design_ignores_coherent_equipment_and_says_so():
    units = {kind: Installed(kind, kind, 1, 3, "A", "node", "AB") for kind in COHERENT_KINDS}
    network = replace(square(), equipment=units)
    design, bare = designed(network), designed(square())
    assert not verify(network, design)
    assert replace(design, warnings=()) == bare
    assert mentions(design.warnings, "ignores the installed coherent", "3 roadm_degree")
    assert list(design_json(design)["cost_by_kind"]) == ["te", "regenerator", "amplifier", "mux"]

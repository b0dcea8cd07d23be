"""The real GNPy judges exported designs."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from design.model import Carrier
from design.technology.transparent.gnpy.files import gnpy_files
from fiberloom_common.files import write_file
from inventory.catalog import Amplifier, Catalog
from inventory.parts import Part
from tests.design.technology.transparent.test_fiber import PUMP, every_80, line
from tests.design.technology.transparent.test_search import run
from tests.design.technology.transparent.triangle import DESIGN, NETWORK, changed

pytestmark = pytest.mark.skipif(sys.version_info >= (3, 13), reason="GNPy needs 3.11 or 3.12")

# Two trunks take the same slots, at the band's edges, on two pairs.
TWO_PAIRS = changed(DESIGN, "trunks.0.working.0.carriers", (Carrier(377, (0,)), Carrier(0, (1,))))
TWO_PAIRS = changed(
    TWO_PAIRS, "trunks.2.working.0.carriers", (Carrier(377, (1,)), Carrier(0, (0,)))
)


def written(folder, network, design):
    for name, content in gnpy_files(network, design).items():
        write_file(folder / name, content)
    return folder


def verdict(folder, capsys):
    from design.technology.transparent.gnpy import check

    return check.main(folder), capsys.readouterr().out


@pytest.mark.slow
def test_gnpys_own_command_accepts_a_failure_and_agrees_on_osnr(tmp_path):
    written(tmp_path, NETWORK, TWO_PAIRS)
    command = "from gnpy.tools.cli_examples import path_requests_run as run; run()"
    files = ["topology.json", "services/failure-002-link-BT.json", "-e", "equipment.json"]
    arguments = [sys.executable, "-c", command, *files, "--no-insert-edfas", "-o", "result.json"]
    subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True)
    text, ours = (tmp_path / "result.json").read_text(), (tmp_path / "osnr.json").read_text()
    assert "no-path" not in text
    (result,), judged = json.loads(text).values(), []
    for response in result["response"] if isinstance(result, dict) else result:
        worst = min(
            float(metric["accumulative-value"])
            for way in ("path-metric", "z-a-path-metric")
            for metric in response["path-properties"][way]
            if metric["metric-type"] == "lowest_SNR-0.1nm"
        )
        for name in response["response-id"].split(" | "):
            judged.append(name)
            assert 0 <= worst - json.loads(ours)[name] <= 0.5
    working = [f"{name} working 1.{part}" for name in ("d1", "d3") for part in (1, 2)]
    assert sorted(judged) == sorted([*working, "d2 backup 1", "d2 backup 2"])


def test_the_check_accepts_every_state_with_a_vendors_figures(tmp_path, capsys):
    network = replace(NETWORK, catalog=Catalog(amplifiers=(Amplifier(10, 30, 5, 5),)))
    network = changed(network, "catalog.modes.0.gbaud", 47)  # denser than the model's comb
    network = changed(network, "catalog.modes.0.osnr_db", 11)
    network = changed(network, "catalog.modes.0.max_pmd_ps", 1e6)  # beyond what GNPy reads
    status, said = verdict(written(tmp_path, network, TWO_PAIRS), capsys)
    assert (status, said.splitlines()[-1]) == (0, "GNPy accepts all 11 requests, in 4 files.")
    least, most = map(float, said.split(": ")[1].split()[0:3:2])
    assert 0 <= least <= most <= 0.5


def test_a_design_too_large_for_gnpy_has_each_route_judged_once(tmp_path, capsys):
    network = changed(NETWORK, "catalog.slots_per_pair", 12)
    design = changed(DESIGN, "systems.0.modules", {1: 2000})
    status, said = verdict(written(tmp_path, network, design), capsys)
    assert (status, said.splitlines()[-1]) == (0, "GNPy accepts all 6 requests, in 2 files.")
    assert "too many for GNPy" in (tmp_path / "README.txt").read_text()
    (tmp_path / "services/part-002.json").unlink()
    assert verdict(tmp_path, capsys)[0] == 2


def test_the_check_refuses_what_is_wrong(tmp_path, capsys):
    design = changed(DESIGN, "trunks.0.backup.1.carriers.0.slot", 24)  # as d3, in the same failure
    design = changed(design, "trunks.1.backup.0.carriers.0.slot", 40)  # as d3's working carrier
    design = changed(design, "trunks.1.backup.1.carriers.0.slot", 384)
    design = changed(design, "trunks.1.working.0.mode", "800G")
    network = changed(NETWORK, "links.TC.loss_db", 27)
    status, said = verdict(written(tmp_path, network, design), capsys)
    assert status == 1
    assert said.splitlines()[:-2] == [
        "Refused: d2 working 1, in working: MODE_NOT_FEASIBLE",
        "Refused: d3 backup 2, in failure-001-link-AB: NO_SPECTRUM",
        "Refused: d2 backup 1, in failure-002-link-BT: NO_SPECTRUM",
        "Refused: d2 backup 2, in failure-002-link-BT: NO_SPECTRUM",
    ]


@pytest.mark.parametrize(
    ("field", "fine", "over"), [("max_km", 160, 159), ("max_pmd_ps", 1.265, 1.26)]
)
def test_gnpy_holds_a_mode_to_its_limits(tmp_path, capsys, field, fine, over):
    alone = replace(DESIGN, trunks=(replace(DESIGN.trunks[0], backup=()),))
    for limit, status in ((fine, 0), (over, 1)):
        network = changed(NETWORK, f"catalog.modes.3.{field}", limit)
        assert verdict(written(tmp_path, network, alone), capsys)[0] == status


def test_the_command_replaces_an_export_and_nothing_else(tmp_path, cli, put, save, name, capsys):
    network = put(replace(NETWORK, name=name))
    design = save(network, replace(DESIGN, network=name, revision=network.revision))
    write_file(stale := tmp_path / "services/failure-900-link-gone.json", "{}")
    assert "not from an earlier" in cli("export", design.id, tmp_path, "--format", "gnpy").refusal
    write_file(tmp_path / "osnr.json", "{}")
    assert "check.py" in cli("export", design.id, tmp_path, "--format", "gnpy").stdout
    assert not stale.exists()
    subprocess.run([sys.executable, tmp_path / "check.py"], check=True, capture_output=True)
    opaque = cli("design", name, "--work-limit", 0.01, "--json").json["id"]
    assert "is opaque" in cli("export", opaque, tmp_path / "other", "--format", "gnpy").refusal
    assert not (tmp_path / "other").exists()


def test_gnpy_accepts_two_fiber_types_a_raman_span_and_parts(tmp_path, capsys):
    parts = PUMP, Part("degree", "roadm_degree", 700), Part("ila", "line_amplifier", 90, gain_db=30)
    links = (250, [80], {}), (40, [], {"fiber_type": "LEAF"}), (130, [50], {"fiber_type": "G.654"})
    network = line(*links, catalog=Catalog(parts=parts), splices="C")
    design = run(network, "none")
    assert design.systems[0].raman_spans
    status, said = verdict(written(tmp_path, network, design), capsys)
    assert status == 0
    assert 0 <= float(said.split(": ")[1].split()[0]) <= 0.8
    equipment = json.loads((tmp_path / "equipment.json").read_text())
    assert {fiber["type_variety"] for fiber in equipment["Fiber"]} == {"SSMF", "NZDF", "LOF"}
    assert any(amplifier.get("raman") for amplifier in equipment["Edfa"])


def test_gnpy_refuses_a_line_over_its_dispersion_limit_or_short_of_its_penalty(tmp_path, capsys):
    network = line(every_80(1400))
    design = run(network, "none")
    (segment,) = design.trunks[0].working
    assert segment.mode == "400G-LH"
    assert verdict(written(tmp_path, network, design), capsys)[0] == 0
    quieter = changed(network, "links.AB.fiber_type", "G.654")  # but it has 30,800 ps/nm
    assert verdict(written(tmp_path, quieter, design), capsys)[0] == 1
    # Without its penalty of nearly 0.5 dB, the mode would still have 0.1 dB to spare.
    thin = changed(network, "catalog.margin_db", 2 + segment.margin_db + 0.38)
    assert verdict(written(tmp_path, thin, design), capsys)[0] == 1
    lenient = replace(thin, catalog=thin.catalog.without_penalties())
    assert verdict(written(tmp_path, lenient, design), capsys)[0] == 0


@pytest.mark.parametrize("start_thz", [191.3, 191.325])
def test_each_mode_of_a_segment_is_a_request_at_its_own_frequency(tmp_path, capsys, start_thz):
    network = changed(NETWORK, "catalog.band_start_thz", start_thz)
    carriers = Carrier(0, (0,)), Carrier(380, (0,), "100G")
    trunk = changed(replace(DESIGN.trunks[0], backup=()), "working.0.carriers", carriers)
    assert verdict(written(tmp_path, network, replace(DESIGN, trunks=(trunk,))), capsys)[0] == 0
    requests = json.loads((tmp_path / "services/working.json").read_text())["path-request"]
    asked = [request["path-constraints"]["te-bandwidth"] for request in requests]
    assert [one["trx_mode"] for one in asked] == ["400G", "100G"]
    centres_thz = [193.1 + one["effective-freq-slot"][0]["N"] * 0.00625 for one in asked]
    assert centres_thz == pytest.approx([start_thz + 0.04375, start_thz + 4.775], abs=1e-9)

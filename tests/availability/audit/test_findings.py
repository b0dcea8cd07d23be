"""Margins, channels and limits against today's inventory, and a carrier's whole network."""

import re
import subprocess
import sys
from dataclasses import replace

import pytest

from availability.planning import with_downtime
from design.adoption.adopt import adopt_circuits
from inventory.circuit_sheets.reading import read_circuit_sheets
from inventory.importing.reading import read_network
from inventory.parts import Part
from tests.availability.audit.running import LINKS, adopted, audited, edited, found, without
from tests.support import make_network, public, with_roles


def network_of(*names):
    return make_network(LINKS, [(name, "A", "C", 1) for name in names])


def test_a_margin_is_by_todays_catalog_and_loss():
    then, design = adopted(network_of("x", "y"), {"x": 193.1}, "400G", x="AB BC", y="AD DC")
    assert not audited(then, design).findings
    spare_db = design.trunks[0].working[0].margin_db

    stricter = replace(then.catalog, margin_db=then.catalog.margin_db + spare_db + 0.5)
    audit = audited(then, design, replace(then, catalog=stricter))
    assert [x.short_db for x in audit.findings] == pytest.approx([0.5, 0.5], abs=0.011)

    lossy = edited(then, "links", "AB", loss_db=31)
    [finding] = audited(then, design, lossy).findings
    _, anew = adopted(lossy, {"x": 193.1}, "400G", x="AB BC")
    assert (finding.kind, finding.demands) == ("thin-margin", ("x",))
    assert finding.short_db == pytest.approx(-anew.trunks[0].working[0].margin_db, abs=0.011)
    assert f"x is {finding.short_db:g} dB short" in finding.message


def test_a_raman_pump_that_is_only_on_sale_mends_no_span():
    then, design = adopted(network_of("x"), {"x": 193.1}, "100G", x="AB BC")
    on_sale = replace(then.catalog, parts=(Part("pump", "raman", price=1),))
    now = replace(edited(then, "links", "AB", loss_db=37), catalog=on_sale)
    [finding] = audited(then, design, now).findings
    assert "the span from A to B loses 37 dB" in finding.message


def test_an_opaque_span_that_loses_too_much_is_thin_on_the_backup_too():
    network = with_roles(network_of("x", "y"), B="terminal")
    then, design = adopted(network, x="AD DC|AB BC", y="AE EC")
    assert not audited(then, design).findings
    [system] = (system for system in design.systems if "AB" in system.links)
    allowed_db = (
        then.catalog.connector_loss_db + then.catalog.fiber_loss_db_per_km * system.reach_km
    )
    [finding] = audited(then, design, edited(then, "links", "AB", loss_db=allowed_db + 3)).findings
    assert (finding.kind, finding.demands, finding.short_db) == ("thin-margin", ("x",), 3)


def test_carriers_clash_until_another_pair_is_lit_or_one_ceases():
    network = make_network(LINKS, [("x", "A", "C", 1), ("y", "A", "B", 1), ("z", "A", "B", 1)])
    network = edited(network, "links", "AB", fiber_pairs=1)
    channels = {"x": 193.1, "y": 193.1, "z": 193.15}
    then, design = adopted(network, channels, "100G", x="AB BC", y="AB", z="AB")

    [clash] = audited(then, design).findings
    assert (clash.kind, clash.demands) == ("slot-clash", ("x", "y"))
    assert [(risk.name, risk.km) for risk in clash.shared] == [("AB", 80)]
    assert "193.1 THz" in clash.message

    assert not audited(then, design, without(then, "demands", "y")).findings
    doubled = {name: replace(x, quantity=2 * x.quantity) for name, x in then.equipment.items()}
    lit = replace(edited(then, "links", "AB", fiber_pairs=2), equipment=doubled)
    assert not audited(then, design, lit).findings


@pytest.mark.parametrize(("working", "clash"), [("AE EC", False), ("AB BC", True)])
def test_shared_backups_clash_only_if_one_cut_lights_both(working, clash):
    routes = {"x": "AB BC|AD DC", "y": f"{working}|AD DC"}
    network, design = adopted(network_of("x", "y"), {"x": 193.1, "y": 194}, "100G", **routes)
    backup = design.trunks[0].backup
    trunks = tuple(replace(trunk, backup=backup, dedicated=False) for trunk in design.trunks)
    audit = audited(network, replace(design, trunks=trunks))
    assert found(audit) == [("slot-clash", "x", "y")] * clash


@pytest.mark.parametrize("channels", [None, {"x": 193.1}], ids=["opaque", "transparent"])
def test_limits_are_todays(channels):
    then, design = adopted(network_of("x", "y"), channels, x="AB BC|AD DC", y="AB BC")

    def broken(now):
        return [(x.kind, *x.demands, *x.limits) for x in audited(then, design, now).findings]

    ms = 160 * then.catalog.latency_ms_per_km
    tight = edited(then, "demands", "x", max_latency_ms=ms, avoid=("E", "A"))
    assert broken(tight) == []
    longer = edited(edited(tight, "links", "DC", length_km=81), "demands", "x", avoid=("D",))
    assert broken(longer) == [("breach", "x", "latency", "avoid")]
    assert broken(edited(then, "links", "AB", fiber_pairs=0)) == [
        ("breach", "x", "y", "fiber-pairs")
    ]

    minutes = with_downtime(then, design).demands[1].at_most_min
    met = edited(then, "demands", "y", max_downtime_min=minutes + 30)
    assert broken(met) == []
    often_cut = edited(met, "links", "AB", failures_per_year=3, repair_hours=12)
    assert broken(often_cut) == [("breach", "y", "downtime")]
    assert found(audited(often_cut, with_downtime(often_cut, design))) == [("breach", "y")]


def test_an_audit_loads_no_compiler():
    code = "import sys, availability.audit.audit; print({'numba', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_carriers_audit_gives_what_is_known_to_be_true():
    folder = public("carrier")
    tables = "sites", "spans", "amplifier-sites", "installed", "prices-vendor-a"
    files = [folder / "catalog.toml", *(folder / f"{name}.csv" for name in tables)]
    sheet = read_circuit_sheets([folder / "circuits.csv"], read_network(files, "c").network)
    running = adopt_circuits(sheet.network, sheet.circuits)
    truth = (folder / "TRUTH.txt").read_text("utf-8")
    by_code = {node.code: node.name for node in running.network.nodes.values()}
    sharing = re.findall(r"^  (C\d+) \w+ (?:with (C\d+)|1\+1): (.*)$", truth, re.MULTILINE)
    thin = re.findall(r"(C\d+)[ a-z]* \(about ([\d.]+) dB short\)", truth)
    assert (len(sharing), len(thin)) == (6, 2)

    findings = audited(running.network, running.design).findings

    assert len(findings) == 8
    assert {x.demands: {risk.name for risk in x.shared} for x in findings[:6]} == {
        tuple(filter(None, names)): {by_code.get(name, name) for name in shared.split(", ")}
        for *names, shared in sharing
    }
    assert {x.demands[0]: x.short_db for x in findings[6:]} == {
        name: pytest.approx(float(db), abs=0.06) for name, db in thin
    }

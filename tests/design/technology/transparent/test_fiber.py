"""Fiber types, dispersion, penalties and Raman, from the line to the verified design."""

import math
import random
from dataclasses import replace

import pytest

from design.live.commission import installed
from design.technology.transparent import noise
from design.technology.transparent.huts import line_designs
from design.technology.transparent.line_system import TRANSPARENT_LINE
from design.technology.transparent.lines import LineSites, line_design_at, line_design_of
from design.technology.transparent.optical_graph import _reach_by_mode, within_reach
from design.technology.transparent.reports.segments import legs
from design.verify import verify
from design.verify.light import Impairments
from fiberloom.api.inventory.dark_links import dark_findings
from fiberloom_common.kernels import kernel
from inventory.catalog import Catalog, FiberType
from inventory.parts import Part
from tests.design.technology.transparent.test_noise import chain
from tests.design.technology.transparent.test_search import run, with_gbps
from tests.design.technology.transparent.triangle import changed

PUMP = Part("pump", "raman", 300)
WITH_PUMP = Catalog(parts=(PUMP,))


def line(*links, gbps=400, catalog=None, splices=""):
    """A `chain` with one demand from end to end."""
    network, way = chain(*links, splices=splices)
    return with_gbps(replace(network, catalog=catalog or Catalog()), ("d", way.ends, gbps))


def every_80(km, **more):
    return km, range(80, km, 80), more


def segments(design):
    return [(segment.mode, len(segment.carriers)) for segment in design.trunks[0].working]


def units(design, kind):
    return sum(item.quantity for item in design.equipment if item.kind == kind)


def test_types_order_by_noise_and_a_mixed_span_counts_as_its_noisier_one():
    def section(first, second):
        links = (50, [], {"fiber_type": first}), (30, [], {"fiber_type": second})
        return line_design_at(*chain(*links, splices="B"), ()).sections[0]

    large, standard, shifted = (section(name, name) for name in ("G.654", None, "LEAF"))
    assert large.noise < standard.noise < shifted.noise == section("G.654", "G.655").noise
    assert section("G.654", "G.655").dispersion_km * 16.7 == pytest.approx(50 * 22 + 30 * 5)


def test_g653_is_not_lit_unless_the_catalog_describes_it():
    network = line((400, [100, 200, 300], {"fiber_type": "G.653 DSF"}), gbps=1600)
    (plan,) = run(network, "none").demands
    assert plan.status == "unrouted"
    assert "G.653" in TRANSPARENT_LINE.unlightable_links(network)["AB"]
    described = replace(network, catalog=Catalog().with_fiber_types([FiberType("G.653", 1, 50)]))
    design = run(described, "none")
    assert design.cost > run(changed(network, "links.AB.fiber_type", None), "none").cost
    assert "link AB is G.653 fiber" in verify(network, design)[0]


def test_a_design_warns_of_an_unknown_type():
    design = run(line((80, [], {"fiber_type": "OM3"})), "none")
    assert any("taken as G.652: AB has 'OM3'" in warning for warning in design.warnings)


@pytest.mark.parametrize(
    "more", [{"catalog": Catalog(fiber_beta2_ps2_per_km=28)}, {"fiber_type": "G.654"}]
)
def test_dispersion_is_held_to_the_limit_in_ps_per_nm(more):
    standard = run(line(every_80(1400)), "none")
    assert segments(standard) == [("400G-LH", 1)]
    catalog = more.get("catalog")
    network = line(every_80(1400, fiber_type=more.get("fiber_type")), catalog=catalog)
    design = run(network, "none")
    assert all(leg.crossing.ps_per_nm <= leg.mode.max_ps_per_nm for leg in legs(network, design))
    assert segments(design) != segments(standard)
    assert any(
        "ps/nm of dispersion, and 400G-LH allows 23,998" in f for f in verify(network, standard)
    )
    assert not any(
        "dispersion" in f for f in verify(network, replace(standard, earlier_rules=True))
    )


def test_little_dispersion_lets_a_mode_go_beyond_its_km():
    catalog = Catalog(modes=(replace(Catalog().mode("200G"), max_km=300),))
    network = line(every_80(640, fiber_type="G.655"), gbps=200, catalog=catalog)
    assert segments(run(network, "none")) == [("200G", 1)]


def test_penalties_rise_in_a_straight_line_to_half_a_db_each():
    catalog = Catalog()
    mode = catalog.mode("400G-LH")
    for ps_per_nm, pmd_ps, expected_db in [(4000, 10, 0), (13999, 10, 0.25), (23997, 25, 1)]:
        ours = noise.margin_db(catalog, 0.02, mode, ps_per_nm / 16.7, pmd_ps**2)
        checked = Impairments(0.02, 0, pmd_ps**2, ps_per_nm).margin_db(catalog, mode)
        expected = noise.margin_db(catalog, 0.02, mode) - expected_db
        assert (ours, checked) == pytest.approx((expected, expected), abs=1e-4)


@kernel
def _within_reach(reach, mode, total_noise, dispersion_km, pmd_ps2):
    return within_reach(reach, mode, total_noise, dispersion_km, pmd_ps2)


def test_kernels_and_the_verifier_agree_on_what_a_mode_reaches():
    rng, catalog, penalised = random.Random(0), Catalog(), 0
    reach = _reach_by_mode(catalog)
    for _ in range(2000):
        number, mode = rng.choice(list(enumerate(catalog.modes)))
        total_noise = noise.noise_budget(catalog, mode) * rng.uniform(0.6, 1.05)
        km, pmd_ps2 = mode.max_km * rng.uniform(0, 1.05), rng.uniform(0, mode.max_pmd_ps + 1) ** 2
        works = not list(Impairments(total_noise, 0, pmd_ps2, km * 16.7).faults(catalog, mode))
        assert _within_reach(reach, number, total_noise, km, pmd_ps2) == works
        assert noise.crosses(catalog, mode, total_noise, km, pmd_ps2) == works
        plain = mode.without_penalties()
        penalised += noise.crosses(catalog, plain, total_noise, km, pmd_ps2) and not works
    assert penalised > 100


def test_a_span_that_only_raman_lights_is_named_until_the_list_has_a_pump():
    network = line((134, [], {"loss_db": 38}), gbps=100)
    (finding,) = dark_findings(network)
    assert finding.name == "AB"
    assert "38 dB" in finding.message
    assert "A Raman pump would light it" in finding.message
    network = replace(network, catalog=WITH_PUMP)
    assert dark_findings(network) == []
    design = run(network, "none")
    assert (design.systems[0].raman_spans, design.systems[0].raman_parts) == ((0,), ("pump",))
    pumps = [(x.site, x.quantity, x.cost) for x in design.equipment if x.part == "pump"]
    assert pumps == [("A", 1, 300), ("B", 1, 300)]
    bare = changed(changed(design, "systems.0.raman_spans", ()), "systems.0.raman_parts", ())
    assert "more than any amplifier gains" in verify(network, bare)[0]
    assert "no Raman pump x" in verify(network, changed(design, "systems.0.raman_parts", ("x",)))[0]
    (finding,) = dark_findings(changed(network, "links.AB.loss_db", 48))
    assert "or 47 dB with a Raman pump" in finding.message


@pytest.mark.parametrize(("pump_price", "pumps", "transponders"), [(300, 2, 2), (3000, 0, 4)])
def test_raman_is_bought_only_where_it_is_cheaper_than_regenerating(
    pump_price, pumps, transponders
):
    mode = replace(Catalog().mode("400G"), osnr_db=20)
    catalog = Catalog(modes=(mode,), parts=(replace(PUMP, price=pump_price),))
    design = run(line((140, [], {}), (115, [], {}), (115, [], {}), catalog=catalog), "none")
    assert units(design, "raman_pump") == pumps
    assert units(design, "coherent_transponder") == transponders


def test_a_line_that_no_mode_crosses_is_offered_with_raman_and_with_a_regenerator():
    catalog = Catalog(modes=(replace(Catalog().mode("400G"), osnr_db=19),), parts=(PUMP,))
    network, way = chain((290, [145], {}))
    network = replace(network, catalog=catalog)
    pumped = line_designs(network, way)[0]
    regenerated = line_designs(network, way, regenerators_first=True)[0]
    assert (pumped.has_raman, len(pumped.regenerators)) == (True, 0)
    assert (regenerated.has_raman, len(regenerated.regenerators)) == (False, 1)
    for price, regenerators in ((300, 0), (9000, 1)):
        catalog = replace(catalog, parts=(replace(PUMP, price=price),))
        design = run(line((290, [145], {}), catalog=catalog), "none")
        assert len(design.systems[0].regenerators) == regenerators


def test_raman_spans_are_numbered_from_the_source_whichever_way_a_line_runs():
    network, way = chain((260, [180], {}))
    network = replace(network, catalog=WITH_PUMP)
    backwards = replace(way, nodes=way.nodes[::-1])
    system = line_designs(network, backwards)[0].unlit_system(network)
    assert system.raman_spans == (0,)
    assert [bool(s.pump) for s in line_design_of(network, system, backwards).spans] == [False, True]
    assert math.isinf(LineSites(network, way).section((0, 1, 2)).noise)


def test_a_live_line_keeps_its_pumps_and_installed_ones_are_reused():
    mode = replace(Catalog().mode("400G"), osnr_db=19)
    network = line((290, [145], {}), catalog=Catalog(modes=(mode,), parts=(PUMP,)))
    first = run(network, "none")
    built = installed(network, first)
    assert first.systems[0].raman_spans
    for live in (first.routing(), None):
        again = run(built, "none", live)
        assert (again.cost, again.systems) == (0, first.systems)

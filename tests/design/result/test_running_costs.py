"""The yearly cost, the power, the site loads and the warnings on prices of a design."""

from dataclasses import replace

import pytest

from design.live.commission import installed
from design.model import Placed, SiteLoad
from design.result.running_costs import with_equipment
from inventory.catalog import Catalog, Module
from inventory.model import Installed
from inventory.parts import Part
from tests.design.horizon.samples import designed, with_changes
from tests.support import make_network

CARD = Part("card", "transponder", 10_000, watts=200, rack_units=1, support_percent=10)
DEGREE = Part("degree", "roadm_degree", 20_000, watts=100, rack_units=2, support_percent=5)
AMPLIFIER = Part("ila", "line_amplifier", 5_000, watts=50, rack_units=0.5)


def one_link(**settings):
    """One carrier over 200 km, with a hut half way."""
    return make_network([("AB", "A", "B", 200)], [("d", "A", "B", 1)], Catalog(**settings))


def transparent(network, **fields):
    return designed(
        network, architecture="transparent", protection="none", work_limit=0.1, **fields
    )


def rented_line():
    network = one_link(parts=(CARD, DEGREE, AMPLIFIER), price_per_kwh=0.2, currency="EUR")
    return with_changes(
        network,
        AB={"yearly_pair_price": 7000},
        A={"yearly_rent": 500, "free_rack_units": 2, "free_watts": 1000},
        B={"free_rack_units": 3},
        **{"AB-100": {"yearly_rent": 300, "free_watts": 40}},
    )


def test_the_yearly_cost_has_leases_rents_support_and_power():
    design = transparent(rented_line(), horizon=4)
    assert (design.cost, design.watts) == (65_000, 650)
    assert design.yearly_cost == pytest.approx(7000 + 800 + 4000 + 650 * 8.766 * 0.2)
    assert design.total_cost == design.cost + 4 * design.yearly_cost


def test_the_sites_that_lack_room_or_power_are_named():
    design = transparent(rented_line())
    assert design.site_loads == (
        SiteLoad("A", "node", 3, 300, 2, 1000),
        SiteLoad("AB-100", "hut", 0.5, 50, None, 40),
        SiteLoad("B", "node", 3, 300, 3, None),
    )
    assert design.warnings == (
        "2 sites lack the room or the power for the new equipment: A needs 3 RU with 2 free; "
        "hut AB-100 needs 50 W with 40 free.",
    )


def test_installed_equipment_costs_as_much_to_run_and_takes_no_more_room():
    network = rented_line()
    first = transparent(network)
    again = transparent(installed(network, first))
    assert (again.cost, again.site_loads, again.warnings) == (0, (), ())
    assert (again.yearly_cost, again.watts) == (first.yearly_cost, first.watts)


def test_every_figure_follows_equipment_that_is_added():
    network = rented_line()
    design = transparent(network, horizon=4)
    card = Placed("coherent_transponder", 1, 1, 10_000, "B", "node", "AB", part="card")
    more = with_equipment(network, design, (*design.equipment, card))
    assert (more.cost, more.value, more.watts) == (75_000, 75_000, 850)
    assert more.total_cost == pytest.approx(design.total_cost + 10_000 + 4 * (1000 + 350.64))
    (warning,) = more.warnings
    assert warning.startswith("3 sites lack")
    assert with_equipment(network, more, design.equipment).warnings == design.warnings


def test_built_in_prices_get_no_warning_without_a_currency_or_a_price_list():
    assert designed(one_link(), protection="none").warnings == ()
    assert transparent(one_link()).warnings == ()


@pytest.mark.parametrize(
    "settings", [{"currency": "EUR", "transponder_price": 11_600}, {"parts": (CARD,)}]
)
def test_an_opaque_design_warns_of_the_2006_prices(settings):
    (warning,) = designed(one_link(**settings), protection="none").warnings
    assert "2006" in warning and "te_price and modules" in warning
    assert "--architecture transparent" in warning


def test_only_the_prices_that_are_still_built_in_are_named():
    own = {"currency": "EUR", "te_price": 900}
    (warning,) = designed(one_link(**own), protection="none").warnings
    assert "amplifiers and MUX/DMUXes" in warning and "TEs" not in warning
    all_own = one_link(**own, modules=(Module(40, 5000, 3000),))
    assert designed(all_own, protection="none").warnings == ()
    (warning,) = transparent(one_link(currency="EUR", transponder_price=11_600)).warnings
    assert (
        "ROADM degrees and line amplifiers are built-in examples, and not prices in EUR" in warning
    )


def test_a_kind_that_the_price_list_lacks_is_named():
    (warning,) = transparent(one_link(parts=(CARD, DEGREE), line_amplifier_price=9000)).warnings
    assert "sells no line amplifiers" in warning and "9,000" in warning


def test_installed_transponders_without_a_part_are_named():
    old = Installed("old", "coherent_transponder", 1, 1, "A", "node", "")
    network = replace(one_link(parts=(CARD, DEGREE, AMPLIFIER)), equipment={"old": old})
    assert any("name no part (1, at A)" in text for text in transparent(network).warnings)

"""Every kind of equipment is known wherever it must be, so that a new one cannot be half added."""

from typing import get_args

import pytest

from design.equipment import EQUIPMENT_TYPES, pool_of, unit_price
from design.model import Placed
from design.reports.figures import KIND_NAMES
from design.technology.registry import TECHNOLOGIES
from design.verify.prices import PriceList
from inventory.catalog import Catalog
from inventory.model import EQUIPMENT_KINDS, SIZED_KINDS, EquipmentKind
from inventory.parts import Part


@pytest.mark.parametrize("kind", get_args(EquipmentKind))
def test_a_kind_has_a_technology_a_name_and_the_verifiers_price(kind):
    owners = [one for one in TECHNOLOGIES.values() if kind in one.equipment_kinds]
    assert len(owners) == 1
    assert kind in EQUIPMENT_KINDS.keys() & EQUIPMENT_TYPES.keys() & KIND_NAMES.keys()
    catalog = Catalog()
    size = catalog.modules[0].size if kind in SIZED_KINDS else 1
    part = None
    if sold_as := {"raman_pump": "raman", "pluggable_host": "pluggable"}.get(kind):
        part = "P"
        catalog = Catalog(parts=(Part(part, sold_as, 7, host_price=3),))
    line = Placed(kind, size, 1, 0, "S", "node", "L", part=part)
    assert unit_price(catalog, kind, size, part) == PriceList(catalog).of(line) > 0


@pytest.mark.parametrize(
    ("kind", "site_kind", "pools"),
    [("coherent_transponder", "node", 1), ("coherent_transponder", "hut", 2), ("te", "node", 2)],
)
def test_only_a_nodes_coherent_transponders_serve_all_its_links(kind, site_kind, pools):
    units = [Placed(kind, 1, 1, 0, "S", site_kind, link) for link in ("L1", "L2")]
    assert len({pool_of(one) for one in units}) == pools

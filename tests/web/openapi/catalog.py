"""Calls of each operation that changes the catalog."""

from inventory.catalog_settings import LISTS

_ENTRIES = {
    "module": {"size": 96, "amplifier_price": 210, "mux_price": 250},
    "reach": {"km": 80, "max_spans": 30},
    "mode": {"name": "ZR", "gbps": 400, "gbaud": 60, "slots": 6, "osnr_db": 26}
    | {"max_ps_per_nm": 2400, "max_pmd_ps": 10},
    "amplifier": {"max_gain_db": 40, "min_gain_db": 30}
    | {"nf_at_min_gain_db": 7, "nf_at_max_gain_db": 6},
    "fiber_type": {"name": "LEAF", "dispersion_ps_per_nm_km": 4.2, "effective_area_um2": 72},
    "part": {"name": "AC/1", "kind": "pluggable", "price": 50, "clients": ["4x100G"]},
}


def edit_catalog(api, network):
    api.call("edit_catalog", network, body={"te_price": 80, "failures.te.repair_hours": None})
    for kind, fields in _ENTRIES.items():
        key = LISTS[kind].key
        api.call(f"add_{kind}", network, body=fields)
        name = "Other" if key == "name" else fields[key] + 1
        api.call(f"edit_{kind}", network | {"name": str(fields[key])}, body={key: name})
        api.call(f"delete_{kind}", network | {"name": str(name)}, body={})

"""Items and the catalog as the flat properties of graph nodes, and back.

A property that a node lacks, as one stored by an earlier release may, takes the field's default.
But a stored catalog keeps the band that it had, and its modes get no penalties.
"""

from dataclasses import fields, replace
from typing import Any, get_args

import msgspec

from inventory.catalog import (
    C_BAND_SLOTS,
    EARLIER_BAND_START_THZ,
    Amplifier,
    Catalog,
    FiberType,
    Mode,
    Module,
    Reach,
    Reliability,
    centred_band_start_thz,
)
from inventory.custom import Custom
from inventory.items import ITEM_TYPES, Item, Record, as_record, in_order
from inventory.model import HutStop
from inventory.parts import Part

_CUSTOM = "custom_"  # no property of our own starts so
_SCALARS = [field.name for field in fields(Catalog) if isinstance(field.default, int | float | str)]
_COMPONENTS = [field.name for field in fields(Catalog) if isinstance(field.default, Reliability)]
_TABLES = {  # a list for each field
    "modes": ("mode", Mode),
    "amplifiers": ("amplifier", Amplifier),
    "fiber_types": ("fiber_type", FiberType),
}


def item_properties(item: Item) -> Record:
    """A link's huts are left out: they are its PASSES relationships."""
    properties = as_record(item, {})
    properties.pop("links", None)
    properties |= {_CUSTOM + header: text for header, text in properties.pop("custom").items()}
    if line := properties.pop("geometry", None):
        properties["geometry_lon"] = [float(lon) for lon, _ in line]
        properties["geometry_lat"] = [float(lat) for _, lat in line]
    return properties


def stored_item(kind: str, properties: Record, stops: list[list[Any]]) -> Item:
    if kind == "link":
        lons, lats = properties.get("geometry_lon", ()), properties.get("geometry_lat", ())
        huts = in_order(HutStop(hut, km) for hut, km in stops)
        properties = properties | {"huts": huts, "geometry": list(zip(lons, lats, strict=True))}
    item: Item = msgspec.convert(properties, ITEM_TYPES[kind])
    own = sorted(name for name in properties if name.startswith(_CUSTOM))
    custom = Custom({name.removeprefix(_CUSTOM): properties[name] for name in own})
    return replace(item, custom=custom) if custom else item


def catalog_properties(catalog: Catalog) -> Record:
    properties: Record = {name: getattr(catalog, name) for name in _SCALARS}
    properties["module_sizes"] = [module.size for module in catalog.modules]
    properties["amplifier_prices"] = [float(module.amplifier_price) for module in catalog.modules]
    properties["mux_prices"] = [float(module.mux_price) for module in catalog.modules]
    properties["reach_km"] = [float(reach.km) for reach in catalog.reaches]
    properties["reach_max_spans"] = [reach.max_spans for reach in catalog.reaches]
    for table, (prefix, kind) in _TABLES.items():
        for field in fields(kind):
            listed = [getattr(entry, field.name) for entry in getattr(catalog, table)]
            properties[f"{prefix}_{field.name}"] = list(map(get_args(field.type)[0], listed))
    for name in _COMPONENTS:
        properties[f"{name}_rate_per_hour"] = getattr(catalog, name).rate_per_hour
        properties[f"{name}_repair_hours"] = getattr(catalog, name).repair_hours
    if catalog.parts:
        properties["parts"] = msgspec.json.encode(catalog.parts).decode()
    return properties


def stored_catalog(properties: Record) -> Catalog:
    def column(name: str) -> list[Any]:
        # A stored list has one type, but whole prices should come back whole.
        return [int(x) if isinstance(x, float) and x.is_integer() else x for x in properties[name]]

    values = {name: properties[name] for name in _SCALARS if name in properties}
    for name in _COMPONENTS:
        values[name] = Reliability(
            properties[f"{name}_rate_per_hour"], properties[f"{name}_repair_hours"]
        )
    slots = values.get("slots_per_pair", C_BAND_SLOTS)
    values.setdefault("band_start_thz", centred_band_start_thz(EARLIER_BAND_START_THZ, slots))
    values["modes"] = Catalog().without_penalties().modes
    for table, (prefix, kind) in _TABLES.items():
        names = [f"{prefix}_{field.name}" for field in fields(kind)]
        if names[0] in properties:
            columns = (column(name) for name in names if name in properties)
            values[table] = tuple(map(kind, *columns))
    values["parts"] = msgspec.json.decode(properties.get("parts", "[]"), type=tuple[Part, ...])
    sizes = map(Module, column("module_sizes"), column("amplifier_prices"), column("mux_prices"))
    reaches = map(Reach, column("reach_km"), column("reach_max_spans"))
    return Catalog(modules=tuple(sizes), reaches=tuple(reaches), **values)

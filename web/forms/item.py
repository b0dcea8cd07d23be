"""The fields of each kind of item, and an item as the text in them."""

from dataclasses import MISSING

from inventory.catalog import Catalog
from inventory.columns import RATE_UNITS, Column, columns_of
from inventory.custom import MARK
from inventory.items import ITEM_TYPES, custom_headers, find_item, items_of, records_of
from inventory.model import Network
from web.forms.form import Control, Field
from web.tables.table import plain

_STOPS_HELP = "From the link's From end: L01:40. On two links: L01:40|L02:12."
_CUSTOM_HELP = "One on each line, such as Owner=Acme."
_TRUTH = {"false": "No", "true": "Yes"}  # a box that is not ticked would not be sent


def item_fields(network: Network, kind: str) -> list[Field]:
    columns = [column for column in columns_of(ITEM_TYPES[kind]) if "form" not in column.left_off]
    # The two ends come last of what is required, and so stand side by side.
    columns.sort(key=lambda column: (column.default is not MISSING, column.refers_to == "node"))
    fields = [_field(network, kind, column) for column in columns]
    if kind == "hut":
        stops = Field(
            "links", "Link and km", help=_STOPS_HELP, required=True, is_list=True, value_mark=":"
        )
        fields.insert(1, stops)
    if kind == "risk_group":
        fields.insert(1, Field("links", "Links", help="Separated by |: L01|L02.", is_list=True))
    items = items_of(network, kind).values()
    for header in custom_headers(items):
        has_lines = any("\n" in item.custom.get(header, "") for item in items)
        fields.append(Field(MARK + header, header, "textarea" if has_lines else "text"))
    return [*fields, Field("custom", "New fields of your own", "textarea", _CUSTOM_HELP)]


def _field(network: Network, kind: str, column: Column) -> Field:
    name, label, text = column.attribute, column.label, column.help
    if column.choices or column.value_type is bool:
        choices = {value: choice.label for value, choice in column.choices.items()}
        unset = {"": "Not given"} if column.default in (None, "") else {}
        if name == "kind" and network.catalog.parts:
            unset = {"": "That of its part"}
        return Field(name, label, "select", choices=unset | (choices or _TRUTH))
    if name == "dpmd":
        text += f" Empty: {network.catalog.default_dpmd:g}."
    if name == "wavelengths":
        text += f" Or give Gb/s: each carries {network.catalog.wavelength_gbps:g}."
    kinds = ["hut", "node"] if column.refers_to == "site" else column.refers_to.split()
    kinds += ["demand"] if name == "diverse_from" else []
    known = {item: "" for other in kinds for item in items_of(network, other)}
    known |= dict.fromkeys(_names_in_catalog(network.catalog, name), "")
    numeric, required = column.value_type in (int, float), column.default is MISSING
    required &= name != "wavelengths" and (column.required or kind != "equipment")
    numeric &= column.units is not RATE_UNITS  # a rate may be typed as 4x10GE
    control: Control = "number" if numeric else "text"
    return Field(name, label, control, text, required, known, is_list=column.value_type is tuple)


def _names_in_catalog(catalog: Catalog, field: str) -> list[str]:
    """Return the values that the catalog suggests for a field."""
    if field == "part":
        return [part.name for part in catalog.parts]
    if field == "fiber_type":
        return [fiber.name for fiber in (catalog.default_fiber, *catalog.fiber_types)]
    return []


def item_text(network: Network, kind: str, name: str) -> dict[str, str]:
    (record,) = records_of(network, [find_item(network, kind, name)])
    record |= {MARK + header: text for header, text in record.pop("custom").items()}
    return {field.name: _text(record.get(field.name)) for field in item_fields(network, kind)}


def _text(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{link}:{plain(km)}" for link, km in value.items()]
    if isinstance(value, list):
        return "|".join(value)
    return "" if value is None else plain(value)

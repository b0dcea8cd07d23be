"""The catalog's settings, and the entries of its lists, as the fields of a form."""

import re
from collections.abc import Iterable
from dataclasses import MISSING, asdict, replace

from fiberloom_common.errors import InputError
from inventory.catalog import Catalog
from inventory.catalog_settings import SETTINGS, CatalogList, Setting, entry_settings
from inventory.columns import Column, columns_of
from inventory.items import part_record
from inventory.parts import Part
from web.forms.form import Control, Field
from web.tables.table import plain


def setting_fields(catalog: Catalog) -> list[Field]:
    return [_field(setting, catalog) for setting in SETTINGS.values()]


def setting_texts(catalog: Catalog) -> dict[str, str]:
    return {key: _text(setting.value_in(catalog)) for key, setting in SETTINGS.items()}


def entry_fields(catalog: Catalog, listed: CatalogList) -> list[Field]:
    if listed.kind == "part":
        return [_part_field(column, catalog) for column in columns_of(Part)]
    return [_field(setting, catalog) for setting in entry_settings(listed).values()]


def entry_texts(catalog: Catalog, listed: CatalogList, name: str) -> dict[str, str]:
    entry = listed.find(catalog, name)
    record = part_record(entry) if isinstance(entry, Part) else asdict(entry)
    return {field.name: _text(record.get(field.name)) for field in entry_fields(catalog, listed)}


def with_faults(fields: Iterable[Field], error: InputError) -> tuple[list[Field], InputError]:
    """Return the fields with their own faults, and the error, both in the words of the labels."""
    from inventory.editing.field_faults import FieldFaults

    by_name = {field.name: field for field in fields}
    if not isinstance(error, FieldFaults):
        return list(by_name.values()), error
    # A key that is a plain word, such as "slots", is one only at the start of a sentence.
    keys = [re.escape(key) if re.search("[._]", key) else f"^{key}" for key in by_name]
    pattern = re.compile(rf"(?<![\w'])({'|'.join(keys)})(?![\w'])")
    faults = []
    for name, fault in zip(error.fields, error.faults, strict=True):
        cause = pattern.sub(lambda found: by_name[found[1]].label, fault.cause)
        faults.append(replace(fault, cause=cause))
        if field := by_name.get(name or ""):
            by_name[field.name] = replace(field, fault=f"{field.fault} {faults[-1]}".strip())
    return list(by_name.values()), type(error)(error.message, faults)


def _field(setting: Setting, catalog: Catalog) -> Field:
    text = setting.words.help
    if setting.default not in (MISSING, None, ""):
        text = f"{text} Empty: {setting.default:g}.".lstrip()
    # A mode needs its limit on dispersion in either of two units.
    required = setting.default is MISSING and setting.key != "max_km"
    control: Control = "text" if setting.value_type is str else "number"
    return Field(setting.key, setting.label(catalog.currency), control, text, required)


def _part_field(column: Column, catalog: Catalog) -> Field:
    label = column.label + (f" ({catalog.currency})" if column.money and catalog.currency else "")
    field = Field(column.name, label, "text", column.help, column.required)
    if column.value_type is bool:  # a box that is not ticked would not be sent
        text = column.help.replace("true if", "Yes if")
        return replace(field, control="select", help=text, choices={"false": "No", "true": "Yes"})
    if column.name == "modes":
        names = [mode.name for mode in catalog.modes]
        text = f"{column.help} It has {', '.join(names)}."
        return replace(field, help=text, choices=dict.fromkeys(names, ""), is_list=True)
    # Numbers are typed as a price list has them, such as 7% or 0.4 kW.
    return replace(field, choices=dict.fromkeys(column.choices, ""))


def _text(value: object) -> str:
    if isinstance(value, list):
        return "|".join(value)
    return "" if value is None else plain(value)

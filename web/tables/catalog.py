"""The tables of a catalog and its price list, made from their declarations."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from flask import g, url_for

from inventory.catalog import Catalog, Mode, Reliability
from inventory.catalog_settings import (
    COMPONENTS,
    LISTS,
    SETTINGS,
    CatalogList,
    entry_settings,
    settings_of,
)
from inventory.columns import columns_of
from inventory.items import part_record
from inventory.model import Network
from inventory.parts import DESIGNED_KINDS, Part
from web import formats
from web.tables.table import Column, Row, Table, numbers, plain

_NO_PARTS = "No price list yet. Add parts here, or import a vendor's CSV file or workbook."


def catalog_tables(network: Network) -> list[Table]:
    """For a planner, the first column of each list leads to that entry's form."""
    catalog = network.catalog
    tables = []
    for listed in LISTS.values():
        table = _parts_table(catalog) if listed.kind == "part" else _list_table(catalog, listed)
        tables.append(
            replace(table, columns=_leading_to_forms(table.columns, network.name, listed))
        )
    return [*tables, _failures_table(network), _settings_table(catalog)]


def _leading_to_forms(columns: Sequence[Column], network: str, listed: CatalogList) -> list[Column]:
    def href(value: object, row: Row) -> str | None:
        if not g.visitor.can_plan:
            return None
        name = plain(row[listed.key])
        return url_for("catalog.entry_form", network=network, plural=listed.plural, name=name)

    return [replace(columns[0], href=href), *columns[1:]]


def _list_table(catalog: Catalog, listed: CatalogList) -> Table:
    columns = [
        Column(key, setting.label())
        if setting.value_type is str
        else numbers(key, setting.label(catalog.currency))
        for key, setting in entry_settings(listed).items()
    ]
    rows = [
        asdict(one) | ({"max_ps_per_nm": round(one.max_ps_per_nm)} if isinstance(one, Mode) else {})
        for one in listed.entries(catalog).values()
    ]
    return Table(listed.plural, listed.title, columns, rows)


def _failures_table(network: Network) -> Table:
    def href(component: str, row: Row) -> str | None:
        if not g.visitor.can_plan:
            return None
        field = f"field-failures.{component}.rate_per_hour"
        return url_for("catalog.settings_form", network=network.name, _anchor=field)

    catalog = network.catalog
    columns = [
        Column("component", "Component", lambda key: COMPONENTS[key].label, href),
        *(numbers(key, setting.label()) for key, setting in settings_of(Reliability).items()),
    ]
    rows = [{"component": key, **asdict(getattr(catalog, key))} for key in formats.COMPONENTS]
    return Table("failures", "Failure rates", columns, rows)


def _settings_table(catalog: Catalog) -> Table:
    columns = [
        Column("section", "Section", facet=True),
        Column("setting", "Key"),
        Column("label", "Setting"),
        Column("value", "Value", _in_full),
        Column("unit", "Unit"),
    ]
    rows = [
        {
            "section": setting.words.section,
            "setting": key,
            "label": setting.words.label,
            "value": setting.value_in(catalog),
            "unit": setting.unit(catalog.currency),
        }
        for key, setting in SETTINGS.items()
        if "." not in key
    ]
    return Table("settings", "Settings", columns, rows)


def _in_full(value: float | str) -> str:
    """A setting is not rounded: 191.325 THz is not 191.3."""
    return (value or formats.MISSING) if isinstance(value, str) else f"{value:,.10g}"


def _parts_table(catalog: Catalog) -> Table:
    declared = {column.name: column for column in columns_of(Part)}
    kinds = {kind: choice.label for kind, choice in declared["kind"].choices.items()}
    money = f" ({catalog.currency})" if catalog.currency else ""
    columns = [
        Column("name", "Part", note="caveat"),
        Column("kind", "Kind", lambda kind: kinds.get(kind, kind), facet=True),
        numbers("price", f"Price{money}"),
        Column("modes", "Modes", facet=True),
        Column("clients", "Client ports"),
        *(
            replace(numbers(name, column.label + money * column.money), optional=True)
            for name, column in declared.items()
            if column.value_type is float and name != "price"
        ),
        Column("discontinued", "Discontinued", on_page=False),
    ]
    rows = [part_record(part) | {"caveat": _caveat(part)} for part in catalog.parts]
    return Table("parts", LISTS["part"].title, columns, rows, _NO_PARTS)


def _caveat(part: Part) -> str | None:
    if part.discontinued:
        return "discontinued"
    if part.kind not in DESIGNED_KINDS:
        return "never designed"
    return "runs every mode" if part.is_card and not part.modes else None

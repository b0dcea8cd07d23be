"""The tables of a catalog and its price list."""

from dataclasses import asdict, replace

from inventory.catalog import Catalog
from inventory.columns import columns_of
from inventory.items import part_record
from inventory.model import Network
from inventory.parts import DESIGNED_KINDS, Part
from web import formats
from web.tables.table import Column, Table, numbers

_NO_PARTS = "No price list yet. Import a vendor's into this network, as a CSV file or a workbook."


def catalog_tables(network: Network) -> list[Table]:
    catalog = network.catalog
    prices = [numbers("amplifier_price", "Amplifier"), numbers("mux_price", "MUX/DMUX")]
    reach = [numbers("km", "Longest span (km)"), numbers("max_spans", "Spans before a regenerator")]
    failures = [
        Column("component", "Component", formats.component),
        numbers("rate_per_hour", "Failures an hour (fiber: per km)"),
        numbers("repair_hours", "Hours to repair"),
    ]
    rates = [{"component": key, **asdict(getattr(catalog, key))} for key in formats.COMPONENTS]
    modules = list(map(asdict, catalog.modules))
    modes = [
        Column("name", "Mode"),
        *map(numbers, ("gbps", "gbaud", "slots"), ("Gb/s", "GBd", "Slots")),
        numbers("osnr_db", "OSNR needed (dB)"),
        numbers("max_ps_per_nm", "Dispersion limit (ps/nm)"),
        numbers("max_km", "As km of G.652", lambda km: formats.number(round(km))),
        numbers("dispersion_penalty_db", "Penalty there (dB)"),
        numbers("max_pmd_ps", "PMD limit (ps)"),
        numbers("pmd_penalty_db", "Penalty there (dB)"),
    ]
    mode_rows = [asdict(m) | {"max_ps_per_nm": round(m.max_ps_per_nm)} for m in catalog.modes]
    fibers = [
        Column("name", "Fiber type"),
        numbers("dispersion_ps_per_nm_km", "Dispersion (ps/nm/km)"),
        numbers("effective_area_um2", "Effective area (µm²)"),
    ]
    fiber_types = dict.fromkeys([catalog.default_fiber, *catalog.fiber_types])
    amplifiers = [
        numbers("min_gain_db", "Least gain (dB)"),
        numbers("max_gain_db", "Most gain (dB)"),
        numbers("nf_at_min_gain_db", "Noise figure at the least (dB)"),
        numbers("nf_at_max_gain_db", "Noise figure at the most (dB)"),
    ]
    return [
        Table("modules", "Module prices", [numbers("size", "Wavelengths"), *prices], modules),
        Table("reaches", "Reach", reach, list(map(asdict, catalog.reaches))),
        Table("failures", "Failure rates", failures, rates),
        Table("modes", "Transponder modes", modes, mode_rows),
        Table("amplifiers", "Amplifiers", amplifiers, list(map(asdict, catalog.amplifiers))),
        Table("fiber_types", "Fiber types", fibers, list(map(asdict, fiber_types))),
        _parts_table(catalog),
    ]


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
    return Table("parts", "Price list", columns, rows, _NO_PARTS)


def _caveat(part: Part) -> str | None:
    if part.discontinued:
        return "discontinued"
    if part.kind not in DESIGNED_KINDS:
        return "never designed"
    return "runs every mode" if part.is_card and not part.modes else None

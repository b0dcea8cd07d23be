"""The tables of a quote, an order and a design's headroom, and routes by site name."""

from collections.abc import Sequence
from dataclasses import asdict

from flask import url_for

import fiberloom
from design.reports.headroom import growth_text
from design.reports.order import OrderLine, OrderTotal, article, order_totals, price_text, serves
from fiberloom.api.designs.reading import path_records, priced
from web.loading import Plan
from web.tables.links import to_system
from web.tables.table import Column, Row, Table, numbers


def order_tables(lines: Sequence[OrderLine], currency: str, design: str = "") -> list[Table]:
    """All sites together, and then by site. With a `design`, each site leads to its sheet."""

    def to_sheet(site: str, row: Row) -> str | None:
        at_a_site = design and row["site_kind"] != "link"
        return url_for("handover.site_sheets", design=design, site=site) if at_a_site else None

    def rows(items: Sequence[OrderLine | OrderTotal]) -> list[Row]:
        return [
            asdict(one) | {"article": article(one.kind, one.size, one.part), "currency": currency}
            for one in items
        ]

    amounts = [
        Column("article", "Article"),
        Column("kind", "Kind", on_page=False),
        Column("size", "Size", on_page=False),
        numbers("quantity", "Quantity"),
        numbers("unit_price", priced("Unit price", currency), price_text),
        numbers("cost", priced("Cost", currency), price_text),
        Column("currency", "Currency", on_page=False),
        Column("part", "Part", on_page=False),
    ]
    places = [
        Column("site", "Site", href=to_sheet),
        Column("site_kind", "Kind of site", str.capitalize),
        Column("link", "Link", on_page=False),
        Column("serves", "For link"),
    ]
    by_site = [{**row, "serves": serves(x)} for row, x in zip(rows(lines), lines, strict=True)]
    nothing = "Nothing must be bought."
    return [
        Table("order", "To buy", amounts, rows(order_totals(lines)), nothing),
        Table("to_buy", "To buy, by site", [*places, *amounts], by_site, nothing),
    ]


def paths_table(quote: fiberloom.Quote) -> Table:
    rows = [
        asdict(path) | {"circuit": number, "segments": "; ".join(path.segments) or None}
        for number, circuit in enumerate(filter(None, (quote, quote.partner)), 1)
        for path in circuit.paths
    ]
    columns = [
        *([Column("circuit", "Circuit")] if quote.partner else []),
        Column("role", "Route", str.capitalize),
        Column("wavelengths", "Wavelengths", numeric=True, on_page=len(quote.routes) > 1),
        numbers("km", "Length (km)"),
        numbers("ms", "Latency (ms)"),
        Column("way", "By way of"),
        Column("sites", "Sites", on_page=False),
        Column("links", "Links", on_page=False),
        Column("segments", "Modes and slots", optional=True),
    ]
    return Table("routes", "Routes", columns, rows, "There is no route.")


def routes_by_site(plan: Plan) -> Table:
    columns = [
        Column("demand", "Demand"),
        Column("role", "Route"),
        numbers("wavelengths", "Wavelengths"),
        numbers("km", "Length (km)"),
        numbers("ms", "Latency (ms)"),
        Column("sites", "By way of"),
    ]
    rows = list(path_records(plan.network, plan.design))
    return Table("routes", "Routes", columns, rows, "Nothing is routed.")


def headroom_table(headroom: fiberloom.Headroom) -> Table:
    columns = [
        Column("link", "Link"),
        Column("source", "From", facet=True),
        Column("target", "To", facet=True),
        numbers("used", "Used"),
        Column("capacity", "Capacity", numeric=True, on_page=False),
        numbers("free", "Free"),
        Column("widest_gap", "Widest gap", numeric=True, optional=True),
        numbers("growth", "Full at", growth_text),
        numbers("pairs_lit", "Pairs lit"),
        numbers("free_pairs", "Pairs free", optional=True),
        numbers("fiber_growth", "Fiber full at", growth_text, optional=True),
        Column("next_step", "Next step"),
        Column("system", "On system", href=to_system(headroom.design), numeric=True),
        Column("next_adds", "It adds", numeric=True, on_page=False),
        numbers("next_price", priced("Price", headroom.currency), price_text),
        numbers("wavelength_price", "Each wavelength", optional=True),
    ]
    rows = [asdict(link) for link in headroom.links]
    title = f"Headroom in {headroom.unit}, the first to run out first"
    return Table("headroom", title, columns, rows, "No link is lit.")

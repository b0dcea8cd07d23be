"""A document about a design or a plan, as an HTML file that needs no server or script."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from availability.summary.unrated import not_counted
from availability.summary.wording import downtime_lines, downtime_note
from design.model import Design
from design.reports.carried import not_carried_in_words
from design.reports.headroom import Headroom
from design.reports.site_sheets import SiteSheet
from design.reports.systems import sites_along
from design.reports.work_order.model import WorkOrder
from fiberloom.api.designs.handover import order_of
from fiberloom.api.plans.reports import one_page
from fiberloom.multiyear.reports.one_page import OnePage
from fiberloom_common.files import write_file
from web import loading
from web.maps.headroom import headroom_map
from web.maps.static import static_map
from web.overview import overview
from web.tables import design as design_tables
from web.tables.downtime import downtime_plot, downtime_table
from web.tables.handover import headroom_table, order_tables, routes_by_site
from web.tables.trunks import EXTRA_TABLES
from web.templating import configure_templates

_STYLES = Path(__file__).parent / "static" / "css"
_USUAL_CSS = ("base", "components", "charts", "handover")
_HANDOVER = "designs/handover_file.html"


def write_report(design_id: str, path: Path | str) -> None:
    write_file(path, report_html(design_id))


def report_html(design_id: str) -> str:
    plan, design = _loaded(design_id)
    downtime, order = downtime_table(plan), order_of(plan.network, design)
    tables = [
        design_tables.costs_table(design),
        design_tables.order_table(plan),
        design_tables.exposed_table(plan, plan.main_risks),
        design_tables.systems_table(plan),
        design_tables.junctions_table(plan),
        design_tables.room_table(plan),
        design_tables.links_table(plan),
        design_tables.demands_table(plan, design.demands),
        design_tables.bom_table(plan, plan.bom.lines, "Bill of materials by site"),
        order_tables(order.lines, order.currency)[0],
        routes_by_site(plan),
    ]
    extra_tables = [EXTRA_TABLES[key](plan) for key in plan.technology.reporting.extra_tables]
    return _rendered(
        "designs/report.html",
        **overview(plan.network, design, plan.legs),
        lines=[(system, sites_along(plan.network, system)) for system in design.systems],
        tables={table.key: table for table in tables},
        extra_tables=[table for table in extra_tables if table.rows],
        order=order,
        map=static_map(plan),
        downtime=downtime_plot(downtime),
        downtime_lines=downtime_lines(design),
        downtime_note=" ".join([downtime_note(design), *not_counted(plan.network, design)]),
    )


def order_html(design_id: str) -> str:
    plan, design = _loaded(design_id)
    order = order_of(plan.network, design)
    tables = {table.key: table for table in order_tables(order.lines, order.currency)}
    return _handover(design_id, "Order", order=order, tables=tables)


def site_sheets_html(design_id: str, sheets: Sequence[SiteSheet]) -> str:
    return _handover(design_id, "Site sheets", sheets=sheets)


def work_order_html(work: WorkOrder) -> str:
    return _handover(work.design, "Work order", work=work)


def headroom_html(headroom: Headroom) -> str:
    shown = {"headroom": headroom, "map": headroom_map(headroom), "table": headroom_table(headroom)}
    return _handover(headroom.design, "Headroom", **shown)


def write_one_page(plan_or_design_id: str, path: Path | str) -> None:
    """Write the one page for whoever pays."""
    write_file(path, one_page_html(one_page(plan_or_design_id)))


def one_page_html(page: OnePage) -> str:
    return _rendered("designs/one_page_file.html", ("base", "one-page"), page=page)


def _handover(design_id: str, title: str, **context: object) -> str:
    plan, design = _loaded(design_id)
    missing = not_carried_in_words(plan.network, design)
    return _rendered(_HANDOVER, title=title, design=design, not_carried=missing, **context)


def _loaded(design_id: str) -> tuple[loading.Plan, Design]:
    summary, plan = loading.plan(design_id)
    return plan, replace(plan.design, stale=summary.stale)


def _rendered(template: str, css: Sequence[str] = _USUAL_CSS, /, **context: object) -> str:
    sheets = (_STYLES / f"{name}.css" for name in css)
    styles = Markup("\n".join(sheet.read_text(encoding="utf-8") for sheet in sheets))
    return _environment().get_template(template).render(styles=styles, **context)


@cache
def _environment() -> Environment:
    environment = Environment(loader=PackageLoader("web"), autoescape=True)
    configure_templates(environment)
    environment.globals["standalone"] = True
    return environment

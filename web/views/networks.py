"""The start page, and each network as a whole."""

import shutil
from dataclasses import asdict
from pathlib import Path

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom.api.inventory.operations import with_live_risks
from fiberloom_common.errors import InputError
from inventory.items import catalog_record
from web import formats, loading
from web.access.guard import needs_plan_role
from web.forms.form import submitted, text_in
from web.loading import network_summary
from web.responses import confirmation, done, download, respond
from web.tables.catalog import catalog_tables
from web.tables.check import findings_table, live_risks_table, risks_table, topic_tables
from web.tables.inventory import changes_table, designs_table
from web.tables.links import to_network
from web.tables.table import Column, Table, numbers
from web.urls import page_and_api
from web.views.jobs import jobs_table

blueprint = Blueprint("networks", __name__)


@page_and_api(blueprint, "/")
def home() -> ResponseReturnValue:
    designs = designs_table(fiberloom.designs())
    tables = [_networks_table(), designs, jobs_table(fiberloom.list_jobs(limit=5))]
    return respond("home.html", tables, examples=fiberloom.examples())


@page_and_api(blueprint, "/networks")
def networks() -> ResponseReturnValue:
    return respond("networks/list.html", [_networks_table()], examples=fiberloom.examples())


@page_and_api(blueprint, "/networks/<name:network>")
def network(network: str) -> ResponseReturnValue:
    summary = network_summary(network)
    designs = designs_table(fiberloom.designs(network))
    return respond("networks/network.html", [designs], lambda: asdict(summary), summary=summary)


@page_and_api(blueprint, "/networks/<name:network>/changes")
def changes(network: str) -> ResponseReturnValue:
    table = changes_table(fiberloom.changes(network), loading.inventory(network).network)
    return respond("networks/table.html", [table], summary=network_summary(network))


@page_and_api(blueprint, "/networks/<name:network>/catalog")
def catalog(network: str) -> ResponseReturnValue:
    inventory = loading.inventory(network).network
    return respond(
        "networks/catalog.html",
        catalog_tables(inventory),
        lambda: catalog_record(inventory.catalog),
        summary=network_summary(network),
        catalog=inventory.catalog,
    )


@page_and_api(blueprint, "/networks/<name:network>/check")
def check(network: str) -> ResponseReturnValue:
    inventory = loading.inventory(network)
    result = with_live_risks(inventory.findings, inventory.network)
    tables = [
        table_of(inventory.network, result)
        for table_of in (findings_table, risks_table, live_risks_table)
    ]
    return respond(
        "networks/check.html",
        tables,
        lambda: fiberloom.inventory_json(result),
        summary=network_summary(network),
        topics=topic_tables(*tables),
    )


@page_and_api(blueprint, "/networks/<name:network>/export.<any(xlsx,zip):suffix>")
def export(network: str, suffix: str) -> ResponseReturnValue:
    def write(path: Path) -> None:
        if suffix == "xlsx":
            fiberloom.export_network(network, path)
        else:
            folder = path.with_suffix("")
            fiberloom.export_network(network, folder)
            shutil.make_archive(str(folder), "zip", folder)

    return download(f"{network}.{suffix}", write)


@page_and_api(blueprint, "/networks/<name:network>/delete", "GET", "POST")
@needs_plan_role
def delete(network: str) -> ResponseReturnValue:
    summary = network_summary(network)
    if request.method != "POST":
        return confirmation(
            f"Delete the network {network}?",
            f"This deletes its inventory, its history, {formats.count(summary.designs, 'design')}, "
            "and its plans, jobs and schedules. It cannot be undone.",
            url_for(".network", network=network),
            type_to_confirm=network,
        )
    if text_in(submitted(["confirm"]), "confirm") != network:
        raise InputError(f"Nothing was deleted: to confirm, give the name {network!r} exactly.")
    fiberloom.delete_network(network)
    return done(f"Deleted {network}.", url_for(".networks"), {"deleted": network})


def _networks_table() -> Table:
    columns = [
        Column("name", "Network", href=to_network),
        *(numbers(key, key.capitalize()) for key in ("nodes", "links", "huts", "demands")),
        numbers("length_km", "Fiber (km)"),
        numbers("wavelengths", "Wavelengths"),
        numbers("designs", "Designs"),
        Column("updated", "Updated", formats.moment),
    ]
    return Table("networks", "Networks", columns, list(map(asdict, fiberloom.networks())))

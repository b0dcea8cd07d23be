"""Upload files, preview their faults and changes, then confirm."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Blueprint, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom_common.errors import InputError
from inventory.importing.options import ImportOptions
from web.access.guard import needs_plan_role, visitor
from web.forms.column_choices import column_menus
from web.forms.form import Field, flag_in, submitted, text_in, whole_in
from web.forms.import_options import OPTION_FIELDS, options_in, repeated_options
from web.responses import done, download, refused, respond
from web.tables.inventory import changes_table
from web.uploaded import keep_upload, upload_files, upload_folder, upload_values, with_new_values
from web.urls import is_api, page_and_api

blueprint = Blueprint("uploads", __name__)

_FIELDS = (
    Field(
        "network",
        "Network",
        help="A new name, or that of a network to bring up to date.",
        required=True,
    ),
    Field("replace", "Replace the network if it exists", "checkbox", "Its designs stay whole."),
)
_NAMES = tuple(field.name for field in _FIELDS + OPTION_FIELDS)


@blueprint.get("/import")
@needs_plan_role
def form() -> ResponseReturnValue:
    return render_template("networks/import.html", values=request.args, **_form())


@blueprint.get("/import/template.xlsx")
def template() -> ResponseReturnValue:
    return download("template.xlsx", fiberloom.write_template)


@blueprint.post("/import")
def upload() -> ResponseReturnValue:
    values = _submitted()
    try:
        folder = keep_upload(request.files.getlist("files"), values)
    except InputError as error:
        return refused(error, "networks/import.html", values=values, **_form())
    return redirect(url_for(".preview", upload=folder.name), 303)


@blueprint.post("/api/import")
def import_at_once() -> ResponseReturnValue:
    values = _submitted("dry_run", "revision")
    folder = keep_upload(request.files.getlist("files"), values)
    try:
        result = _import(folder, flag_in(values, "dry_run"), whole_in(values, "revision"))
    finally:
        shutil.rmtree(folder)
    return jsonify(fiberloom.inventory_json(result))


@page_and_api(blueprint, "/import/<upload>")
@needs_plan_role
def preview(upload: str) -> ResponseReturnValue:
    folder = upload_folder(upload)
    try:
        result = _import(folder, dry_run=True)
    except InputError as error:
        return refused(error, "networks/import.html", **_form(), **_reading(folder))
    tables = [changes_table(result.changes)]
    return respond("networks/preview.html", tables, result=result, **_reading(folder))


@blueprint.post("/import/<upload>/options")
def revise(upload: str) -> ResponseReturnValue:
    folder = upload_folder(upload)
    values = {"network": upload_values(folder).get("network")} | _submitted()
    moved = with_new_values(folder, values)
    return redirect(url_for(".preview", upload=moved.name), 303)


@blueprint.post("/import/<upload>")
def confirm(upload: str) -> ResponseReturnValue:
    folder = upload_folder(upload)
    revision = whole_in(submitted(["revision"]), "revision")
    try:
        result = _import(folder, dry_run=False, revision=revision)
    except fiberloom.Conflict:
        now = _import(folder, dry_run=True)
        error = fiberloom.Conflict("The network changed after the preview. Here is a new one.")
        if now.revision == revision and not is_api():
            error = fiberloom.Conflict(
                "Nothing was stored, as the files would replace what the network has. "
                "Under Options, tick “Replace the network if it exists”, and preview again."
            )
        tables = {"changes": changes_table(now.changes)}
        return refused(
            error, "networks/preview.html", result=now, tables=tables, **_reading(folder)
        )
    shutil.rmtree(folder, ignore_errors=True)
    page = url_for("networks.network", network=result.network)
    return done(f"Imported {result.network} as revision {result.revision}.", page, None)


@blueprint.post("/examples/<example>")
def example(example: str) -> ResponseReturnValue:
    fiberloom.import_network(fiberloom.example_path(example), example, who=visitor().name)
    return done(f"Imported {example}.", url_for("networks.network", network=example), None)


def _submitted(*more: str) -> dict[str, Any]:
    return submitted((*_NAMES, *more)) | repeated_options()


def _form() -> dict[str, object]:
    return {"fields": _FIELDS, "more_fields": OPTION_FIELDS}


def _reading(folder: Path) -> dict[str, Any]:
    """For the form that shows how the files were read, and changes that."""
    from inventory.importing.reading import tables_found

    values, menus = upload_values(folder), []
    with suppress(InputError):  # the page shows it already
        options = ImportOptions.of(options_in(values))
        found = [] if is_api() else tables_found(upload_files(folder), options)
        menus = column_menus(found, options.columns)
    fields = [field for field in _FIELDS + OPTION_FIELDS if not (menus and field.name == "columns")]
    return {"upload": folder.name, "values": values, "column_menus": menus, "option_fields": fields}


def _import(folder: Path, dry_run: bool, revision: int | None = None) -> fiberloom.ImportResult:
    values = upload_values(folder)
    return fiberloom.import_network(
        upload_files(folder),
        text_in(values, "network").strip(),
        replace=flag_in(values, "replace"),
        dry_run=dry_run,
        expect_revision=revision,
        who=visitor().name,
        **options_in(values),
    )

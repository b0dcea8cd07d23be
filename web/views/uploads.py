"""Upload files, preview their faults and changes, then confirm."""

import json
import re
import secrets
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Blueprint, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import FileStorage

import fiberloom
from fiberloom_common import settings
from fiberloom_common.errors import InputError, NotFound
from inventory.importing.options import ImportOptions
from web.access.guard import needs_plan_role, visitor
from web.forms.column_choices import column_menus
from web.forms.form import Field, flag_in, submitted, text_in, whole_in
from web.forms.import_options import OPTION_FIELDS, options_in, repeated_options
from web.responses import done, download, refused, respond
from web.tables.inventory import changes_table
from web.uploaded import file_name
from web.urls import is_api, page_and_api

blueprint = Blueprint("uploads", __name__)

_KEPT_SECONDS = 24 * 3600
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
        folder = _keep(request.files.getlist("files"), values)
    except InputError as error:
        return refused(error, "networks/import.html", values=values, **_form())
    return redirect(url_for(".preview", upload=folder.name), 303)


@blueprint.post("/api/import")
def import_at_once() -> ResponseReturnValue:
    values = _submitted("dry_run", "revision")
    folder = _keep(request.files.getlist("files"), values)
    try:
        result = _import(folder, flag_in(values, "dry_run"), whole_in(values, "revision"))
    finally:
        shutil.rmtree(folder)
    return jsonify(fiberloom.inventory_json(result))


@page_and_api(blueprint, "/import/<upload>")
@needs_plan_role
def preview(upload: str) -> ResponseReturnValue:
    folder = _folder(upload)
    try:
        result = _import(folder, dry_run=True)
    except InputError as error:
        return refused(error, "networks/import.html", **_form(), **_reading(folder))
    tables = [changes_table(result.changes)]
    return respond("networks/preview.html", tables, result=result, **_reading(folder))


@blueprint.post("/import/<upload>/options")
def revise(upload: str) -> ResponseReturnValue:
    """The upload moves to a new address, so that no older preview can confirm the new options."""
    folder = _folder(upload)
    values = {"network": _values(folder).get("network")} | _submitted()
    moved = folder.rename(folder.with_name(secrets.token_hex(16)))
    (moved / "values.json").write_text(json.dumps(values))
    return redirect(url_for(".preview", upload=moved.name), 303)


@blueprint.post("/import/<upload>")
def confirm(upload: str) -> ResponseReturnValue:
    folder = _folder(upload)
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

    values, menus = _values(folder), []
    with suppress(InputError):  # the page shows it already
        options = ImportOptions.of(options_in(values))
        found = [] if is_api() else tables_found(sorted((folder / "files").iterdir()), options)
        menus = column_menus(found, options.columns)
    fields = [field for field in _FIELDS + OPTION_FIELDS if not (menus and field.name == "columns")]
    return {"upload": folder.name, "values": values, "column_menus": menus, "option_fields": fields}


def _keep(files: Sequence[FileStorage], values: dict[str, Any]) -> Path:
    """Hold an upload until it is confirmed, or a day has passed."""
    named = {file_name(file.filename): file for file in files if file.filename}
    if not named:
        raise InputError("Choose at least one file to upload.")
    if len({name.casefold() for name in named}) < len(files):
        raise InputError("Two of the files have the same name. Rename one.")
    uploads = settings.home() / "uploads"
    for old in uploads.glob("*/values.json"):
        if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
            shutil.rmtree(old.parent, ignore_errors=True)
    folder = uploads / secrets.token_hex(16)
    folder.mkdir(mode=0o700, parents=True)
    (folder / "values.json").write_text(json.dumps(values))
    (folder / "files").mkdir()
    for name, file in named.items():
        file.save(folder / "files" / name)
    return folder


def _folder(upload: str) -> Path:
    folder = settings.home() / "uploads" / upload
    if not re.fullmatch("[0-9a-f]{32}", upload) or not folder.is_dir():
        raise NotFound("That upload was imported already, or has expired. Upload it again.")
    return folder


def _values(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "values.json").read_text()))


def _import(folder: Path, dry_run: bool, revision: int | None = None) -> fiberloom.ImportResult:
    values = _values(folder)
    return fiberloom.import_network(
        sorted((folder / "files").iterdir()),
        text_in(values, "network").strip(),
        replace=flag_in(values, "replace"),
        dry_run=dry_run,
        expect_revision=revision,
        who=visitor().name,
        **options_in(values),
    )

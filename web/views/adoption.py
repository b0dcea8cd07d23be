"""Upload a circuit sheet, preview what adopting it would do, then confirm."""

import shutil
from pathlib import Path
from typing import Any

from flask import Blueprint, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import fiberloom
from fiberloom_common.errors import InputError
from web.access.guard import needs_plan_role, visitor
from web.forms.form import Field, flag_in, submitted, text_in, whole_in
from web.forms.import_options import OPTION_FIELDS, options_in, repeated_options
from web.loading import network_summary
from web.responses import done, refused, respond
from web.tables.adoption import adoption_tables
from web.uploaded import keep_upload, upload_files, upload_folder, upload_values, with_new_values
from web.urls import page_and_api

blueprint = Blueprint("adoption", __name__)

_PAGE = "networks/adopt.html"
_ADDRESS = "/networks/<name:network>/adopt"
_FIELDS = (
    Field(
        "architecture",
        "Architecture",
        "select",
        "Transparent if the sheet gives channels or cards, or all installed equipment is coherent.",
        choices={"": "Detect", "transparent": "Transparent", "opaque": "Opaque"},
    ),
    Field(
        "replace",
        "Cease the circuits that the sheet lacks",
        "checkbox",
        "Planned demands that it lacks are removed too. Sold circuits that are not yet built stay.",
    ),
)
# The other options of an import are for maps, links and forecasts.
_SHEET_OPTIONS = ("columns", "encoding", "decimal", "skip_hidden")
_MORE_FIELDS = tuple(field for field in OPTION_FIELDS if field.name in _SHEET_OPTIONS)


@blueprint.get(_ADDRESS)
@needs_plan_role
def form(network: str) -> ResponseReturnValue:
    return render_template(_PAGE, **_context(network, {}))


@blueprint.post(_ADDRESS)
def upload(network: str) -> ResponseReturnValue:
    values = _submitted()
    context = _context(network, values)
    try:
        folder = keep_upload(request.files.getlist("files"), values)
    except InputError as error:
        return refused(error, _PAGE, **context)
    return redirect(url_for(".preview", network=network, upload=folder.name), 303)


@blueprint.post(f"/api{_ADDRESS}")
def adopt_at_once(network: str) -> ResponseReturnValue:
    values = _submitted("dry_run", "revision")
    folder = keep_upload(request.files.getlist("files"), values)
    try:
        adoption = _adopt(network, folder, flag_in(values, "dry_run"), whole_in(values, "revision"))
    finally:
        shutil.rmtree(folder)
    return jsonify(fiberloom.adoption_json(adoption))


@page_and_api(blueprint, f"{_ADDRESS}/<upload>")
@needs_plan_role
def preview(network: str, upload: str) -> ResponseReturnValue:
    folder = upload_folder(upload)
    context = _context(network, upload_values(folder), folder)
    try:
        adoption = _adopt(network, folder, dry_run=True)
    except InputError as error:
        return refused(error, _PAGE, **context)
    tables = adoption_tables(adoption)
    return respond(
        _PAGE, tables, lambda: fiberloom.adoption_json(adoption), adoption=adoption, **context
    )


@blueprint.post(f"{_ADDRESS}/<upload>/options")
def revise(network: str, upload: str) -> ResponseReturnValue:
    moved = with_new_values(upload_folder(upload), _submitted())
    return redirect(url_for(".preview", network=network, upload=moved.name), 303)


@blueprint.post(f"{_ADDRESS}/<upload>")
def confirm(network: str, upload: str) -> ResponseReturnValue:
    folder = upload_folder(upload)
    revision = whole_in(submitted(["revision"]), "revision")
    try:
        adoption = _adopt(network, folder, dry_run=False, revision=revision)
    except fiberloom.Conflict:
        changed = "Nothing was stored, as the network changed after the preview. Here is a new one."
        again = url_for(".preview", network=network, upload=upload)
        return done("", again, None, warnings=[changed])
    shutil.rmtree(folder, ignore_errors=True)
    page = url_for("designs.design", design=adoption.design.id)
    return done(f"Design {adoption.design.id} is now the live design of {network}.", page, None)


def _submitted(*more: str) -> dict[str, Any]:
    names = (field.name for field in _FIELDS + OPTION_FIELDS)
    return submitted((*names, *more)) | repeated_options()


def _context(network: str, values: dict[str, Any], folder: Path | None = None) -> dict[str, Any]:
    return {
        "summary": network_summary(network),
        "fields": _FIELDS,
        "more_fields": _MORE_FIELDS,
        "values": values,
        "upload": folder and folder.name,
        "files": [file.name for file in upload_files(folder)] if folder else [],
    }


def _adopt(
    network: str, folder: Path, dry_run: bool, revision: int | None = None
) -> fiberloom.Adoption:
    values = upload_values(folder)
    return fiberloom.adopt(
        network,
        upload_files(folder),
        dry_run=dry_run,
        replace=flag_in(values, "replace"),
        architecture=text_in(values, "architecture") or None,
        who=visitor().name,
        expect_revision=revision,
        **options_in(values),
    )

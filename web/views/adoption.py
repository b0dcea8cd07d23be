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
from web.forms.once import repeatable
from web.loading import network_summary
from web.responses import done, refused, respond
from web.tables.adoption import adoption_tables
from web.uploaded import as_on_screen, keep_upload, upload_files, upload_folder, upload_values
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
@repeatable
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
@repeatable
def revise(network: str, upload: str) -> ResponseReturnValue:
    folder, _ = as_on_screen(upload_folder(upload), _submitted("revision"))
    return redirect(url_for(".preview", network=network, upload=folder.name), 303)


@blueprint.post(f"{_ADDRESS}/<upload>")
def confirm(network: str, upload: str) -> ResponseReturnValue:
    """Adopt the sheet as the page's options say, whether or not those were previewed."""
    previewed = upload_folder(upload)
    folder, revision = as_on_screen(previewed, _submitted("revision"))

    def look_again(reason: str) -> ResponseReturnValue:
        warning = f"Nothing was stored, as {reason}. Here is a new preview."
        again = url_for(".preview", network=network, upload=folder.name)
        return done("", again, None, warnings=[warning])

    try:
        if folder != previewed and _taken_away(network, folder) - _taken_away(network, previewed):
            return look_again("your new options would remove demands that the preview did not show")
        adoption = _adopt(network, folder, dry_run=False, revision=revision)
    except InputError:
        if revision not in (None, network_summary(network).revision):
            return look_again("the network changed after the preview")
        return look_again("the sheet cannot be adopted with these options")
    page = url_for("designs.design", design=adoption.design.id)
    return done(f"Design {adoption.design.id} is now the live design of {network}.", page, None)


def _taken_away(network: str, folder: Path) -> set[str]:
    """Return the demands that adopting an upload would cease or remove."""
    trial = _adopt(network, folder, dry_run=True)
    return {*trial.ceased, *trial.removed}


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

"""Upload files, preview their faults and changes, then confirm."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from flask import Blueprint, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug import Response

import fiberloom
from fiberloom_common.errors import Conflict, InputError
from inventory.importing.losses import losses
from inventory.importing.options import ImportOptions
from web.access.guard import needs_plan_role, visitor
from web.forms.column_choices import column_menus
from web.forms.form import Field, flag_in, submitted, text_in, whole_in
from web.forms.import_options import OPTION_FIELDS, options_in, repeated_options
from web.forms.once import repeatable
from web.responses import done, download, refused, respond
from web.tables.inventory import changes_table
from web.uploaded import as_on_screen, keep_upload, upload_files, upload_folder, upload_values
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
_MOST_WARNINGS = 3  # they travel in the cookie
_NAMES = tuple(field.name for field in _FIELDS + OPTION_FIELDS)


@blueprint.get("/import")
@needs_plan_role
def form() -> ResponseReturnValue:
    return render_template("networks/import.html", values=request.args, **_form())


@blueprint.get("/import/template.xlsx")
def template() -> ResponseReturnValue:
    return download("template.xlsx", fiberloom.write_template)


@blueprint.post("/import")
@repeatable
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
@repeatable
def revise(upload: str) -> ResponseReturnValue:
    folder, _ = as_on_screen(upload_folder(upload), _submitted("revision"))
    return redirect(url_for(".preview", upload=folder.name), 303)


@blueprint.post("/import/<upload>")
def confirm(upload: str) -> ResponseReturnValue:
    """Store the files as the page's menus and options say, whether or not those were previewed."""
    previewed = upload_folder(upload)
    folder, revision = as_on_screen(previewed, _submitted("revision"))
    if folder == previewed:
        try:
            return _imported(_import(folder, dry_run=False, revision=revision))
        except InputError as error:
            return _not_imported(folder, revision, error)
    try:
        shown, now = _import(previewed, dry_run=True), _import(folder, dry_run=True)
        if not now.changes:
            return _imported_already(now)
        if not (reason := _reason_to_look_again(shown, now, revision)):
            result = _import(folder, dry_run=False, revision=now.revision)
            return _imported(result, [w for w in result.warnings if w not in shown.warnings])
    except InputError:
        reason = "the files cannot be imported with these choices"
    again = url_for(".preview", upload=folder.name)
    return done(
        "", again, None, warnings=[f"Nothing was stored, as {reason}. Here is a new preview."]
    )


def _reason_to_look_again(
    shown: fiberloom.ImportResult, now: fiberloom.ImportResult, revision: int | None
) -> str | None:
    """Say why choices that were made after a preview may not be stored unseen, if they may not."""
    if now.network != shown.network:
        return f"there is a network {now.network} already" if now.revision else None
    if revision is not None and now.revision != revision:
        return "the network changed after the preview"
    if now.needs_replace:
        return "Replace is not ticked"
    if losses(now.changes) - losses(shown.changes):
        return "your new choices would delete or clear something that the preview did not show"
    return None


def _imported(result: fiberloom.ImportResult, unseen: Sequence[str] = ()) -> Response:
    page = url_for("networks.network", network=result.network)
    warnings = list(unseen[:_MOST_WARNINGS])
    if more := len(unseen) - len(warnings):
        warnings.append(
            f"There are {more:,} more warnings. Go back and preview again to read them."
        )
    message = f"Imported {result.network} as revision {result.revision}."
    return done(message, page, None, warnings=warnings)


def _imported_already(trial: fiberloom.ImportResult) -> Response:
    page = url_for("networks.network", network=trial.network)
    return done(f"These files are imported already: {trial.network} matches them.", page, None)


def _not_imported(folder: Path, revision: int | None, error: InputError) -> ResponseReturnValue:
    try:
        now = _import(folder, dry_run=True)
    except InputError as faults:
        return refused(faults, "networks/import.html", **_form(), **_reading(folder))
    if not now.changes:
        return _imported_already(now)
    if revision is not None and now.revision != revision:
        error = Conflict("The network changed after the preview. Here is a new one.")
    elif now.needs_replace:
        error = Conflict("Nothing was stored, as Replace is not ticked.")
    tables = {"changes": changes_table(now.changes)}
    return refused(error, "networks/preview.html", result=now, tables=tables, **_reading(folder))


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
    entries: Sequence[str] = ()
    with suppress(InputError):  # the page shows it already
        options = ImportOptions.of(options_in(values))
        found = [] if is_api() else tables_found(upload_files(folder), options)
        menus, entries = column_menus(found, options.columns), options.columns
    in_menus = {menu.chosen for table in menus for menu in table.menus}
    return {
        "upload": folder.name,
        "values": values,
        "column_menus": menus,
        "other_columns": [entry for entry in entries if menus and entry not in in_menus],
        "main_fields": _FIELDS,
        "option_fields": [f for f in OPTION_FIELDS if not (menus and f.name == "columns")],
    }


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

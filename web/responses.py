"""One view answers as a page, as JSON or as CSV."""

import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from flask import flash, jsonify, make_response, redirect, render_template, request, send_file
from werkzeug import Response
from werkzeug.exceptions import MethodNotAllowed

from fiberloom_common.errors import Conflict, InputError, require_choice
from fiberloom_common.spreadsheets import csv_bytes, flat
from web.errors import status_of
from web.forms.confirming import what_is_shown
from web.tables.table import Table, paginate, select
from web.urls import is_api


def respond(
    template: str,
    tables: Sequence[Table] = (),
    as_json: Callable[[], object] | None = None,
    **context: object,
) -> Response:
    """Under /api: `as_json()`, or else the first table. `?table=` picks another."""
    by_key = {table.key: table for table in tables}
    if chosen := request.args.get("table"):
        require_choice("table", chosen, by_key)
    if not is_api():
        template = "whole_table.html" if chosen else template
        return make_response(render_template(template, tables=by_key, **context))
    if as_json and not chosen and not (tables and wants_csv()):
        return jsonify(as_json())
    return _table_data(by_key[chosen] if chosen else tables[0])


def wants_csv() -> bool:
    wanted = request.args.get("format", "json")
    require_choice("format", wanted, ("json", "csv"))
    return wanted == "csv"


def csv_download(name: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Response:
    content = csv_bytes(headers, [[_csv_cell(value) for value in row] for row in rows])
    return attachment(content, f"{name}.csv")


def download(filename: str, write: Callable[[Path], object]) -> Response:
    """Send the file that `write` makes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export" + Path(filename).suffix)
        write(path)
        return attachment(path.read_bytes(), filename)


def done(
    message: str, location: str, result: object, status: int = 200, warnings: Iterable[str] = ()
) -> Response:
    """The answer to a change that was made."""
    if is_api():
        return make_response(jsonify(result), status)
    for warning in warnings:
        flash(warning, "warn")
    if message:
        flash(message, "good")
    return redirect(location, 303)


def refused(error: InputError, template: str, **context: object) -> Response:
    """The form again, with what was typed and why it was refused."""
    if is_api():
        raise error
    return make_response(render_template(template, error=error, **context), status_of(error))


def confirmation(
    question: str, consequence: str, back: str, verb: str = "Delete", **context: object
) -> Response:
    """The page that asks first, and then posts to its own address.

    The POST reaches the view only if this page would still be the same: see `forms/confirming`.
    """
    if is_api():
        raise MethodNotAllowed(["POST"])
    context.update(question=question, consequence=consequence, back=back, verb=verb)
    shown, is_outdated = what_is_shown(context)
    if is_outdated:
        error = Conflict(
            "Nothing was done, because something changed after you were asked. This is what would "
            "happen now."
        )
        return refused(error, "confirm.html", shown=shown, **context)
    return make_response(render_template("confirm.html", shown=shown, **context))


def _table_data(table: Table) -> Response:
    matching = select(table, request.args)
    paged = "page" in request.args or "per_page" in request.args
    rows = paginate(matching, request.args).rows if paged else matching
    keys = [column.key for column in table.columns]
    if wants_csv():
        response = csv_download(table.key, keys, ([row[key] for key in keys] for row in rows))
    else:
        response = jsonify([{key: row[key] for key in keys} for row in rows])
    response.headers["X-Total-Count"] = str(len(matching))
    return response


def _csv_cell(value: object) -> object:
    if isinstance(value, list | tuple) and all(isinstance(part, str) for part in value):
        return "|".join(value)
    return flat(value)


def attachment(content: bytes, filename: str) -> Response:
    safe = "".join(c if c.isalnum() or c in "-_." else "_" for c in filename)
    response = send_file(io.BytesIO(content), as_attachment=True, download_name=safe)
    response.headers["Cache-Control"] = "no-store"
    return response

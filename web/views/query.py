"""The Cypher console. Everything goes through `fiberloom.query`, which only reads."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any
from urllib.parse import quote

from flask import Blueprint, jsonify, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Forbidden

import fiberloom
from cypher.querying.named import find_named
from fiberloom_common.errors import InputError
from fiberloom_common.spreadsheets import flat
from web import loading
from web.access.guard import only_reads, visitor
from web.forms.form import Field, submitted, text_in
from web.responses import csv_download, refused, respond, wants_csv
from web.tables.table import Column, Table, select
from web.urls import page_and_api

blueprint = Blueprint("query", __name__)

EXAMPLES = {
    "The longest links": (
        "MATCH (n:Network)-[:CONTAINS]->(l:Link)\n"
        "RETURN n.name AS network, l.name AS link, l.length_km AS km\n"
        "ORDER BY km DESC LIMIT 10"
    ),
    "Nodes with the fewest links": (
        "MATCH (n:Network)-[:CONTAINS]->(l:Link)-[:ENDS_AT]->(node:Node)\n"
        "RETURN n.name AS network, node.name AS node, count(l) AS links\n"
        "ORDER BY links LIMIT 10"
    ),
    "The busiest links of each design": (
        "MATCH (d:Design)-[load:LIGHTS]->(l:Link)\n"
        "RETURN d.id AS design, l.name AS link, load.working AS working, load.spare AS spare\n"
        "ORDER BY working + spare DESC LIMIT 10"
    ),
}
# Strings, quoted names and comments are matched first, so that a $ inside them is passed over.
_PARAMETER = re.compile(
    r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|//[^\n]*|\$(\w+)""", re.DOTALL
)


@blueprint.get("/query")
def console() -> ResponseReturnValue:
    text = request.args.get("query", "").strip()
    named = {query.name: query for query in fiberloom.named_queries()}
    fields = _named_fields(named[text]) if text in named else _typed_fields(text)
    context = {"text": text, "named": named, "fields": fields, "examples": EXAMPLES}
    waiting = any(field.required and field.name not in request.args for field in fields)
    if not text or waiting:
        return render_template("query.html", **context)
    try:
        result = _query(text, _parameters(request.args))
    except InputError as error:
        return refused(error, "query.html", **context)
    return render_template(
        "query.html", table=_table(result), truncated=result.truncated, note=result.note, **context
    )


@blueprint.route("/api/query", methods=["GET", "POST"])
@only_reads
def run() -> ResponseReturnValue:
    if request.method == "POST":
        values = submitted(("query", "params"))
        text, parameters = text_in(values, "query"), values.get("params")
        if not isinstance(parameters, dict | None):
            raise InputError('params must be an object, such as {"network": "eu"}.')
    else:
        text, parameters = request.args.get("query", ""), _parameters(request.args)
    result = _query(text.strip(), parameters)
    rows = [row["record"] for row in select(_table(result), request.args)]
    if wants_csv():
        response = csv_download("query", result.columns, (list(row.values()) for row in rows))
    else:
        response = jsonify(rows)
    response.headers["X-Truncated"] = str(result.truncated).lower()
    if result.note:
        response.headers["X-Note"] = quote(result.note, safe=" ,")
    return response


@page_and_api(blueprint, "/query/schema")
def schema() -> ResponseReturnValue:
    found = loading.graph_schema()
    tally, properties = Column("count", "Count", numeric=True), Column("properties", "Properties")
    labels = [{"label": label.name, **asdict(label)} for label in found.labels]
    ends = [Column("start", "From"), Column("type", "Relationship"), Column("end", "To")]
    relationships = list(map(asdict, found.relationships))
    empty = "The graph is empty. Import a network first."
    tables = [
        Table("labels", "Labels", [Column("label", "Label"), tally, properties], labels, empty),
        Table("relationships", "Relationships", [*ends, tally, properties], relationships, empty),
    ]
    return respond("schema.html", tables)


def _query(text: str, parameters: Mapping[str, Any] | None) -> fiberloom.QueryResult:
    if text and not visitor().cypher and find_named(text) is None:
        raise Forbidden(
            "You may run the named queries, but not Cypher of your own. An administrator allows "
            f"it with `fiberloom users cypher {visitor().name} --allow`."
        )
    return fiberloom.query(text, parameters)


def _named_fields(query: fiberloom.NamedQuery) -> list[Field]:
    return [
        Field(
            f"param.{parameter.name}",
            parameter.name,
            help=parameter.description,
            required=parameter.default is None,
            choices=_suggestions(parameter.name),
            default=parameter.default or "",
        )
        for parameter in query.parameters
    ]


def _typed_fields(text: str) -> list[Field]:
    names = dict.fromkeys(filter(None, _PARAMETER.findall(text)))
    return [
        Field(f"param.{name}", name, required=True, choices=_suggestions(name)) for name in names
    ]


def _suggestions(parameter: str) -> dict[str, str]:
    if parameter == "network":
        return {network.name: network.name for network in fiberloom.networks()}
    if parameter == "design":
        return {design.id: design.id for design in fiberloom.designs(years=True)}
    return {}


def _parameters(arguments: Mapping[str, str]) -> dict[str, Any]:
    prefix = "param."
    return {k.removeprefix(prefix): v for k, v in arguments.items() if k.startswith(prefix)}


def _table(result: fiberloom.QueryResult) -> Table:
    """Columns go by number, since their names could be those of the address's arguments."""
    columns = [
        Column(f"c{index}", name, _shown, numeric=_all_numbers(result, name))
        for index, name in enumerate(result.columns)
    ]
    rows = [
        {"record": record, **{column.key: flat(record[column.label]) for column in columns}}
        for record in fiberloom.query_json(result)
    ]
    return Table("result", "Result", columns, rows, "The query ran, and found no rows.")


def _all_numbers(result: fiberloom.QueryResult, column: str) -> bool:
    return all(type(row[column]) in (int, float, type(None)) for row in result.rows)


def _shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)

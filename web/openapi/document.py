"""Puts the routes, what is said of them and their schemas together as an OpenAPI 3.1 document."""

from collections.abc import Iterator
from typing import Any, get_args

from flask import Flask

import fiberloom
from web.errors import MAX_UPLOAD_MB
from web.openapi import answers, inputs
from web.openapi.operation import CSV, HTML, JSON, Operation
from web.openapi.operations import SUBJECTS
from web.openapi.routes import Route, api_routes
from web.openapi.shapes import (
    Schema,
    Shape,
    is_needed,
    list_of,
    noted,
    one_of,
    optional,
    record,
    schemas_of,
)
from web.urls import API

Json = dict[str, Any]

_ABOUT = """\
Fiber inventory and survivable DWDM backbone design. The dashboard shows this at `/reference`.

Send the token that the server prints when it starts, as `Authorization: Bearer TOKEN`. It has the \
`plan` role, which may do everything. A user who is signed in with the `view` role may only read.

Names in a path are percent-encoded, but write `/`, `\\`, `~` and a leading `.` as `~2F`, `~5C`, \
`~7E` and `~2E`.

Many addresses also have tables, which `table` asks for by name. A table is a list of rows, and \
can be searched, filtered, sorted, paged, and sent as CSV.

Later releases only add routes and fields, so ignore any field that you do not know. Addresses \
under `/api/internal` serve the dashboard's maps. They may change, and are not described."""

_SECURITY = {
    "token": {"type": "http", "scheme": "bearer", "description": "It has the `plan` role."},
    "session": {
        "type": "apiKey",
        "in": "cookie",
        "name": "fiberloom-8000",
        "description": "A signed-in browser, with its user's role. The cookie's name ends in the "
        "server's port. A POST also needs the header `X-CSRF-Token`, with a page's `csrf` field.",
    },
}
_ERRORS = {
    400: ("BadInput", "Bad input, a refused query, or a `Host` that is not allowed."),
    401: ("NoToken", "The token is missing or wrong."),
    403: ("NotAllowed", "The user's role does not allow it, or a browser sent no CSRF token."),
    404: ("NotFound", "Nothing has that name."),
    409: ("Conflict", "The name is taken, or the thing has changed since it was read."),
    413: ("TooLarge", f"The body is over {MAX_UPLOAD_MB} MB."),
    422: ("KeyInUse", "The `Idempotency-Key` was used for another request."),
    429: ("TooMany", "Too many wrong tokens, or another long availability is being computed."),
    500: ("Failed", "Something failed, such as a full disk."),
    503: ("Unavailable", "Neo4j is down, or another writer is in the way. Try again later."),
}
_IN_PATH = {
    "network": "The network's name, with `~2F` for any `/`.",
    "name": "The item's name, with `~2F` for any `/`.",
    "design": "The design's id.",
    "plan": "The plan's id.",
    "job": "The job's id.",
    "schedule": "The schedule's id.",
    "number": "Counted from 1.",
    "upload": "The last part of the address of its preview.",
}
_OF_POSTS = {
    "Idempotency-Key": noted(
        str,
        "A header that makes a POST safe to send again. For a day, a request with the same key is "
        "not carried out twice, and gets the answer that the first one got if that succeeded.",
        minLength=1,
        maxLength=255,
    )
}
_REPLAYED = {"Idempotent-Replayed": "true if this is the answer to an earlier request."}
_TOTAL = {
    "description": "Of a table: how many rows match, on all pages.",
    "schema": {"type": "integer"},
}


def describe(app: Flask) -> Json:
    """Return the description of the application's API."""
    routes, shapes = api_routes(app), _Shapes()
    paths: dict[str, Json] = {}
    for subject, operations in SUBJECTS.items():
        for operation in (one for one in operations if one.route in routes):
            described = _operation(operation, routes[operation.route], shapes)
            by_method = paths.setdefault(API + operation.path, {})
            by_method[operation.method.lower()] = {"tags": [subject], **described}
    errors: dict[str, Json] = {
        name: {"description": text, "content": {JSON: {"schema": shapes.schema(answers.Error)}}}
        for name, text in _ERRORS.values()
    }
    wait = {"description": "The seconds to wait, if that is known.", "schema": {"type": "integer"}}
    for name in ("TooMany", "Unavailable"):
        errors[name]["headers"] = {"Retry-After": wait}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Fiberloom", "version": fiberloom.__version__, "description": _ABOUT},
        "servers": [{"url": "/"}],
        "security": [{name: []} for name in _SECURITY],
        "tags": [{"name": subject} for subject in SUBJECTS],
        "paths": paths,
        "components": {
            "securitySchemes": _SECURITY,
            "parameters": {
                name: _parameter(name, "header" if name in _OF_POSTS else "query", shape, shapes)
                for name, shape in (inputs.OF_TABLES | inputs.FILTERS | _OF_POSTS).items()
            },
            "responses": errors,
            "schemas": shapes.fill_in(),
        },
    }


class _Shapes:
    """Hands out empty schemas and fills them in at the end, as msgspec must see all at once."""

    def __init__(self) -> None:
        self._asked: list[tuple[Shape, Schema]] = []

    def schema(self, shape: Shape) -> Schema:
        self._asked.append((shape, {}))
        return self._asked[-1][1]

    def fill_in(self) -> dict[str, Schema]:
        """Fill in every schema, and return the components that they refer to."""
        schemas, components = schemas_of(shape for shape, _ in self._asked)
        for (_, empty), schema in zip(self._asked, schemas, strict=True):
            empty.update(schema)
        return components


def _operation(operation: Operation, route: Route, shapes: _Shapes) -> Json:
    role = "plan" if route.needs_plan else "view"
    about = f"{operation.about} It needs the `plan` role." if route.needs_plan else operation.about
    errors = {
        str(status): {"$ref": f"#/components/responses/{_ERRORS[status][0]}"}
        for status in _errors(operation, route)
    }
    answers_by_status = {str(operation.status): _answer(operation, shapes)}
    if operation.dry_run_status:
        of_dry_run = _answer(operation, shapes) | {"description": "The answer to a dry run."}
        answers_by_status[str(operation.dry_run_status)] = of_dry_run
    described = {
        "operationId": operation.name,
        "summary": operation.summary,
        "description": about.strip(),
        "x-role": role,
        "parameters": [*_parameters(operation, route, shapes)],
        "requestBody": _body(operation, shapes),
        "responses": answers_by_status | errors,
        "x-tables": {table.key: shapes.schema(table.shape) for table in operation.tables},
    }
    return {key: value for key, value in described.items() if value}


def _errors(operation: Operation, route: Route) -> list[int]:
    posts = operation.method == "POST"
    takes_names = route.parameters or operation.arguments or posts
    applies = {
        403: route.needs_plan or operation.path == "/query",
        404: takes_names,
        409: takes_names,
        413: posts,
        422: posts,
    }
    return [status for status in _ERRORS if applies.get(status, True)]


def _parameters(operation: Operation, route: Route, shapes: _Shapes) -> Iterator[Json]:
    for name, kind in route.parameters.items():
        yield _parameter(name, "path", inputs.needed(kind, _IN_PATH[name]), shapes)
    arguments = operation.arguments | (inputs.FORMAT if operation.csv else {})
    shared = [*_OF_POSTS] if operation.method == "POST" else []
    if operation.tables:
        about = "Answer with this table."
        if operation.answer:
            about += " The arguments for rows apply only with this, or with `format=csv`."
        arguments |= {"table": noted(one_of(table.key for table in operation.tables), about)}
        shared += [*inputs.OF_TABLES, *(inputs.FILTERS if operation.filters else ())]
    yield from (_parameter(name, "query", shape, shapes) for name, shape in arguments.items())
    yield from ({"$ref": f"#/components/parameters/{name}"} for name in shared)


def _parameter(name: str, place: str, shape: Shape, shapes: _Shapes) -> Json:
    """Describe a parameter. Its shape is one that is `noted`, or `needed`."""
    kind, *_, note = get_args(get_args(shape)[0] if is_needed(shape) else shape)
    return {
        "name": name,
        "in": place,
        "required": is_needed(shape),
        "description": note.description,
        "schema": shapes.schema(noted(kind, **note.extra_json_schema or {})),
    }


def _body(operation: Operation, shapes: _Shapes) -> Json | None:
    content, required = {}, False
    title = operation.name.title().replace("_", "")
    for media, name, fields in (
        (JSON, f"{title}Request", operation.body),
        ("multipart/form-data", f"{title}Form", operation.form),
    ):
        if fields is None:
            continue
        others = {key: kind for key, kind in fields.items() if not is_needed(kind)}
        required |= len(others) < len(fields)
        about = f"{operation.summary}. An unknown field is refused."
        shape = record(name, about, fields | optional(others), additionalProperties=False)
        content[media] = {"schema": shapes.schema(shape)}
    return {"required": required, "content": content} if content else None


def _answer(operation: Operation, shapes: _Shapes) -> Json:
    in_words = {**operation.headers, **(_REPLAYED if operation.method == "POST" else {})}
    headers: Json = {
        name: {"description": text, "schema": {"type": "string"}} for name, text in in_words.items()
    }
    kinds = [operation.answer] if operation.answer else []
    kinds += [list_of(table.shape) for table in operation.tables]
    if not kinds:
        file = {"type": "string"} | ({} if operation.media == HTML else {"format": "binary"})
        return {"description": "The file.", "content": {operation.media: {"schema": file}}}
    schemas = [shapes.schema(kind) for kind in kinds]
    content = {operation.media: {"schema": {"anyOf": schemas} if kinds[1:] else schemas[0]}}
    about = "The answer."
    if operation.tables:
        headers["X-Total-Count"] = _TOTAL
        first = f"the table `{operation.tables[0].key}`"
        about = f"By default {'the first of these' if operation.answer else first}."
    if operation.tables or operation.csv:
        text = "With a row of headers, in UTF-8 for Excel. Lists are joined by |."
        content[CSV] = {"schema": {"type": "string", "description": text}}
    return {"description": about, "content": content, **({"headers": headers} if headers else {})}

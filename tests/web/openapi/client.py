"""A client that knows only the description, and holds each request and answer against it."""

import csv
import io
import json
import re
import sys
import zipfile
from functools import cache
from typing import ClassVar

from flask import Request, request
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match
from werkzeug.datastructures import ImmutableMultiDict

from web.urls import NameConverter

_OPEN = ("ApiDescription",)  # its fields are those of the standard
_OF_PAGES = {"finding"}  # arguments that change only what a page shows
_OF_FORMS = ("kept_", "custom:")  # how a form sends a file again, and sets a custom field


def operations_of(description):
    """Return each operation by its id, with its `method` and `path`."""
    return {
        operation["operationId"]: operation | {"method": method.upper(), "path": path}
        for path, by_method in description["paths"].items()
        for method, operation in by_method.items()
    }


def name_of(schema):
    return schema["$ref"].rpartition("/")[2]


class _NotedArguments(ImmutableMultiDict):
    """The arguments of an address, which note the names that a view asks for."""

    read: ClassVar[set] = set()

    def _note(self, key):
        caller = sys._getframe(2).f_globals["__name__"]
        if self is request.args and caller.startswith(("web.views", "web.forms")):
            self.read.add(key)

    def get(self, key, *more, **named):
        self._note(key)
        return super().get(key, *more, **named)

    def getlist(self, key):
        self._note(key)
        return super().getlist(key)


class NotingRequest(Request):
    parameter_storage_class = _NotedArguments


class DescribedClient:
    """Collects `faults` and does not stop at the first, so that one run names all that is amiss."""

    def __init__(self, client, description):
        self.client, self.description = client, description
        self.operations = operations_of(description)
        self.faults = {}  # each with the first address that had it
        self.answered = set()  # the operations, each with a status
        self.rows_seen = set()  # the schemas of the tables that had a row
        schemas = description["components"]["schemas"]
        # Clients must allow for fields of later releases, but today's answers have no others.
        closed = {
            name: schema | {"additionalProperties": name in _OPEN}
            for name, schema in schemas.items()
        }
        self._validator = cache(
            lambda text, is_answer: Draft202012Validator(
                json.loads(text) | {"components": {"schemas": closed if is_answer else schemas}}
            )
        )

    def errors(self, schema, value, is_answer=True):
        validator = self._validator(json.dumps(schema), is_answer)
        found = (best_match([error]) for error in validator.iter_errors(value))
        return [f"{re.sub(r'[0-9]+]', ']', e.json_path)}: {e.message[-300:]}" for e in found]

    def call(self, name, place=(), *, body=None, form=None, expect=None, headers=(), **arguments):
        """Return the JSON of an answer, or else its response. `place` fills in the path."""
        operation = self.operations[name]
        quoted = {key: NameConverter(None).to_url(str(v)) for key, v in dict(place).items()}
        address = operation["path"].format(**quoted)
        if expect is None:
            self._note(name, address, self._request_faults(operation, arguments, body, form))
            if operation["method"] == "POST":
                self._note(name, address, self._unknown_fields(operation, address))
        for group in ("filters", "params"):
            arguments |= arguments.pop(group, {})
        _NotedArguments.read.clear()
        response = self.client.open(
            address,
            method=operation["method"],
            query_string=arguments,
            headers=dict(headers),
            **({"json": body} if body is not None else {}),
            **({"data": _as_form(form), "content_type": "multipart/form-data"} if form else {}),
        )
        expected = expect or [int(next(iter(operation["responses"])))]
        assert response.status_code in expected, f"{name} {arguments}: {response.text}"
        for unknown in _NotedArguments.read - self._arguments(operation).keys() - _OF_PAGES:
            self._note(name, address, [f"the argument {unknown} is read but not described"])
        self.answered.add((name, response.status_code))
        self._note(name, address, self._answer_faults(operation, response, arguments.get("table")))
        return response.json if response.is_json else response

    def read_all(self, name, place=(), **arguments):
        """Get an address, each of its tables, and the CSV. Return the first answer."""
        operation = self.operations[name]
        first = self.call(name, place, **arguments)
        for table in operation.get("x-tables", ()):
            rows = self.call(name, place, table=table, **arguments)
            if rows and operation["x-tables"][table]["$ref"] not in self.rows_seen:
                text = self.call(name, place, table=table, format="csv", **arguments).text
                assert next(csv.reader(io.StringIO(text.lstrip("\ufeff")))) == [*rows[0]]
                self.rows_seen.add(operation["x-tables"][table]["$ref"])
        return first

    def _note(self, name, address, faults):
        for fault in faults:
            self.faults.setdefault(f"{name}: {fault}", address)

    def _arguments(self, operation):
        shared = self.description["components"]["parameters"]
        listed = (shared[name_of(p)] if "$ref" in p else p for p in operation.get("parameters", ()))
        return {p["name"]: p for p in listed if p["in"] == "query"}

    def _request_faults(self, operation, arguments, body, form):
        parameters = self._arguments(operation)
        schema = {
            "properties": {name: parameter["schema"] for name, parameter in parameters.items()},
            "required": [name for name, parameter in parameters.items() if parameter["required"]],
            "additionalProperties": False,
        }
        yield from self.errors(schema, arguments, is_answer=False)
        for media, sent in (("application/json", body), ("multipart/form-data", form)):
            if sent is not None:
                schema = operation["requestBody"]["content"][media]["schema"]
                as_json = json.loads(json.dumps(sent, default=str))
                yield from self.errors(schema, as_json, is_answer=False)

    def _unknown_fields(self, operation, address):
        """Compare the fields of a body with those that the server lists as it refuses another."""
        described = set()
        for body in operation.get("requestBody", {}).get("content", {}).values():
            schema = self.description["components"]["schemas"][name_of(body["schema"])]
            described |= {
                x for x, field in schema["properties"].items() if "binary" not in str(field)
            }
        error = self.client.post(address, json={"?": 1}).json["error"]
        taken = set(error.partition("Choose from: ")[2].rstrip(".").split(", ")) - {""}
        if differing := {x for x in taken ^ described if not x.startswith(_OF_FORMS)}:
            yield f"{sorted(differing)} are taken but not described, or the other way round"

    def _answer_faults(self, operation, response, table):
        described = operation["responses"].get(str(response.status_code))
        if not described:
            return [f"the status {response.status_code} is not described"]
        if "$ref" in described:
            described, table = self.description["components"]["responses"][name_of(described)], None
        if response.mimetype not in described["content"]:
            return [f"the type {response.mimetype} is not described"]
        ours = {"X-Total-Count", "X-Truncated", "X-Note", "Idempotent-Replayed", "Retry-After"}
        if lacking := ours & {*response.headers.keys()} - {*described.get("headers", ())}:
            return [f"the headers {lacking} are not described"]
        if not response.is_json:
            is_zip = zipfile.is_zipfile(io.BytesIO(response.data))
            return [] if is_zip != response.mimetype.startswith("text/") else ["not of its type"]
        schema = described["content"][response.mimetype]["schema"]
        if "x-tables" in operation and "anyOf" in schema:  # only the one that was asked for will do
            rows = table and operation["x-tables"][table]
            schema = next(one for one in schema["anyOf"] if not rows or one.get("items") == rows)
        return self.errors(schema, response.json)


def _as_form(form):
    """Return a form's fields as Flask's client takes them. A `Path` is a file to upload."""

    def field(value):
        if isinstance(value, list):
            return [field(one) for one in value]
        is_file = hasattr(value, "read_bytes")
        return (io.BytesIO(value.read_bytes()), value.name) if is_file else str(value)

    return {key: field(value) for key, value in form.items()}

"""An OpenAPI document as the reference page shows it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from web.openapi.shapes import Schema

Json = Mapping[str, Any]
Words = list[tuple[str, bool]]  # pieces of text, each with whether it is the name of a record

_TYPES = {
    "string": "text",
    "integer": "whole number",
    "number": "number",
    "boolean": "true or false",
    "null": "null",
}


@dataclass(frozen=True, slots=True)
class Entry:
    """A parameter, or a field of an object."""

    name: str
    kind: Words
    about: str
    note: str = ""  # "required", or "may be left out"


@dataclass(frozen=True, slots=True)
class Call:
    """One operation."""

    id: str
    method: str
    path: str
    summary: str
    about: str
    example: str
    inputs: dict[str, list[Entry]]  # by where they are sent
    status: str
    answer: Words
    tables: dict[str, Words]
    errors: list[str]


@dataclass(frozen=True, slots=True)
class Record:
    name: str
    about: str
    fields: list[Entry]


@dataclass(frozen=True, slots=True)
class Reference:
    about: list[str]  # paragraphs
    subjects: dict[str, list[Call]]
    shared: list[Entry]  # the parameters that many operations have
    errors: dict[str, str]  # by status
    records: list[Record]


def reference_of(document: Json, origin: str) -> Reference:
    """`origin` is the server's address, for the examples."""
    components = document["components"]
    subjects: dict[str, list[Call]] = {tag["name"]: [] for tag in document["tags"]}
    errors, bodies = {}, set()
    for path, by_method in document["paths"].items():
        for method, operation in by_method.items():
            call = _call(method.upper(), path, operation, components["schemas"], origin)
            subjects[operation["tags"][0]].append(call)
            bodies |= set(_bodies(operation).values())
            for status in call.errors:
                error = components["responses"][_name(operation["responses"][status])]
                errors[status] = error["description"]
    records = [
        Record(name, schema.get("description", ""), _fields(schema, is_sent=False))
        for name, schema in components["schemas"].items()
        if name not in bodies  # their operations list their fields
    ]
    shared = [*map(_parameter, components["parameters"].values())]
    about = document["info"]["description"].split("\n\n")
    return Reference(about, subjects, shared, dict(sorted(errors.items())), records)


def _call(method: str, path: str, operation: Json, schemas: Json, origin: str) -> Call:
    own = [one for one in operation.get("parameters", ()) if "$ref" not in one]
    inputs = {"In the address": [*map(_parameter, own)]}
    bodies = {media: schemas[name] for media, name in _bodies(operation).items()}
    for media, schema in bodies.items():
        inputs[f"In the body, as {media}"] = _fields(schema, is_sent=True)
    (status, answer), *others = operation["responses"].items()
    media, content = next(iter(answer["content"].items()))
    tables = {key: _kind(rows) for key, rows in operation.get("x-tables", {}).items()}
    usual = content["schema"].get("anyOf", [None])[0] if tables else None
    is_file = content["schema"].get("type") == "string"
    return Call(
        operation["operationId"],
        method,
        path,
        operation["summary"],
        operation.get("description", ""),
        _example(method, origin + path, own, bodies, is_file),
        {where: entries for where, entries in inputs.items() if entries},
        status,
        [(f"a file, as {media}", False)] if is_file else _kind(usual or content["schema"]),
        tables,
        [status for status, response in others if "$ref" in response],
    )


def _bodies(operation: Json) -> dict[str, str]:
    """Return, by media type, the name of the schema of an operation's body."""
    content = operation.get("requestBody", {}).get("content", {})
    return {media: _name(body["schema"]) for media, body in content.items()}


def _example(method: str, address: str, parameters: list[Json], bodies: Json, is_file: bool) -> str:
    """Return a curl command with all that is required. What is in capitals is to be filled in."""
    needed = [one["name"] for one in parameters if one["in"] == "query" and one.get("required")]
    address = address.format(**{one["name"]: one["name"].upper() for one in parameters})
    address += "?" * bool(needed) + "&".join(f"{name}={name.upper()}" for name in needed)
    lines = ['curl -H "Authorization: Bearer $FIBERLOOM_TOKEN"', f"'{address}'"]
    media = next(iter(bodies), "")
    body = bodies.get(media, {})
    fields = {name: body["properties"][name] for name in body.get("required", ())}
    if media == "multipart/form-data":
        lines += [f"-F {x}={'@FILE' if x == 'files' else x.upper()}" for x in fields]
    elif method == "POST":
        values = {name: _placeholder(name, schema) for name, schema in fields.items()}
        lines.append(f"-H 'Content-Type: application/json' -d '{json.dumps(values)}'")
    return " \\\n  ".join(lines + ["-OJ"] * is_file)


def _placeholder(name: str, schema: Schema) -> object:
    by_type = {"integer": 1, "number": 1, "string": name.upper(), "array": [name.upper()]}
    return by_type.get(schema.get("type", ""), {})


def _parameter(parameter: Json) -> Entry:
    note = "required" if parameter.get("required") else ""
    return Entry(parameter["name"], _kind(parameter["schema"]), parameter["description"], note)


def _fields(schema: Schema, is_sent: bool) -> list[Entry]:
    entries = []
    for name, field in schema["properties"].items():
        is_needed = name in schema["required"]
        note = "required" * is_needed if is_sent else "may be left out" * (not is_needed)
        entries.append(Entry(name, _kind(field), field.get("description", ""), note))
    for pattern, field in schema.get("patternProperties", {}).items():
        entries.append(Entry(pattern, _kind(field), "Any field whose name has this pattern."))
    return entries


def _kind(schema: Schema) -> Words:
    return [*_words(schema)]


def _words(schema: Schema) -> Iterator[tuple[str, bool]]:
    kind = schema.get("type", "")
    if "$ref" in schema:
        yield _name(schema), True
    elif "enum" in schema:
        yield " | ".join(map(str, schema["enum"])), False
    elif "anyOf" in schema or isinstance(kind, list):
        for number, option in enumerate(schema.get("anyOf") or ({"type": x} for x in kind)):
            yield ", or " * bool(number), False
            yield from _words(option)
    elif kind == "array":
        yield "list of ", False
        yield from _words(schema.get("items") or {})
    elif kind == "object":
        yield "by name: ", False
        yield from _words(schema.get("additionalProperties") or {})
    elif schema.get("format") == "binary":
        yield "file", False
    else:
        yield _TYPES[kind] if kind else "any value", False


def _name(reference: Json) -> str:
    return str(reference["$ref"].rpartition("/")[2])

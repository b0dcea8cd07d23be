"""Dataclasses to and from JSON and graph properties, so that a field is declared only once."""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect

Record = TypeVar("Record")

_KINDS = {"int": "a whole number", "float": "a number", "str": "text", "array": "a list"}
_encode = msgspec.json.Encoder(enc_hook=lambda numpy_scalar: numpy_scalar.item()).encode


def field_names(kind: Any, *but: str) -> list[str]:
    return list(_names(kind if isinstance(kind, type) else type(kind), but))


def known(kind: Any, stored: Mapping[str, Any]) -> dict[str, Any]:
    """The values that `stored` has for fields of `kind`. The others take their defaults."""
    return {name: stored[name] for name in field_names(kind) if stored.get(name) is not None}


def to_json(record: Any, *but: str) -> dict[str, Any]:
    """Its fields as the dicts, lists and values that JSON has."""
    values = {name: getattr(record, name) for name in field_names(record, *but)}
    return dict(msgspec.json.decode(_encode(values)))


def to_properties(record: Any, *but: str) -> dict[str, Any]:
    """Its fields for a node or a relationship. What Neo4j cannot hold becomes JSON text."""
    nested = _nested(record.__class__)
    values = {name: getattr(record, name) for name in field_names(record, *but)}
    return values | {name: _encode(values[name]).decode() for name in nested & values.keys()}


def from_properties(
    kind: type[Record], stored: Mapping[str, Any], what: str, /, **given: Any
) -> Record:
    """The record of these properties and `given` fields, or a ValueError about `what`."""
    required, nested = _required(cast(Any, kind)), _nested(cast(Any, kind))
    values = required | known(kind, stored) | given
    for name, value in values.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError(f"the property {name!r} of {what} is {value}, not a number")
        if isinstance(value, str) and name in nested:
            with suppress(ValueError):  # text that is not JSON is then refused as text
                values[name] = json.loads(value)
    try:
        record: Any = msgspec.convert(values, kind, str_keys=True)
    except msgspec.ValidationError as error:
        raise ValueError(_in_words(str(error), values, what)) from None
    for name, value in values.items():
        if type(value) is int:  # msgspec makes 80 into 80.0, which would show in exports
            object.__setattr__(record, name, value)
    return cast(Record, record)


def _in_words(error: str, values: Mapping[str, Any], what: str) -> str:
    if wrong := re.fullmatch(r"(?:Expected `(\w+))?.* - at `\$\.(\w+)`", error):
        fault = f"not {_KINDS[wrong[1]]}" if wrong[1] in _KINDS else "which it cannot be"
        state = "missing" if values[wrong[2]] is None else f"{values[wrong[2]]!r:.80}, {fault}"
        return f"the property {wrong[2]!r} of {what} is {state}"
    return f"in {what}: {error}"


@cache
def _names(kind: Any, but: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind) if field.name not in but)


@cache
def _required(kind: Any) -> dict[str, None]:
    """Neo4j stores no null, so a field without a default is None when it is absent."""
    described: Any = inspect.type_info(kind)
    return {field.name: None for field in described.fields if field.required}


@cache
def _nested(kind: Any) -> set[str]:
    described: Any = inspect.type_info(kind)
    return {field.name for field in described.fields if not _fits_neo4j(field.type)}


def _fits_neo4j(kind: inspect.Type, in_list: bool = False) -> bool:
    """A property is a value, or a list of values with no null among them."""
    if isinstance(kind, inspect.UnionType):
        return not in_list and all(map(_fits_neo4j, kind.types))
    if isinstance(kind, inspect.CollectionType):
        return not in_list and _fits_neo4j(kind.item_type, in_list=True)
    return not isinstance(kind, inspect.DataclassType | inspect.DictType | inspect.TupleType)

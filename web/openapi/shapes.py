"""The shape of a JSON value is a Python type, and msgspec makes a JSON Schema of it.

A dataclass that is served as it stands is its own shape. Any other object is a `TypedDict`. A
comment at the end of a field's line becomes its description, and a field `from_` is `from`.
"""

import ast
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import (
    Annotated,
    Any,
    Literal,
    NotRequired,
    Required,
    TypedDict,
    cast,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

import msgspec

from inventory.columns import columns_of

Shape = Any  # a type, such as `list[str] | None`
Schema = dict[str, Any]

COMPONENTS = "#/components/schemas/"


def noted(kind: Shape, description: str = "", **keywords: Any) -> Shape:
    """Return a shape with a description, and with more keywords of JSON Schema."""
    origin: Any = get_origin(kind)
    if origin in (Required, NotRequired):  # msgspec looks for these on the outside
        return origin[noted(get_args(kind)[0], description, **keywords)]
    meta = msgspec.Meta(description=description or None, extra_json_schema=keywords or None)
    return Annotated[kind, meta]


def record(name: str, about: str, members: Mapping[str, Shape], /, **keywords: Any) -> Shape:
    """Return the shape of an object. `keywords` go into its schema as they are."""
    made = cast(Any, TypedDict)(name, dict(members))
    made.__doc__, made.keywords = about, keywords
    return made


def optional(members: Mapping[str, Shape]) -> dict[str, Shape]:
    """Return these fields as ones that may be left out."""
    return {name: cast(Any, NotRequired)[kind] for name, kind in members.items()}


def is_needed(kind: Shape) -> bool:
    """Return whether a field of a request must be given."""
    return cast(Any, get_origin(kind)) is Required


def list_of(kind: Shape) -> Shape:
    return list[kind]


def either(*kinds: Shape) -> Shape:
    """Return the shape of any of several objects, or of None. msgspec has no such union."""
    schemas = [{"$ref": COMPONENTS + kind.__name__} if kind else {"type": "null"} for kind in kinds]
    return cast(Any, Annotated)[noted(Any, anyOf=schemas), *kinds]  # there `schemas_of` finds them


def one_of(words: Iterable[str]) -> Shape:
    """Return the shape of a text that is one of these words."""
    return cast(Any, Literal)[tuple(words)]


def extends(*bases: Shape, but: str = "", **keywords: Any) -> Callable[[Any], Any]:
    """Give a `TypedDict` all the fields of `bases` too, except those that `but` names."""

    def extended(own: Any) -> Any:
        members = {name: kind for base in bases for name, kind in members_of(base, but).items()}
        members |= members_of(own)
        made = record(own.__name__, own.__doc__ or bases[0].__doc__, members, **keywords)
        made.__module__ = own.__module__  # where a type that is written in quotes is looked up
        return made

    return extended


def members_of(kind: Shape, but: str = "") -> dict[str, Shape]:
    """Return the shape of each field of a dataclass or a `TypedDict`, with its description."""
    notes = _notes(kind)
    return {
        name: noted(hint, notes[name]) if name in notes else hint
        for name, hint in _hints(kind).items()
        if name not in but.split()
    }


def schemas_of(shapes: Iterable[Shape]) -> tuple[list[Schema], dict[str, Schema]]:
    """Return the schema of each shape, and by name those of the objects that they refer to."""
    shapes = list(shapes)
    kinds: dict[str, Shape] = {}
    for kind in _objects_in(shapes, set()):
        if kinds.setdefault(kind.__name__, kind) is not kind:
            raise TypeError(f"Two objects of the API are called {kind.__name__}. Rename one.")
    schemas, components = msgspec.json.schema_components(
        [*shapes, *kinds.values()], ref_template=COMPONENTS + "{name}"
    )
    for name, schema in components.items():
        _complete(schema, kinds[name])
    return _plain(list(schemas[: len(shapes)])), _plain(dict(sorted(components.items())))


def _complete(schema: Schema, kind: Shape) -> None:
    """Add to an object's schema what msgspec does not know."""
    for name, note in _notes(kind).items():
        schema["properties"][name].setdefault("description", note)
    if is_dataclass(kind):  # an answer has every field, whether or not it has a default
        schema["required"] = [*schema["properties"]]
        for member in schema["properties"].values():
            member.pop("default", None)
    if "description" in schema:
        schema["description"] = _in_json_words(schema["description"])
    order = [name for name in _hints(kind) if name in schema["properties"]]
    schema["properties"] = {name.removesuffix("_"): schema["properties"][name] for name in order}
    schema["required"] = [name.removesuffix("_") for name in order if name in schema["required"]]
    schema |= getattr(kind, "keywords", {})


def _plain(value: Any) -> Any:
    """Return schemas in the forms that most generators of clients understand."""
    if isinstance(value, list):
        return [_plain(one) for one in value]
    if not isinstance(value, dict):
        return value
    schema = {key: _plain(one) for key, one in value.items()}
    if isinstance(schema.get("enum"), list) and all(isinstance(x, str) for x in schema["enum"]):
        schema["type"] = "string"
    if places := schema.get("prefixItems"):
        schema.pop("items", None)  # `maxItems` says the same
        if all(place == places[0] for place in places):
            schema["items"] = schema.pop("prefixItems")[0]
    return schema


def _objects_in(shapes: Iterable[Shape], seen: set[Shape]) -> Iterator[Shape]:
    for shape in shapes:
        if not (isinstance(shape, type) and (is_dataclass(shape) or is_typeddict(shape))):
            yield from _objects_in(get_args(shape), seen)
        elif shape not in seen:
            seen.add(shape)
            yield shape
            yield from _objects_in(_hints(shape).values(), seen)


def _hints(kind: Shape) -> dict[str, Shape]:
    if is_typeddict(kind):
        return dict(kind.__annotations__)
    hints = get_type_hints(kind, include_extras=True)
    return {field.name: hints[field.name] for field in fields(kind)}


def _notes(kind: Shape) -> dict[str, str]:
    """Return what is said of each field: by its column, by its option, or in a comment."""
    notes = dict(_comments(kind.__module__).get(kind.__name__, {}))
    if isinstance(kind, type) and is_dataclass(kind):
        notes |= {c.attribute: _in_json_words(c.help) for c in columns_of(kind)}
        options = ((field.name, field.metadata.get("option")) for field in fields(kind))
        notes |= {name: option.help for name, option in options if option}
    return {name: note for name, note in notes.items() if note}


@cache
def _comments(module: str) -> dict[str, dict[str, str]]:
    """Return, by class and by field, the comments that end the lines of a module's fields."""
    source = inspect.getsource(sys.modules[module])
    lines = source.splitlines()
    comments: dict[str, dict[str, str]] = {}
    for kind in (node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)):
        for field in (node for node in kind.body if isinstance(node, ast.AnnAssign)):
            if text := lines[field.lineno - 1].partition("  # ")[2]:
                comments.setdefault(kind.name, {})[ast.unparse(field.target)] = _sentence(text)
    return comments


def _sentence(comment: str) -> str:
    """Return a comment as a description. A list of values, such as "node, hut", keeps its case."""
    text = _in_json_words(comment).rstrip(".") + "."
    return text if text.split()[0].endswith(",") else text[0].upper() + text[1:]


def _in_json_words(text: str) -> str:
    """Reword what was written for Python or for a file's cell. JSON has null, and has lists."""
    return re.sub(r"\bNone\b", "null", text).replace(", separated by |", "")

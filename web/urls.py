"""Addresses: any name fits in one path segment, and every page has a twin under /api."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, urlencode

from flask import Blueprint, request
from flask.typing import RouteCallable
from werkzeug.routing import BaseConverter

API = "/api"


class NameConverter(BaseConverter):
    """Servers decode %2F and browsers drop `..`, so such characters are written ~2F and ~2E."""

    def to_url(self, value: str) -> str:
        escaped = re.sub(r"[~/\\\x00-\x1f]|^\.", lambda found: f"~{ord(found[0]):02X}", value)
        return quote(escaped, safe="")

    def to_python(self, value: str) -> str:
        return re.sub(r"~([0-7][0-9A-F])", lambda found: chr(int(found[1], 16)), value)


def twin(blueprint: Blueprint, rule: str, *methods: str) -> Callable[[RouteCallable], Any]:
    """Route a view as a page, and under /api. `methods` are GET by default."""

    def register(view: RouteCallable) -> RouteCallable:
        blueprint.add_url_rule(rule, view.__name__, view, methods=methods or None)
        blueprint.add_url_rule(API + rule, f"{view.__name__}_api", view, methods=methods or None)
        return view

    return register


def is_api() -> bool:
    return request.path == API or request.path.startswith(f"{API}/")


def with_arguments(api: bool = False, **changes: object) -> str:
    """This page, or its twin, with some arguments changed. None removes one."""
    pairs = [(key, v) for key, v in request.args.items(multi=True) if v and key not in changes]
    pairs += [(key, str(value)) for key, value in changes.items() if value is not None]
    return (API if api else "") + quote(request.path) + (f"?{urlencode(pairs)}" if pairs else "")

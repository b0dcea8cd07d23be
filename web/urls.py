"""Addresses: any name fits in one path segment, and every page has its data under /api."""

import re
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote, urlencode

from flask import Blueprint, request
from flask.typing import RouteCallable
from werkzeug.routing import BaseConverter

API = "/api"
_SUBJECT_ARGUMENTS = ("design", "plan", "fail", "method")  # they say what a page is about


class NameConverter(BaseConverter):
    """Servers decode %2F and browsers drop `..`, so such characters are written ~2F and ~2E."""

    def to_url(self, value: str) -> str:
        escaped = re.sub(r"[~/\\\x00-\x1f]|^\.", lambda found: f"~{ord(found[0]):02X}", value)
        return quote(escaped, safe="")

    def to_python(self, value: str) -> str:
        return re.sub(r"~([0-7][0-9A-F])", lambda found: chr(int(found[1], 16)), value)


def page_and_api(blueprint: Blueprint, rule: str, *methods: str) -> Callable[[RouteCallable], Any]:
    """Route a view as a page, and under /api. `methods` are GET by default."""

    def register(view: RouteCallable) -> RouteCallable:
        blueprint.add_url_rule(rule, view.__name__, view, methods=methods or None)
        blueprint.add_url_rule(API + rule, f"{view.__name__}_api", view, methods=methods or None)
        return view

    return register


def is_api() -> bool:
    return request.path == API or request.path.startswith(f"{API}/")


def with_arguments(changes: Mapping[str, object], api: bool = False, afresh: bool = False) -> str:
    """This page, or its data under /api, with some arguments changed. None removes one.

    `afresh` also leaves out a table's search, filters, order and page.
    """
    pairs = [
        (key, value)
        for key, value in request.args.items(multi=True)
        if key not in changes and (key in _SUBJECT_ARGUMENTS or not afresh)
    ]
    pairs += [(key, str(value)) for key, value in changes.items() if value is not None]
    return (API if api else "") + quote(request.path) + (f"?{urlencode(pairs)}" if pairs else "")

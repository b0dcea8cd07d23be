"""The routes that the application has under /api, as OpenAPI writes them."""

import re
from dataclasses import dataclass
from itertools import product

from flask import Flask

from web.urls import API

INTERNAL = f"{API}/internal/"  # serves the dashboard's own scripts, and may change

_VARIABLE = re.compile(r"<(?:(\w+)(?:\((.*?)\))?:)?(\w+)>")  # converter, its arguments, name


@dataclass(frozen=True, slots=True)
class Route:
    parameters: dict[str, type]  # of its path
    needs_plan: bool  # the `view` role may not use it
    only_asks: bool  # it is the GET of a POST's address, which on a page asks before a change


def api_routes(app: Flask) -> dict[str, Route]:
    """Return each public route, by its method and its path after /api: "GET /jobs/{job}"."""
    routes = {}
    for rule in app.url_map.iter_rules():
        if not rule.rule.startswith(f"{API}/") or rule.rule.startswith(INTERNAL):
            continue
        methods = (rule.methods or set()) - {"HEAD", "OPTIONS"}
        view = app.view_functions[rule.endpoint]
        parameters: dict[str, type] = {
            name: int if converter == "int" else str
            for converter, _, name in _VARIABLE.findall(rule.rule)
            if converter != "any"
        }
        for method, path in product(methods, _paths(rule.rule.removeprefix(API))):
            needs_plan = getattr(view, "needs_plan", method != "GET")
            only_asks = method == "GET" and "POST" in methods and needs_plan
            routes[f"{method} {path}"] = Route(parameters, needs_plan, only_asks)
    return routes


def _paths(rule: str) -> list[str]:
    """Return a rule's paths: one for each word that its `any` converters take."""
    found = _VARIABLE.search(rule)
    if not found:
        return [rule]
    words = re.findall(r"[^, ]+", found[2]) if found[1] == "any" else [f"{{{found[3]}}}"]
    rests = _paths(rule[found.end() :])
    return [rule[: found.start()] + word + rest for word in words for rest in rests]

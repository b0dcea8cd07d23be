"""The description itself, and its page."""

import pytest
from openapi_spec_validator import OpenAPIV31SpecValidator

from tests.web.openapi.client import operations_of
from web.access.policy import Access
from web.app import create_app
from web.openapi.document import describe
from web.openapi.operations import SUBJECTS
from web.openapi.routes import api_routes

# What a query takes and gives depends on the query.
_ANY_OBJECT = ("/paths//api/query/", "/components/schemas/RunQueryRequest/properties/params")


@pytest.fixture(scope="module")
def description():
    return describe(create_app(Access("token")))


def undescribed(app, description):
    described = {f"{one['method']} {one['path']}" for one in operations_of(description).values()}
    routes = (key for key, route in api_routes(app).items() if not route.only_asks)
    return [key for key in routes if key.replace(" ", " /api") not in described]


def schemas_in(value, place=""):
    """Yield the schema of every field, item and answer, with where it is."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if key in ("schema", "items") or place.endswith(("/properties", "/anyOf")):
                yield f"{place}/{key}", inner
            yield from schemas_in(inner, f"{place}/{key}")


def test_it_is_valid_openapi(description):
    assert [error.message for error in OpenAPIV31SpecValidator(description).iter_errors()] == []


def test_every_route_is_described(description):
    app = create_app(Access("token"))
    assert undescribed(app, description) == [], "Add these to web/openapi/operations.py."
    written = [operation.name for operations in SUBJECTS.values() for operation in operations]
    assert sorted(written) == sorted(operations_of(description)), "One has no route, or a twin."
    app.add_url_rule("/api/<any(a,b):word>/<int:number>", view_func=lambda: "", endpoint="new")
    assert undescribed(app, description) == ["GET /a/{number}", "GET /b/{number}"]


def test_no_schema_allows_just_anything(description):
    def is_vague(schema):
        is_bare = schema.get("type") == "object" and not schema.get("additionalProperties")
        return is_bare or not {"type", "$ref", "anyOf"} & schema.keys()

    schemas = [(at, one) for at, one in schemas_in(description) if isinstance(one, dict)]
    assert len(schemas) > 2000
    assert [at for at, one in schemas if is_vague(one) and not at.startswith(_ANY_OBJECT)] == []


def test_an_address_that_only_a_page_asks_at_gives_no_data(api, app, design):
    asking = [key for key, route in api_routes(app).items() if route.only_asks]
    assert "GET /designs/{design}/delete" in asking
    assert api.get(f"/api/designs/{design.id.replace('/', '~2F')}/delete").status_code == 405


@pytest.mark.browser
def test_the_page_is_searched_and_followed_on_a_phone(open_page):
    page = open_page(viewport={"width": 360, "height": 740})
    page.goto("/reference")
    shown = page.locator(".reference details:visible")
    assert shown.count() > 200
    page.get_by_label("Search the API").fill("POST cron")
    assert [entry.get_attribute("id") for entry in shown.all()] == ["add_schedule"]
    shown.locator("summary").click()
    assert '-d \'{"network": "NETWORK", "cron": "CRON"}\'' in shown.locator("pre").inner_text()
    shown.get_by_role("link", name="Schedule", exact=True).click()
    page.locator("#Schedule").get_by_text("next_runs").wait_for()
    page.get_by_label("Search the API").fill("")
    page.evaluate("document.querySelectorAll('.reference details').forEach(one => one.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    links = "[...document.querySelectorAll('.reference a')]"
    assert page.evaluate(f"{links}.filter(a => !document.querySelector(a.hash)).length") == 0

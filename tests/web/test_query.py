from urllib.parse import urlencode

import pytest

import fiberloom
from web.views.query import EXAMPLES


def test_the_api_returns_what_the_command_prints(api, cli, design):
    rows = api.post("/api/query", json={"query": "cost-by-kind", "params": {"design": design.id}})
    assert (
        rows.json == cli("query", "cost-by-kind", "--param", f"design={design.id}", "--json").json
    )
    assert sum(row["cost"] for row in rows.json) == design.cost
    assert (rows.headers["X-Truncated"], "X-Note" in rows.headers) == ("false", False)


def test_a_query_that_does_not_apply_says_why(api, design):
    body = {"query": "thinnest-margins", "params": {"design": design.id}}
    rows = api.post("/api/query", json=body)
    assert (rows.json, rows.headers["X-Note"].endswith("is opaque.")) == ([], True)


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ({"query": "CREATE (:Scribble)"}, "change the graph"),
        ({"query": "SHOW TRANSACTIONS"}, "SHOW"),
        ({"query": "RETRUN 1"}, "syntax error: Invalid input 'RETRUN'"),
        ({"query": 7}, "query must be text"),
        ({"query": "RETURN 1", "params": [1]}, "params must be an object"),
        ({}, "empty"),
        (["RETURN 1"], "JSON object"),
    ],
)
def test_a_refusal_is_400_with_the_reason(api, body, reason):
    response = api.post("/api/query", json=body)
    assert response.status_code == 400
    assert reason in response.json["error"]
    assert fiberloom.query("MATCH (n:Scribble) RETURN n").rows == ()


def test_a_long_result_is_cut_short_and_says_so(api):
    query = "UNWIND range(1, 10001) AS n RETURN n"
    assert api.post("/api/query", json={"query": query}).headers["X-Truncated"] == "true"
    assert "cut short" in api.get("/query", query_string={"query": query}).text


def test_parameters_become_a_form_and_the_result_has_twins(planner):
    arguments = {"query": "UNWIND [1, 2] AS page RETURN page, $word AS word, '$not' AS text"}
    form = planner.get(f"/query?{urlencode(arguments)}").text
    assert 'name="param.word"' in form
    assert "param.not" not in form
    address = f"/query?{urlencode(arguments | {'param.word': '<i>', 'sort': '-c0'})}"
    assert "<td>&lt;i&gt;</td>" in planner.get(address).text
    assert planner.get(f"/api{address}&format=csv").text.split()[1:] == ["2,<i>,$not", "1,<i>,$not"]


def test_named_queries_become_forms(planner, design):
    for named in fiberloom.named_queries():
        page = planner.get(f"/query?query={named.name}").text
        assert all(f'name="param.{parameter.name}"' in page for parameter in named.parameters)


@pytest.mark.parametrize("cypher", EXAMPLES.values(), ids=EXAMPLES)
def test_the_examples_find_something(design, cypher):
    assert fiberloom.query(cypher).rows

"""The manual's examples run, and its links lead somewhere."""

import inspect
import re
import shlex
from string import Template

import pytest

import fiberloom
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python|cypher)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture(scope="module")
def eu_design(database):
    """A design of the bundled `eu`, which the pages take as given. What they add is cleared."""
    before = {network.name for network in fiberloom.networks()}
    fiberloom.import_network(fiberloom.example_path("eu"), "eu", replace=True)
    yield fiberloom.design("eu", work_limit=0.2).id
    for network in fiberloom.networks():
        if network.name not in before:
            fiberloom.delete_network(network.name)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.stem)
def test_examples_run(page, eu_design, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    designs = {"DESIGN": eu_design} if page.stem != "tutorial" else {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), {"__name__": "__main__"})
        elif language == "cypher":
            found = fiberloom.query(text)
            # A label or a property that does not exist is no error in Cypher.
            filled = {key for row in found.rows for key, value in row.items() if value is not None}
            assert found.rows and filled == set(found.columns), text
        else:
            for line in text.replace("\\\n", " ").splitlines():
                typed = Template(line.partition("  #")[0])
                program, *words = shlex.split(typed.safe_substitute(designs), comments=True)
                assert program == "fiberloom"
                outcome = cli(*words)
                stated = re.search(r"#.* ?exit status (\d)", line)
                assert outcome.status == int(stated[1] if stated else 0), (
                    f"{line}\n{outcome.stdout}\n{outcome.stderr}"
                )
                # As a reader would: the id that was printed, under the name that the page gives it.
                if named := re.search(r"#.*\$([A-Z]+)", line):
                    assert named[1] not in designs or named[1] == "DESIGN", line
                    designs[named[1]] = re.match(r"(?:Design|Plan) (\S+) ", outcome.stdout)[1]
                elif words[0] == "design" and words[1] != "eu" and "DESIGN" in designs:
                    designs["DESIGN"] = fiberloom.designs(words[1])[0].id
    if page.stem == "tutorial":
        built = fiberloom.live_design("north-island")
        assert [plan.target_met for plan in built.demands if plan.name == "AKL-WLG"] == [True]
        grown = fiberloom.show(designs["GROWN"])
        assert ("srlgs" in grown.options.survive, grown.live_moved) == (True, ())
        assert "Rotorua" in {*grown.terminals} - {*built.terminals}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    listed = re.findall(r"^\| \[.*?\]\((docs/.*?)\) \|", readme, re.M)
    assert sorted(ROOT / path for path in listed) == PAGES[1:]


def test_the_api_page_names_every_function():
    page = (ROOT / "docs" / "reference" / "python-api.md").read_text("utf-8")
    functions = [name for name in fiberloom.__all__ if inspect.isroutine(getattr(fiberloom, name))]
    assert len(functions) > 50
    assert [name for name in functions if f"`{name}`" not in page] == []

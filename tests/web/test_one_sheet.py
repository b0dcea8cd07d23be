"""The one page prints on one sheet, whatever it has to say."""

import re
from dataclasses import replace

import pytest

from design.model import Exposure
from fiberloom.multiyear.model import Shortage
from fiberloom.multiyear.reports.one_page import PagePurchase, of_design, of_plan
from inventory.catalog import Catalog
from tests.fiberloom.multiyear.reports.small_plans import changed, small_plan
from web.report import one_page_html
from web.spend_chart import density

LONG = "<b>Wolverhampton Main & Woolwich Works</b> " * 4
FAULTS = [
    {"breach_kinds": ("thin-margin",)},
    {"breach_kinds": ("diverse-from",)},
    {"status": "unprotected", "exposed": (Exposure("link", "AB", 80),)},
    {"target_met": False, "not_counted": ("hut H",), "exposed": (Exposure("link", "CD", 80),)},
    {"exposed": (Exposure("node", LONG, 0),)},
    {"routes": (), "route_unknown": True},
]


def troubled(years):
    """The page of a plan with long names, vast amounts and every kind of risk."""
    made = small_plan("AB1 AC2 BC9 BA3 CA40 CB4", "AZ1", "BZ2", catalog=Catalog())
    design, network = made.designs[-1], made.networks[-1]
    faults = iter(FAULTS)
    demands = [replace(p, reason="x", **next(faults)) if p.routes else p for p in design.demands]
    design = replace(design, demands=tuple(demands), live_moved=("AB 2027",), yearly_cost=1e11)
    links = {name: replace(x, source=LONG, target=LONG) for name, x in network.links.items()}
    first = replace(made.plan.years[0], spend=9_876_543_210.0, yearly_cost=98_765_432.0, gbps=9e6)
    made = changed(
        replace(
            made,
            designs=(replace(made.designs[1], live_moved=("AB 2027",)), *[design] * (years - 1)),
            networks=(replace(network, links=links),) * years,
        ),
        years=tuple(replace(first, year=2027 + n) for n in range(years)),
        shortages=tuple(
            Shortage(2028, kind, name, place, "", exceeded)
            for kind, place, names in (
                ("fiber", "link", ("AB", "BC")),
                ("room", "node", (LONG,)),
                ("power", "node", ("B",)),
            )
            for exceeded in (True, False)
            for name in names
        ),
        warnings=tuple(f"Warning {n}: {LONG}" for n in range(500)),
        year_by_year=1e12,
        stale=True,
        created="2027-01-02T10:00:00Z",
        **dict.fromkeys(("id", "name", "network", "forecast", "prices", "currency"), LONG),
    )
    buys = (PagePurchase("Cards that send and receive traffic", 123_456, 9.8e9),) * 7
    return replace(of_plan(made), buys=buys)


def fullest_pages():
    """For each size of type, the page that just still gets it."""
    page, pages = troubled(10), {}
    while True:
        pages.setdefault(density(page), page)
        if not density(page):
            return pages
        page = replace(
            page,
            risks=trimmed(page.risks),
            assumptions=trimmed(page.assumptions),
            buys=page.buys[: 1 + sum(len(risk.text) for risk in page.risks) // 150],
        )


def trimmed(entries):
    return tuple(replace(one, text=one.text[: -1 - len(one.text) // 50]) for one in entries)


@pytest.mark.browser
def test_every_page_is_one_sheet_of_a4_and_of_letter(browser):
    usual, fullest = small_plan("AB3 AD1", "BD2", "AB4"), fullest_pages()
    assert len(fullest) == 3
    assert len(troubled(10).risks) == 5
    design = replace(usual.designs[0], options=replace(usual.designs[0].options, horizon=100))
    pages = [of_plan(usual), of_design(usual.networks[0], design), troubled(30), *fullest.values()]
    with browser.new_page(viewport={"width": 688, "height": 960}) as tab:  # A4, within its margins
        tab.emulate_media(media="print")
        asked = []
        tab.on("request", asked.append)
        for number, page in enumerate(pages):
            tab.set_content(one_page_html(page))
            for paper in ("A4", "Letter"):
                sheets = re.findall(rb"/Type /Page\b", tab.pdf(format=paper))
                assert len(sheets) == 1, (number, paper)
            # Chromium would shrink a page that is too wide.
            assert tab.evaluate("document.documentElement.scrollWidth") <= 688
            assert page.risks[-1].text.strip() in tab.inner_text("main")
        assert asked == []


def test_names_stay_text():
    html = one_page_html(troubled(3))
    assert "&lt;b&gt;Wolver" in html
    assert "<b>Wolver" not in html

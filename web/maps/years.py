"""What the map shows of each year of a plan: the loads, and what is new."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from design.equipment import EQUIPMENT_TYPES
from design.model import Design
from design.reports.order import article, to_buy
from design.technology.registry import technology_of
from fiberloom.multiyear.model import PlanWithDesigns, PlanYear, Shortage
from fiberloom.multiyear.reports.words import money
from web.loading import Inventory
from web.maps.loads import map_data


@dataclass(frozen=True, slots=True)
class SitePurchase:
    kind: str  # "node" or "hut"
    name: str
    cost: float  # at today's prices
    articles: str


@dataclass(frozen=True, slots=True)
class YearNews:
    """How one year differs from the one before it."""

    year: PlanYear
    loads: dict[str, int]  # by lit link: working and spare together
    lit: list[str]  # the links on which it lights a fiber pair
    grown: list[str]  # the other links whose load rises
    sites: list[SitePurchase]  # the dearest first
    shortages: list[Shortage]  # that start in it


def news_by_year(made: PlanWithDesigns, live: Design | None) -> list[YearNews]:
    """Return what is new in each year. The first is held against the `live` design."""
    news: list[YearNews] = []
    before = _loads(live) if live else {}
    for year, design in zip(made.plan.years, made.designs, strict=True):
        loads = _loads(design)
        bought = (item for item in design.equipment if not item.reused)
        lit = {item.link for item in bought if EQUIPMENT_TYPES[item.kind].lights_pair}
        grown = {name for name, load in loads.items() if load > before.get(name, 0)}
        if not news and made.plan.live_design and not live:  # it has been deleted since
            grown = set()
        shortages = [one for one in made.plan.shortages if one.year == year.year]
        sites = _purchases(design)
        news.append(YearNews(year, loads, sorted(lit), sorted(grown - lit), sites, shortages))
        before = loads
    return news


def years_map(inventory: Inventory, made: PlanWithDesigns, live: Design | None) -> dict[str, Any]:
    """Return the map of the inventory with all its links dark, and what each year draws on it."""
    unit = technology_of(made.plan.options).labels.load_unit
    years = [
        {
            "year": news.year.year,
            "links": [_link(news, name, unit) for name in news.loads],
            "sites": [
                {
                    "kind": site.kind,
                    "name": site.name,
                    "cost": site.cost,
                    "about": f"Buys {site.articles}, for {money(site.cost, made.plan.currency)}",
                }
                for site in news.sites
            ],
            "shortages": [
                {"kind": one.place, "name": one.name, "about": one.message}
                for one in made.plan.shortages
                if one.year <= news.year.year
            ],
        }
        for news in news_by_year(made, live)
    ]
    return map_data(inventory) | {"designed": True, "gaps": [], "years": years}


def _link(news: YearNews, name: str, unit: str) -> dict[str, Any]:
    change = "lit" if name in news.lit else "grown" if name in news.grown else "same"
    about = f"{news.loads[name]:,} {unit} in {news.year.year}"
    about += ", with a newly lit fiber pair" if change == "lit" else ""
    return {
        "kind": "link",
        "name": name,
        "load": news.loads[name],
        "change": change,
        "about": about,
    }


def _loads(design: Design) -> dict[str, int]:
    return {link.name: link.working + link.spare for link in design.links}


def _purchases(design: Design) -> list[SitePurchase]:
    articles: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    costs: defaultdict[tuple[str, str], float] = defaultdict(float)
    for line in to_buy(design):
        if line.site_kind != "link":
            site = line.site_kind, line.site
            articles[site][line.part or article(line.kind, line.size)] += line.quantity
            costs[site] += line.cost
    return [
        SitePurchase(
            *site, costs[site], "; ".join(f"{n:,} × {name}" for name, n in articles[site].items())
        )
        for site in sorted(costs, key=lambda site: -costs[site])
    ]

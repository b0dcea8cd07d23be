"""Spans that meet at huts or splices, joined into links that run from node to node."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from math import isfinite, sqrt
from statistics import fmean

from inventory.catalog import Catalog
from inventory.geo import without_repeats
from inventory.importing.sketch import SketchHut, SketchLink, agreed
from inventory.model import HOURS_A_YEAR
from inventory.report import Report
from inventory.tables.table import UNREAD

Passed = Mapping[str, SketchHut | None]  # by key: the hut there, or None for a splice


def join_spans(spans: list[SketchLink], passed: Passed, report: Report) -> list[SketchLink]:
    """A site that cannot be passed, where other than two spans meet, is left as a link's end."""
    return [joined(chain, passed, report) for chain in chains_of(spans, passed)]


def chains_of(spans: list[SketchLink], passed: Passed) -> list[list[SketchLink]]:
    """Return the spans of each link in a row, all turned the same way."""
    at: dict[str, list[int]] = defaultdict(list)
    for index, span in enumerate(spans):
        at[span.source].append(index)
        at[span.target].append(index)
    through = {site for site in passed if len(at[site]) == 2}
    chains, done = [], set()
    for index, span in enumerate(spans):
        if index in done or (span.source in through and span.target in through):
            continue
        chain = [turned(span) if span.source in through else span]
        done.add(index)
        while (site := chain[-1].target) in through:
            index = next(other for other in at[site] if other != index)
            done.add(index)
            chain.append(spans[index] if spans[index].source == site else turned(spans[index]))
        chains.append(chain)
    return chains + [[span] for index, span in enumerate(spans) if index not in done]  # bare rings


def turned(span: SketchLink) -> SketchLink:
    huts = [replace(hut, km=round((span.length_km or 0) - hut.km, 6)) for hut in span.huts]
    geometry = span.geometry[::-1]
    return replace(span, source=span.target, target=span.source, huts=huts[::-1], geometry=geometry)


def joined(chain: Sequence[SketchLink], passed: Passed, report: Report) -> SketchLink:
    """Spans in a row, each with its length, as one link."""
    if len(chain) == 1:
        return chain[0]
    marks = [round(km, 6) for km in accumulate((s.length_km or 0 for s in chain), initial=0.0)]
    readable = isfinite(marks[-1])
    huts: list[SketchHut] = []
    for span, start_km in zip(chain, marks, strict=False):
        if (hut := passed.get(span.source)) and 0 < start_km < marks[-1]:
            huts += [] if huts and huts[-1].km == start_km else [replace(hut, km=start_km)]
        huts += [replace(hut, km=round(start_km + hut.km, 6)) for hut in span.huts]
    names = {span.name for span in chain if not span.assumed}
    return replace(
        chain[0],
        target=chain[-1].target,
        name=names.pop() if len(names) == 1 else None,
        length_km=marks[-1] if readable else UNREAD,
        dpmd=_mean_dpmd(chain, marks[-1], report) if readable else None,
        srlgs=[group for span in chain for group in span.srlgs],
        others=agreed(_with_alike_repairs(chain, report), report),
        assumed=all(span.assumed for span in chain),
        huts=huts if readable else (),
        geometry=without_repeats([point for span in chain for point in span.geometry]),
    )


def _with_alike_repairs(chain: Sequence[SketchLink], report: Report) -> Sequence[SketchLink]:
    """Return the spans with failure rates that add up, and one repair time for them all.

    That time is the mean over their cuts, so the link is down for as long as its spans were.
    """
    spans = [span for span in chain if not span.assumed]
    given_rates = [span.others.get("failures_per_year") for span in spans]
    given_hours = [span.others.get("repair_hours") for span in spans]
    given = [value for value in (*given_rates, *given_hours) if value is not None]
    if not given or not all(value >= 0 for value in given):  # the checks will name a bad one
        return chain
    usual = Catalog().fiber
    rates = [
        usual.rate_per_hour * HOURS_A_YEAR * (span.length_km or 0) if rate is None else rate
        for span, rate in zip(spans, given_rates, strict=True)
    ]
    hours = [usual.repair_hours if time is None else time for time in given_hours]
    mean_hours = round(fmean(hours, rates if any(rates) else None), 6)
    has_rate = set(given_rates) != {None}
    has_time = set(given_hours) != {None}
    if (has_rate and None in given_rates) or (has_time and None in given_hours):
        text = "Spans without a failure rate or repair time took the default one within their link"
        report.warn(text, f"{chain[0].source}-{chain[-1].target}")
    filled = []
    for span, rate in zip(spans, rates, strict=True):
        others = dict(span.others)
        if has_rate:
            others["failures_per_year"] = rate
        if has_time:
            others["repair_hours"] = mean_hours
        filled.append(replace(span, others=others))
    return filled


def _mean_dpmd(chain: Sequence[SketchLink], length_km: float, report: Report) -> float | None:
    """PMD adds as squares, so this keeps the PMD of the whole link."""
    fibers = [(span.dpmd, span.length_km) for span in chain if (span.length_km or 0) > 0]
    given = [dpmd for dpmd, _ in fibers if dpmd is not None]
    if not given or length_km <= 0:
        return None
    if bad := [dpmd for dpmd in given if not dpmd >= 0]:
        return bad[0]  # for the checks
    usual = Catalog().default_dpmd
    if len(set(given)) > 1 or len(given) < len(fibers):
        text = (
            f"Spans of unlike PMD were averaged over their link, with {usual:g} ps/√km for blanks"
        )
        report.warn(text, f"{chain[0].source}-{chain[-1].target}")
    filled = [(usual if dpmd is None else dpmd, km or 0) for dpmd, km in fibers]
    return round(sqrt(sum(dpmd * dpmd * km for dpmd, km in filled) / length_km), 6)

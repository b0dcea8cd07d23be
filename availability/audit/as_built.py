"""The live design's own fiber and equipment, with today's measurements and today's catalog."""

from dataclasses import replace

from design.live.baseline import Baseline
from design.model import Design, with_price_list
from inventory.catalog import Catalog
from inventory.model import Link, Network


def as_built(baseline: Baseline, with_demands: bool = True) -> tuple[Network, Design]:
    """Return a network and a design that fit each other, as those of `Baseline.restated` do.

    Lengths, losses, fiber types and the catalog are today's too. Amplifiers stay where they were
    built, whatever has become of their huts. Without its demands the design is quicker to restate,
    and still has its systems and trunks.
    """
    if not with_demands:
        baseline = replace(baseline, design=replace(baseline.design, demands=()))
    network, design = baseline.restated()
    today = with_price_list(baseline.now, design.price_list)
    links = {
        name: _remeasured(link, today.links[name]) if name in today.links else link
        for name, link in network.links.items()
    }
    catalog = _with_what_is_installed(today.catalog, network.catalog)
    return replace(network, links=links, catalog=catalog), design


def _remeasured(link: Link, today: Link) -> Link:
    if link == today:
        return link
    huts = today.huts
    if today.source != link.source or [s.hut for s in huts] != [s.hut for s in link.huts]:
        stretch = today.length_km / link.length_km
        huts = tuple(replace(stop, km=stop.km * stretch) for stop in link.huts)
    return replace(
        link,
        length_km=today.length_km,
        loss_db=today.loss_db,
        dpmd=today.dpmd,
        fiber_type=today.fiber_type,
        huts=huts,
    )


def _with_what_is_installed(today: Catalog, then: Catalog) -> Catalog:
    """Return today's catalog with the modes and parts that have left it since.

    No Raman pump is on sale in it, or a span that has come to lose more would be given one.
    """
    modes = {mode.name for mode in today.modes}
    parts = {part.name: part for part in (*then.parts, *today.parts)}
    return replace(
        today,
        modes=(*today.modes, *(mode for mode in then.modes if mode.name not in modes)),
        parts=tuple(
            replace(part, discontinued=True) if part.kind == "raman" else part
            for part in parts.values()
        ),
    )

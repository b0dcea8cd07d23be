"""Builds a design for each year, on the equipment and the routes of the year before."""

from dataclasses import dataclass, replace

from design.live.commission import with_equipment_of
from design.model import Design
from design.monitor import Monitor
from design.options import DesignOptions
from design.outlook import Designer, Outlook, Schedule
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class Years:
    """A design for each year, and the network that it was made from."""

    networks: tuple[Network, ...]
    designs: tuple[Design, ...]


def build_years(
    outlook: Outlook, designer: Designer, monitor: Monitor, schedule: Schedule | None = None
) -> Years:
    """Design the years in order: by a schedule, or else each as it comes."""
    networks: list[Network] = []
    designs: list[Design] = []
    before = outlook.live
    equipment = outlook.networks[0].equipment
    for year in outlook.years:
        network = replace(outlook.networks[year], equipment=equipment)
        pinned = schedule[year] if schedule else before
        options = replace(
            with_share(outlook.options, 1 / len(outlook.years)), keep_routes=pinned is not None
        )
        part = monitor.part(monitor.remaining / (len(outlook.years) - year), lambda _: None)
        design = designer(network, options, part, pinned, pinned)
        networks.append(network)
        designs.append(design)
        before = design.routing()
        equipment = with_equipment_of(network, design).equipment
    return Years(tuple(networks), tuple(designs))


def with_share(options: DesignOptions, share: float) -> DesignOptions:
    """Return options with a share of their work limit, if they have one."""
    return replace(options, work_limit=options.work_limit and options.work_limit * share)

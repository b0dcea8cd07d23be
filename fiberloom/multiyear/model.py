"""A plan as plain data. Money is in the catalog's currency."""

from dataclasses import dataclass
from typing import Literal

from design.model import BoundScope, Design
from design.options import DesignOptions
from fiberloom_common.errors import InputError
from inventory.model import Network


@dataclass(frozen=True, slots=True)
class PlanRates:
    """How money and prices change from one year to the next."""

    discount: float = 0.08  # a payment a year later is worth 1 / (1 + discount) as much
    erosion: float = 0.10  # equipment gets cheaper by this share each year

    def __post_init__(self) -> None:
        for name, rate in (("discount", self.discount), ("erosion", self.erosion)):
            if not 0 <= rate < 1:
                raise InputError(
                    f"--{name} is a fraction from 0 to below 1, such as 0.08 for 8% a year, "
                    f"not {rate:g}."
                )


@dataclass(frozen=True, slots=True)
class PlanYear:
    """One year of a plan."""

    year: int
    design: str  # the id of its design. Set by the store
    cost: float  # of the equipment and fiber that it buys, at the first year's prices
    yearly_cost: float  # of running the whole network in that year
    spend: float  # `cost` at that year's prices
    present_value: float  # of `spend` and `yearly_cost`
    gbps: float  # all the traffic that it carries
    added_gbps: float  # more than the year before carried, or than is live
    unrouted_gbps: float = 0.0  # asked for, and not carried
    short: int = 0  # how many demands lack a route, their protection or their target
    # The demands that must leave their route or carrier of the year before, or their live one.
    moved: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Shortage:
    """The year in which a link's fiber, or a site's room or power, runs out."""

    year: int
    kind: Literal["fiber", "room", "power"]
    name: str
    place: Literal["link", "node", "hut"]
    message: str
    # True if the plan needs more than there is. False if it only takes the last of it.
    exceeded: bool = False


@dataclass(frozen=True, slots=True)
class Plan:
    """What to buy in each year of a forecast, and what that is worth today."""

    network: str
    revision: int  # of the inventory that it was made from
    options: DesignOptions  # its limits are those of the whole plan
    rates: PlanRates
    forecast: str  # where its traffic came from, in words, such as the name of a file
    years: tuple[PlanYear, ...]
    present_value: float
    year_by_year: float  # the present value of designing each year as it comes
    lower_bound: float | None = None  # on the present value
    bound_scope: BoundScope | None = None
    shortages: tuple[Shortage, ...] = ()  # the earliest first
    warnings: tuple[str, ...] = ()
    currency: str = ""
    seconds: float = 0.0
    name: str | None = None  # the planner's own
    live_design: str | None = None  # that it starts from
    prices: str | None = None  # the name of the price list's file, if it was not the inventory's
    # Set by the store.
    id: str = ""
    created: str = ""  # ISO 8601, UTC
    stale: bool = False  # the inventory has changed since

    @property
    def gap(self) -> float | None:
        """The share of the present value that a better plan could save at most, if proven."""
        if self.lower_bound is None:
            return None
        saving = self.present_value - self.lower_bound
        return saving / self.present_value if self.present_value else 0.0


@dataclass(frozen=True, slots=True)
class PlanWithDesigns:
    """A plan, with the design of each year and the network against which that verifies."""

    plan: Plan
    designs: tuple[Design, ...]
    # The inventory, with the demands of that year and the equipment of all the years before it.
    networks: tuple[Network, ...]

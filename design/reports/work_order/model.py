"""A work order as plain data."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Literal

from design.model import Path
from design.reports.bom import Place
from design.reports.systems import Site
from fiberloom_common.plurals import count
from fiberloom_common.records import to_json

Action = Literal["install", "patch", "tune", "move", "recover"]
Role = Literal["working", "backup", "shared backup"]  # a plain backup is dedicated, and so is lit

WORK_COLUMNS = (
    *("step", "site", "site_kind", "action", "circuits", "role", "card", "thz", "link", "quantity"),
    *("instruction", "interrupts", "still_down", "unprotects", "warning"),
)


@dataclass(frozen=True, slots=True)
class Lightpath:
    """What circuits ride: a carrier from card to card, or in an opaque design a whole path."""

    ends: tuple[Site, Site]  # in alphabetical order, so that two designs name it alike
    links: Path  # from the first end
    # Of a carrier.
    pairs: tuple[int, ...] = ()  # on each link
    slot: int | None = None
    last_slot: int | None = None
    mode: str | None = None
    cards: tuple[str | None, str | None] = (None, None)  # the part at each end
    thz: float | None = field(default=None, compare=False)
    # Of a path.
    wavelengths: int | None = None  # that a step concerns
    around: Path = ()  # of a detour: the links that it stands in for

    @property
    def is_carrier(self) -> bool:
        """Whether it is a carrier, and not an opaque path."""
        return self.slot is not None


@dataclass(frozen=True, slots=True)
class WorkStep:
    """What is to be done at one site. Those that have the same `step` are done together."""

    site: str
    site_kind: Place
    action: Action
    instruction: str
    circuits: tuple[str, ...] = ()
    role: Role | None = None  # of the circuits' path
    card: str | None = None  # or any other part of the price list
    thz: float | None = None
    link: str | None = None
    quantity: int | None = None  # of units, fiber pairs or wavelengths
    # What is lit or joined, and what is left or turned off.
    onto: tuple[Lightpath, ...] = ()
    off: tuple[Lightpath, ...] = ()
    # The same for all of one step.
    step: int = 0  # from 1
    interrupts: tuple[str, ...] = ()  # the circuits whose traffic it stops, however briefly
    still_down: tuple[str, ...] = ()  # those that an earlier step has stopped
    unprotects: tuple[str, ...] = ()  # those that it leaves up, but without their backup
    warning: str | None = None  # those three in words, with how long each lasts


@dataclass(frozen=True, slots=True)
class WorkOrder:
    """All that must be done to get from the live design to another."""

    design: str
    live_design: str | None  # None if there is none, so that everything is new
    steps: tuple[WorkStep, ...]  # in order
    notes: tuple[str, ...] = ()
    from_year_before: bool = False  # `live_design` is the year before in a plan, live or not

    @property
    def interrupted(self) -> list[str]:
        """The circuits whose traffic any step stops."""
        return sorted({name for step in self.steps for name in step.interrupts})

    @property
    def summary(self) -> str:
        """How much there is to do, and how much of it interrupts traffic."""
        if not self.steps:
            if self.design == self.live_design:
                return f"Design {self.design} is the live one, so there is nothing to do."
            return f"Design {self.design} needs no work."
        sites = {(step.site, step.site_kind) for step in self.steps if step.site_kind != "link"}
        size = f"{count(self.steps[-1].step, 'step')} at {count(len(sites), 'site')}"
        if self.live_design is None:
            return f"No design is live, so all of {self.design} is new: {size}."
        harm = "No step interrupts a circuit whose route is known."
        if harmful := {step.step for step in self.steps if step.interrupts}:
            circuits = count(len(self.interrupted), "circuit")
            harm = f"Traffic is interrupted in {count(len(harmful), 'step')}, on {circuits}."
        start = "the previous year's design" if self.from_year_before else "the live design"
        return f"From {start} {self.live_design} to {self.design}: {size}. {harm}"

    def by_site(self) -> dict[tuple[str, Place], list[WorkStep]]:
        """Return each site's steps in order, under its name and kind."""
        at_site = defaultdict(list)
        for step in self.steps:
            at_site[step.site, step.site_kind].append(step)
        return dict(sorted(at_site.items()))

    def rows(self) -> list[list[Any]]:
        """Return the steps as rows under `WORK_COLUMNS`."""
        cells = ((getattr(step, column) for column in WORK_COLUMNS) for step in self.steps)
        return [["|".join(c) if isinstance(c, tuple) else c for c in row] for row in cells]


def work_order_json(order: WorkOrder) -> dict[str, Any]:
    """Return a work order as `fiberloom work-order --json` prints it."""
    return to_json(order) | {"interrupted": order.interrupted}

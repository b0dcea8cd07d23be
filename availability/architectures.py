"""All that availability does differently for an opaque and for a transparent design.

No other module of this package asks which of them a design is. The methods import what they need
when they are called, so that a command which only reads a design loads no optimiser.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING

from availability.model.layout import Layout
from design.model import Design, Routing
from design.monitor import Monitor
from design.options import DesignOptions
from design.technology.registry import OPAQUE, TRANSPARENT, technology_of
from inventory.model import Network

if TYPE_CHECKING:
    from design.search.clock import Clock

_EVERY_STRATEGY_WORK = 3.0  # enough to try every strategy, which mostly takes far less


class Architecture(ABC):
    """One row of the table: how a technology's designs are assessed, and brought to targets."""

    switches: str  # what messages call the switches at its nodes
    sold_by_rate: bool  # a circuit is sold in Gb/s alone, and not in wavelengths

    @abstractmethod
    def lay_out(self, network: Network, design: Design) -> Layout:
        """Number what can fail in a design, and say which demands depend on it."""

    @abstractmethod
    def layout_seconds(self, options: DesignOptions) -> float:
        """Return about how long a short demand takes to lay out, and to put through formulas."""

    @abstractmethod
    def meet_targets(
        self,
        network: Network,
        cheapest: Design,
        monitor: Monitor,
        clock: "Clock",
        start: Routing | None,
        pinned: Routing | None,
    ) -> Design:
        """Change the cheapest design until it meets the downtime targets, as far as it can.

        `start` and `pinned` are what the cheapest design was optimised from. The result has each
        target's verdict and the price of them all, but no time or trace. Its bound counts only if
        it has other hubs than the cheapest design.
        """

    @abstractmethod
    def quote_target_work(self, options: DesignOptions) -> float | None:
        """Return the work limit for meeting targets in a quote that is routed with `options`."""

    @abstractmethod
    def segments_in_words(
        self, network: Network, design: Design, demand: str, role: str
    ) -> tuple[str, ...]:
        """Describe the modes and slots of a demand's working path or backup, if it has any."""


class _Opaque(Architecture):
    switches = "OXCs"
    sold_by_rate = False

    def lay_out(self, network: Network, design: Design) -> Layout:
        from availability.model.opaque import lay_out_routes

        return lay_out_routes(network, design)

    def layout_seconds(self, options: DesignOptions) -> float:
        return 1.5e-4 if options.scheme.has_detours else 0.9e-4

    def meet_targets(
        self,
        network: Network,
        cheapest: Design,
        monitor: Monitor,
        clock: "Clock",
        start: Routing | None,
        pinned: Routing | None,
    ) -> Design:
        from availability.targets.opaque.search import meet_targets

        pinned = pinned or Routing(systems=start.systems if start else ())
        return meet_targets(network, cheapest, monitor, clock, pinned)

    def quote_target_work(self, options: DesignOptions) -> float | None:
        return options.work_limit if options.scheme.has_detours else _EVERY_STRATEGY_WORK

    def segments_in_words(
        self, network: Network, design: Design, demand: str, role: str
    ) -> tuple[str, ...]:
        return ()


class _Transparent(Architecture):
    switches = "ROADMs"
    sold_by_rate = True

    def lay_out(self, network: Network, design: Design) -> Layout:
        from availability.model.transparent.lay_out import lay_out_trunks

        return lay_out_trunks(network, design)

    def layout_seconds(self, options: DesignOptions) -> float:
        return 5e-4

    def meet_targets(
        self,
        network: Network,
        cheapest: Design,
        monitor: Monitor,
        clock: "Clock",
        start: Routing | None,
        pinned: Routing | None,
    ) -> Design:
        from availability.targets.transparent import meet_targets

        return meet_targets(network, cheapest, monitor, clock, pinned)

    def quote_target_work(self, options: DesignOptions) -> float | None:
        return options.work_limit

    def segments_in_words(
        self, network: Network, design: Design, demand: str, role: str
    ) -> tuple[str, ...]:
        from availability.model.transparent.lay_out import trunks_ridden
        from design.technology.transparent.reports.carriers import segment_in_words
        from design.technology.transparent.reports.segments import legs

        trunks = tuple(trunks_ridden(design, network.demands[demand]))
        of_trunk = legs(network, replace(design, trunks=trunks))
        return tuple(segment_in_words(leg) for leg in of_trunk if leg.role == role)


_ARCHITECTURES = {OPAQUE.name: _Opaque(), TRANSPARENT.name: _Transparent()}


def architecture_of(options: DesignOptions) -> Architecture:
    """Return the row of the table for a design that has these options."""
    return _ARCHITECTURES[technology_of(options).name]


def lay_out(network: Network, design: Design) -> Layout:
    """Return a design of any architecture as the `Layout` that every method reads."""
    return architecture_of(design.options).lay_out(network, design)

"""Prices, module sizes, reach, failure rates, and the optics of a transparent design."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

from inventory import limits
from inventory.fiber_types import (
    DEFAULT_FIBER,
    DISPERSION_SHIFTED,
    spelling_key,
    standard_of,
    usual_name,
)
from inventory.parts import Part


class Range(NamedTuple):
    """What a setting may be."""

    least: float
    most: float
    inclusive: bool = True  # of the least


Price = Annotated[float, Range(0, limits.PRICE)]
Text = Annotated[str, Range(0, limits.CATALOG_TEXT)]  # the range is of its length
Name = Annotated[str, Range(1, limits.CATALOG_TEXT)]
SLOT_GHZ = 12.5
LEAST_LOSS_DB_PER_KM = 0.1  # no fiber in the ground loses less
C_BAND_SLOTS = 384
EARLIER_BAND_START_THZ = 191.3  # of the C band, in releases whose catalogs did not state it
# Standard fiber, G.652. The other types' β₂ and γ are in proportion to these.
STANDARD_PS_PER_NM_KM = 16.7
_STANDARD_BETA2_PS2_PER_KM = 21.3
_STANDARD_AREA_UM2 = 83
_STANDARD_GAMMA_PER_W_KM = 1.27


@dataclass(frozen=True, slots=True)
class Module:
    """An amplifier and a MUX/DMUX of one size."""

    size: Annotated[int, Range(1, limits.MODULE_WAVELENGTHS)]  # wavelengths
    amplifier_price: Price
    mux_price: Price


@dataclass(frozen=True, slots=True)
class Reach:
    km: Annotated[float, Range(0, limits.LENGTH_KM, inclusive=False)]
    max_spans: Annotated[int, Range(1, limits.SPANS)]  # between two O/E/O points


@dataclass(frozen=True, slots=True)
class Reliability:
    rate_per_hour: Annotated[float, Range(0, 1)]  # for fiber, of one km
    repair_hours: Annotated[float, Range(0, 1e5)]

    @property
    def unavailability(self) -> float:
        """Equation 18."""
        down = self.rate_per_hour * self.repair_hours
        return down / (1 + down)


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to run a coherent transponder."""

    name: Name
    gbps: Annotated[float, Range(1, 100_000)]
    gbaud: Annotated[float, Range(1, 1000)]
    slots: Annotated[int, Range(1, 100)]
    osnr_db: Annotated[float, Range(0, 50)]  # that it needs, in 0.1 nm
    # Its limit on dispersion, as the km of standard fiber that have so much.
    max_km: Annotated[float, Range(0, 1e6, inclusive=False)]
    max_pmd_ps: Annotated[float, Range(0, 1e6, inclusive=False)]
    # The further OSNR that it needs at each of those limits. A penalty is 0 up to the amount
    # that is free of it, and rises in a straight line from there.
    dispersion_penalty_db: Annotated[float, Range(0, 10)] = 0
    pmd_penalty_db: Annotated[float, Range(0, 10)] = 0
    penalty_free_ps_per_nm: Annotated[float, Range(0, 1e7)] = 0
    penalty_free_pmd_ps: Annotated[float, Range(0, 1e6)] = 0

    @property
    def max_ps_per_nm(self) -> float:
        """Its limit on dispersion."""
        return self.max_km * STANDARD_PS_PER_NM_KM

    def without_penalties(self) -> "Mode":
        return Mode(
            self.name, self.gbps, self.gbaud, self.slots, self.osnr_db, self.max_km, self.max_pmd_ps
        )


@dataclass(frozen=True, slots=True)
class FiberType:
    """A kind of glass, at 1550 nm."""

    name: Name
    dispersion_ps_per_nm_km: Annotated[float, Range(0.1, 100)]  # without its sign
    effective_area_um2: Annotated[float, Range(10, 1100)]

    @property
    def beta2_ps2_per_km(self) -> float:
        return _STANDARD_BETA2_PS2_PER_KM * (self.dispersion_ps_per_nm_km / STANDARD_PS_PER_NM_KM)

    @property
    def gamma_per_w_km(self) -> float:
        return _STANDARD_GAMMA_PER_W_KM * (_STANDARD_AREA_UM2 / self.effective_area_um2)


@dataclass(frozen=True, slots=True)
class Amplifier:
    """An amplifier of variable gain, in a transparent design."""

    min_gain_db: Annotated[float, Range(0, 50)]
    max_gain_db: Annotated[float, Range(1, 50)]
    nf_at_min_gain_db: Annotated[float, Range(-5, 30)]
    nf_at_max_gain_db: Annotated[float, Range(-5, 30)]


WAVELENGTH_GBPS = 100
_OPENROADM_PENALTIES = (0.5, 0.5, 4000, 10)  # the same for every mode
_OPENROADM_MODES = (  # optical specification 9.0; slots and km are our conversions
    Mode("100G", 100, 31.6, 4, 12, 2874, 30, *_OPENROADM_PENALTIES),
    Mode("200G", 200, 63.1, 7, 16, 1437, 25, *_OPENROADM_PENALTIES),
    Mode("300G", 300, 63.1, 7, 21, 1078, 25, *_OPENROADM_PENALTIES),
    Mode("400G", 400, 63.1, 7, 24, 719, 20, *_OPENROADM_PENALTIES),
    Mode("400G-LH", 400, 118.2, 12, 17.2, 1437, 25, *_OPENROADM_PENALTIES),
    Mode("600G", 600, 118.8, 12, 21.8, 1317, 25, *_OPENROADM_PENALTIES),
    Mode("800G", 800, 131.3, 13, 25.1, 1198, 20, *_OPENROADM_PENALTIES),
)
_GNPY_AMPLIFIERS = (Amplifier(8, 16, 11, 6.5), Amplifier(15, 26, 10, 6), Amplifier(25, 35, 7, 5.5))
_GNPY_FIBER_TYPES = (FiberType("G.655", 5, 72), FiberType("G.654", 22, 125))
_TABLE_1_KM = (*range(162, 130, -4), *range(130, 98, -2))


@dataclass(frozen=True, slots=True)
class Catalog:
    # The report's Table 2
    te_price: Price = 75
    regenerator_price: Price = 130
    modules: tuple[Module, ...] = (Module(20, 100, 120), Module(40, 150, 180), Module(80, 200, 240))
    # Table 1
    reaches: tuple[Reach, ...] = tuple(Reach(km, n + 1) for n, km in enumerate(_TABLE_1_KM))
    # The report gives no PMD figures: these two are our choice.
    pmd_limit_ps: Annotated[float, Range(0, 1e6, inclusive=False)] = 30
    default_dpmd: Annotated[float, Range(0, 20)] = 0.1
    # Table 13
    fiber: Reliability = Reliability(2.12566e-7, 12)
    regenerator: Reliability = Reliability(3.35521e-6, 2)
    te: Reliability = Reliability(3.35521e-6, 2)
    mux: Reliability = Reliability(4.98153e-7, 2)
    oxc: Reliability = Reliability(1.96685e-6, 2)
    amplifier: Reliability = Reliability(4.22508e-6, 2)
    # Not in the report.
    wavelength_gbps: Annotated[float, Range(0.001, 1e6)] = WAVELENGTH_GBPS
    latency_ms_per_km: Annotated[float, Range(0, 1, inclusive=False)] = 0.0049
    currency: Text = ""  # of every price
    # Of a transparent design. These prices are illustrative.
    transponder_price: Price = 1000
    roadm_degree_price: Price = 500  # with its booster and preamplifier
    line_amplifier_price: Price = 200  # for both directions of a pair
    slots_per_pair: Annotated[int, Range(1, limits.SLOTS)] = C_BAND_SLOTS
    margin_db: Annotated[float, Range(0, 10)] = 2
    fiber_loss_db_per_km: Annotated[float, Range(LEAST_LOSS_DB_PER_KM, 2)] = 0.22
    connector_loss_db: Annotated[float, Range(0, 20)] = 1  # of a span
    # These two describe the default type of fiber, unless `fiber_types` lists it.
    fiber_beta2_ps2_per_km: Annotated[float, Range(2, 100)] = _STANDARD_BETA2_PS2_PER_KM
    fiber_gamma_per_w_km: Annotated[float, Range(0.1, 10)] = _STANDARD_GAMMA_PER_W_KM
    max_power_dbm: Annotated[float, Range(10, 35)] = 23  # of a full fiber
    roadm_output_dbm: Annotated[float, Range(-35, -5)] = -18.24  # of 64 GBd
    transmitter_osnr_db: Annotated[float, Range(10, 100)] = 37
    add_drop_osnr_db: Annotated[float, Range(10, 100)] = 33
    modes: tuple[Mode, ...] = _OPENROADM_MODES
    amplifiers: tuple[Amplifier, ...] = _GNPY_AMPLIFIERS  # by gain
    price_per_kwh: Price = 0
    grooming_price_per_gbps: Price = 1  # at each hub where a circuit changes trunk
    # A vendor's price list. A kind of equipment of which it has no part keeps its price above.
    parts: tuple[Part, ...] = ()
    band_start_thz: Annotated[float, Range(180, 200)] = 191.325  # the lower edge of slot 0
    fiber_types: tuple[FiberType, ...] = _GNPY_FIBER_TYPES

    @property
    def has_cards(self) -> bool:
        """Whether transponders are parts. If not, any transponder runs any mode for any client."""
        return any(part.is_card for part in self.parts)

    def part(self, name: str) -> Part:
        return {part.name: part for part in self.parts}[name]

    def mode(self, name: str) -> Mode:
        return {mode.name: mode for mode in self.modes}[name]

    def without_penalties(self) -> "Catalog":
        """Return the catalog whose modes have no penalties for dispersion and PMD."""
        return replace(self, modes=tuple(mode.without_penalties() for mode in self.modes))

    def centre_thz(self, slot: int, mode: Mode) -> float:
        """Return the centre frequency of a carrier whose lowest slot is `slot`."""
        return round(self.band_start_thz + (slot + mode.slots / 2) * SLOT_GHZ / 1000, 6)

    @property
    def default_fiber(self) -> FiberType:
        """The type of a link that names none."""
        for fiber in self.fiber_types:
            if fiber.name == DEFAULT_FIBER:
                return fiber
        return FiberType(
            DEFAULT_FIBER,
            STANDARD_PS_PER_NM_KM * (self.fiber_beta2_ps2_per_km / _STANDARD_BETA2_PS2_PER_KM),
            _STANDARD_AREA_UM2 * (_STANDARD_GAMMA_PER_W_KM / self.fiber_gamma_per_w_km),
        )

    def fiber_type(self, text: str | None) -> FiberType | None:
        """Return the type that a link's `fiber_type` means, or the default if it is unknown.

        It is None for G.653 that the catalog does not describe, which coherent light cannot use.
        """
        if not text:
            return self.default_fiber
        if described := self._described_fiber(text):
            return described
        return None if standard_of(text) == DISPERSION_SHIFTED else self.default_fiber

    def is_unknown_fiber(self, text: str | None) -> bool:
        """Return whether a link's `fiber_type` is taken as the default only for want of better."""
        if not text:
            return False
        return not self._described_fiber(text) and standard_of(text) != DISPERSION_SHIFTED

    def with_fiber_types(self, given: Iterable[FiberType]) -> "Catalog":
        """Return the catalog with these types added, or put in place of those of their names."""
        named = (replace(fiber, name=usual_name(fiber.name)) for fiber in given)
        by_name = {spelling_key(fiber.name): fiber for fiber in (*self.fiber_types, *named)}
        return replace(self, fiber_types=tuple(by_name.values()))

    def _described_fiber(self, text: str) -> FiberType | None:
        """Return the type of this very name, or else one of the standard that the text names."""
        types = (self.default_fiber, *self.fiber_types)
        standard = standard_of(text)
        for name in (text, standard or text):
            for fiber in types:
                if spelling_key(fiber.name) == spelling_key(name):
                    return fiber
        return next((f for f in types if standard and standard_of(f.name) == standard), None)


def centred_band_start_thz(c_band_start_thz: float, slots_per_pair: int) -> float:
    """Return where a band starts, if what it has beyond the C band lies evenly on both sides."""
    beyond = max(slots_per_pair - C_BAND_SLOTS, 0)
    return round(c_band_start_thz - beyond / 2 * SLOT_GHZ / 1000, 6)

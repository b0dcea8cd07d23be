"""Prices, module sizes, reach, failure rates, and the optics of a transparent design.

Each field's `Range` and `Words` are all that files, commands and pages know of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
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


class Words(NamedTuple):
    """What a setting is called on pages, and its help there and on the command line."""

    label: str
    unit: str = ""
    help: str = ""
    section: str = ""  # the heading that it stands under


MONEY = "money"  # the unit that is the catalog's currency
SECTIONS = ("All designs", "Opaque designs", "Transparent designs", "Optics", "Failure rates")
_general, _opaque, _transparent, _optics, _failures = (partial(Words, section=s) for s in SECTIONS)
_UNLESS_LISTED = "It counts only if the price list has no such part."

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


# fmt: off
@dataclass(frozen=True, slots=True)
class Module:
    """An amplifier and a MUX/DMUX of one size."""

    size: Annotated[int, Range(1, limits.MODULE_WAVELENGTHS), Words("Size", "wavelengths")]
    amplifier_price: Annotated[Price, Words("Amplifier", MONEY)]
    mux_price: Annotated[Price, Words("MUX/DMUX", MONEY)]


@dataclass(frozen=True, slots=True)
class Reach:
    km: Annotated[float, Range(0, limits.LENGTH_KM, inclusive=False), Words("Longest span", "km")]
    max_spans: Annotated[int, Range(1, limits.SPANS), Words(
        "Spans before a regenerator", "", "The most spans between two O/E/O points.",
    )]


@dataclass(frozen=True, slots=True)
class Reliability:
    rate_per_hour: Annotated[float, Range(0, 1), Words("Failures an hour")]  # of a km of fiber
    repair_hours: Annotated[float, Range(0, 1e5), Words("Hours to repair")]

    @property
    def unavailability(self) -> float:
        """Equation 18."""
        down = self.rate_per_hour * self.repair_hours
        return down / (1 + down)


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to run a coherent transponder."""

    name: Annotated[Name, Words("Mode", "", "What cards and designs call it.")]
    gbps: Annotated[float, Range(1, 100_000), Words("Rate", "Gb/s")]
    gbaud: Annotated[float, Range(1, 1000), Words("Symbol rate", "GBd")]
    slots: Annotated[int, Range(1, 100), Words("Slots", "", f"A slot is {SLOT_GHZ} GHz.")]
    osnr_db: Annotated[float, Range(0, 50), Words("OSNR needed", "dB", "In 0.1 nm.")]
    max_km: Annotated[float, Range(0, 1e6, inclusive=False), Words(
        "Dispersion limit", "km of G.652", "The length of standard fiber that has so much.",
    )]
    max_pmd_ps: Annotated[float, Range(0, 1e6, inclusive=False), Words("PMD limit", "ps")]
    dispersion_penalty_db: Annotated[float, Range(0, 10), Words(
        "Dispersion penalty", "dB", "The further OSNR that it needs at its dispersion limit.",
    )] = 0
    pmd_penalty_db: Annotated[float, Range(0, 10), Words(
        "PMD penalty", "dB", "The further OSNR that it needs at its PMD limit.",
    )] = 0
    penalty_free_ps_per_nm: Annotated[float, Range(0, 1e7), Words(
        "Penalty-free dispersion", "ps/nm", "The penalty rises in a straight line from here.",
    )] = 0
    penalty_free_pmd_ps: Annotated[float, Range(0, 1e6), Words(
        "Penalty-free PMD", "ps", "The penalty rises in a straight line from here.",
    )] = 0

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

    name: Annotated[Name, Words("Fiber type", "", "What links call it.")]
    dispersion_ps_per_nm_km: Annotated[float, Range(0.1, 100), Words(
        "Dispersion", "ps/nm/km", "At 1550 nm, without its sign.",
    )]
    effective_area_um2: Annotated[float, Range(10, 1100), Words("Effective area", "µm²")]

    @property
    def beta2_ps2_per_km(self) -> float:
        return _STANDARD_BETA2_PS2_PER_KM * (self.dispersion_ps_per_nm_km / STANDARD_PS_PER_NM_KM)

    @property
    def gamma_per_w_km(self) -> float:
        return _STANDARD_GAMMA_PER_W_KM * (_STANDARD_AREA_UM2 / self.effective_area_um2)


@dataclass(frozen=True, slots=True)
class Amplifier:
    """An amplifier of variable gain, in a transparent design."""

    min_gain_db: Annotated[float, Range(0, 50), Words("Least gain", "dB")]
    max_gain_db: Annotated[float, Range(1, 50), Words(
        "Most gain", "dB", "The greatest of all amplifiers is the most that a span may lose.",
    )]
    nf_at_min_gain_db: Annotated[float, Range(-5, 30), Words("Noise figure at the least", "dB")]
    nf_at_max_gain_db: Annotated[float, Range(-5, 30), Words("Noise figure at the most", "dB")]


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
    te_price: Annotated[Price, _opaque(
        "Terminal equipment", MONEY, "For each wavelength, at each end of a system.",
    )] = 75
    regenerator_price: Annotated[Price, _opaque("Regenerator", MONEY, "For each wavelength.")] = 130
    modules: tuple[Module, ...] = (Module(20, 100, 120), Module(40, 150, 180), Module(80, 200, 240))
    # Table 1
    reaches: tuple[Reach, ...] = tuple(Reach(km, n + 1) for n, km in enumerate(_TABLE_1_KM))
    # The report gives no PMD figures: these two are our choice.
    pmd_limit_ps: Annotated[float, Range(0, 1e6, inclusive=False), _opaque(
        "PMD limit", "ps", "Between two O/E/O points.",
    )] = 30
    default_dpmd: Annotated[float, Range(0, 20), _general(
        "Default PMD", "ps/√km", "For a link that has none of its own.",
    )] = 0.1
    # Table 13
    fiber: Annotated[Reliability, _failures("A km of fiber")] = Reliability(2.12566e-7, 12)
    regenerator: Annotated[Reliability, _failures("Regenerator")] = Reliability(3.35521e-6, 2)
    te: Annotated[Reliability, _failures("Terminal equipment")] = Reliability(3.35521e-6, 2)
    mux: Annotated[Reliability, _failures("MUX/DMUX")] = Reliability(4.98153e-7, 2)
    oxc: Annotated[Reliability, _failures("Cross-connect")] = Reliability(1.96685e-6, 2)
    amplifier: Annotated[Reliability, _failures("Amplifier")] = Reliability(4.22508e-6, 2)
    # Not in the report.
    wavelength_gbps: Annotated[float, Range(0.001, 1e6), _general(
        "A wavelength", "Gb/s", "Turns a demand's Gb/s into wavelengths, and back.",
    )] = WAVELENGTH_GBPS
    latency_ms_per_km: Annotated[float, Range(0, 1, inclusive=False), _general(
        "Latency", "ms a km", "Of fiber, one way.",
    )] = 0.0049
    currency: Annotated[Text, _general(
        "Currency", "", "Of every price. Changing it converts nothing.",
    )] = ""
    # Of a transparent design. These prices are illustrative.
    transponder_price: Annotated[Price, _transparent(
        "Coherent transponder", MONEY, f"It can run any mode. {_UNLESS_LISTED}",
    )] = 1000
    roadm_degree_price: Annotated[Price, _transparent(
        "ROADM degree", MONEY, f"With its booster and preamplifier. {_UNLESS_LISTED}",
    )] = 500
    line_amplifier_price: Annotated[Price, _transparent(
        "Line amplifier", MONEY, f"For both directions of a pair. {_UNLESS_LISTED}",
    )] = 200
    slots_per_pair: Annotated[int, Range(1, limits.SLOTS), _transparent(
        "A fiber pair", "slots", f"Of {SLOT_GHZ} GHz each. The C band has {C_BAND_SLOTS}.",
    )] = C_BAND_SLOTS
    margin_db: Annotated[float, Range(0, 10), _optics(
        "Margin", "dB", "Of OSNR, above what a mode needs.",
    )] = 2
    fiber_loss_db_per_km: Annotated[float, Range(LEAST_LOSS_DB_PER_KM, 2), _optics(
        "Fiber loss", "dB a km", "For a link whose loss was not measured.",
    )] = 0.22
    connector_loss_db: Annotated[float, Range(0, 20), _optics(
        "Connectors", "dB a span", "For a link whose loss was not measured.",
    )] = 1
    fiber_beta2_ps2_per_km: Annotated[float, Range(2, 100), _optics(
        "Fiber β₂", "ps²/km", f"Of {DEFAULT_FIBER}, unless that is changed as a fiber type.",
    )] = _STANDARD_BETA2_PS2_PER_KM
    fiber_gamma_per_w_km: Annotated[float, Range(0.1, 10), _optics(
        "Fiber γ", "1/W/km", f"Of {DEFAULT_FIBER}, unless that is changed as a fiber type.",
    )] = _STANDARD_GAMMA_PER_W_KM
    max_power_dbm: Annotated[float, Range(10, 35), _optics(
        "Most power in a fiber", "dBm", "Of all its carriers together.",
    )] = 23
    roadm_output_dbm: Annotated[float, Range(-35, -5), _optics(
        "ROADM output", "dBm", "Of a carrier of 64 GBd.",
    )] = -18.24
    transmitter_osnr_db: Annotated[float, Range(10, 100), _optics("Transmitter OSNR", "dB")] = 37
    add_drop_osnr_db: Annotated[float, Range(10, 100), _optics("Add and drop OSNR", "dB")] = 33
    modes: tuple[Mode, ...] = _OPENROADM_MODES
    amplifiers: tuple[Amplifier, ...] = _GNPY_AMPLIFIERS  # by gain
    price_per_kwh: Annotated[Price, _transparent(
        "A kWh of electricity", MONEY, "For the power that parts draw.",
    )] = 0
    grooming_price_per_gbps: Annotated[Price, _transparent(
        "Grooming a Gb/s", MONEY, "At each hub where a circuit changes trunk.",
    )] = 1
    # A vendor's price list. A kind of equipment of which it has no part keeps its price above.
    parts: tuple[Part, ...] = ()
    band_start_thz: Annotated[float, Range(180, 200), _transparent(
        "Start of the band", "THz", "The lower edge of slot 0.",
    )] = 191.325
    fiber_types: tuple[FiberType, ...] = _GNPY_FIBER_TYPES
    # fmt: on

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

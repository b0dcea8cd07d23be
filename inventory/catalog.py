"""Prices, module sizes, reach, failure rates, and the optics of a transparent design."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from inventory import limits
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
    max_km: Annotated[float, Range(0, 1e6, inclusive=False)]  # its limit on dispersion
    max_pmd_ps: Annotated[float, Range(0, 1e6, inclusive=False)]


@dataclass(frozen=True, slots=True)
class Amplifier:
    """An amplifier of variable gain, in a transparent design."""

    min_gain_db: Annotated[float, Range(0, 50)]
    max_gain_db: Annotated[float, Range(1, 50)]
    nf_at_min_gain_db: Annotated[float, Range(-5, 30)]
    nf_at_max_gain_db: Annotated[float, Range(-5, 30)]


WAVELENGTH_GBPS = 100
_OPENROADM_MODES = (  # optical specification 9.0; slots and km are our conversions
    Mode("100G", 100, 31.6, 4, 12, 2874, 30),
    Mode("200G", 200, 63.1, 7, 16, 1437, 25),
    Mode("300G", 300, 63.1, 7, 21, 1078, 25),
    Mode("400G", 400, 63.1, 7, 24, 719, 20),
    Mode("400G-LH", 400, 118.2, 12, 17.2, 1437, 25),
    Mode("600G", 600, 118.8, 12, 21.8, 1317, 25),
    Mode("800G", 800, 131.3, 13, 25.1, 1198, 20),
)
_GNPY_AMPLIFIERS = (Amplifier(8, 16, 11, 6.5), Amplifier(15, 26, 10, 6), Amplifier(25, 35, 7, 5.5))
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
    slots_per_pair: Annotated[int, Range(1, limits.SLOTS)] = 384
    margin_db: Annotated[float, Range(0, 10)] = 2
    fiber_loss_db_per_km: Annotated[float, Range(LEAST_LOSS_DB_PER_KM, 2)] = 0.22
    connector_loss_db: Annotated[float, Range(0, 20)] = 1  # of a span
    fiber_beta2_ps2_per_km: Annotated[float, Range(2, 100)] = 21.3
    fiber_gamma_per_w_km: Annotated[float, Range(0.1, 10)] = 1.27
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

    @property
    def has_cards(self) -> bool:
        """Whether transponders are parts. If not, any transponder runs any mode for any client."""
        return any(part.is_card for part in self.parts)

    def part(self, name: str) -> Part:
        return {part.name: part for part in self.parts}[name]

    def mode(self, name: str) -> Mode:
        return {mode.name: mode for mode in self.modes}[name]

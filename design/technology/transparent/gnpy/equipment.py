"""The catalog as GNPy's equipment library."""

import math
from typing import Any

from design.technology.transparent import noise
from design.technology.transparent.gnpy.gains import AmplifierSetting
from inventory.catalog import SLOT_GHZ, Catalog, FiberType, Mode
from inventory.fiber_types import GNPY_NAMES

Json = dict[str, Any]

# The default catalog's amplifiers are GNPy's own.
_GNPY_AMPLIFIERS = dict(
    zip(Catalog().amplifiers, ("std_low_gain", "std_medium_gain", "std_high_gain"), strict=True)
)
_GUARD_HZ = 25e9  # that GNPy keeps free at each edge of an amplifier's band
_ROLL_OFF = 0.15
_C_BAND_START_HZ = 191.325e12

# The flexible grid of ITU-T G.694.1
_GRID_ANCHOR_HZ = 193.1e12
_GRID_STEP_HZ = 6.25e9  # half a slot

# Constants, as GNPy has them
_WAVELENGTH_M = 1550e-9
_KERR_M2_PER_W = 2.6e-20

# GNPy takes no greater limits for a mode, and no fiber comes near them.
_MAX_DISPERSION_PS_PER_NM = 10**7
_MAX_PMD_PS = 1000


class EquipmentLibrary:
    """The content of `equipment.json`. It lists the amplifiers and fiber that are asked for."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._amplifiers: dict[str, Json] = {}
        self._fibers: dict[str, Json] = {}
        self.add_fiber(None)
        self._start_hz = float(round(catalog.band_start_thz * 1e6) * 10**6)
        # A band that is narrower than the C band is filled up to that width, by others' light.
        loaded_hz = noise.loaded_slots(catalog) * SLOT_GHZ * 1e9
        unused_hz = loaded_hz - catalog.slots_per_pair * SLOT_GHZ * 1e9
        below_hz = min(max(self._start_hz - _C_BAND_START_HZ, 0), unused_hz)
        self._low_hz = self._start_hz - below_hz
        self._high_hz = self._low_hz + loaded_hz

    def centre_index(self, slot: int, mode: Mode) -> int:
        """Return the N of ITU-T G.694.1 for a carrier whose lowest slot is `slot`.

        N counts steps of 6.25 GHz from 193.1 THz to the carrier's centre.
        """
        band_edge = round((self._start_hz - _GRID_ANCHOR_HZ) / _GRID_STEP_HZ)
        return band_edge + 2 * slot + mode.slots

    def add_amplifier(self, setting: AmplifierSetting) -> str:
        """List an amplifier that can run at this setting, and return its `type_variety`.

        GNPy's model of variable gain refuses many figures. So any amplifier but its own is listed
        as one of fixed gain, with the noise figure that it has at this setting.
        """
        amplifier = setting.amplifier
        noise_model: Json
        if amplifier in _GNPY_AMPLIFIERS:
            name = _GNPY_AMPLIFIERS[amplifier]
            noise_model = {
                "type_def": "variable_gain",
                "gain_min": amplifier.min_gain_db,
                "nf_min": amplifier.nf_at_max_gain_db,
                "nf_max": amplifier.nf_at_min_gain_db,
            }
        else:
            figure_db = round(setting.noise_figure_db, 2)
            name = f"up to {amplifier.max_gain_db:g} dB, at a noise figure of {figure_db:g}"
            noise_model = {"type_def": "fixed_gain", "gain_min": 0, "nf0": figure_db}
        self._list_amplifier(name, {"gain_flatmax": amplifier.max_gain_db, **noise_model})
        return self._add_hybrid(setting.pump, name) if setting.pump else name

    def _add_hybrid(self, pump: noise.Pump, amplifier: str) -> str:
        """List a Raman pump and the amplifier after it as one of two stages, as GNPy's own are."""
        gain_db = round(pump.gain_db, 2)
        first_stage = f"Raman {pump.part} at {gain_db:g} dB"
        fixed = {
            "gain_flatmax": gain_db,
            "gain_min": gain_db,
            "nf0": round(pump.noise_figure_db, 2),
        }
        self._list_amplifier(first_stage, {"type_def": "fixed_gain", **fixed})
        name = f"{first_stage}, then {amplifier}"
        self._amplifiers[name] = {
            "type_variety": name,
            "type_def": "dual_stage",
            "raman": True,
            "gain_min": gain_db,
            "preamp_variety": first_stage,
            "booster_variety": amplifier,
            "f_min": self._low_hz - _GUARD_HZ,
            "f_max": self._high_hz + _GUARD_HZ,
            "allowed_for_design": False,
        }
        return name

    def _list_amplifier(self, name: str, figures: Json) -> None:
        self._amplifiers[name] = {
            "type_variety": name,
            **figures,
            "p_max": self._catalog.max_power_dbm,
            "f_min": self._low_hz - _GUARD_HZ,
            "f_max": self._high_hz + _GUARD_HZ,
            "out_voa_auto": False,
            "allowed_for_design": False,
        }

    def json(self) -> Json:
        return {
            "Edfa": list(self._amplifiers.values()),
            "Fiber": list(self._fibers.values()),
            "Span": [self._span_rules()],
            "Roadm": [self._roadm()],
            "SI": [self._reference_comb()],
            "Transceiver": [self._transceiver(mode) for mode in self._catalog.modes],
        }

    def add_fiber(self, fiber: FiberType | None) -> str:
        """List a type of fiber, or the catalog's default, and return its `type_variety`."""
        fiber = fiber or self._catalog.default_fiber
        name = GNPY_NAMES.get(fiber.name, fiber.name)
        # GNPy gets gamma as an effective area, 2 pi n2 / (lambda gamma).
        area_m2 = 2 * math.pi * _KERR_M2_PER_W / _WAVELENGTH_M / (fiber.gamma_per_w_km / 1000)
        self._fibers[name] = {
            "type_variety": name,
            # Rounded down to the digits that GNPy reads, so that a limit just met stays met.
            "dispersion": round(math.floor(fiber.dispersion_ps_per_nm_km * 100 + 1e-6) / 1e8, 8),
            "effective_area": round(area_m2, 14),
            "pmd_coef": pmd_coefficient(self._catalog.default_dpmd),
        }
        return name

    def _span_rules(self) -> Json:
        """Describe rules under which GNPy keeps the design's gains, and adds no loss of its own."""
        pumps = None, *noise.pumps_of(self._catalog)
        return {
            "power_mode": False,
            "delta_power_range_db": [0, 0, 0.5],
            "length_units": "km",
            "max_length": 1000,
            "max_loss": max(noise.max_loss_db(self._catalog, pump) for pump in pumps),
            "target_extended_gain": 0,
            "padding": 0,
            "EOL": 0,
            "con_in": 0,
            "con_out": 0,
            "max_fiber_lineic_loss_for_raman": 0.25,
        }

    def _roadm(self) -> Json:
        """Describe a ROADM that gives every mode the same power per GBd."""
        mw_per_gbaud = noise.linear(self._catalog.roadm_output_dbm) / noise.GBAUD
        return {
            "target_psd_out_mWperGHz": round(mw_per_gbaud, 10),
            "add_drop_osnr": self._catalog.add_drop_osnr_db,
            "pmd": 0,
            "pdl": 0,
            "restrictions": {"preamp_variety_list": [], "booster_variety_list": []},
        }

    def _reference_comb(self) -> Json:
        """Describe GNPy's reference channels, which are no more than those of a full comb.

        Their band is also that of a hop without amplifiers.
        """
        width_hz = self._high_hz - self._low_hz
        channels = width_hz // (noise.SPACING_GHZ * 1e9)
        return {
            "f_min": self._low_hz,
            "f_max": self._high_hz,
            "baud_rate": noise.GBAUD * 1e9,
            "spacing": round(width_hz / (channels - 1)),
            "power_dbm": 0,
            "power_range_db": [0, 0, 1],
            "tx_power_dbm": 10,  # so that the ROADM sets the power, whatever the mode
            "roll_off": _ROLL_OFF,
            "tx_osnr": self._catalog.transmitter_osnr_db,
            "sys_margins": self._catalog.margin_db,
        }

    def _transceiver(self, mode: Mode) -> Json:
        """Describe a transceiver that has this mode alone.

        Each mode needs its own, since the centres of a comb's outer channels depend on its width.
        """
        width_hz = mode.slots * SLOT_GHZ * 1e9
        widest_roll_off = math.floor(100 * (width_hz / 1e9 / mode.gbaud - 1)) / 100
        gnpy_mode = {
            "format": mode.name,
            "baud_rate": round(mode.gbaud * 1e9),
            "OSNR": mode.osnr_db,
            "bit_rate": round(mode.gbps * 1e9),
            "roll_off": min(_ROLL_OFF, widest_roll_off),
            "tx_osnr": self._catalog.transmitter_osnr_db,
            "min_spacing": width_hz,
            "penalties": _penalties(mode),
            "cost": 1,
        }
        centres = {"min": self._low_hz + width_hz / 2, "max": self._high_hz - width_hz / 2}
        return {"type_variety": mode.name, "frequency": centres, "mode": [gnpy_mode]}


def _penalties(mode: Mode) -> list[Json]:
    """Return the points of a mode's penalties. GNPy joins them, and refuses all past the last."""
    ps_per_nm = min(math.ceil(mode.max_ps_per_nm + 1e-3), _MAX_DISPERSION_PS_PER_NM)
    pmd_ps = min(mode.max_pmd_ps, _MAX_PMD_PS)
    points: list[Json] = []
    for name, free, limit, db_at_limit in (
        (
            "chromatic_dispersion",
            mode.penalty_free_ps_per_nm,
            ps_per_nm,
            mode.dispersion_penalty_db,
        ),
        ("pmd", mode.penalty_free_pmd_ps, pmd_ps, mode.pmd_penalty_db),
    ):
        rises = free < limit and db_at_limit > 0
        if rises:
            points.append({name: round(free, 2), "penalty_value": 0})
        points.append({name: limit, "penalty_value": round(db_at_limit, 2) if rises else 0})
    return points


def pmd_coefficient(ps_per_root_km: float) -> float:
    """Convert a PMD coefficient to s/√m.

    It is rounded down to the digits that GNPy reads, so that a limit that is just met stays met.
    """
    return math.floor(ps_per_root_km * 1e6 / math.sqrt(1000)) / 1e18

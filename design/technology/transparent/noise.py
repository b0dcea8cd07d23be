"""The noise of amplified fiber at full load, by the closed-form Gaussian-noise (GN) model.

Each span adds nonlinear interference (NLI), and each amplifier adds spontaneous emission (ASE).
The model is that of Poggiolini, "The GN Model of Non-Linear Propagation in Uncompensated Coherent
Optical Systems" (2012), with the noise of different spans taken to be uncorrelated.

"Noise" here is ln(1 + noise power / signal power), for a channel of a reference comb. An amplifier
restores the total power, noise included, so the factors 1 + N/S multiply along a path, and their
logarithms add. One figure serves every mode, since all are launched at the same power per GBd.

Dispersion is counted in `dispersion_km`: the km of standard fiber that have as much, at 16.7 ps/nm
each. A mode's `max_km` is in the same unit.

The equations below use these symbols, in SI units and not in dB:

    R       the comb's symbol rate         alpha   the fiber's attenuation of power
    df      the comb's channel spacing     beta2   its dispersion, without the sign
    N       the comb's count of channels   gamma   its nonlinear coefficient
    f       the comb's centre frequency    L       a span's length
    h       Planck's constant              P       a channel's launch power
    G, F    an amplifier's gain and its noise figure
"""

import math
from typing import Any, NamedTuple

import numpy as np

from inventory.catalog import (
    C_BAND_SLOTS,
    SLOT_GHZ,
    STANDARD_PS_PER_NM_KM,
    Amplifier,
    Catalog,
    FiberType,
    Mode,
)
from inventory.parts import Part

# The reference comb
GBAUD = 64.0
SPACING_GHZ = 75.0
CENTRE_HZ = 193.7e12

ALLOWANCE_DB = 0.1  # for the worst channel of the band
SLACK = 1e-9  # by which a sum of decimals may exceed its limit

_PLANCK_J_S = 6.62607015e-34
_QUANTUM_W = _PLANCK_J_S * CENTRE_HZ * GBAUD * 1e9  # h f R
_DBM_OF_A_WATT = 30
_DENSITY_EXPONENT = 0.75  # fitted to GNPy
_MOST_EXCESS_DB = 30  # of a span's loss over the greatest gain: more tells nothing further
_TINY = 1e-100  # in place of a divisor that is 0, as for a span without length

Values = Any  # a number, or an array of them: the formulas for spans work on many at once


class Pump(NamedTuple):
    """A Raman pump. It makes the end of a span amplify, ahead of the amplifier there."""

    part: str
    gain_db: float
    noise_figure_db: float


STOCK_PUMP = Pump("", 12.0, -1.0)  # GNPy's figures, for a part that states none


class Span(NamedTuple):
    """The fiber from one amplifier to the next."""

    km: float
    loss_db: float  # with its connectors
    fiber: FiberType | None = None  # the noisiest type that it has. None: the catalog's default
    pump: Pump | None = None  # at each of its ends

    @property
    def raman_gain_db(self) -> float:
        """What its pump makes up of its loss."""
        return min(self.pump.gain_db, self.loss_db) if self.pump else 0.0


def linear(db: Values) -> Values:
    return 10.0 ** (db / 10)


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


def loaded_slots(catalog: Catalog) -> int:
    """Return the slots of a full fiber.

    Where a design may use less than the C band, the rest is taken to be lit by others.
    """
    return max(catalog.slots_per_pair, C_BAND_SLOTS)


def _channel_count(catalog: Catalog) -> float:
    """Return N, the channels of the reference comb that fill the fiber."""
    return loaded_slots(catalog) * SLOT_GHZ / SPACING_GHZ


# Amplifiers


def max_gain_db(catalog: Catalog) -> float:
    """Return the gain of the strongest amplifier."""
    return max(amplifier.max_gain_db for amplifier in catalog.amplifiers)


def max_loss_db(catalog: Catalog, pump: Pump | None = None) -> float:
    """Return the most that a span may lose."""
    return max_gain_db(catalog) + (pump.gain_db if pump else 0)


def pump_of(part: Part) -> Pump:
    """Return the figures of a Raman part."""
    return Pump(
        part.name,
        STOCK_PUMP.gain_db if part.gain_db is None else part.gain_db,
        STOCK_PUMP.noise_figure_db if part.noise_figure_db is None else part.noise_figure_db,
    )


def pumps_of(catalog: Catalog) -> list[Pump]:
    """Return every Raman pump of a catalog, discontinued ones included."""
    return [pump_of(part) for part in catalog.parts if part.kind == "raman"]


def amplifier_for(catalog: Catalog, gain_db: float) -> Amplifier:
    """Return the catalog's first amplifier whose range reaches a gain, or else its last."""
    for amplifier in catalog.amplifiers:
        if gain_db <= amplifier.max_gain_db + SLACK:
            return amplifier
    return catalog.amplifiers[-1]


def noise_figure_db(amplifier: Amplifier, gain_db: float) -> float:
    """Return the noise figure of an amplifier that is set to a gain."""
    return decibels(_noise_factor(amplifier, gain_db))


def _noise_factor(amplifier: Amplifier, gain_db: Values) -> Values:
    """Return an amplifier's noise figure F as a ratio.

    It is two stages with an attenuator between, as in GNPy's `variable_gain` model, where each dB
    less of gain takes 2 dB from the gain ahead of the second stage. By Friis, "Noise Figures of
    Radio Receivers" (1944), F is then linear in (Gmax / G)^2. The catalog gives both of its ends:

        F(G) = F(Gmax) + (F(Gmin) - F(Gmax)) * ((Gmax / G)^2 - 1) / ((Gmax / Gmin)^2 - 1)

    Below its range it runs at Gmin, behind an attenuator whose loss adds to F, dB for dB.
    """
    attenuator_db = np.maximum(amplifier.min_gain_db - gain_db, 0)
    at_max_gain = linear(amplifier.nf_at_max_gain_db)
    at_min_gain = linear(amplifier.nf_at_min_gain_db)
    whole_range = linear(2 * (amplifier.max_gain_db - amplifier.min_gain_db)) - 1
    below_max = linear(2 * (amplifier.max_gain_db - gain_db - attenuator_db)) - 1
    share = below_max / whole_range if whole_range else 0
    return (at_max_gain + (at_min_gain - at_max_gain) * share) * linear(attenuator_db)


def _noise_factor_for(catalog: Catalog, gain_db: Values) -> Values:
    """Return F for the `amplifier_for` a gain."""
    if isinstance(gain_db, float):
        return _noise_factor(amplifier_for(catalog, gain_db), gain_db)
    factor = _noise_factor(catalog.amplifiers[-1], gain_db)
    for amplifier in reversed(catalog.amplifiers[:-1]):
        reaches = gain_db <= amplifier.max_gain_db + SLACK
        factor = np.where(reaches, _noise_factor(amplifier, gain_db), factor)
    return factor


def _ase_w(factor: Values, gain_db: Values) -> Values:
    """Return the spontaneous emission in one channel at an amplifier's output: A = h f R F G."""
    return _QUANTUM_W * factor * linear(gain_db)


def _behind_pump(factor: Values, pump: Pump | None, raman_gain_db: Values) -> Values:
    """Return F for a pump and the amplifier after it, by Friis: F_pump + F / G_pump."""
    return linear(pump.noise_figure_db) + factor / linear(raman_gain_db) if pump else factor


def _span_ase_w(catalog: Catalog, loss_db: Values, pump: Pump | None) -> Values:
    """Return A for what makes up a span's loss: its pump if it has one, and an amplifier."""
    gain_db = np.minimum(loss_db, max_loss_db(catalog, pump))
    raman_gain_db = np.minimum(gain_db, pump.gain_db) if pump else 0.0
    factor = _noise_factor_for(catalog, gain_db - raman_gain_db)
    return _ase_w(_behind_pump(factor, pump, raman_gain_db), gain_db)


# Spans


def attenuation_db_per_km(catalog: Catalog, span: Span) -> float:
    """Return the attenuation of a span's glass.

    Any further loss is taken to lie at the far end, where it does least to lower the NLI.
    """
    return float(_attenuation_db_per_km(catalog, span.km, span.loss_db))


def _attenuation_db_per_km(catalog: Catalog, km: Values, loss_db: Values) -> Values:
    overall = np.maximum(loss_db, _TINY) / np.maximum(km, _TINY)
    return np.minimum(catalog.fiber_loss_db_per_km, overall)


def _nli_coefficient(
    catalog: Catalog, km: Values, loss_db: Values, fiber: FiberType | None
) -> Values:
    """Return a span's eta, in 1/W^2: the NLI in the comb's centre channel is eta P^3.

    This is Poggiolini's closed form for a comb of equal channels:

        eta  = 8/27 (gamma Leff)^2 alpha / (pi beta2 R^2)
               * asinh(pi^2 beta2 R^2 N^(2 R / df) / (2 alpha))
        Leff = (1 - exp(-alpha L)) / alpha
    """
    alpha = _attenuation_db_per_km(catalog, km, loss_db) * math.log(10) / 10_000
    fiber = fiber or catalog.default_fiber
    gamma = fiber.gamma_per_w_km / 1000
    effective_m = -np.expm1(-alpha * km * 1000) / alpha
    pi_beta2_r2 = math.pi * fiber.beta2_ps2_per_km * 1e-27 * (GBAUD * 1e9) ** 2
    comb_factor = _channel_count(catalog) ** (2 * GBAUD / SPACING_GHZ)
    asinh = np.arcsinh(math.pi * pi_beta2_r2 * comb_factor / (2 * alpha))
    return 8 / 27 * (gamma * effective_m) ** 2 * alpha / pi_beta2_r2 * asinh


def nonlinearity(catalog: Catalog, fiber: FiberType) -> float:
    """Return the eta of 100 km of a type of fiber. The greater it is, the noisier the type."""
    return float(_nli_coefficient(catalog, 100.0, 100 * catalog.fiber_loss_db_per_km, fiber))


def max_launch_dbm(catalog: Catalog) -> float:
    """Return the most power for each channel, by an amplifier's output and a booster's gain."""
    by_output_dbm = catalog.max_power_dbm - decibels(_channel_count(catalog))
    by_gain_dbm = catalog.roadm_output_dbm + max_gain_db(catalog)
    return min(by_output_dbm, by_gain_dbm)


def _best_launch_w(catalog: Catalog, eta: Values, ase_w: Values) -> Values:
    """Return the P that minimises eta P^2 + A / P, as far as the amplifiers allow.

    It is (A / (2 eta))^(1/3), at which the ASE is twice the NLI.
    """
    max_w = linear(max_launch_dbm(catalog) - _DBM_OF_A_WATT)
    return np.minimum(np.cbrt(ase_w / np.maximum(2 * eta, _TINY)), max_w)


def launch_dbm(catalog: Catalog, span: Span) -> float:
    """Return the power at which each channel of the reference comb enters a span."""
    eta = _nli_coefficient(catalog, span.km, span.loss_db, span.fiber)
    power_w = _best_launch_w(catalog, eta, _span_ase_w(catalog, span.loss_db, span.pump))
    return decibels(power_w) + _DBM_OF_A_WATT


def _noise(eta: Values, ase_w: Values, power_w: Values) -> Values:
    """Return ln(1 + eta P^2) + ln(1 + A / P): the noise of a span and of its amplifier."""
    return np.log1p(eta * power_w**2) + np.log1p(ase_w / power_w)


def can_amplify(catalog: Catalog, loss_db: Values, pump: Pump | None = None) -> Values:
    """Return whether some amplifier has the gain to make up a loss, with a pump's help if given."""
    return loss_db <= max_loss_db(catalog, pump) + SLACK


def span_and_booster_noise(
    catalog: Catalog,
    km: Values,
    loss_db: Values,
    fiber: FiberType | None = None,
    pump: Pump | None = None,
) -> tuple[Values, Values]:
    """Return the `span_noise` and the `booster_noise` of one span, or of many at once."""
    eta = _nli_coefficient(catalog, km, loss_db, fiber)
    ase_w = _span_ase_w(catalog, loss_db, pump)
    power_w = _best_launch_w(catalog, eta, ase_w)
    of_span = np.where(can_amplify(catalog, loss_db, pump), _noise(eta, ase_w, power_w), np.inf)
    roadm_output_w = linear(catalog.roadm_output_dbm - _DBM_OF_A_WATT)
    booster_factor = _noise_factor_for(catalog, 10 * np.log10(power_w / roadm_output_w))
    return of_span, np.log1p(_QUANTUM_W * booster_factor / roadm_output_w)


def span_noise(catalog: Catalog, span: Span) -> float:
    """Return the noise of a span and of the amplifier after it, at the best launch power.

    It is infinite if no amplifier has the gain.
    """
    return float(span_and_booster_noise(catalog, *span)[0])


def estimated_span_noise(catalog: Catalog, span: Span) -> float:
    """Return the `span_noise`, or an estimate for a span in service that no amplifier makes up.

    The loss beyond the greatest gain is taken to add to the noise figure, dB for dB.
    """
    excess_db = span.loss_db - max_loss_db(catalog, span.pump)
    ase_w = _span_ase_w(catalog, span.loss_db, span.pump)
    ase_w *= linear(min(max(excess_db, 0), _MOST_EXCESS_DB))
    eta = _nli_coefficient(catalog, span.km, span.loss_db, span.fiber)
    return float(_noise(eta, ase_w, _best_launch_w(catalog, eta, ase_w)))


def span_noise_at(catalog: Catalog, span: Span, power_dbm: float, figure_db: float) -> float:
    """Return a span's noise at a given launch power, before an amplifier of a given figure."""
    power_w = linear(power_dbm - _DBM_OF_A_WATT)
    ase_w = _ase_w(_behind_pump(linear(figure_db), span.pump, span.raman_gain_db), span.loss_db)
    eta = _nli_coefficient(catalog, span.km, span.loss_db, span.fiber)
    return float(_noise(eta, ase_w, power_w))


def booster_noise(catalog: Catalog, span: Span) -> float:
    """Return the noise of the amplifier that lifts a ROADM's output into a span.

    It is ln(1 + h f R F / P_in), where P_in is the ROADM's output in each channel.
    """
    return float(span_and_booster_noise(catalog, *span)[1])


# Receivers


def osnr_db(catalog: Catalog, noise: float, mode: Mode) -> float:
    """Return a mode's OSNR in 0.1 nm after so much noise, less the allowance for the worst channel.

    Before the allowance, and with `_line_noise_factor` as k, it is given by

        1 / OSNR = (exp(noise) - 1) k + 1 / OSNR_transmitter + 1 / OSNR_add_drop
    """
    inverse = math.expm1(noise) * _line_noise_factor(mode) + _inverse_osnr_of_ends(catalog)
    return -decibels(inverse) - ALLOWANCE_DB


class Penalty(NamedTuple):
    """The further OSNR that a mode needs for an amount of dispersion, or of PMD."""

    free: float  # the amount up to which it needs none
    db_per_unit: float  # beyond that

    def db(self, amount: float) -> float:
        return self.db_per_unit * max(amount - self.free, 0.0)


def penalties(mode: Mode) -> tuple[Penalty, Penalty]:
    """Return a mode's penalty for `dispersion_km`, and that for PMD in ps."""

    def rising(free: float, limit: float, db_at_limit: float) -> Penalty:
        if not db_at_limit or free >= limit:
            return Penalty(limit, 0.0)
        return Penalty(free, db_at_limit / (limit - free))

    free_km = mode.penalty_free_ps_per_nm / STANDARD_PS_PER_NM_KM
    return (
        rising(free_km, mode.max_km, mode.dispersion_penalty_db),
        rising(mode.penalty_free_pmd_ps, mode.max_pmd_ps, mode.pmd_penalty_db),
    )


def penalty_db(mode: Mode, dispersion_km: float, pmd_ps2: float) -> float:
    """Return the further OSNR that a mode needs after so much dispersion and PMD.

    A penalty is known only up to the mode's limit, and stays as it is there.
    """
    of_dispersion, of_pmd = penalties(mode)
    pmd_ps = min(math.sqrt(max(pmd_ps2, 0)), mode.max_pmd_ps)
    return of_dispersion.db(min(dispersion_km, mode.max_km)) + of_pmd.db(pmd_ps)


def margin_db(
    catalog: Catalog, noise: float, mode: Mode, dispersion_km: float = 0, pmd_ps2: float = 0
) -> float:
    """Return how far the OSNR is above a mode's need, its penalties and the catalog's margin."""
    needed_db = mode.osnr_db + penalty_db(mode, dispersion_km, pmd_ps2)
    return osnr_db(catalog, noise, mode) - needed_db - catalog.margin_db


def noise_budget(catalog: Catalog, mode: Mode, penalty_db: float = 0) -> float:
    """Return the noise that leaves a mode a margin of 0, or 0 if it fails even back to back."""
    left_for_line = _inverse_osnr_needed(catalog, mode, penalty_db) - _inverse_osnr_of_ends(catalog)
    return math.log1p(max(left_for_line, 0) / _line_noise_factor(mode))


def budget_sensitivity(catalog: Catalog, mode: Mode) -> float:
    """Return the s for which a penalty of p dB adds ln(1 - s + s 10^(-p/10)) to `noise_budget`."""
    needed = _inverse_osnr_needed(catalog, mode, 0)
    return needed / (_line_noise_factor(mode) + max(needed - _inverse_osnr_of_ends(catalog), 0))


def crosses(
    catalog: Catalog, mode: Mode, noise: float, dispersion_km: float, pmd_ps2: float
) -> bool:
    """Return whether a mode fits a fiber pair, and works after this noise, dispersion and PMD."""
    return (
        mode.slots <= catalog.slots_per_pair
        and dispersion_km <= mode.max_km + SLACK
        and pmd_ps2 <= mode.max_pmd_ps**2 + SLACK
        and noise <= noise_budget(catalog, mode, penalty_db(mode, dispersion_km, pmd_ps2))
    )


def reach_figures(catalog: Catalog, mode: Mode) -> tuple[float, ...]:
    """Return figures such that a mode with no less of each crosses all that this one does."""
    most_db = max(m.dispersion_penalty_db + m.pmd_penalty_db for m in catalog.modes)
    budgets = noise_budget(catalog, mode), noise_budget(catalog, mode, most_db)
    of_dispersion, of_pmd = penalties(mode)
    mildness = of_dispersion.free, -of_dispersion.db_per_unit, of_pmd.free, -of_pmd.db_per_unit
    return *budgets, mode.max_km, mode.max_pmd_ps, *mildness


def _inverse_osnr_needed(catalog: Catalog, mode: Mode, penalty_db: float) -> float:
    return float(linear(-(mode.osnr_db + catalog.margin_db + ALLOWANCE_DB + penalty_db)))


def _line_noise_factor(mode: Mode) -> float:
    """Return the factor from the reference comb's N/S to a mode's 1 / OSNR.

    It is 0.1 nm, which is as wide as a slot, over the mode's symbol rate. A mode that packs its
    symbols more densely than the reference comb gets more, by a rule that GNPy bears out.
    """
    density = mode.gbaud / (mode.slots * SLOT_GHZ) / (GBAUD / SPACING_GHZ)
    return SLOT_GHZ / mode.gbaud * math.pow(max(density, 1), _DENSITY_EXPONENT)


def _inverse_osnr_of_ends(catalog: Catalog) -> float:
    """Return the 1 / OSNR of the transmitter and of adding and dropping, together."""
    return float(linear(-catalog.transmitter_osnr_db) + linear(-catalog.add_drop_osnr_db))

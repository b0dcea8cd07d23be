"""The verifier's own sums for coherent light: loss, noise, dispersion and PMD. In dB and mW."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from inventory.catalog import Catalog, Mode
from inventory.model import Link

_ROUNDING = 1e-7
_QUANTUM_DBM = 10 * math.log10(6.62607015e-34 * 193.7e12 * 64e9 * 1000)  # h f R, for 64 GBd


class Light(NamedTuple):
    """What has piled up since the transmitter."""

    noise: float
    km: float
    pmd_ps2: float

    def margin_db(self, catalog: Catalog, mode: Mode) -> float:
        ends = _ratio(-catalog.transmitter_osnr_db) + _ratio(-catalog.add_drop_osnr_db)
        crowding = math.pow(max(1, mode.gbaud / mode.slots * 6 / 64), 0.75)
        osnr_db = -10 * math.log10((math.exp(self.noise) - 1) * crowding * 12.5 / mode.gbaud + ends)
        return osnr_db - 0.1 - mode.osnr_db - catalog.margin_db

    def faults(self, catalog: Catalog, mode: Mode) -> Iterator[str]:
        if (margin_db := self.margin_db(catalog, mode)) < -_ROUNDING:
            yield f"its OSNR is {-margin_db:.3g} dB short of what {mode.name} needs, with margin"
        if self.km > mode.max_km + _ROUNDING:
            yield f"dispersion limits {mode.name} to {mode.max_km:,g} km, and it is {self.km:,g}"
        if (pmd_ps := math.sqrt(self.pmd_ps2)) > mode.max_pmd_ps + _ROUNDING:
            yield f"it has {pmd_ps:.4g} ps of PMD, and {mode.name} allows {mode.max_pmd_ps:g}"
        if mode.slots > catalog.slots_per_pair:
            yield f"{mode.name} is wider than the band"


def span_loss_db(catalog: Catalog, pieces: Sequence[tuple[Link, float]]) -> float:
    """Of so many km of each link. A measured loss has its connectors in it."""
    loss_db, connectors = 0.0, sum(km for _, km in pieces) < 1e-9
    for link, km in pieces:
        if link.loss_db is None or link.loss_db < 0.1 * link.length_km:
            loss_db += km * catalog.fiber_loss_db_per_km
            connectors |= km > 1e-9
        else:
            loss_db += km * link.loss_db / link.length_km
    return loss_db + connectors * catalog.connector_loss_db


def line_noise(catalog: Catalog, spans: Sequence[tuple[float, float]]) -> float:
    """Of spans of (km, loss) between two ROADMs, in the worse direction."""
    top_db = max(amplifier.max_gain_db for amplifier in catalog.amplifiers)
    channels = max(64, catalog.slots_per_pair / 6)
    most_dbm = catalog.max_power_dbm - 10 * math.log10(channels)
    most_dbm = min(most_dbm, catalog.roadm_output_dbm + top_db)
    product, boosters = 1.0, []
    for km, loss_db in spans:
        if loss_db > top_db + _ROUNDING:
            return math.inf
        ase_mw = _ratio(_QUANTUM_DBM + _noise_figure_db(catalog, loss_db) + loss_db)
        eta = _eta(catalog, km, loss_db, channels) if km > 0 else 1e-30
        power_mw = min((ase_mw / eta / 2) ** (1 / 3), _ratio(most_dbm))
        product *= (1 + eta * power_mw**2) * (1 + ase_mw / power_mw)
        boosters.append(10 * math.log10(power_mw) - catalog.roadm_output_dbm)
    figure_db = max(_noise_figure_db(catalog, boosters[end]) for end in (0, -1))
    return math.log(product * (1 + _ratio(_QUANTUM_DBM + figure_db - catalog.roadm_output_dbm)))


def _eta(catalog: Catalog, km: float, loss_db: float, channels: float) -> float:
    """In 1/mW², from km, ps and THz."""
    db_per_km = min(catalog.fiber_loss_db_per_km, loss_db / km)
    alpha = db_per_km / (10 * math.log10(math.e))
    phase = catalog.fiber_gamma_per_w_km / 1000 * (1 - _ratio(-db_per_km * km)) / alpha
    walk_off = catalog.fiber_beta2_ps2_per_km * 0.064**2 / alpha
    comb = math.asinh(math.pi**2 / 2 * walk_off * math.pow(channels, 2 * 64 / 75))
    return 8 * phase**2 * comb / (27 * math.pi * walk_off)


def _noise_figure_db(catalog: Catalog, gain_db: float) -> float:
    fitting = [a for a in catalog.amplifiers if a.max_gain_db + 1e-9 >= gain_db]
    amplifier = fitting[0] if fitting else catalog.amplifiers[-1]
    least, most = amplifier.min_gain_db, amplifier.max_gain_db
    if gain_db <= least and least < most:
        return amplifier.nf_at_min_gain_db + least - gain_db
    if least == most:
        return amplifier.nf_at_max_gain_db + max(least - gain_db, 0)
    top = _ratio(amplifier.nf_at_max_gain_db)
    second_stage = (_ratio(amplifier.nf_at_min_gain_db) - top) / (_ratio(most - least) ** 2 - 1)
    return 10 * math.log10(top - second_stage + second_stage * _ratio(most - gain_db) ** 2)


def _ratio(db: float) -> float:
    return math.pow(10, db / 10)

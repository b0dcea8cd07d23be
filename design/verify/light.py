"""The verifier's own sums for coherent light: loss, noise, dispersion and PMD. In dB and mW.

Noise is ln(1 + noise / signal) for a reference comb that fills the band, so it adds along a path.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fiberloom_common.rounding import rounded_up
from inventory.catalog import Catalog, FiberType, Mode
from inventory.model import Link
from inventory.parts import Part

_ROUNDING = 1e-7

# The reference comb. The optimiser has its own copy of these figures, on purpose.
_COMB_GBAUD = 64
_COMB_SPACING_GHZ = 75
_COMB_SLOTS = 6  # of one channel
_C_BAND_CHANNELS = 64
_CENTRE_HZ = 193.7e12

_PLANCK_J_S = 6.62607015e-34
_QUANTUM_DBM = 10 * math.log10(_PLANCK_J_S * _CENTRE_HZ * _COMB_GBAUD * 1e9 * 1000)  # h f R
_OSNR_BANDWIDTH_GHZ = 12.5  # 0.1 nm, in which OSNR is stated
_WORST_CHANNEL_DB = 0.1  # how much worse the worst channel of the band may be than its centre
_MOST_EXCESS_DB = 30  # that counts, of a loss that no amplifier makes up
_LEAST_LOSS_DB_PER_KM = 0.1  # a measured loss below this is not believed
STANDARD_PS_PER_NM_KM = 16.7  # at which a mode's `max_km` states its limit on dispersion


class LossySpan(NamedTuple):
    """The fiber from one amplifier to the next."""

    km: float
    loss_db: float  # with its connectors
    fiber: FiberType | None = None  # the noisiest type in it. None: the catalog's default
    pump: Part | None = None  # the Raman pump at each of its ends


def pump_figures_db(pump: Part) -> tuple[float, float]:
    """Return a Raman pump's gain and noise figure. Where it states none, they are GNPy's."""
    gain_db = 12 if pump.gain_db is None else pump.gain_db
    return gain_db, -1 if pump.noise_figure_db is None else pump.noise_figure_db


class Impairments(NamedTuple):
    """What a signal has picked up since its transmitter. Each of them adds along a path."""

    noise: float
    km: float
    pmd_ps2: float  # squared
    ps_per_nm: float = 0.0  # of chromatic dispersion

    def margin_db(self, catalog: Catalog, mode: Mode) -> float:
        """Return how far the OSNR is above a mode's need and penalties, and the margin."""
        end_noise = _ratio(-catalog.transmitter_osnr_db) + _ratio(-catalog.add_drop_osnr_db)
        # A mode that packs more GBd into a slot than the comb does suffers more interference.
        crowding = math.pow(max(1, mode.gbaud / mode.slots * _COMB_SLOTS / _COMB_GBAUD), 0.75)
        fiber_noise = (math.exp(self.noise) - 1) * crowding * _OSNR_BANDWIDTH_GHZ / mode.gbaud
        osnr_db = -10 * math.log10(fiber_noise + end_noise)
        needed_db = mode.osnr_db + catalog.margin_db
        most_ps_per_nm = mode.max_km * STANDARD_PS_PER_NM_KM
        pmd_ps = math.sqrt(self.pmd_ps2)
        for amount, free, limit, db_at_limit in (
            (
                self.ps_per_nm,
                mode.penalty_free_ps_per_nm,
                most_ps_per_nm,
                mode.dispersion_penalty_db,
            ),
            (pmd_ps, mode.penalty_free_pmd_ps, mode.max_pmd_ps, mode.pmd_penalty_db),
        ):
            if free < min(amount, limit):
                needed_db += db_at_limit * (min(amount, limit) - free) / (limit - free)
        return osnr_db - _WORST_CHANNEL_DB - needed_db

    def faults(self, catalog: Catalog, mode: Mode) -> Iterator[str]:
        """Yield each reason why a mode cannot be received after these impairments."""
        margin_db = self.margin_db(catalog, mode)
        if margin_db < -_ROUNDING:
            short_db = rounded_up(-margin_db, 3)
            yield f"its OSNR is {short_db:g} dB short of what {mode.name} needs, with margin"
        if self.ps_per_nm / STANDARD_PS_PER_NM_KM > mode.max_km + _ROUNDING:
            ps_per_nm = rounded_up(self.ps_per_nm, decimals=0)
            yield (
                f"it has {ps_per_nm:,.0f} ps/nm of dispersion, and {mode.name} allows "
                f"{mode.max_km * STANDARD_PS_PER_NM_KM:,.0f}"
            )
        pmd_ps = math.sqrt(self.pmd_ps2)
        if pmd_ps > mode.max_pmd_ps + _ROUNDING:
            pmd_ps = rounded_up(pmd_ps)
            yield f"it has {pmd_ps:g} ps of PMD, and {mode.name} allows {mode.max_pmd_ps:g}"
        if mode.slots > catalog.slots_per_pair:
            yield f"{mode.name} is wider than the band"


def total(parts: Iterable[Impairments]) -> Impairments:
    """Return what a signal picks up along several sections in a row."""
    return Impairments(*map(sum, zip(*parts, strict=True)))


def dispersion_ps_per_nm(catalog: Catalog, pieces: Sequence[tuple[Link, float]]) -> float:
    """Return the dispersion of so many km of each of these links."""
    fibers = ((catalog.fiber_type(link.fiber_type), km) for link, km in pieces)
    return sum(fiber.dispersion_ps_per_nm_km * km for fiber, km in fibers if fiber)


def span_over(
    catalog: Catalog, pieces: Sequence[tuple[Link, float]], pump: Part | None = None
) -> LossySpan:
    """Return the span that takes so many km of each of these links."""

    def nonlinearity(fiber: FiberType) -> float:
        sample = LossySpan(100, 100 * catalog.fiber_loss_db_per_km, fiber)
        return _nonlinear_efficiency(catalog, sample)

    fibers = {catalog.fiber_type(link.fiber_type) for link, km in pieces if km > 1e-9}
    noisiest = None if None in fibers else max(filter(None, fibers), key=nonlinearity, default=None)
    return LossySpan(sum(km for _, km in pieces), span_loss_db(catalog, pieces), noisiest, pump)


def crosses_gap(catalog: Catalog, link: Link, km: float, pmd_ps2: float) -> bool:
    """Return whether some mode crosses one span of a link, with any Raman pump that is on sale."""
    if not catalog.fiber_type(link.fiber_type):
        return False
    pieces = [(link, km)]
    pumps = [part for part in catalog.parts if part.kind == "raman" and not part.discontinued]
    spans = (span_over(catalog, pieces, pump) for pump in (None, *pumps))
    noises = (line_noise(catalog, [span]) for span in spans if is_made_up(catalog, span))
    noise = min(noises, default=math.inf)
    if math.isinf(noise):
        return False
    impairments = Impairments(noise, km, pmd_ps2, dispersion_ps_per_nm(catalog, pieces))
    return any(not list(impairments.faults(catalog, mode)) for mode in catalog.modes)


def span_loss_db(catalog: Catalog, pieces: Sequence[tuple[Link, float]]) -> float:
    """Return the loss of a span that takes so many km of each of these links.

    A measured loss has its connectors in it.
    """
    loss_db = 0.0
    needs_connectors = sum(km for _, km in pieces) < 1e-9
    for link, km in pieces:
        if link.loss_db is None or link.loss_db < _LEAST_LOSS_DB_PER_KM * link.length_km:
            loss_db += km * catalog.fiber_loss_db_per_km
            needs_connectors |= km > 1e-9
        else:
            loss_db += km * link.loss_db / link.length_km
    return loss_db + catalog.connector_loss_db if needs_connectors else loss_db


def line_noise(catalog: Catalog, spans: Sequence[LossySpan]) -> float:
    """Return the noise of the spans between two ROADMs, in the worse direction.

    Each span is launched at the power that makes its own noise least, where its amplified
    spontaneous emission (ASE) is twice its nonlinear interference, unless the amplifiers cannot
    give that much. Loss that no amplifier makes up adds to the ASE, dB for dB.
    """
    max_gain_db = max(amplifier.max_gain_db for amplifier in catalog.amplifiers)
    channels = _channels(catalog)
    max_launch_dbm = min(
        catalog.max_power_dbm - 10 * math.log10(channels), catalog.roadm_output_dbm + max_gain_db
    )
    degradation = 1.0  # 1 + noise / signal
    booster_gains_db = []  # that each span would need, if it came first after a ROADM
    for span in spans:
        excess_db = max(amplifier_gain_db(span) - max_gain_db, 0)
        gain_db = amplifier_gain_db(span) - excess_db
        ase_mw = _ratio(_QUANTUM_DBM + _noise_figure_db(catalog, gain_db) + gain_db)
        if span.pump:  # its own emission is amplified by the whole of the span's loss
            made_up_db = span.loss_db - excess_db
            ase_mw += _ratio(_QUANTUM_DBM + pump_figures_db(span.pump)[1] + made_up_db)
        eta = _nonlinear_efficiency(catalog, span) if span.km > 0 else 1e-30
        launch_mw = min((ase_mw / eta / 2) ** (1 / 3), _ratio(max_launch_dbm))
        booster_gains_db.append(10 * math.log10(launch_mw) - catalog.roadm_output_dbm)
        if excess_db:
            ase_mw *= _ratio(min(excess_db, _MOST_EXCESS_DB))
            launch_mw = min((ase_mw / eta / 2) ** (1 / 3), _ratio(max_launch_dbm))
        degradation *= (1 + eta * launch_mw**2) * (1 + ase_mw / launch_mw)
    booster_figure_db = max(
        _noise_figure_db(catalog, booster_gains_db[0]),
        _noise_figure_db(catalog, booster_gains_db[-1]),
    )
    booster_noise = _ratio(_QUANTUM_DBM + booster_figure_db - catalog.roadm_output_dbm)
    return math.log(degradation * (1 + booster_noise))


def is_made_up(catalog: Catalog, span: LossySpan) -> bool:
    """Return whether a span's pump and some amplifier together gain all that it loses."""
    most_db = max(amplifier.max_gain_db for amplifier in catalog.amplifiers)
    return amplifier_gain_db(span) <= most_db + _ROUNDING


def amplifier_gain_db(span: LossySpan) -> float:
    """Return what is left of a span's loss for the amplifier after it to make up."""
    return max(span.loss_db - pump_figures_db(span.pump)[0], 0) if span.pump else span.loss_db


def _channels(catalog: Catalog) -> float:
    return max(_C_BAND_CHANNELS, catalog.slots_per_pair / _COMB_SLOTS)


def _nonlinear_efficiency(catalog: Catalog, span: LossySpan) -> float:
    """Return η, in 1/mW²: a span launched at P adds ηP³ of interference to the centre channel.

    This is the closed form of the Gaussian-noise model, worked in km, ps and THz. P. Poggiolini,
    "The GN Model of Non-Linear Propagation in Uncompensated Coherent Optical Systems", 2012.
    """
    fiber = span.fiber or catalog.default_fiber
    db_per_km = min(catalog.fiber_loss_db_per_km, span.loss_db / span.km)
    alpha = db_per_km / (10 * math.log10(math.e))
    effective_km = (1 - _ratio(-db_per_km * span.km)) / alpha
    phase_per_mw = fiber.gamma_per_w_km / 1000 * effective_km
    walk_off = fiber.beta2_ps2_per_km * (_COMB_GBAUD / 1000) ** 2 / alpha
    band_width = math.pow(_channels(catalog), 2 * _COMB_GBAUD / _COMB_SPACING_GHZ)
    comb_factor = math.asinh(math.pi**2 / 2 * walk_off * band_width)
    return 8 * phase_per_mw**2 * comb_factor / (27 * math.pi * walk_off)


def _noise_figure_db(catalog: Catalog, gain_db: float) -> float:
    """Return the noise figure of the first amplifier that reaches a gain, or else of the last.

    Below its range, an amplifier runs at its least gain behind an attenuator. Within it, it is two
    stages with an attenuator between them, fitted to the figures at the two ends of the range.
    """
    reaching = [model for model in catalog.amplifiers if model.max_gain_db + 1e-9 >= gain_db]
    amplifier = reaching[0] if reaching else catalog.amplifiers[-1]
    min_db, max_db = amplifier.min_gain_db, amplifier.max_gain_db
    if min_db == max_db:
        return amplifier.nf_at_max_gain_db + max(min_db - gain_db, 0)
    if gain_db <= min_db:
        return amplifier.nf_at_min_gain_db + min_db - gain_db
    at_max_gain = _ratio(amplifier.nf_at_max_gain_db)
    at_min_gain = _ratio(amplifier.nf_at_min_gain_db)
    second_stage = (at_min_gain - at_max_gain) / (_ratio(max_db - min_db) ** 2 - 1)
    first_stage = at_max_gain - second_stage
    return 10 * math.log10(first_stage + second_stage * _ratio(max_db - gain_db) ** 2)


def _ratio(db: float) -> float:
    return math.pow(10, db / 10)

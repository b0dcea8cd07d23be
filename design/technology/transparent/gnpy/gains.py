"""The setting of each amplifier along a section.

The noise model takes an amplifier's gain to be its span's loss. A real one must also step from one
span's launch power to the next's: down by an attenuator at its output, or up by more gain.
"""

from collections.abc import Sequence
from typing import NamedTuple

from design.technology.transparent import noise
from design.technology.transparent.noise import Pump, Span
from inventory.catalog import Amplifier, Catalog

_POWER_OFFSETS_DB = (0, -0.2, -0.4, -0.6, -0.9, -1.2, 0.5)  # to try, from the model's launch power
_EVENNESS = 0.05  # how much each span's own error counts, beside the error of their sum


class AmplifierSetting(NamedTuple):
    """An amplifier of the catalog, and how it is set."""

    amplifier: Amplifier
    gain_db: float  # without its pump's
    attenuator_db: float  # at its output
    pump: Pump | None = None  # ahead of it, with the gain at which that runs

    @property
    def noise_figure_db(self) -> float:
        return noise.noise_figure_db(self.amplifier, self.gain_db)


class _GainPlan(NamedTuple):
    """The settings of a section's first amplifiers, and how far their noise is from the model's."""

    settings: list[AmplifierSetting]
    net_error: float = 0.0  # the noise above the model's, so far
    gross_error: float = 0.0  # likewise, but span by span and whatever the sign

    @property
    def misfit(self) -> float:
        return abs(self.net_error) + _EVENNESS * self.gross_error

    def followed_by(self, setting: AmplifierSetting, error: float) -> "_GainPlan":
        """Return the plan with one more span, whose noise is `error` above the model's."""
        return _GainPlan(
            [*self.settings, setting], self.net_error + error, self.gross_error + abs(error)
        )


def amplifier_settings(catalog: Catalog, spans: Sequence[Span]) -> list[AmplifierSetting]:
    """Return the setting of a section's booster, and then that of the amplifier after each span.

    More gain changes an amplifier's noise, and may take another kind. So launch powers give way a
    little, to keep the noise near the model's. The search goes span by span, and keeps the plan
    that fits best for each launch power into the next span.
    """
    modelled_dbm = [noise.launch_dbm(catalog, span) for span in spans]
    booster = _setting(catalog, modelled_dbm[0] - catalog.roadm_output_dbm, 0)
    plans = {modelled_dbm[0]: _GainPlan([booster])}
    for span, next_modelled_dbm in zip(spans, [*modelled_dbm[1:], None], strict=True):
        modelled_noise = noise.span_noise(catalog, span)
        longer_plans: dict[float, _GainPlan] = {}
        for power_dbm, plan in plans.items():
            for next_dbm in _next_powers_dbm(catalog, span, power_dbm, next_modelled_dbm):
                setting = _setting_after(catalog, span, next_dbm - power_dbm)
                real_noise = noise.span_noise_at(catalog, span, power_dbm, setting.noise_figure_db)
                longer = plan.followed_by(setting, real_noise - modelled_noise)
                if next_dbm not in longer_plans or longer.misfit < longer_plans[next_dbm].misfit:
                    longer_plans[next_dbm] = longer
        plans = longer_plans
    return min(plans.values(), key=lambda plan: plan.misfit).settings


def _next_powers_dbm(
    catalog: Catalog, span: Span, power_dbm: float, next_modelled_dbm: float | None
) -> list[float]:
    """Return the output powers to try for the amplifier after a span that is launched at a power.

    After the last span there is no modelled power, and the amplifier only makes up the loss.
    """
    max_step_db = noise.max_gain_db(catalog) - (span.loss_db - span.raman_gain_db)
    if next_modelled_dbm is None:
        return [min(power_dbm, power_dbm + max_step_db)]
    max_dbm = min(noise.max_launch_dbm(catalog), power_dbm + max_step_db)
    return [min(next_modelled_dbm + offset_db, max_dbm) for offset_db in _POWER_OFFSETS_DB]


def _setting_after(catalog: Catalog, span: Span, step_db: float) -> AmplifierSetting:
    """Return the setting of the amplifier that follows a span, and of the span's pump."""
    setting = _setting(catalog, span.loss_db - span.raman_gain_db, step_db)
    return setting._replace(pump=span.pump and span.pump._replace(gain_db=span.raman_gain_db))


def _setting(catalog: Catalog, loss_db: float, step_db: float) -> AmplifierSetting:
    """Return the setting that makes up a loss, and then steps the power up or down."""
    gain_db = loss_db + max(step_db, 0)
    attenuator_db = max(-step_db, 0)
    return AmplifierSetting(noise.amplifier_for(catalog, gain_db), gain_db, attenuator_db)

"""The setting of each amplifier along a section.

The noise model takes an amplifier's gain to be its span's loss. A real one must also step from one
span's launch power to the next's: down by an attenuator at its output, or up by more gain.
"""

from collections.abc import Sequence
from typing import NamedTuple

from design.transparent import noise
from design.transparent.noise import Span
from inventory.catalog import Amplifier, Catalog

_STEPS_DB = (0, -0.2, -0.4, 0.3, -0.6, 0.6, -0.9, -1.2, 1)  # from the model's launch power
_FLATTERY = 4  # less noise than the model's counts so much worse than more: it would ease the check


class Setting(NamedTuple):
    amplifier: Amplifier
    gain_db: float
    attenuator_db: float  # at its output

    @property
    def noise_figure_db(self) -> float:
        return noise.noise_figure_db(self.amplifier, self.gain_db)


def settings(catalog: Catalog, spans: Sequence[Span]) -> list[Setting]:
    """The booster's, and then that of the amplifier after each span.

    More gain may take another kind of amplifier. Launch powers give way a little, to keep each
    span's noise near the model's.
    """
    launches = [noise.launch_dbm(catalog, span) for span in spans]
    most_dbm = noise.most_launch_dbm(catalog)
    # By the launch power into the next span: how far noise is from the model's, and the settings.
    best: dict[float, tuple[float, list[Setting]]] = {
        launches[0]: (0.0, [_setting(catalog, launches[0] - catalog.roadm_output_dbm, 0)])
    }
    for span, ideal in zip(spans, [*launches[1:], None], strict=True):
        modelled, reached = noise.span_noise(catalog, span), {}
        powers = [most_dbm] if ideal is None else [min(ideal + x, most_dbm) for x in _STEPS_DB]
        for following in powers:
            options = []
            for power, (excess, before) in best.items():
                step_db = 0 if ideal is None else following - power
                if span.loss_db + step_db <= noise.most_loss_db(catalog) + noise.SLACK:
                    setting = _setting(catalog, span.loss_db, step_db)
                    actual = noise.noise_at(catalog, span, power, setting.noise_figure_db)
                    off = max(actual - modelled, _FLATTERY * (modelled - actual))
                    options.append((excess + off, [*before, setting]))
            if options:
                reached[following] = min(options, key=lambda option: option[0])
        best = reached or {
            power: (excess, [*before, _setting(catalog, span.loss_db, 0)])
            for power, (excess, before) in best.items()
        }
    return min(best.values(), key=lambda option: option[0])[1]


def _setting(catalog: Catalog, loss_db: float, step_db: float) -> Setting:
    gain_db = loss_db + max(step_db, 0)
    return Setting(noise.amplifier_for(catalog, gain_db), gain_db, max(-step_db, 0))

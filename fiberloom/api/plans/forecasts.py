"""The forecast that a plan is asked for: a file or a growth rate, and how to read it."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from design.options import DesignOptions
from fiberloom.api.designs.live import LiveInputs
from fiberloom_common.errors import InputError
from inventory.forecast import Forecast
from inventory.importing.options import ImportOptions

_MOST_BYTES_KEPT = 20 * 2**20


@dataclass(frozen=True, slots=True)
class ForecastRequest:
    """What a forecast is read from. The growth that it gives depends on the inventory."""

    source: str  # a file or a growth rate
    added: bool = False
    years: int | None = None
    first_year: int | None = None
    reading: ImportOptions | None = None
    content: bytes | None = None  # of the file, once it is kept. `source` is then only its name

    def read(self, inputs: LiveInputs, options: DesignOptions) -> Forecast:
        """Return the demands that each year adds to this inventory."""
        if self.content is None:
            return self._read(self.source, inputs, options)
        with TemporaryDirectory() as folder:
            file = Path(folder, self.source)
            file.write_bytes(self.content)
            return self._read(file, inputs, options)

    def with_file_kept(self) -> "ForecastRequest":
        """Return a request that holds what its file says now, to be read later or elsewhere."""
        from inventory.forecasting import is_growth_rate

        path = Path(self.source)
        if is_growth_rate(self.source) or path.is_dir() or not path.exists():
            return self  # there is nothing to keep, or reading says what is wrong
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES_KEPT + 1)
        if len(content) > _MOST_BYTES_KEPT:
            raise InputError(
                f"{path.name} is larger than the {_MOST_BYTES_KEPT // 2**20} MB that a job keeps. "
                "Save the forecast in a file of its own, or make the plan without a job."
            )
        return replace(self, source=path.name, content=content)

    def _read(self, source: Path | str, inputs: LiveInputs, options: DesignOptions) -> Forecast:
        from inventory.forecasting import is_growth_rate, read_forecast

        live, first_year = inputs.routing, self.first_year
        built_year = inputs.live.design.year if inputs.live else None
        if first_year is None and built_year and is_growth_rate(self.source):
            first_year = max(built_year, date.today().year) + 1
        return read_forecast(
            source,
            inputs.network,
            live=[*live.routes, *live.unknown_routes] if live else (),
            added=self.added,
            years=self.years,
            first_year=first_year,
            options=self.reading,
            opaque=not options.is_transparent,
        )

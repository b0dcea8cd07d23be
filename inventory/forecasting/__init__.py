"""Read a forecast, from a file or a growth rate, and work out the demands that each year adds."""

from inventory.forecasting.growth_rates import is_growth_rate
from inventory.forecasting.reading import read_forecast

__all__ = ["is_growth_rate", "read_forecast"]

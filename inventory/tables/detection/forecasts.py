"""Pick the year to import from a forecast, which has a column, or rows, for each year."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

from inventory.custom import header_text
from inventory.report import listed
from inventory.tables.cells import cell_at, key, says_nothing
from inventory.tables.detection.state import Detection, folded
from inventory.tables.headers import AMOUNTS, Rank, columns_read
from inventory.tables.values.rates import gbps_of

ALL_YEARS = "all"


def matching_periods(periods: Iterable[str], wanted: str) -> list[str]:
    """Return the periods spelt as `wanted` or, failing that, those of its year: 2027 finds FY27."""
    periods = list(periods)
    same = [period for period in periods if key(period) == key(wanted)]
    year = _year(wanted)
    return same or [period for period in periods if year and _year(period) == year]


def choose_year_column(detection: Detection) -> bool:
    """Keep the meaning of just one year's column, and return whether it supplies the traffic.

    The other years stay as custom fields.
    """
    meanings = detection.header.meanings
    likeliest = {index: each[0] for index, each in enumerate(meanings) if each}
    periods = list(
        dict.fromkeys(meaning.period for meaning in likeliest.values() if meaning.period)
    )
    if not periods:
        return False
    # Beside the rate of one circuit, the years count circuits. Any other amount competes with them.
    rate_columns = set()
    amount_columns = set()
    for index, meaning in likeliest.items():
        if meaning.period:
            continue
        if _is_circuit_rate(detection, index):
            rate_columns.add(index)
        elif (
            meaning.column.name in (*AMOUNTS, "quantity")
            and meaning.rank < Rank.VAGUE
            and not detection.label(index).lower().startswith("total")
        ):
            amount_columns.add(index)
    chosen = _choose_period(detection, periods, bool(amount_columns))
    for index, meaning in likeliest.items():
        if not meaning.period:
            if chosen and (index in amount_columns or meaning.column.name == "total"):
                meanings[index] = ()
        elif meaning.period != chosen:
            meanings[index] = ()
        elif rate_columns and meaning.column.name == "traffic" and not meaning.unit:
            meanings[index] = (replace(meaning, column=columns_read("demands")["quantity"]),)
        elif meaning.column.name == "traffic":  # which the rate of one circuit must not replace
            client = columns_read("demands")["client_gbps"]
            for rate in rate_columns:
                meanings[rate] = (replace(likeliest[rate], column=client),)
    return chosen is not None


def _choose_period(detection: Detection, periods: list[str], has_other_amount: bool) -> str | None:
    """Return the period whose column is read, or None if another column gives the traffic.

    Where the choice is ambiguous, report a fault and return the first, so that reading goes on.
    """
    wanted = detection.context.options.year
    if wanted:
        detection.context.year_was_used = True
    elif has_other_amount:
        detection.warn(f"the columns for {listed(periods)} were not read as traffic. See --year.")
        return None
    chosen = matching_periods(periods, wanted) if wanted else periods
    if len(chosen) != 1:
        _ask_for_year(detection, "a column", chosen or periods, wanted)
    elif not wanted:
        detection.warn(f"the traffic is that of {chosen[0]}, the only year that it has.")
    return (chosen or periods)[0]


def choose_year_rows(detection: Detection) -> None:
    """Keep the rows of the wanted year, in a table that has a column of years.

    If no pair of nodes appears in two years, the years only say when each demand starts. Then all
    rows are read, and no choice is asked for.
    """
    if "year" not in detection.columns:
        return
    index = detection.columns.pop("year").index
    detection.used.discard(index)  # it stays as a custom field
    wanted = detection.context.options.year
    years = [header_text(cell_at(cells, index)) for _, cells in detection.body]
    periods = [year for year in dict.fromkeys(years) if not says_nothing(year)]
    detection.context.year_was_used |= bool(wanted and periods)
    if wanted == ALL_YEARS or not periods:
        return
    if wanted:
        chosen = matching_periods(periods, wanted)
        if len(chosen) != 1:
            _ask_for_year(detection, "rows", chosen or periods, wanted)
        kept = [year in chosen or says_nothing(year) for year in years]
        detection.body = list(compress(detection.body, kept))
        if not all(kept):
            detection.warn(
                f"{kept.count(False):,} rows of years other than {wanted} were left out."
            )
    elif len(periods) > 1:
        if _has_pair_in_two_years(detection, years):
            _ask_for_year(detection, "rows", periods, None)
            kept = [year == periods[0] for year in years]  # so that names do not also repeat
            detection.body = list(compress(detection.body, kept))
        else:
            detection.warn(f"the rows of all years were read ({listed(periods)}). See --year.")


def _has_pair_in_two_years(detection: Detection, years: list[str]) -> bool:
    """Return whether some pair of nodes has rows in several years. `years` has one for each row."""
    columns = detection.columns
    ends = [columns[end].index for end in ("origin", "destination") if end in columns]
    pairs = [frozenset(folded(cell_at(cells, end)) for end in ends) for _, cells in detection.body]
    return len(set(zip(pairs, years, strict=True))) > len(set(pairs))


def _is_circuit_rate(detection: Detection, index: int) -> bool:
    """Return whether the column gives the rate of one circuit, and not a demand's whole traffic."""
    if not any(meaning.column.name == "traffic" for meaning in detection.header.meanings[index]):
        return False
    label = detection.label(index).lower()
    if re.search("rate|speed", label):
        return True
    holds_rates = any(gbps_of(header_text(cell)) for cell in detection.values(index))
    return holds_rates and not re.search("bandw|capac|traffic|volume", label)


def _ask_for_year(detection: Detection, shape: str, periods: list[str], wanted: str | None) -> None:
    """Report that --year must pick one period. `shape` is "a column" or "rows"."""
    cause = f"This is a forecast, with {shape} for each of {listed(periods)}."
    example = periods[-1] if periods[-1].isalnum() else f'"{periods[-1]}"'
    remedy = f"Say which year to import, as with --year {example}."
    if wanted:
        cause += f" --year {wanted} is not just one of them."
    elif shape == "rows":
        remedy += f" --year {ALL_YEARS} reads every row."
    detection.fault(cause, remedy)


def _year(period: str) -> str:
    """Return the last two digits of a period's year, or "" if it names none."""
    match = re.search(r"20(\d\d)|(?<![qh\d])(\d\d?)(?!\d)", period.lower())
    return (match[1] or match[2]) if match else ""

"""Shares out conversions and amplifiers among the gaps, so that no section is overcharged.

Gap g is charged c[g] conversions and a[g] amplifier positions. With C and A their costs at any one
load, the gaps of every section of k spans must keep

    C Σ_g c[g] + A Σ_g a[g] ≤ 2 C + (k + 1) A

That is linear in C / (C + A), so it holds for every load if it holds for the two extremes.
An array of shares is by [kind, gap], where the first kind is c and the second a.
"""

from collections.abc import Iterator, Sequence

import highspy
import numpy as np
from scipy import sparse

from design.arrays import Floats
from design.technology.opaque.site_bound.gaps import Gaps, Sections, longest_section_km
from inventory.catalog import Catalog

_MOST_SHARE = 3.0  # of one gap, which keeps the first programs bounded
_PREFERENCE = 0.1  # the weight of a second objective
_ROWS_AT_A_TIME = 150
_TOLERANCE = 1e-4  # of a section's cost. What is overcharged by less is scaled down instead
# Work, in seconds: of any solve, of an iteration for each entry of the matrix, and of a section.
_SOLVE_WORK, _ENTRY_WORK, _SECTION_WORK = 1e-3, 2e-9, 5e-8


def shares_by_km(gaps: Gaps, catalog: Catalog) -> Floats:
    """Return shares that suit any region, by [kind, gap].

    The gap at a fixed terminal pays for its end. Fiber pays by the km, but only from half a span or
    half a section away from every fixed terminal, since that end has paid for so much.
    """
    span_km = max(reach.km for reach in catalog.reaches)
    section_km = longest_section_km(catalog)
    ends = gaps.terminal_ends()
    sections = gaps.km_beyond(section_km / 2) / section_km
    spans = gaps.km_beyond(span_km / 2) / span_km
    return np.array([ends + 2 * sections, ends + spans + sections])


class ShareProgram:
    """A linear program for the shares at which the cheapest of some known loads costs most."""

    def __init__(
        self, sections: Sections, weights: Sequence[float], first: Floats, most: Floats
    ) -> None:
        """Pose it for these extremes of C / (C + A), with the `most` that each gap's shares may be.

        The gaps that are in none of the sections keep their `first` shares.
        """
        self._sections = sections
        self._weights = weights
        self._first = first
        self.shares = first  # which overcharge no section
        self.least_cost = np.inf  # that the program expects at them
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("threads", 1)
        listed = np.isin(np.arange(len(most)), sections.row)
        lower = np.where(listed, 0.0, first).ravel()
        upper = np.where(listed, np.minimum(most, _MOST_SHARE), first).ravel()
        self._highs.addVars(first.size + 1, np.append(lower, -np.inf), np.append(upper, np.inf))
        self._highs.changeColCost(first.size, -1.0)  # the last column is the least cost

    def prefer(self, worth_of_share: Floats) -> None:
        """Of shares that do about as well, take those that are worth most by this measure."""
        columns = np.arange(worth_of_share.size)
        self._highs.changeColsCost(len(columns), columns, -_PREFERENCE * worth_of_share.ravel())

    def add_loads(self, cost_of_share: Floats, other_cost: float) -> None:
        """Add loads, by what each whole share costs at them, and what they cost besides."""
        row = np.append(-cost_of_share.ravel(), 1.0)
        self._add_rows(sparse.csr_array(row[None]), np.array([other_cost]))

    def solve(self) -> Iterator[float]:
        """Add the sections that are overcharged until none is. Yield the seconds of each step."""
        highs, sections = self._highs, self._sections
        while True:
            highs.run()
            iterations = highs.getInfo().simplex_iteration_count
            yield (
                _SOLVE_WORK
                + _ENTRY_WORK * iterations * highs.getNumNz()
                + _SECTION_WORK * len(sections.spans)
            )
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                self.least_cost = -np.inf
                return
            *values, least_cost = highs.getSolution().col_value
            shares = np.maximum(np.reshape(values, self._first.shape), 0)
            worst = max([self._add_overcharged(shares, weight) for weight in self._weights])
            if worst <= 1 + _TOLERANCE:
                self.shares = shares / worst
                self.least_cost = least_cost
                return

    def _add_overcharged(self, shares: Floats, weight: float) -> float:
        """Add rows for some overcharged sections, and return the worst ratio of charge to cost."""
        sections = self._sections
        weights = np.array([weight, 1 - weight])
        cost = 2 * weight + (sections.spans + 1) * (1 - weight)
        ratio = sections.sums(weights @ shares) / cost
        overcharged = np.flatnonzero(ratio > 1 + _TOLERANCE)
        overcharged = overcharged[np.argsort(-ratio[overcharged], kind="stable")]
        # Sections from one gap are much alike, so take only the worst of them.
        _, worst_of_gap = np.unique(sections.row[sections.first[overcharged]], return_index=True)
        chosen = overcharged[np.sort(worst_of_gap)[:_ROWS_AT_A_TIME]]
        if len(chosen):
            gaps = [sections.row[sections.first[n] : sections.end[n]] for n in chosen]
            counts = np.array([np.bincount(row, minlength=shares.shape[1]) for row in gaps])
            self._add_rows(sparse.csr_array(np.kron(weights, counts)), cost[chosen])
        return float(ratio.max(initial=1.0))

    def _add_rows(self, rows: sparse.csr_array, most: Floats) -> None:
        no_least = np.full(len(most), -np.inf)
        self._highs.addRows(
            len(most), no_least, most, rows.nnz, rows.indptr, rows.indices, rows.data
        )

"""The simplex method for the linear program that `program` states, one column at a time.

Each request has a key route, which carries whatever its other routes do not. So the basis that must
be inverted has a row for each link alone, however many requests there are. See Dantzig and Van
Slyke, "Generalized upper bounding techniques", 1967.
"""

from typing import NamedTuple

import numpy as np

from design.arrays import Floats, Ints, signed
from design.technology.opaque.search.link.structures.diagram import RING
from fiberloom_common.kernels import folded, subroutine

# What a column is, where it is not a route of some request.
STRUCTURE = -1
SURPLUS = -2

_LEAST_PIVOT = 1e-6


class Basis(NamedTuple):
    """A feasible basis. It has a place for each link, and one more for the column that enters."""

    column: Ints  # [place, link]: 1 where a structure protects, and -1 on a route or for a surplus
    role: Ints  # [place, link]: in a structure. It means nothing for any other column
    owner: Ints  # by place: a route's request, or `STRUCTURE` or `SURPLUS`
    value: Floats  # by place, in wavelengths
    # By request: its key route.
    key_column: Ints
    key_value: Floats

    def copy(self) -> "Basis":
        return Basis._make(array.copy() for array in self)


class Factors(NamedTuple):
    """What follows from a basis, whose routes are taken less their key routes."""

    inverse: Floats  # [link, place]
    dual: Floats  # by link
    # Scratch space: how fast each value falls as a column enters.
    fall: Floats  # by place
    key_fall: Floats  # by request


def factorise(basis: Basis, price: Floats) -> Factors:
    """Invert a basis afresh, and find its dual variables at these prices of the links."""
    owner = basis.owner[:-1]
    is_route = owner >= 0
    columns = basis.column[:-1].astype(float)
    columns[is_route] -= basis.key_column[owner[is_route]]
    spare = (basis.role[:-1] >= RING) & (owner == STRUCTURE)[:, None]
    costs = np.where(is_route[:, None], -columns, spare) @ price
    inverse = np.linalg.inv(columns)
    return Factors(inverse, inverse @ costs, np.zeros(len(owner)), np.zeros(len(basis.key_value)))


@subroutine
def enter(basis: Basis, factors: Factors, price: Floats, least_saving: float) -> bool:
    """Bring in the column at the last place, if a wavelength on it saves enough. Say if it did."""
    owner = basis.owner[-1]
    reduced_cost = 0.0
    for link, dual in enumerate(factors.dual):
        if owner >= 0:
            reduced_cost -= price[link] * _entering(basis, link)
        elif owner == STRUCTURE and basis.role[-1, link] >= RING:
            reduced_cost += price[link]
        reduced_cost -= dual * _entering(basis, link)
    if reduced_cost >= -least_saving:
        return False
    _find_falls(basis, factors)
    step, leaving, leaving_key = _ratio_test(basis, factors)
    if step < np.inf:
        _take_step(basis, factors, step)
    if leaving_key >= 0:
        leaving = _replace_key(basis, factors, leaving_key)
    if leaving >= 0:
        _pivot(basis, factors, leaving, reduced_cost)
    return step < np.inf


@folded
def _entering(basis: Basis, link: int) -> int:
    """Return the entering column's coefficient in a link's row."""
    owner = basis.owner[-1]
    return signed(basis.column[-1, link] - (basis.key_column[owner, link] if owner >= 0 else 0))


@subroutine
def _find_falls(basis: Basis, factors: Factors) -> None:
    """Work out how fast each value falls, for each wavelength on the entering column."""
    fall = factors.fall
    for place in range(len(fall)):
        fall[place] = 0.0
    for request in range(len(factors.key_fall)):
        factors.key_fall[request] = 0.0
    for link in range(len(fall)):
        coefficient = _entering(basis, link)
        if coefficient != 0:
            row = factors.inverse[link]
            for place in range(len(fall)):
                fall[place] += coefficient * row[place]
    for place in range(len(fall)):
        if basis.owner[place] >= 0:
            factors.key_fall[basis.owner[place]] -= fall[place]
    if basis.owner[-1] >= 0:
        factors.key_fall[basis.owner[-1]] += 1.0


@subroutine
def _ratio_test(basis: Basis, factors: Factors) -> tuple[float, int, int]:
    """Return the longest step, and the place or the request's key that it empties. One is -1."""
    step = np.inf
    leaving = leaving_key = -1
    for place, fall in enumerate(factors.fall):
        if fall > _LEAST_PIVOT and basis.value[place] < step * fall:
            step, leaving = basis.value[place] / fall, place
    for owner in basis.owner:
        fall = factors.key_fall[owner] if owner >= 0 else 0.0
        if fall > _LEAST_PIVOT and basis.key_value[owner] < step * fall:
            step, leaving, leaving_key = basis.key_value[owner] / fall, -1, owner
    return max(step, 0.0), leaving, leaving_key


@subroutine
def _take_step(basis: Basis, factors: Factors, step: float) -> None:
    basis.value[-1] = step
    for place, fall in enumerate(factors.fall):
        basis.value[place] -= step * fall
    for request, fall in enumerate(factors.key_fall):
        basis.key_value[request] -= step * fall


@subroutine
def _replace_key(basis: Basis, factors: Factors, request: int) -> int:
    """Swap a request's empty key route with another of its routes, and return that one's place.

    If its only other route is the entering one, the inverse stays as it is, so return -1.
    """
    places = len(factors.fall)
    heir = 0
    while basis.owner[heir] != request:
        heir += 1
    key, column = basis.key_column[request], basis.column[heir]
    for link in range(places):
        key[link], column[link] = column[link], key[link]
    basis.key_value[request] = basis.value[heir]
    if heir == places:
        return -1
    # The old key gains whatever the request's other routes lose.
    for link in range(places):
        factors.inverse[link, heir] *= -1
    for place in range(heir + 1, places):
        if basis.owner[place] == request:
            for link in range(places):
                factors.inverse[link, heir] -= factors.inverse[link, place]
    factors.fall[heir] = factors.key_fall[request]
    return heir


@subroutine
def _pivot(basis: Basis, factors: Factors, leaving: int, reduced_cost: float) -> None:
    """Put the entering column in a place, and bring the inverse and the duals up to date."""
    fall = factors.fall
    for link in range(len(fall)):
        row = factors.inverse[link]
        share = row[leaving] / fall[leaving]
        if share:
            for place in range(len(fall)):
                row[place] -= share * fall[place]
            row[leaving] = share
            factors.dual[link] += reduced_cost * share
        basis.column[leaving, link] = basis.column[-1, link]
        basis.role[leaving, link] = basis.role[-1, link]
    basis.owner[leaving] = basis.owner[-1]
    basis.value[leaving] = basis.value[-1]

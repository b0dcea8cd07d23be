"""Rounded cuts: the links across a cut, less any one, have whole modules for its traffic.

Let D be the wavelengths that a set of links must carry, s a module size, and u[e] the room that is
bought on link e. With r = D − s (⌈D / s⌉ − 1) left for the last module,

    Σ_e F(u[e]) ≥ ⌈D / s⌉,   where F(u) = ⌊u / s⌋ + min(1, (u mod s) / r)

This is the mixed-integer rounding of Σ_e u[e] ≥ D: Nemhauser and Wolsey, "A recursive procedure to
generate all cuts for 0-1 mixed integer programs", Mathematical Programming 46, 1990.
"""

import numpy as np
from scipy import sparse

from design.arrays import Flags, Floats, Ints, flag_rows
from design.technology.opaque.problem import OpaqueProblem
from design.technology.opaque.search.proof.regions import RegionSearch, separated
from design.technology.opaque.search.proof.staircase import Staircases

_FIRST_REGIONS = 500
_CUTS_AT_A_TIME = 30
_LEAST_VIOLATION = 1e-3  # in lengths of its row
_ENTRY_WORK, _CHECK_WORK = 1e-7, 2e-9  # seconds, to make an entry of a row and to check it
_GROWTHS = 12  # of a region, from each node
_MOST_SIZES = 4  # of module: the largest
_NEIGHBOUR_BONUS = 1e6  # makes a region grow by a neighbour whenever it has one


class CutPool:
    """The rounded cuts of many regions, as rows over the staircases' columns.

    It starts with regions that few links leave, and seeks more where a solution leaves little room.
    """

    def __init__(
        self, problem: OpaqueProblem, stairs: Staircases, rng: np.random.Generator
    ) -> None:
        self._problem = problem
        self._stairs = stairs
        self._regions = _regions(problem, rng)
        self._search = RegionSearch(problem)
        self.rows, self.least_sums = _rounded_cuts(problem, stairs, self._regions)
        self._lengths = _lengths(self.rows)
        self._work: float = _ENTRY_WORK * self.rows.nnz

    def take_work(self) -> float:
        """Return the estimated seconds that it has worked since the last call."""
        work, self._work = self._work, 0.0
        return work

    def most_violated(self, values: Floats) -> Ints:
        """Return the numbers of the rows that a solution breaks most, if it breaks any."""
        worst = self._violated(values)
        if len(worst):
            return worst
        stairs = self._stairs
        links = len(self._problem.topology.logical_links)
        room = np.bincount(stairs.link, values * (stairs.top - stairs.bottom), links)
        regions, work = self._search.tight_regions(self._regions, room.astype(float))
        rows, least_sums = _rounded_cuts(self._problem, stairs, regions)
        self._regions = np.concatenate([self._regions, regions])
        self.rows = sparse.vstack([self.rows, rows], "csr")
        self.least_sums = np.concatenate([self.least_sums, least_sums])
        self._lengths = np.concatenate([self._lengths, _lengths(rows)])
        self._work += work + _ENTRY_WORK * rows.nnz
        return self._violated(values)

    def _violated(self, values: Floats) -> Ints:
        self._work += _CHECK_WORK * self.rows.nnz
        violation = (self.least_sums - self.rows @ values) / self._lengths
        violated = np.flatnonzero(violation > _LEAST_VIOLATION)
        return violated[np.argsort(-violation[violated], kind="stable")[:_CUTS_AT_A_TIME]]


def _lengths(rows: sparse.csr_array) -> Floats:
    return np.asarray(np.sqrt(rows.power(2).sum(axis=1)) + 1e-9)


def _rounded_cuts(
    problem: OpaqueProblem, stairs: Staircases, regions: Flags
) -> tuple[sparse.csr_array, Floats]:
    """Return the rows of these regions' cuts, and the least that each sums to."""
    link_sets, traffic = _link_sets(problem, regions)
    link_count, column_count = link_sets.shape[1], len(stairs.top)
    integer_columns = np.flatnonzero(stairs.top)
    columns_of_link = sparse.csr_array(
        (np.ones(len(integer_columns)), (stairs.link[integer_columns], integer_columns)),
        shape=(link_count, column_count),
    )
    row, column = (sparse.csr_array(link_sets) @ columns_of_link).nonzero()
    shape = len(traffic), column_count
    blocks, least_sums = [], []
    sizes = sorted(module.size for module in problem.network.catalog.modules)
    for size in sizes[-_MOST_SIZES:]:
        modules = (traffic + size - 1) // size
        remainder = traffic - size * (modules - 1)
        # A column counts for what it adds to F.
        at_top = _rounded(stairs.top[column], size, remainder[row], modules[row])
        at_bottom = _rounded(stairs.bottom[column], size, remainder[row], modules[row])
        blocks.append(sparse.csr_array((at_top - at_bottom, (row, column)), shape=shape))
        least_sums.append(modules.astype(float))
    if problem.topology.cost_model.rents.of_site:
        # Rent makes a link's first step dear, and some link of each set must take that step.
        _, first_of_link = np.unique(stairs.link[integer_columns], return_index=True)
        is_first = np.isin(column, integer_columns[first_of_link]).astype(float)
        blocks.append(sparse.csr_array((is_first, (row, column)), shape=shape))
        least_sums.append(np.ones(len(traffic)))
    rows = sparse.vstack(blocks, "csr")
    rows.eliminate_zeros()
    return rows, np.concatenate(least_sums)


def _rounded(room: Ints, size: int, remainder: Ints, most: Ints) -> Floats:
    """Return F(room), but no more than the `most` that the whole row needs."""
    return np.asarray(np.minimum(room // size + np.minimum(room % size / remainder, 1), most))


def _regions(problem: OpaqueProblem, rng: np.random.Generator) -> Flags:
    """Return sets of nodes that few links leave, as [region, node].

    Each grows from one node, by the neighbour that adds fewest leaving links, give or take noise.
    """
    link_ends = problem.topology.graph.ends
    nodes = len(problem.topology.junctions)
    links_between = np.zeros((nodes, nodes))
    np.add.at(links_between, (link_ends.ravel(), link_ends[:, ::-1].ravel()), 1)
    degree = links_between.sum(axis=0)
    inside = np.tile(np.eye(nodes, dtype=bool), (_GROWTHS, 1))
    grown = []
    for _ in range(nodes // 2):
        # A region and its complement make the same cut, so record the side without node 0.
        grown.append(inside ^ inside[:, :1])
        links_to_region = np.einsum("rn,nm->rm", inside, links_between)
        score = 2 * links_to_region - degree + rng.gumbel(size=links_to_region.shape)
        score += _NEIGHBOUR_BONUS * (links_to_region > 0)
        newcomer = np.where(inside, -np.inf, score).argmax(axis=1)
        inside[np.arange(len(inside)), newcomer] = True
    regions = np.unique(np.concatenate(grown), axis=0)
    leaving_links = separated(regions, link_ends).sum(axis=1)
    return np.asarray(regions[np.argsort(leaving_links, kind="stable")[:_FIRST_REGIONS]])


def _link_sets(problem: OpaqueProblem, regions: Flags) -> tuple[Flags, Ints]:
    """Return sets of links as [set, link], and the wavelengths that each must have room for.

    Each region gives the set of all the links across its cut, and that set less each one of them.
    """
    topology, kept = problem.topology, problem.kept_loads
    links = len(topology.logical_links)
    requests = [*problem.requests, *problem.fixed_requests]
    ends = np.array([(r.origin, r.destination) for r in requests], np.int64).reshape(-1, 2)
    loads = np.array([request.load for request in requests], np.int64)
    across = separated(regions, topology.graph.ends)  # [region, link]
    crossing_load = separated(regions, ends) * loads  # [region, request]
    kept_load = kept.working if problem.fixed_requests else kept.working + kept.dedicated

    # [request, link]: whether its wavelengths have another path while that link is cut.
    may_break_both = flag_rows(
        [request.best.unavoidable | request.best.doubtful for request in requests],
        len(topology.failures.links_broken_by),
    )
    has_backup = np.array([bool(request.best.backup) for request in requests], bool)
    survives = has_backup[:, None] & ~may_break_both[:, :links]

    # The links that survive the loss of one carry their kept loads, and all that is restored.
    region, lost_link = np.nonzero(across)
    surviving_links = across[region] & (np.arange(links) != lost_link[:, None])
    kept_need = kept.need[:, :links].T[lost_link]
    surviving_traffic = (surviving_links * (kept_load + kept_need)).sum(axis=1)
    if problem.options.scheme.has_detours:
        has_detour = np.array([bool(best.backup) for best in problem.link_protections])
        survives[: len(problem.requests)] = has_detour
        surviving_traffic += (kept.working * has_detour)[lost_link]
    surviving_traffic += (crossing_load @ survives)[region, lost_link]

    # A whole cut carries a demand twice if its backup is dedicated and repeats no link.
    dedicates = np.array([request.scheme.dedicates for request in requests], bool)
    copies = np.where(dedicates & survives.all(axis=1), 2, 1)
    whole_traffic = crossing_load @ copies + across @ kept_load

    link_sets = np.concatenate([across, surviving_links])
    traffic = np.concatenate([whole_traffic, surviving_traffic])
    return link_sets[traffic > 0], traffic[traffic > 0]

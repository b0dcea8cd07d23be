"""What the planner asks of a design, and which requests make sense.

Flags, forms, JSON and stored properties all follow from the fields of `DesignOptions`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from design.protection import SCHEMES, Scheme
from fiberloom_common.cores import cores_for_one_design
from fiberloom_common.errors import InputError, require_choice
from inventory.model import Demand

PROTECTIONS = tuple(SCHEMES)
FAILURE_KINDS = ("links", "nodes", "srlgs")
REPORT_CANDIDATES = 6
MAX_CANDIDATES = 1000
MAX_HORIZON = 100
DEFAULT_SECONDS = 10.0
LEAST_THREADS = 2  # one searches while another proves the bound
MOST_THREADS = 32  # each holds a design of its own, with its pool of routes

_ABOVE_0 = (lambda limit: 0 < limit < math.inf, "must be a number above 0")


@dataclass(frozen=True, slots=True)
class OptionSpec:
    """How a field of `DesignOptions` is asked for, checked and shown."""

    label: str
    help: str
    metavar: str = ""  # its choices, if empty
    choices: Mapping[str, str] = field(default_factory=dict)  # each with its label
    check: tuple[Callable[[Any], bool], str] | None = None  # a test, and the rule in words
    unset: str = ""  # what None means
    advanced: bool = False  # forms fold it away
    words: str = ""  # for a design's summary when it is not the default; {} is its value
    repeats: bool = False  # it is a list of names: its flag is given once for each


def _option(default: Any, label: str, help: str, **more: Any) -> Any:
    """Declare a field of `DesignOptions`, with how it is asked for."""
    return field(default=default, metadata={"option": OptionSpec(label, help, **more)})


@dataclass(frozen=True, slots=True)
class DesignOptions:
    """What the planner asks of a design. Options that make no sense raise an `InputError`.

    Link failures are always among those to `survive`. To `vacate` a link implies `keep_routes`.
    """

    protection: str = _option(
        "path",
        "Protection",
        "Shared backup paths, shared detours round each link, unshared backups, or none.",
        choices={name: scheme.label for name, scheme in SCHEMES.items()},
    )
    routing: str = _option(
        "single",
        "Routing",
        "Whether a demand may be split over routes.",
        choices={"single": "One path for each demand", "multi": "A demand may be split"},
    )
    method: str = _option(
        "auto",
        "Method",
        "auto is our search; the others are the report's models.",
        choices={
            "auto": "Search over all routes (recommended)",
            "global": "The report's global model",
            "relaxed": "The report's relaxed model (shared link only)",
            "path-reduction": "The report's path reduction (shared link only)",
        },
        advanced=True,
    )
    solver: str = _option(
        "auto",
        "Solver",
        "For the report's models. auto takes Gurobi under a full licence, else HiGHS.",
        choices={"auto": "Automatic", "gurobi": "Gurobi", "highs": "HiGHS"},
        advanced=True,
    )
    candidates: int | None = _option(
        None,
        "Candidate routes",
        "How many routes to choose among.",
        metavar="K",
        check=(lambda count: 1 <= count <= MAX_CANDIDATES, f"must be 1 to {MAX_CANDIDATES}"),
        unset=f"all routes; {REPORT_CANDIDATES} for the report's models",
        advanced=True,
    )
    survive: tuple[str, ...] = _option(
        ("links",),
        "Survive the failure of",
        "The failures that backups avoid and spare capacity covers.",
        metavar=",".join(FAILURE_KINDS),
        choices={
            "links": "Any one link",
            "links,nodes": "Any one link or node",
            "links,srlgs": "Any one link or shared-risk group",
            "links,nodes,srlgs": "Any one link, node or shared-risk group",
        },
    )
    time_limit: float | None = _option(
        None,
        "Time limit (s)",
        "For all but verifying and storing the design.",
        metavar="SECONDS",
        check=_ABOVE_0,
        unset=f"{DEFAULT_SECONDS:g}",  # when there is no work limit either
    )
    work_limit: float | None = _option(  # one unit is about a second's search
        None,
        "Work limit",
        "Limit work instead of time, so that a seed repeats its design.",
        metavar="UNITS",
        check=_ABOVE_0,
        advanced=True,
    )
    gap: float = _option(
        0.0,
        "Stop at a gap of",
        "Stop once proven this near the optimum, such as 0.02 for 2%.",
        metavar="FRACTION",
        check=(lambda gap: 0 <= gap < 1, "is a fraction below 1, such as 0.02 for 2%"),
        advanced=True,
    )
    seed: int = _option(
        0,
        "Seed",
        "The seed of the search.",
        metavar="N",
        check=(lambda seed: 0 <= seed < 2**31, f"must be 0 to {2**31 - 1}"),
        advanced=True,
    )
    keep_routes: bool = _option(
        False,
        "Keep the routes in service",
        "Leave commissioned demands on their routes, and keep the live design's protection.",
        words="live routes kept",
    )
    max_stretch: float | None = _option(
        None,
        "Longest path",
        "Keep each path within X times the longer side of its demand's shortest disjoint pair.",
        metavar="X",
        check=(lambda stretch: 1 <= stretch < math.inf, "must be a number, 1 or more"),
        unset="no limit",
        words="stretch at most {:g}",
    )
    architecture: str = _option(
        "opaque",
        "Architecture",
        "Electrical at every terminal, or ROADMs and coherent transponders.",
        choices={"opaque": "Opaque", "transparent": "Transparent, with coherent transponders"},
        words="{}",
    )
    groom: bool = _option(
        False,
        "Groom small circuits",
        "Let small circuits share wavelengths, by changing trunk at up to two hubs on their way.",
        words="groomed",
    )
    horizon: float | None = _option(
        None,
        "Horizon (years)",
        "Design for the least total cost: the purchase, and this many years of running costs.",
        metavar="YEARS",
        check=(lambda years: 0 < years <= MAX_HORIZON, f"must be above 0, up to {MAX_HORIZON}"),
        unset="only the purchase counts",
        words="total cost over {:g} years",
    )
    vacate: tuple[str, ...] = _option(
        (),
        "Vacate links",
        "Move the circuits off a link, and keep all other routes in service.",
        metavar="LINK",
        words="{} vacated",
        repeats=True,
    )
    threads: int | None = _option(
        None,
        "Threads",
        "How many threads search. A work limit repeats its design for the same number.",
        metavar="N",
        check=(
            lambda count: LEAST_THREADS <= count <= MOST_THREADS,
            f"must be {LEAST_THREADS} to {MOST_THREADS}",
        ),
        unset=f"one for each core; {LEAST_THREADS} under a work limit",
        advanced=True,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "survive", _failure_kinds(self.survive))
        object.__setattr__(self, "vacate", _link_names(self.vacate))
        if self.vacate:
            object.__setattr__(self, "keep_routes", True)
        for name in OPTIONS:
            _check_value(name, getattr(self, name))
        if self.is_transparent:
            self._check_transparent()
        self._check_combination()

    @property
    def scheme(self) -> Scheme:
        """The protection scheme of the demands that have none of their own."""
        return SCHEMES[self.protection]

    @property
    def is_transparent(self) -> bool:
        return self.architecture == "transparent"

    def scheme_of(self, demand: Demand) -> Scheme:
        """Return a demand's protection scheme. Its own goes before the design's."""
        return SCHEMES[demand.protection or self.protection]

    @property
    def seconds(self) -> float:
        """The time limit in force. With only a work limit, it is infinite."""
        return self.time_limit or (math.inf if self.work_limit else DEFAULT_SECONDS)

    @property
    def thread_count(self) -> int:
        """How many threads search.

        Under a work limit the design depends on their number, so it must not follow the machine.
        """
        if self.threads or self.work_limit:
            return self.threads or LEAST_THREADS
        return min(max(cores_for_one_design(), LEAST_THREADS), MOST_THREADS)

    @property
    def candidate_count(self) -> int | None:
        """How many candidates to choose from, or None for all routes."""
        return self.candidates or (None if self.method == "auto" else REPORT_CANDIDATES)

    def _check_transparent(self) -> None:
        """Refuse the options that a transparent design does not take."""
        if self.scheme.has_detours:
            raise InputError(
                "--protection link does not apply to a transparent design: a detour would need the "
                "light to end at both ends of every link. Use --protection path or dedicated."
            )
        if self.method != "auto":
            raise InputError(
                f"--method {self.method} is a model of an opaque network. "
                "A transparent design takes --method auto."
            )
        if self.routing == "multi":
            raise InputError(
                "--routing multi does not apply to a transparent design: a demand travels whole, "
                "in one trunk. Leave it out, or enter the demand as several."
            )
        if self.candidates:
            raise InputError(
                "--candidates does not apply to a transparent design, which is searched over all "
                "routes. Leave it out."
            )

    def _check_combination(self) -> None:
        """Refuse options that contradict each other."""
        link_single = self.scheme.has_detours and self.routing == "single"
        if self.method in ("relaxed", "path-reduction") and not link_single:
            raise InputError(
                f"--method {self.method} is for --protection link --routing single. "
                "--method auto and --method global take every protection and routing."
            )
        if self.scheme.has_detours and "nodes" in self.survive:
            raise InputError(
                "--protection link cannot survive a node failure: a detour ends at the failed "
                "node. Use --protection path or dedicated, or --survive links,srlgs."
            )
        # A running network may be mostly unprotected, and have circuits with their own protection.
        if not self.scheme.protects and self.survive != ("links",) and not self.keep_routes:
            raise InputError(
                "--protection none survives no failure. Leave out --survive, or use "
                "--protection path, dedicated or link."
            )
        if self.groom and not self.is_transparent:
            raise InputError(
                "--groom does not apply to an opaque design: it gives each demand whole "
                "wavelengths, and has no cards with client ports for circuits to share. "
                "Use --architecture transparent."
            )
        if self.work_limit and self.method != "auto":
            raise InputError("--work-limit is for --method auto. Give the others a --time-limit.")


OPTIONS: dict[str, OptionSpec] = {
    each.name: each.metadata["option"] for each in fields(DesignOptions)
}
TYPES: dict[str, Any] = {each.name: each.type for each in fields(DesignOptions)}
DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(DesignOptions)}


def _failure_kinds(survive: str | Sequence[str]) -> tuple[str, ...]:
    """Return `survive` as a checked tuple in the usual order. It may be a text, with commas."""
    asked = survive.split(",") if isinstance(survive, str) else survive
    kinds = {"links", *(kind.strip() for kind in asked)}
    for kind in sorted(kinds):
        require_choice("kind of failure", kind, FAILURE_KINDS)
    return tuple(kind for kind in FAILURE_KINDS if kind in kinds)


def _link_names(names: str | Sequence[str] | None) -> tuple[str, ...]:
    """Return `vacate` as a tuple that has each name once. A text is one name."""
    listed = [names] if isinstance(names, str) else names or ()
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        raise InputError(f"{flag('vacate')} takes the names of links, not {names!r}.")
    return tuple(dict.fromkeys(name.strip() for name in listed))


def _check_value(name: str, value: Any) -> None:
    """Refuse a value that is not among an option's choices, or that breaks its rule."""
    option = OPTIONS[name]
    default = DEFAULTS[name]
    if value is None and default is None:
        return
    if option.choices and not isinstance(default, tuple):  # a list's choices are only for forms
        require_choice(name, value, option.choices)
    if option.check:
        is_valid, rule = option.check
        if not is_valid(value):
            raise InputError(f"{flag(name)} {rule}, not {value}.")


def with_share(options: DesignOptions, share: float) -> DesignOptions:
    """Return options with a share of their work limit, if they have one."""
    return replace(options, work_limit=options.work_limit and options.work_limit * share)


def may_split_demands(architecture: str) -> bool:
    """Return whether an architecture takes `--routing multi`."""
    return architecture != "transparent"


def flag(name: str) -> str:
    """Return an option's flag on the command line."""
    return f"--{name.replace('_', '-')}"


def as_typed(value: Any) -> Any:
    """Return a value as a flag or a form takes it: a list is one text, with commas."""
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def changed(options: DesignOptions) -> dict[str, Any]:
    """Return the values that are not the default, by name."""
    values = {name: getattr(options, name) for name in OPTIONS}
    return {name: value for name, value in values.items() if value != DEFAULTS[name]}


def remarks(options: DesignOptions) -> list[tuple[OptionSpec, Any]]:
    """Return the changed options that a design's summary mentions, each with its value."""
    return [
        (option, " and ".join(value) if option.repeats else value)
        for name, value in changed(options).items()
        if (option := OPTIONS[name]).words
    ]

"""Results that a release got wrong. The recordings themselves are never edited.

Correction(
    release="schema-1",
    answer="fiberloom bom alps-abcde --json",
    path=("json", "totals", 0, "new"),
    value=6,
    why="The amplifier at a link's far end was left out.",
)
"""

from tests.release.comparison import ANY, RESAMPLED, WORDS, Correction

CORRECTIONS: list[Correction] = [
    Correction(
        release="schema-1",
        answer="fiberloom export alps-qsykf design.xlsx --json",
        path=("file", "summary", "proof"),
        value="Within 11.59% of the best of the choices tried, as a share of the whole network's "
        "value of 83,000. "
        "Of what it buys, at most 11.62% could be saved: among the choices that were tried, every "
        "opaque design that gives each demand the same service costs 73,140 or more. That holds "
        "only for designs with a terminal at every node. Others may be cheaper.",
        why="A demand falls short, and the sentence did not say that the bound assumes so. "
        "It also leads with the gap of the whole network, since equipment is reused. "
        "And the bound assumed a terminal at Dijon, which light may now pass.",
    ),
]

_NOTES_OF_COMPARISONS = {
    "fiberloom compare alps-hvf3j alps-nj5cf alps-5waq7 alps-crpg2 alps-t4jcd alps-n642m "
    "alps-4m76j alps-hpf46 alps-6xpfp --json": 8,
    "fiberloom compare coast-7ga96 coast-pyvbm coast-g9uzc --json": 3,
    "fiberloom compare coast-tight-h6zww coast-tight-w4yqr coast-tight-7vvvc --json": 3,
    "fiberloom compare coherent-kfdqh coherent-7qmap coherent-7pthp --json": 3,
    "fiberloom compare coherent-tight-vf32q coherent-tight-9fbgj coherent-tight-uh8r5 --json": 3,
    "fiberloom compare coast-7ga96 coherent-kfdqh --json": 3,
    "GET /api/compare?design=alps-hvf3j&design=alps-5waq7": 2,
}
CORRECTIONS += [
    Correction(
        release="schema-2",
        answer=answer,
        path=("json", "notes"),
        value=[WORDS] * count,
        why="Downtime was compared without a word on the shared huts and groups it may leave out.",
    )
    for answer, count in _NOTES_OF_COMPARISONS.items()
]

_ORDERS_AT_2006_PRICES = {
    **{
        f"fiberloom order coast-{design} --json": "json"
        for design in ("pyvbm", "9dwd4", "g9uzc", "7ga96")
    },
    **{
        f"fiberloom order coast-tight-{design} --json": "json"
        for design in ("w4yqr", "h6zww", "mpg3r", "7vvvc")
    },
    'python order ["coast-7ga96"]': "value",
    "GET /api/designs/coast-7ga96/order": "json",
}
CORRECTIONS += [
    Correction(
        release="schema-2",
        answer=answer,
        path=(result, "note"),
        value=WORDS,
        why="The report's price of a TE was shown in the catalog's currency without a warning.",
    )
    for answer, result in _ORDERS_AT_2006_PRICES.items()
]

_ROWS_OF_TRANSPONDERS = {
    "Coimbra": 1,
    "Faro": 5,
    "Guarda": 8,
    "Lisboa": 13,
    "Porto": 17,
    "Sines": 20,
    "Évora": 22,
}
CORRECTIONS += [
    Correction(
        release="schema-2",
        answer="fiberloom list newtransparent equipment --json",
        path=("json", row, field),
        value=value,
        why="A node's transponders were installed on one of its links, and deleted with that link.",
    )
    for node, row in _ROWS_OF_TRANSPONDERS.items()
    for field, value in (("name", f"coherent_transponder at {node}"), ("link", ""))
]

_FEATURES_OF_UNSURVEYED_HUTS = {
    ("schema-1", "alps-qsykf design.geojson"): range(8, 17),
    ("schema-2", "alps-nj5cf design.geojson"): range(8, 17),
    ("schema-2", "coast-7ga96 opaque.geojson"): range(9, 19),
    ("schema-2", "coherent-kfdqh transparent.geojson"): range(9, 22),
}
CORRECTIONS += [
    Correction(
        release=release,
        answer=f"fiberloom export {exported} --json",
        path=("file", "features", feature, "geometry"),
        value=ANY,
        why="A hut without coordinates had no place, though the map gave it one.",
    )
    for (release, exported), features in _FEATURES_OF_UNSURVEYED_HUTS.items()
    for feature in features
]

# Of each link: its row in the query, its feature in the GeoJSON, and the cost on its page.
_COSTS_OF_LINKS = [
    (0, 28, 4275),
    (2, 25, 1800),
    (4, 32, 2000),
    (5, 26, 2400),
    (7, 23, 700),
    (8, 22, 500),
    (9, 31, 4600),
]
CORRECTIONS += [
    Correction(
        release="schema-2",
        answer=answer,
        path=path,
        value=cost,
        why="A node's transponders serve all its links, and were in the cost of one of them.",
    )
    for row, feature, cost in _COSTS_OF_LINKS
    for answer, path in (
        ("fiberloom query link-loads --param design=coherent-kfdqh --json", ("json", row, "cost")),
        (
            "fiberloom export coherent-kfdqh transparent.geojson --json",
            ("file", "features", feature, "properties", "cost"),
        ),
    )
]

_DEMANDS_OF_EVALUATIONS = {
    'POST /api/networks/coast/evaluate {"routes": {"protection": "path", "demands": [{"name": '
    '"C-E", "routes": [{"wavelengths": 4, "working": ["CG", "GE"], "backup": ["CT", "TL", "LE"]}]}'
    ']}, "max_stretch": 1.5}': 8,
    "fiberloom evaluate copy routes.json --json": 5,
    "fiberloom evaluate newopaque opaque-routes.json --json": 7,
    "fiberloom evaluate newopaque opaque-routes.json --max-stretch 1.02 --json": 7,
    "fiberloom evaluate newtransparent transparent-routes.json --json": 7,
}
CORRECTIONS += [
    Correction(
        release="schema-2",
        answer=answer,
        path=("json", "demands", demand, "expected_min"),
        value=RESAMPLED,
        why="The estimate of a new design draws other states of failure, within its precision.",
    )
    for answer, demands in _DEMANDS_OF_EVALUATIONS.items()
    for demand in range(demands)
]

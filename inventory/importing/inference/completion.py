"""A draft with all that follows from it."""

from copy import deepcopy
from dataclasses import replace

from inventory.catalog import Catalog
from inventory.importing.draft import Draft
from inventory.importing.inference.circuits import sum_small_circuits
from inventory.importing.inference.directions import rename_other_directions
from inventory.importing.inference.estimates import estimate_lengths
from inventory.importing.inference.hut_places import place_huts
from inventory.importing.inference.left_out import follow_left_out
from inventory.importing.inference.lengths import settle_length_unit
from inventory.importing.inference.span_ends import add_span_ends
from inventory.model import Network


def completed(given: Draft, stored: Network) -> Draft:
    """`given` is left as it is, since a transaction may be tried again."""
    draft = replace(
        given,
        report=deepcopy(given.report),
        items={kind: dict(items) for kind, items in given.items.items()},
        stops=list(given.stops),
        places=dict(given.places),
        unreadable=set(given.unreadable),
    )
    if draft.link_table and draft.link_table.is_unfilled and draft.catalog == Catalog():
        draft.catalog_file = None  # a template's defaults, which must not replace stored prices
    add_span_ends(draft, stored)
    follow_left_out(draft, stored)
    rename_other_directions(draft)
    unit = settle_length_unit(draft, stored)
    estimate_lengths(draft, stored)
    place_huts(draft, stored, unit)
    sum_small_circuits(draft, stored)
    return draft

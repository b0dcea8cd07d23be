"""What is shown of a transparent design: its trunks, its transponders and its spectrum."""

from collections.abc import Sequence

from design.model import Design, LinkPlan, System
from design.technology.reporting import (
    Figure,
    LinkUse,
    PairOption,
    Record,
    Reporting,
    UseOfLink,
    line_units,
)
from design.technology.transparent.reports.carriers import carrier_records
from design.technology.transparent.reports.records import (
    node_records,
    segment_record,
    trunk_records,
)
from design.technology.transparent.reports.segments import legs
from design.technology.transparent.reports.spectrum import occupied_slots, pairs_in_use, widest_gap
from design.technology.transparent.reports.summary import optics_in_words, transponder_counts
from fiberloom_common.plurals import count
from inventory.catalog import Catalog
from inventory.model import Network

_ILLUSTRATIVE_PRICES = {
    "transponder_price": "transponders",
    "roadm_degree_price": "ROADM degrees",
    "line_amplifier_price": "line amplifiers",
}


class TransparentReporting(Reporting):
    """A system is lit in whole fiber pairs, whose slots are held by the carriers of trunks."""

    illustrative_prices = _ILLUSTRATIVE_PRICES
    extra_tables = ("trunks", "segments", "nodes")
    extra_exports = ("gnpy",)

    def summary(self, design: Design, network: Network) -> dict[str, str]:
        return optics_in_words(network, design, legs(network, design))

    def headline(self, design: Design) -> Figure:
        working, spare = transponder_counts(design)
        return Figure("Transponders", f"{working + spare:,}", f"{spare:,} of them spare")

    def comparison_fields(self, design: Design) -> Record:
        margins_db = [
            segment.margin_db for trunk in design.trunks for segment in trunk.working + trunk.backup
        ]
        return {
            "transponders": sum(transponder_counts(design)),
            "thinnest_margin_db": min(margins_db, default=None),
        }

    def line_record(self, lit: System | LinkPlan) -> Record:
        return {"pairs_in_use": pairs_in_use(lit)}

    def line_cell(self, system: System) -> int:
        return system.fiber_pairs

    def line_in_words(self, system: System) -> str:
        return count(system.fiber_pairs, "fiber pair")

    def link_columns(self, links: Sequence[LinkPlan]) -> dict[str, list[object]]:
        return {"Longest span km": [round(link.reach_km, 1) for link in links]}

    def extra_sheets(self, network: Network, design: Design) -> dict[str, list[Record]]:
        all_legs = legs(network, design)
        return {
            "trunks": list(trunk_records(network, design, all_legs)),
            "segments": [segment_record(leg) for leg in all_legs],
            "carriers": list(carrier_records(all_legs)),
            "nodes": node_records(design, all_legs),
        }

    def node_properties(self, design: Design) -> dict[str, dict[str, object]]:
        return {"spare_transponders": {node.name: node.spare_transponders for node in design.nodes}}

    def pair_options(
        self, catalog: Catalog, system: System, ends: tuple[str, str]
    ) -> list[PairOption]:
        needs = line_units(system, ends, 1, ("roadm_degree",), "line_amplifier")
        if system.raman_spans:  # where along the system they stand does not change their price
            needs["raman_pump", 1, ends[0], "node"] = 2 * len(system.raman_spans)
        return [PairOption("One more fiber pair", catalog.slots_per_pair, needs)]

    def use_of_links(self, network: Network, design: Design) -> UseOfLink:
        """Count the slots that are held: backups that share spare need not hold the same ones."""
        all_legs = legs(network, design)
        slots_per_pair = network.catalog.slots_per_pair

        def use_of(plan: LinkPlan, capacity: int, by_loads: LinkUse) -> LinkUse:
            occupied = occupied_slots(all_legs, plan)
            growth = None
            if occupied:
                growth = min(by_loads.growth or capacity, capacity / len(occupied))
            gap = widest_gap(occupied, capacity // slots_per_pair, slots_per_pair)
            return LinkUse(len(occupied), growth, gap)

        return use_of


TRANSPARENT_REPORTING = TransparentReporting()

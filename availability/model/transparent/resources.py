"""What the trunks of a transparent design draw on."""

from dataclasses import dataclass

from availability.model.components import Part
from availability.model.layout import Resource
from inventory.catalog import Catalog
from inventory.model import EquipmentKind


@dataclass(frozen=True)
class SiteTransponders(Resource):
    """The transponders of one pool. Each fails as a TE does."""

    site: str
    part: str  # empty if they name none

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        return [Part("coherent_transponder", self.site, catalog.te, amount)]

    def shortage_in_words(self, left: int, needed: int) -> str:
        spare = f"spare {self.part} transponders" if self.part else "spare transponders"
        return f"{self.site} has {left} {spare} left of the {needed} needed"


@dataclass(frozen=True)
class SiteHosts(Resource):
    """The places in a site's shelves for pluggables of one part. They do not fail."""

    site: str
    part: str

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        return []

    def shortage_in_words(self, left: int, needed: int) -> str:
        return f"{self.site} has {left} spare hosts for a {self.part} left of the {needed} needed"


@dataclass(frozen=True)
class LinkAmplifiers(Resource):
    """The line amplifiers of one link, or its Raman pumps, which fail as amplifiers do."""

    link: str
    kind: EquipmentKind
    can_run_short = False

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        return [Part(self.kind, self.link, catalog.amplifier, amount)]

    def shortage_in_words(self, left: int, needed: int) -> str:
        raise AssertionError("Backups do not contend for amplifiers.")


@dataclass(frozen=True)
class SharedSlots(Resource):
    """Slots that the same backups hold, and that only one of them can use at a time."""

    link: str  # one on which they do

    def equipment(self, catalog: Catalog, amount: int) -> list[Part]:
        return []

    def shortage_in_words(self, left: int, needed: int) -> str:
        return f"another backup is using its slots on link {self.link}"

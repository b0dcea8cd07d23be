"""What the writers of a design's parts share: uids, and the properties that every part has."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from design.model import Design, Path
from design.store.writer import GraphWriter, Properties
from inventory.model import Network

ItemUids = dict[tuple[str, str], str]  # by the kind and name of an item of the inventory


def design_uid(design_id: str) -> str:
    return f"design:{design_id}"


class DesignToWrite(NamedTuple):
    """A design that has its id, with the inventory that it was made from."""

    design: Design
    network: Network
    item_uids: ItemUids

    @property
    def uid(self) -> str:
        return design_uid(self.design.id)

    def identity(self, uid: str, **more: Any) -> dict[str, Any]:
        """Return the properties that say which node this is, and whose."""
        return {"uid": uid, "network_id": self.network.id, "design_id": self.design.id, **more}

    def part_uid(self, label: str, seq: int) -> str:
        return f"{self.uid}:{label.lower()}:{seq}"

    def link_uids(self, path: Path) -> list[str]:
        return [self.item_uids["link", name] for name in path]

    def add_parts(
        self, graph: GraphWriter, relationship: str, label: str, parts: Sequence[Properties]
    ) -> list[str]:
        """Create a node for each part, relate the design to it, and return their uids in order."""
        uids = [self.part_uid(label, seq) for seq in range(len(parts))]
        nodes = ({**part, **self.identity(uids[seq], seq=seq)} for seq, part in enumerate(parts))
        graph.create(label, nodes)
        graph.relate(relationship, ((self.uid, uid, {}) for uid in uids))
        return uids


def related_names(start: str, relationship: str) -> str:
    """Return Cypher for the names at the end of a variable's relationships, in their order."""
    return (
        f"COLLECT {{ MATCH ({start})-[x:{relationship}]->(item) RETURN item.name ORDER BY x.seq }}"
    )

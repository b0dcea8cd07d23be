"""What the writers of a design's parts share: uids, and the properties that every part has."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from design.model import Design, Path
from design.store.writer import GraphWriter, Properties
from inventory.model import Network

ItemUids = dict[tuple[str, str], str]  # by the kind and name of an item of the inventory
ItemRow = tuple[str, str, dict[str, Any]]  # an item's kind and name, and properties for it

# A piece's size is about the time that it takes to write, counted in relationships.
PIECE_SIZE = 15_000
NODE_SIZE = 4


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

    def relate_items(
        self, graph: GraphWriter, relationship: str, items: Iterable[ItemRow], first_seq: int = 0
    ) -> None:
        """Relate the design to items of its inventory, in order."""
        rows = (
            (self.uid, self.item_uids[kind, name], properties | {"seq": seq})
            for seq, (kind, name, properties) in enumerate(items, first_seq)
        )
        graph.relate(relationship, rows)

    def add_parts(
        self,
        graph: GraphWriter,
        relationship: str,
        label: str,
        parts: Sequence[Properties],
        first_seq: int,
    ) -> list[str]:
        """Create a node for each part, relate the design to it, and return their uids in order."""
        nodes = [
            {**part, **self.identity(self.part_uid(label, seq), seq=seq)}
            for seq, part in enumerate(parts, first_seq)
        ]
        graph.create(label, nodes)
        uids = [node["uid"] for node in nodes]
        graph.relate(relationship, ((self.uid, uid, {}) for uid in uids))
        return uids


def in_pieces(sizes: Iterable[int]) -> Iterator[slice]:
    """Divide a list, whose entries have these sizes, into runs of about `PIECE_SIZE`."""
    start = end = total = 0
    for end, size in enumerate(sizes, 1):
        total += size
        if total >= PIECE_SIZE:
            yield slice(start, end)
            start, total = end, 0
    if start < end:
        yield slice(start, end)


def related_names(start: str, relationship: str) -> str:
    """Return Cypher for the names at the end of a variable's relationships, in their order."""
    return (
        f"COLLECT {{ MATCH ({start})-[x:{relationship}]->(item) RETURN item.name ORDER BY x.seq }}"
    )

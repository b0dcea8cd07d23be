"""A graph as node-link JSON, which NetworkX and D3 write."""

from dataclasses import replace

from inventory.files.source import Source
from inventory.formats.fields import Fields, json_fields, json_keys
from inventory.formats.graphs import Edge, add_graph
from inventory.formats.topology import require_content, require_size
from inventory.importing.sketch import Sketch

_EDGE_LISTS = ("links", "edges")  # NetworkX has used both


def detect(source: Source) -> bool:
    keys = json_keys(source)
    lists = (keys.get(name) for name in _EDGE_LISTS)
    edges = [edge for each in lists if isinstance(each, list) for edge in each[:1]]
    return "nodes" in keys and any(isinstance(edge, dict) and "source" in edge for edge in edges)


def read(source: Source, sketch: Sketch) -> None:
    graph = json_fields(source)
    edge_list = next(filter(graph.has, _EDGE_LISTS), "links")
    require_size(source, len(graph.items("nodes")) + len(graph.items(edge_list)))
    nodes = graph.children("nodes", "Node")
    require_content(source, nodes, "nodes of a graph")
    directed = graph.values.get("directed") is True
    edges = [
        Edge(edge.text("source", True), edge.text("target", True), directed, _attributes(edge))
        for edge in graph.each(edge_list, "Link")
    ]
    # D3 knows a node without an id by its place in the list.
    add_graph([(n.text("id") or str(place), n) for place, n in enumerate(nodes)], edges, sketch)


def _attributes(edge: Fields) -> Fields:
    values = {n: value for n, value in edge.values.items() if n not in ("source", "target", "key")}
    return replace(edge, values=values)

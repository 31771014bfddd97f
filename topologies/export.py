"""A network as JSON, GraphML or DOT. Each reads back as the same network."""

import json
from collections.abc import Callable
from typing import Any

from topologies.model import Edge, Node, Topology


def node_attributes(node: Node, geographic: bool) -> dict[str, Any]:
    attributes: dict[str, Any] = {"label": node.label}
    if node.position:
        attributes.update(zip(("lon", "lat") if geographic else "xy", node.position, strict=True))
    return attributes if node.priority is None else attributes | {"priority": node.priority}


def edge_attributes(edge: Edge) -> dict[str, Any]:
    attributes: dict[str, Any] = {"cost": edge.cost, "reverse_cost": edge.reverse_cost}
    return attributes | {"delay_us": edge.delay_us} | ({} if edge.km is None else {"km": edge.km})


def node_link(topology: Topology) -> dict[str, Any]:
    return {
        "nodes": [{"id": n.id} | node_attributes(n, topology.geographic) for n in topology.nodes],
        "edges": [
            {"source": edge.source, "target": edge.target} | edge_attributes(edge)
            for edge in topology.edges
        ],
    }


def as_json(topology: Topology) -> str:
    document = {"directed": False, "multigraph": False, "graph": {"name": topology.name}}
    return json.dumps(document | node_link(topology), indent=1) + "\n"


def as_graphml(topology: Topology) -> str:
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    for kind, value_type, names in (
        ("node", "string", ("label",)),
        ("node", "double", ("lon", "lat", "x", "y")),
        ("node", "int", ("priority",)),
        ("edge", "int", ("cost", "reverse_cost", "delay_us")),
        ("edge", "double", ("km",)),
    ):
        for name in names:
            key = {"id": name, "for": kind, "attr.name": name, "attr.type": value_type}
            SubElement(root, "key", key)
    graph = SubElement(root, "graph", edgedefault="undirected")
    for kind, items in node_link(topology).items():
        for item in items:
            identity = {name: item.pop(name) for name in ("id", "source", "target") if name in item}
            element = SubElement(graph, kind.removesuffix("s"), identity)
            for name, value in item.items():
                SubElement(element, "data", key=name).text = str(value)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def as_dot(topology: Topology) -> str:
    def quoted(value: object) -> str:
        text = str(value).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        return f'"{text}"'

    def statement(subject: str, attributes: dict[str, Any]) -> str:
        return f"  {subject} [{', '.join(f'{k}={quoted(v)}' for k, v in attributes.items())}];"

    lines = [statement(n.id, node_attributes(n, topology.geographic)) for n in topology.nodes]
    lines += [statement(f"{e.source} -- {e.target}", edge_attributes(e)) for e in topology.edges]
    return "\n".join([f"graph {quoted(topology.name)} {{", *lines, "}\n"])


#: By the file's ending.
WRITERS: dict[str, Callable[[Topology], str]] = {
    ".graphml": as_graphml,
    ".json": as_json,
    ".dot": as_dot,
    ".gv": as_dot,
}

"""To and from networkx, which is imported only when needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from topologies.draft import Draft, Sense
from topologies.model import Topology
from topologies.readers.nodelink import placed
from topologies.repairs import finish

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(graph: nx.Graph[Any], name: str) -> Topology:
    """Switches are numbered in the graph's order. Attributes are read and repaired as in a file."""
    draft = Draft()
    for key, attributes in graph.nodes(data=True):
        draft.add_node(key, placed(attributes), f"node {key!r}")
    sense = Sense.DIRECTED if graph.is_directed() else Sense.UNDIRECTED
    for a, b, link in graph.edges(data=True):
        named = {str(attribute): value for attribute, value in link.items()}
        draft.add_link(a, b, named, f"the link {a!r}-{b!r}", sense)
    return finish(draft, name)


def to_networkx(topology: Topology, *, directed: bool = False) -> nx.Graph[str]:
    """Nodes are switch names. Only the directed graph has each direction's own `cost`."""
    import networkx as nx

    graph: nx.Graph[str] = nx.DiGraph() if directed else nx.Graph()
    graph.name = topology.name
    graph.add_nodes_from((node.id, {"label": node.label}) for node in topology.nodes)
    for edge in topology.edges:
        graph.add_edge(edge.source, edge.target, cost=edge.cost, delay_us=edge.delay_us)
        if directed:
            graph.add_edge(edge.target, edge.source, cost=edge.reverse_cost, delay_us=edge.delay_us)
    return graph

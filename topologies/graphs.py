"""To and from networkx, which is imported only when needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from topologies.model import DEFAULT_COST, Edge, Node, Topology

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(graph: nx.Graph[Any], name: str) -> Topology:
    """Switches are numbered in the graph's order."""
    ids = {key: f"s{number}" for number, key in enumerate(graph, start=1)}
    edges = []
    for a, b, link in graph.edges(data=True):
        cost = link.get("cost", DEFAULT_COST)
        edges.append(Edge(ids[a], ids[b], cost, link.get("reverse_cost", cost)))
    return Topology(name, tuple(Node(switch, switch) for switch in ids.values()), tuple(edges))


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

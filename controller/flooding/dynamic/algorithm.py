"""The flooding topology of a networkx graph, for use without a router."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from math import isfinite
from typing import TYPE_CHECKING, Any, TypeVar

from controller.flooding.dynamic.arcs import Tuning, sparse_subgraph
from controller.flooding.dynamic.graphs import edges_of

if TYPE_CHECKING:
    import networkx as nx

N = TypeVar("N", bound=Hashable)


def flooding_topology(
    graph: nx.Graph[N],
    *,
    depth_limit: int = Tuning.depth_limit,
    distance_weight: float = Tuning.distance_weight,
    pseudonodes: Iterable[N] = (),
) -> nx.Graph[N]:
    """A sparse subgraph that spans each component and is biconnected within each block.

    `depth_limit` bounds each depth-first search: more gives fewer edges and a larger diameter.
    `distance_weight` trades degree (low values) against diameter (high ones). `pseudonodes` stand
    for LANs: the result leaves out those that it does not need, and has every edge of the others.

    Ties go to the node that sorts first. Self-loops and parallel edges are ignored, and attributes
    are not copied.
    """
    import networkx as nx

    if graph.is_directed():
        raise ValueError("the graph must be undirected; try graph.to_undirected(reciprocal=True)")
    if depth_limit < 1:
        raise ValueError(f"depth_limit must be at least 1, not {depth_limit}")
    if not isfinite(distance_weight) or distance_weight < 0:
        raise ValueError(f"distance_weight must be finite and not negative, not {distance_weight}")
    lans = set(pseudonodes)
    for lan in lans:
        if lan not in graph:
            raise ValueError(f"the pseudonode {lan!r} is not in the graph")
        if lans.intersection(graph[lan]) - {lan}:
            raise ValueError(f"the pseudonode {lan!r} is joined to another pseudonode")

    nodes = _in_order(graph)
    number = {node: position for position, node in enumerate(nodes)}
    numbered = {
        number[node]: set(map(number.__getitem__, others)) - {number[node]}
        for node, others in graph.adjacency()
    }
    tuning = Tuning(depth_limit, distance_weight)
    chosen = sparse_subgraph(numbered, tuning, pseudonodes={number[lan] for lan in lans})
    result: nx.Graph[N] = nx.Graph()
    result.add_nodes_from(nodes[position] for position in sorted(chosen))
    result.add_edges_from((nodes[a], nodes[b]) for a, b in edges_of(chosen))
    return result


def _in_order(nodes: Iterable[N]) -> list[N]:
    return sorted(nodes, key=_sort_key)


def _sort_key(node: object) -> tuple[Any, ...]:
    """Orders nodes of any mixture of types. Shorter text is first, so s2 comes before s10."""
    if isinstance(node, int | float):
        return 0, node
    if isinstance(node, str):
        return 1, len(node), node
    if isinstance(node, tuple):
        return 2, [_sort_key(item) for item in node]
    if isinstance(node, frozenset):
        return 3, sorted(map(_sort_key, node))
    return 4, repr(node)

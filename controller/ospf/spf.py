"""Dijkstra's algorithm with equal-cost paths (RFC 2328, 16.1)."""

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from controller.ospf.database import Costs


class Paths(NamedTuple):
    #: Of each reachable router, the source included.
    distance: dict[int, int]
    #: Bit i is set if a shortest path starts with the source's i-th link.
    first_hops: dict[int, int]


def shortest_paths(
    costs: Costs, source: int, links: Sequence[tuple[int, int]] | None = None
) -> Paths:
    """`links`, as (neighbour, cost), stands in for what the source advertises."""
    if links is None:
        links = list(costs.get(source, {}).items())
    distance = {source: 0}
    first_hops = {source: 0}
    queue: list[tuple[int, int]] = []
    for index, (far, cost) in enumerate(links):
        if far == source or source not in costs.get(far, ()):
            continue
        if far not in distance or cost < distance[far]:
            distance[far], first_hops[far] = cost, 1 << index
            heappush(queue, (cost, far))
        elif cost == distance[far]:
            first_hops[far] |= 1 << index

    known = distance.get
    while queue:
        reach, near = heappop(queue)
        if reach > distance[near]:
            continue
        hops = first_hops[near]
        for far, cost in costs[near].items():
            cost += reach
            best = known(far)
            if (best is None or cost <= best) and near in costs.get(far, ()):
                if cost == best:
                    first_hops[far] |= hops
                else:
                    distance[far], first_hops[far] = cost, hops
                    heappush(queue, (cost, far))
    return Paths(distance, first_hops)

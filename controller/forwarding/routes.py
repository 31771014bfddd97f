"""Routed IPv4: a flow for each prefix, and a group for each set of next hops."""

from functools import lru_cache
from itertools import count

from controller.addresses import Prefix
from controller.core import Core
from controller.events import Tables
from controller.forwarding.base import ROUTE_GROUPS, ROUTE_PRIORITY, routed
from controller.switch import (
    Bucket,
    DecrementTtl,
    Flow,
    Group,
    GroupKind,
    Output,
    SetEthDst,
    SetEthSrc,
    ToGroup,
)
from controller.wire.lsa import ROUTER_LSA


class RouteTables:
    def __init__(self, core: Core) -> None:
        self._core = core
        # A group keeps its ID while in use, so that only the flows that differ are rewritten.
        self._ids: dict[tuple[Bucket, ...], int] = {}

    def build(self) -> Tables:
        core = self._core
        prefixes = self._first_hops_by_prefix()
        buckets = {
            hops: tuple(
                Bucket(
                    (SetEthSrc(core.config.mac), SetEthDst(hop.mac), Output(hop.data_port)),
                    hop.data_port,
                )
                for hop in core.routing.neighbors_in(hops)
            )
            for hops in set(prefixes.values())
        }
        taken = set(self._ids.values())
        free = (number for number in count(ROUTE_GROUPS.start) if number not in taken)
        self._ids = {each: self._ids.get(each) or next(free) for each in buckets.values()}
        ids = {hops: self._ids[each] for hops, each in buckets.items()}
        return Tables(
            "routes",
            tuple([_flow(prefix, ids[hops]) for prefix, hops in prefixes.items()]),
            tuple(Group(number, GroupKind.SELECT, each) for each, number in self._ids.items()),
        )

    def _first_hops_by_prefix(self) -> dict[Prefix, int]:
        """RFC 2328, 16.1, second stage."""
        core = self._core
        distance, first_hops = core.routing.paths()
        entries = core.database.entries
        least: dict[Prefix, int] = {}
        found: dict[Prefix, int] = {}
        for router_id, hops in first_hops.items():
            if not hops:
                continue
            # A plain tuple finds an LsaKey, and is much cheaper to make.
            lsa = entries[ROUTER_LSA, router_id, router_id].lsa  # type: ignore[index]
            for prefix, cost in lsa.router.stubs:
                cost += distance[router_id]
                if prefix not in least or cost < least[prefix]:
                    least[prefix], found[prefix] = cost, hops
                elif cost == least[prefix]:
                    found[prefix] |= hops
        found.pop(core.config.subnet, None)
        return found


@lru_cache(maxsize=1 << 16)
def _flow(prefix: Prefix, group: int) -> Flow:
    return Flow(ROUTE_PRIORITY + prefix.length, routed(prefix), (DecrementTtl(), ToGroup(group)))

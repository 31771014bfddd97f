"""Reads the graph from the database, and follows its changes link by link.

A router is in the graph once it has advertised its round trips, which only source-saf does. A link
is in it while both ends list it in their router-LSAs. Costs play no part.
"""

from collections.abc import Mapping
from weakref import WeakValueDictionary

from controller.flooding.source_saf.graph import Change, Graph, link_weight
from controller.flooding.source_saf.messages import (
    MOST_UNITS,
    decode_round_trips,
    lists_round_trips,
    round_trips_key,
)
from controller.plugins.api import CoreApi, Lsa, LsaKey

_ROUTER_LSA = 1

#: Routers that are simulated in one process and hold the same LSAs need to read them only once.
_read: WeakValueDictionary[frozenset[Lsa], Graph] = WeakValueDictionary()


class Links:
    def __init__(self, core: CoreApi) -> None:
        self._core = core
        #: How many routers have advertised their round trips.
        self.members = 0
        #: True if a router has joined or left, which calls for a new graph.
        self.routers_changed = False
        #: The pairs of router IDs, the lower first, whose link may have changed.
        self.suspects: set[tuple[int, int]] = set()
        #: True if each of those is a link that an end has stopped listing.
        self.only_losses = True

    def note(self, key: LsaKey, new: Lsa | None, old: Lsa | None) -> None:
        """Remember what a change of the database may mean for the graph."""
        if key.type == _ROUTER_LSA:
            before, after = (lsa.router.costs.keys() if lsa else set() for lsa in (old, new))
            ends = before ^ after
            self.only_losses &= after <= before
        elif not lists_round_trips(key):
            return
        elif new and old:
            changed = decode_round_trips(old.body).items() ^ decode_round_trips(new.body).items()
            ends = {far for far, _ in changed}
            self.only_losses &= not ends
        else:
            self.routers_changed = True
            self.members += 1 if new else -1
            return
        self.suspects.update((min(key.origin, far), max(key.origin, far)) for far in ends)

    def read(self) -> Graph:
        """The whole graph, as the database has it now."""
        self.routers_changed, self.only_losses = False, True
        self.suspects.clear()
        lsas = frozenset(self._core.database)
        graph = _read.get(lsas)
        if graph is None:
            graph = _read[lsas] = _graph_of(lsas)
        self.members = len(graph.routers)
        self._core.charge(len(lsas) + sum(map(len, graph.links)))
        return graph

    def changes(self, graph: Graph) -> tuple[Change, ...]:
        """How the links between a graph's routers have changed since it was last asked or read."""
        self._core.charge(len(self.suspects))
        changes = []
        for low, high in sorted(self.suspects):
            if low != high and low in graph.position and high in graph.position:
                a, b = graph.position[low], graph.position[high]
                old, new = graph.links[a].get(b, 0), self._weight(low, high)
                if old != new:
                    changes.append(Change(a, b, old, new))
        self.suspects.clear()
        self.only_losses = True
        return tuple(changes)

    def _weight(self, low: int, high: int) -> int:
        for near, far in ((low, high), (high, low)):
            lsa = self._live(LsaKey(_ROUTER_LSA, near, near))
            if lsa is None or far not in lsa.router.costs:
                return 0
        lsa = self._live(round_trips_key(high))
        return _weigh(low, high, decode_round_trips(lsa.body) if lsa else {})

    def _live(self, key: LsaKey) -> Lsa | None:
        lsa = self._core.database.get(key)
        return None if lsa is None or lsa.flushed else lsa


def _weigh(low: int, high: int, round_trips: Mapping[int, int]) -> int:
    """The end with the higher ID measures a link. Until it has, the link is a last resort."""
    return link_weight(low, high, round_trips.get(low, MOST_UNITS))


def _graph_of(lsas: frozenset[Lsa]) -> Graph:
    live = sorted((lsa for lsa in lsas if not lsa.flushed), key=lambda lsa: lsa.key)
    listed = {lsa.key.origin: lsa.router.costs for lsa in live if lsa.key.type == _ROUTER_LSA}
    members = {
        lsa.key.origin: decode_round_trips(lsa.body) for lsa in live if lists_round_trips(lsa.key)
    }
    weights = {
        (low, high): _weigh(low, high, round_trips)
        for high, round_trips in members.items()
        for low in listed.get(high, ())
        if low < high and low in members and high in listed.get(low, ())
    }
    return Graph.of(members, weights)

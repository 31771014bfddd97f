"""What the five schemes share: an LSA goes out on the tree, and says how to follow it up.

A tree frame to `SWITCHED_ONLY` is followed up in the scheme's own way. One to AllSPFRouters is
flooded link by link, as in Basic SAF.
"""

from abc import abstractmethod
from collections.abc import Container, Sequence
from typing import ClassVar

from controller.flooding.saf.election import Election
from controller.flooding.saf.tree import Tree
from controller.flooding.saf.tree_tables import is_tree_mac
from controller.multicast.nle.protocol import DOMAIN, Nle
from controller.plugins.base import Arrival, BuiltInScheme, Cause, Lsa, Message, Neighbor
from controller.plugins.built_in import BuiltInApi
from controller.runtime.caches import SharedByIdentity
from controller.wire.addresses import dotted
from controller.wire.errors import Malformed
from controller.wire.fields import Fields
from controller.wire.frames import ALL_SPF_ROUTERS, SWITCHED_ONLY
from controller.wire.lsa import LsaKey


class SwitchAided(BuiltInScheme):
    """A scheme that sends each LSA along a tree in the switches.

    A subclass says when it can do without link-by-link flooding, and what it does instead.
    """

    topics: ClassVar[tuple[str, ...]] = ("flooding", "leader")
    mixes: ClassVar[bool] = True

    def __init__(self, core: BuiltInApi) -> None:
        super().__init__(core)
        self.election = Election(core, self.on_election)
        self.tree = Tree(core, self.election, self.on_tree_change)
        #: How the switched update that is being received came.
        self.arrival: Arrival | None = None
        self._outsiders = SharedByIdentity(_outside)

    @abstractmethod
    def spares_links(self, lsa: Lsa, cause: Cause) -> bool:
        """Whether an LSA of our own can do without link-by-link flooding."""

    @abstractmethod
    def follow_up(self, lsa: Lsa) -> None:
        """Do this router's part for an LSA that spares the links, in place of flooding it."""

    @abstractmethod
    def mode(self) -> str:
        """How a change of cost would be flooded from here now."""

    def on_election(self) -> None:
        self.tree.on_election()

    def on_tree_change(self) -> None: ...

    @property
    def outsiders(self) -> frozenset[Neighbor]:
        """The neighbours that are not known to be in our island. They get every LSA in full."""
        return self._outsiders(self.neighbors, self.election.island)

    def on_originate(self, lsa: Lsa, cause: Cause) -> None:
        # A router that lacks an LSA ignores its flush, and so would never answer for it.
        if not lsa.flushed and self.spares_links(lsa, cause):
            self.tree.broadcast(lsa, SWITCHED_ONLY)
            self.follow_up(lsa)
        else:
            self.tree.broadcast(lsa, ALL_SPF_ROUTERS)
            self.flood(lsa, to=self.neighbors, why="link by link too, in case the tree is broken")

    def on_switched_lsas(self, lsas: Sequence[Lsa], arrival: Arrival) -> None:
        if not is_tree_mac(arrival.envelope.eth_dst):
            raise Malformed("unexpected switched update")
        self.arrival = arrival
        for lsa in lsas:
            self.core.receive(lsa)

    def on_new_lsa(self, lsa: Lsa, sender: Neighbor | None) -> None:
        if sender is None and self.arrival:
            envelope = self.arrival.envelope
            if envelope.ttl == 1:
                # The tree is deeper than the hop limit. Only a new LSA gets a fresh one.
                self.tree.broadcast(lsa, envelope.destination, self.arrival.port)
            if envelope.destination == SWITCHED_ONLY and not lsa.flushed:
                self.follow_up(lsa)
                return
        self.flood(lsa, to=self.neighbors - {sender}, why="link by link")

    def on_start(self) -> None:
        self.election.announce_candidacy()
        self.tree.guard_data_links()
        if nle := self.core.plugin(Nle):
            nle.listeners.append(lambda: self.election.nominate(nle.leader(DOMAIN)))

    def on_warm_start(self) -> None:
        self.election.read_database()

    def on_neighbor_up(self, neighbor: Neighbor) -> None:
        # An adjacency can come back within the hold of our LSA, and leave the database as it was.
        self.election.reconsider()

    def on_neighbor_down(self, neighbor: Neighbor) -> None:
        self.tree.on_neighbor_down(neighbor)

    def on_database_change(self, key: LsaKey, new: Lsa | None, old: Lsa | None) -> None:
        self.election.on_database_change(key, new, old)

    def on_message(self, message: Message, arrival: Arrival) -> None:
        if arrival.sender and arrival.sender.adjacent:
            self.tree.on_message(message, arrival.sender)

    def waiting(self) -> list[str]:
        return ["the election waits out its hold"] if self.election.pending else self.tree.waiting()

    def show(self, topic: str) -> Fields:
        if topic == "leader":
            return {"leader": dotted(self.election.leader)}
        outsiders = sorted(other.router_id for other in self.outsiders)
        return self.tree.show() | {
            "island": len(self.election.island),
            "plain_neighbors": [dotted(router_id) for router_id in outsiders],
            "mode": self.mode(),
        }


def _outside(neighbors: frozenset[Neighbor], island: Container[int]) -> frozenset[Neighbor]:
    return frozenset(other for other in neighbors if other.router_id not in island)

"""The scheme itself: which way each LSA goes, and when the trees follow the database.

An LSA that came by a tree goes on by that tree. One that came as plain OSPF goes on as plain OSPF,
which covers start-up, the merging of partitions, other makers' routers and repair.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass

from controller.flooding.source_saf.forest import Forest
from controller.flooding.source_saf.graph import Graph
from controller.flooding.source_saf.links import Links
from controller.flooding.source_saf.messages import (
    HELLO_DATA,
    UNIT_US,
    DatabaseDigest,
    DelayEcho,
    DelayProbe,
    PartDigests,
    PartListing,
    decode_round_trips,
    lists_round_trips,
)
from controller.flooding.source_saf.repair import SETTLE_US, Repair
from controller.flooding.source_saf.survey import Survey
from controller.flooding.source_saf.tables import ROOT_TAG, Tables, root_of, tag_below, tree_address
from controller.plugins.api import (
    Arrival,
    Cause,
    CoreApi,
    Lsa,
    LsaKey,
    Malformed,
    Message,
    Neighbor,
    Scheme,
    dotted,
    register,
)

#: Unless an LSA waits for them, trees follow a change after the routes and the other end's LSA.
_ROUTES_FIRST_US = 200
#: A router that joins or leaves calls for new searches and flows. They wait this long for the next,
#: and longer for each router that has not joined, as at start-up they all join together.
_JOIN_HOLD_US, _JOIN_HOLD_US_A_ROUTER = 100_000, 20_000
#: An LSA that is older than this has reached every router, or is the digests' to repair.
_RECENT_US = 2 * SETTLE_US
#: A neighbour's tree delays an LSA by at most the round trip to it. Past this, repair is quicker.
_STAND_IN_US = 2_000
_LSAS_OF_A_CUT = 2


@dataclass(slots=True)
class _Delivery:
    """A recent LSA on its tree, and the neighbours that need it no more."""

    lsa: Lsa
    #: Whose tree it is on: its origin's, or that of a neighbour which stands in.
    root: int
    time_us: int
    served: set[int]
    #: New children, which its old tree should have served.
    excused: Set[int] = frozenset()


@register
class SourceSaf(Scheme):
    name = "source-saf"
    summary = "a tree for each origin in the group tables, repaired by comparing digests"
    mixes = True

    def __init__(self, core: CoreApi) -> None:
        super().__init__(core)
        self._links = Links(core)
        self._survey = Survey(core)
        self._repair = Repair(core)
        self._forest = Forest.of(Graph.of((), {}), self.router_id)
        self._tables = Tables(core, self._forest)
        #: The origins whose flows lag behind the forest, or None if any may.
        self._moved: set[int] | None = None
        #: Until then an LSA may meet trees from before the last change of links.
        self._mixed_until_us = 0
        #: The oldest first.
        self._recent: dict[LsaKey, _Delivery] = {}
        self._unsent: dict[LsaKey, None] = {}
        #: The tree of the frame that is being received, and the neighbours that have had it.
        self._root = 0
        self._served: set[int] = set()
        self._send_timer = self.timer(self._send_to_children)
        self._forest_timer = self.timer(self._follow_database)
        self._tables_timer = self.timer(lambda: core.postpone(self._update_tables))

    def on_start(self) -> None:
        self._update_tables()

    def before_warm_start(self, round_trips_us: Mapping[int, int]) -> None:
        self._survey.start_warm(round_trips_us)

    def on_warm_start(self) -> None:
        self._repair.start_warm()
        self._tables.ports = {other.router_id: other.control_port for other in self.neighbors}
        self._links.routers_changed = True
        self._update_forest()
        self._update_tables()

    def on_originate(self, lsa: Lsa, cause: Cause) -> None:
        root = None
        if self._forest.reaches(self.router_id) and not lsa.flushed:
            adjacent = {other.router_id: other for other in self.neighbors}
            self.core.charge(len(adjacent))
            if root := self._forest.stand_in(adjacent.keys(), _STAND_IN_US // UNIT_US):
                why = "a cut has broken our tree, and not this neighbour's"
                self.core.send_through(
                    [adjacent[root]], [lsa], tree_address(root), why, vlan=ROOT_TAG
                )
        self._deliver(lsa, root or self.router_id, {root} if root else set())
        self._send_timer.start(0)
        if not root and self._links_changed:
            # In the next event, so that the news does not wait for the computation.
            self._forest_timer.ensure(1)

    def on_switched_lsas(self, lsas: Sequence[Lsa], arrival: Arrival) -> None:
        if (root := root_of(arrival.address)) is None:
            raise Malformed("unexpected switched update")
        self._root = root
        self._served = {
            *self._tables.served(arrival.source),
            *(far for far, port in self._tables.ports.items() if port == arrival.port),
        }
        for lsa in lsas:
            self.core.receive(lsa)

    def on_new_lsa(self, lsa: Lsa, sender: Neighbor | None) -> None:
        if sender:
            self.flood(lsa, self.neighbors - {sender}, "it came as plain OSPF")
            return
        self._deliver(lsa, self._root, set(self._served))
        if self._links_changed and self._root == lsa.key.origin and self._may_move(self._root):
            # Its tree may be broken, and the new one will say who still needs it.
            self._forest_timer.ensure(0)
        else:
            self._send_timer.start(0)

    def on_neighbor_up(self, neighbor: Neighbor) -> None:
        self._survey.on_neighbor_up()
        if self._tables.ports.get(neighbor.router_id) != neighbor.control_port:
            self._tables.ports[neighbor.router_id] = neighbor.control_port
            if self._forest.has_link_to(neighbor.router_id):
                self._moved = None
                self._tables_timer.ensure(1)

    def vet(self, lsa: Lsa) -> None:
        if lists_round_trips(lsa.key):
            decode_round_trips(lsa.body)

    def on_database_change(self, key: LsaKey, new: Lsa | None, old: Lsa | None) -> None:
        self._recent.pop(key, None)
        self._repair.on_database_change(key, new, old)
        self._survey.on_database_change(new)
        self._links.note(key, new, old)
        if lists_round_trips(key) and not (new and old):
            others = max(len(self.core.topology.routers) - self._links.members, 0)
            self._forest_timer.start(_JOIN_HOLD_US + others * _JOIN_HOLD_US_A_ROUTER)
        elif self._links_changed:
            self._forest_timer.ensure(_ROUTES_FIRST_US)

    def hello_data(self, neighbor: Neighbor) -> bytes:
        return HELLO_DATA.pack(self._repair.digest_for(neighbor), self._survey.timestamp(neighbor))

    def on_hello_data(self, neighbor: Neighbor, data: bytes) -> None:
        if len(data) == HELLO_DATA.size:
            digest, timestamp_us = HELLO_DATA.unpack(data)
            self._repair.on_digest(digest, neighbor, act=self._on_trees)
            self._survey.on_timestamp(neighbor, timestamp_us)
        elif data:
            self.core.drop("bad length of hello data")

    def on_message(self, message: Message, arrival: Arrival) -> None:
        sender = arrival.sender
        if sender is None:
            return
        match message:
            case DelayProbe():
                sender.send(DelayEcho(message.timestamp_us))
            case DelayEcho():
                self._survey.on_echo(message, sender)
            case DatabaseDigest():
                self._repair.on_digest(message.digest, sender, act=self._on_trees)
            case PartDigests() if sender.adjacent:
                self._repair.on_part_digests(message, sender)
            case PartListing() if sender.adjacent:
                self._repair.on_listing(message, sender)

    def waiting(self) -> list[str]:
        reasons = self._repair.waiting()
        if self._survey.busy:
            reasons.append("links are being measured")
        if self._forest_timer.running or self._tables_timer.running:
            reasons.append("trees wait to follow the database")
        return reasons

    def show(self, topic: str) -> dict[str, object]:
        forest = self._forest
        places = {
            origin: place for origin in forest.graph.routers if (place := forest.place(origin))
        }
        children = {child for place in places.values() for child in place.children}
        parents = {place.parent for place in places.values() if place.parent}
        return {
            "links": _dotted(children | parents),
            "plain_neighbors": _dotted(other.router_id for other in self._outsiders()),
            "round_trips_us": {
                dotted(far): time_us
                for far, time_us in sorted(self._survey.round_trips_us().items())
            },
            "trees": {
                dotted(origin): {
                    "parent": dotted(place.parent) if place.parent else None,
                    "children": _dotted(place.children),
                    "depth": place.depth,
                }
                for origin, place in places.items()
            },
        }

    @property
    def _on_trees(self) -> bool:
        """False while the first trees are awaited. Until then all flooding is acknowledged."""
        return self._forest.reaches(self.router_id)

    @property
    def _links_changed(self) -> bool:
        return bool(self._links.suspects) and not self._links.routers_changed

    @property
    def _lone_cut(self) -> bool:
        """One link is lost, and little else is new. In a storm, asking who moves would not pay."""
        links = self._links
        quiet = len(links.suspects) == 1 and len(self._recent) <= _LSAS_OF_A_CUT
        return quiet and links.only_losses and not links.routers_changed

    def _outsiders(self) -> list[Neighbor]:
        """The neighbours that none of our trees reach."""
        return [other for other in self.neighbors if not self._forest.reaches(other.router_id)]

    def _deliver(self, lsa: Lsa, root: int, served: set[int]) -> None:
        """Flood an LSA to those who are not on its tree, and remember it for those who are."""
        if lsa.flushed or not self._forest.reaches(root):
            # A router forgets a flushed LSA, so no digest could tell that its neighbour missed it.
            why = "a flush must be acknowledged" if lsa.flushed else "its tree does not reach us"
            self.flood(
                lsa, [other for other in self.neighbors if other.router_id not in served], why
            )
            return
        if outsiders := [other for other in self._outsiders() if other.router_id not in served]:
            self.flood(lsa, outsiders, "no tree reaches them")
            served.update(other.router_id for other in outsiders)
        self._forget_deliveries()
        self._recent[lsa.key] = _Delivery(lsa, root, self.now_us, served)
        self._unsent[lsa.key] = None
        if self._links_changed:
            self._forest_timer.ensure(_ROUTES_FIRST_US)
        self.core.explain(lsa, "it follows its tree")

    def _forget_deliveries(self) -> None:
        recent, before_us = self._recent, self.now_us - _RECENT_US
        while recent and recent[oldest := next(iter(recent))].time_us < before_us:
            del recent[oldest]

    def _send_to_children(self) -> None:
        """Send each LSA that is due to the children that neither we nor the switch have served."""
        bundles: dict[tuple[int, int, tuple[Neighbor, ...]], list[Lsa]] = {}
        for key in self._unsent:
            if (delivery := self._recent.get(key)) and (place := self._forest.place(delivery.root)):
                done = delivery.served | delivery.excused
                owed = [child for child in place.children if child not in done]
                if to := tuple(filter(None, map(self.core.neighbor, owed))):
                    delivery.served.update(other.router_id for other in to)
                    bundles.setdefault((delivery.root, tag_below(place), to), []).append(
                        delivery.lsa
                    )
        self._unsent.clear()
        for (root, tag, to), lsas in bundles.items():
            why = "they are children that the switch has not served"
            self.core.send_through(to, lsas, tree_address(root), why, vlan=tag)

    def _may_move(self, root: int) -> bool:
        """Whether the changes that the forest has yet to follow may move us in one tree."""
        if not self._lone_cut:
            return True
        [link] = self._links.suspects
        used, steps = self._forest.uses(link, root)
        self.core.charge(steps)
        return used

    def _follow_database(self) -> None:
        """Update the forest now, unless one link is lost that no recent LSA needs here."""
        self._forget_deliveries()
        if self._lone_cut and not any(self._may_move(each.root) for each in self._recent.values()):
            self.core.postpone(self._update_forest)
        else:
            self._update_forest()

    def _update_forest(self) -> None:
        self._forest_timer.cancel()
        self._forget_deliveries()
        old = self._forest
        if self._links.routers_changed:
            self._forest, self._moved = Forest.of(self._links.read(), self.router_id), None
            self._unsent |= dict.fromkeys(self._recent)
            self._withdraw_excuses()
        elif changes := self._links.changes(old.graph):
            self._forest, moved = old.after(changes)
            if self._moved is not None:
                self._moved.update(moved)
            if len(changes) == 1 and changes[0].new and self.now_us >= self._mixed_until_us:
                # One link has come or changed, so the LSAs with the news went the whole old way.
                self._excuse({old.graph.routers[end] for end in changes[0][:2]}, old)
            else:
                self._withdraw_excuses()
            self._mixed_until_us = self.now_us + _RECENT_US
            self._unsent |= dict.fromkeys(
                key for key, each in self._recent.items() if each.root in moved
            )
        if self._forest is not old:
            self.core.charge(self._forest.steps)
        self._send_to_children()
        if self._moved != set():
            self._tables_timer.ensure(1)

    def _excuse(self, origins: set[int], old: Forest) -> None:
        """Let these origins' recent LSAs go to no child that their trees have just gained."""
        for key, delivery in self._recent.items():
            if key.origin in origins and (now := self._forest.place(delivery.root)):
                before = old.place(delivery.root)
                delivery.excused = {*now.children} - {*(before.children if before else ())}

    def _withdraw_excuses(self) -> None:
        """After several changes, routers may have differed on the old way, and missed a child."""
        for key, delivery in self._recent.items():
            if delivery.excused:
                delivery.excused, self._unsent[key] = frozenset(), None

    def _update_tables(self) -> None:
        self._tables_timer.cancel()
        moved, self._moved = self._moved, set()
        self._tables.install(self._forest, moved)


def _dotted(router_ids: Iterable[int]) -> list[str]:
    return [dotted(router_id) for router_id in sorted(router_ids)]

"""Which routers share a tree, and which of them is its core (section 3.2).

A router stands for election in its Router Information LSA. An island is a connected set of such
routers; in a network without failures or foreign routers there is one. Each island elects the
router of highest priority, then highest ID, and needs no message for it.
"""

from collections.abc import Callable, Mapping
from hashlib import blake2b
from struct import Struct
from typing import NamedTuple

from controller.ospf.database import Entry
from controller.ospf.spf import fewest_hop_tree
from controller.plugins.built_in import BuiltInApi
from controller.runtime.caches import SharedByContents, shared
from controller.wire import opaque
from controller.wire.errors import Malformed
from controller.wire.lsa import ROUTER_INFORMATION, ROUTER_LSA, Lsa, LsaKey, opaque_key
from controller.wire.tlv import decode_tlvs

#: An experimental TLV of the Router Information LSA. Its value is the priority, in 32 bits.
CANDIDATE_TLV = 32768

_INFORMATION = opaque_key(ROUTER_INFORMATION, 0, 0)[:2]
_PRIORITY = Struct("!I")

opaque.INFORMATION_TLVS[CANDIDATE_TLV] = (
    "SAF Candidate",
    lambda value: {"priority": _PRIORITY.unpack(value)[0]},
)


class _Reach(NamedTuple):
    #: What `search` finds from one root.
    parents: Mapping[int, int]
    #: The highest-ranking of those routers.
    best: int
    #: What finding them took. A router that finds the result here is charged the same.
    steps: int


#: By view and root. Simulated routers that have learned the same would each repeat one search.
_reaches: dict[tuple[int, int], _Reach] = {}
_REACHES_KEPT = 16


class _Reading(NamedTuple):
    """What an election takes from a whole database."""

    view: int
    priorities: dict[int, int]
    #: The highest-ranking router.
    best: int


class Election:
    """Finds our island and its leader in the database."""

    def __init__(self, core: BuiltInApi, on_election: Callable[[], None]) -> None:
        self._core = core
        self._on_election = on_election
        self._nominee: int | None = None
        #: Of every router that runs switch-aided flooding, reachable or not.
        self.priorities: dict[int, int] = {}
        self.leader = core.router_id
        #: The routers of our island, each with its next hop to the leader.
        self.island: Mapping[int, int] = {core.router_id: core.router_id}
        #: A 128-bit digest of all that a search reads: the links and priorities in our database.
        self._view = 0
        # The microsecond lets an LSA go on its way before we work out what it means.
        self._throttle = core.throttle(core.config.timers.spf_hold_us, self._elect, 1)

    @property
    def pending(self) -> bool:
        return self._throttle.timer.running

    def announce_candidacy(self) -> None:
        self._core.origin.set_information(CANDIDATE_TLV, _PRIORITY.pack(self._core.config.priority))

    def nominate(self, router_id: int | None) -> None:
        """Let another protocol choose: its router leads whichever island it is in."""
        if router_id != self._nominee:
            self._nominee = router_id
            self.reconsider()

    def reconsider(self) -> None:
        self._throttle.request()

    def read_database(self) -> None:
        """Read all the links and priorities at once, after a warm start."""
        self._view, priorities, self.leader = _reading_of(self._core.database.entries)
        self.priorities.update(priorities)
        self.reconsider()

    def on_database_change(self, key: LsaKey, new: Lsa | None, old: Lsa | None) -> None:
        """Follow links and priorities. Costs play no part, so they never move the tree."""
        if key.type == ROUTER_LSA and new and old and new.router == old.router:
            return
        if key.type == ROUTER_LSA or key[:2] == _INFORMATION:
            self._view ^= _digest(old) ^ _digest(new)
        if key.type == ROUTER_LSA:
            if not (new and old and new.router.costs.keys() == old.router.costs.keys()):
                self.reconsider()
        elif key[:2] == _INFORMATION:
            priority = _priority(new) if new else None
            if priority == self.priorities.get(key.origin):
                return
            if priority is None:
                del self.priorities[key.origin]
            else:
                self.priorities[key.origin] = priority
            self.reconsider()

    def links(self, router_id: int) -> list[int]:
        """A router's neighbours in its island, in order of ID."""
        return sorted(filter(self.priorities.__contains__, self._core.topology.links(router_id)))

    def search(self, root: int, until: int | None = None) -> dict[int, int]:
        """Each router's parent on a path of fewest hops from a root, within the island."""
        costs, work = self._core.database.costs, self._core.work
        return fewest_hop_tree(costs, root, work, among=self.priorities, until=until)

    def _elect(self) -> None:
        # The leader seldom changes, and then one search from it answers every question.
        own, reach = self._core.router_id, self._reach(self.leader)
        if own not in reach.parents:
            reach = self._reach(own)
        nominee = self._nominee
        self.leader = nominee if nominee is not None and nominee in reach.parents else reach.best
        if reach.parents[self.leader] != self.leader:
            reach = self._reach(self.leader)
        self.island = reach.parents
        self._on_election()

    def _reach(self, root: int) -> _Reach:
        reach = _reaches.pop((self._view, root), None)
        if reach is None:
            before = self._core.work.steps
            parents = self.search(root)
            _, best = max((self.priorities.get(router, 0), router) for router in parents)
            reach = _Reach(parents, best, self._core.work.steps - before)
            if len(_reaches) >= _REACHES_KEPT:
                del _reaches[next(iter(_reaches))]
        else:
            self._core.charge(reach.steps)
        _reaches[self._view, root] = reach
        return reach


def path_to_root(parents: Mapping[int, int], start: int) -> tuple[int, ...]:
    path = [start]
    while (parent := parents[path[-1]]) != path[-1]:
        path.append(parent)
    return tuple(path)


def _read(entries: dict[LsaKey, Entry]) -> _Reading:
    view, priorities = 0, {}
    for key, (lsa, _) in entries.items():
        view ^= _digest(lsa)
        if key.type != ROUTER_LSA and (priority := _priority(lsa)) is not None:
            priorities[key.origin] = priority
    _, best = max((priority, router) for router, priority in priorities.items())
    return _Reading(view, priorities, best)


#: After a warm start, all simulated routers hold the same database.
_reading_of = SharedByContents(_read, 1)


def _digest(lsa: Lsa | None) -> int:
    """A hash of what an LSA adds to a router's view, or 0 if it adds nothing."""
    if lsa is None or lsa.flushed:
        return 0
    fact = tuple(lsa.router.costs) if lsa.key.type == ROUTER_LSA else _priority(lsa)
    return 0 if fact is None else _hashed(lsa.key.origin, fact)


@shared(4096)
def _hashed(origin: int, fact: tuple[int, ...] | int) -> int:
    return int.from_bytes(blake2b(f"{origin} {fact}".encode(), digest_size=16).digest())


@shared(4096)
def _priority(lsa: Lsa) -> int | None:
    if lsa.key[:2] != _INFORMATION or lsa.flushed:
        return None
    try:
        value = dict(decode_tlvs(lsa.body)).get(CANDIDATE_TLV, b"")
    except Malformed:
        return None
    return int.from_bytes(value) if len(value) == _PRIORITY.size else None

"""The link-state database (RFC 2328, 12.2)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from controller.config import SECOND
from controller.runtime.clock import Clock
from controller.wire.addresses import Prefix
from controller.wire.errors import Malformed
from controller.wire.lsa import (
    MAX_AGE,
    ROUTER_INFORMATION,
    ROUTER_LSA,
    Lsa,
    LsaHeader,
    LsaKey,
    compare,
    opaque_key,
)
from controller.wire.tlv import decode_tlvs

#: costs[a][b] is what a advertises for its link to b. A link counts only if b advertises it too.
Costs = Mapping[int, Mapping[int, int]]
#: The prefixes that each router advertises, with their costs.
Stubs = Mapping[int, tuple[tuple[Prefix, int], ...]]


class Entry(NamedTuple):
    lsa: Lsa
    installed_us: int

    @property
    def expires_us(self) -> int:
        return self.installed_us + (MAX_AGE - self.lsa.header.age) * SECOND


class Database:
    """The LSAs that a router holds. This only stores them: `Core.install` is the way in."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.entries: dict[LsaKey, Entry] = {}
        #: From the router-LSAs that are not flushed.
        self.costs: dict[int, Mapping[int, int]] = {}
        #: From the same. They seldom change, so a change makes a new map, and a map can be shared.
        self.stubs: Stubs = {}
        #: False stops the ages, for a scheme that has its own way to forget.
        self.ages = True

    def get(self, key: LsaKey) -> Lsa | None:
        """The instance held, even if it is flushed."""
        entry = self.entries.get(key)
        return entry.lsa if entry else None

    def live(self, key: LsaKey) -> Lsa | None:
        lsa = self.get(key)
        return None if lsa is None or lsa.flushed else lsa

    def __iter__(self) -> Iterator[Lsa]:
        return (entry.lsa for entry in self.entries.values())

    def header(self, key: LsaKey) -> LsaHeader | None:
        """The header of the instance held, with the age that it has now."""
        entry = self.entries.get(key)
        return self._aged(entry) if entry else None

    def compare(self, header: LsaHeader) -> int:
        """Positive if an instance is newer than ours or we have none, and zero if it is ours."""
        entry = self.entries.get(header.key)
        if entry is None:
            return 1
        held = entry.lsa.header
        if header.sequence != held.sequence:
            return header.sequence - held.sequence
        return compare(header, self._aged(entry))

    def installed_us(self, key: LsaKey) -> int:
        return self.entries[key].installed_us

    def outgoing(self, lsa: Lsa) -> Lsa:
        """An LSA as it goes onto a link: older by its time here, and by a second for the link."""
        header = self.header(lsa.key) if self.get(lsa.key) is lsa else None
        return lsa.aged((header or lsa.header).age + self.ages)

    def information(self, router_id: int) -> dict[int, bytes]:
        """The TLVs of a router's Router Information LSA (RFC 7770)."""
        lsa = self.live(opaque_key(ROUTER_INFORMATION, 0, router_id))
        try:
            return dict(decode_tlvs(lsa.body)) if lsa else {}
        except Malformed:
            return {}

    def put(self, lsa: Lsa) -> Entry:
        entry = self.entries[lsa.key] = Entry(lsa, self._clock.now_us)
        if lsa.key.type == ROUTER_LSA:
            origin = lsa.key.origin
            if lsa.flushed:
                self._forget_router(origin)
            else:
                self.costs[origin] = lsa.router.costs
                if self.stubs.get(origin) != lsa.router.stubs:
                    self.stubs = {**self.stubs, origin: lsa.router.stubs}
        return entry

    def remove(self, key: LsaKey) -> None:
        del self.entries[key]
        if key.type == ROUTER_LSA:
            self._forget_router(key.origin)

    def _aged(self, entry: Entry) -> LsaHeader:
        header = entry.lsa.header
        held_s = (self._clock.now_us - entry.installed_us) // SECOND
        if held_s and self.ages:
            return LsaHeader(min(header.age + held_s, MAX_AGE), *header[1:])
        return header

    def _forget_router(self, router_id: int) -> None:
        if self.costs.pop(router_id, None) is not None:
            stubs = self.stubs = dict(self.stubs)
            del stubs[router_id]

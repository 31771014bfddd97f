"""What the database says of each group: its proposals and its members."""

from collections.abc import Container
from typing import NamedTuple

from controller.multicast import adverts
from controller.multicast.gmc.records import (
    Memberships,
    Proposal,
    decode_memberships,
    decode_proposal,
)
from controller.wire.lsa import Lsa, LsaKey

_NO_LIST = Memberships(-1, frozenset())


class Image(NamedTuple):
    source: int
    proposal: Proposal

    @property
    def id(self) -> tuple[int, int, int]:
        """Of two images, that with the higher ID wins."""
        return self.proposal.stamp, self.source, self.proposal.checksum


class Directory:
    def __init__(self) -> None:
        self._lists: dict[int, Memberships] = {}
        #: By group, the switches whose lists hold it.
        self._listed: dict[int, set[int]] = {}
        self._proposals: dict[int, dict[LsaKey, Proposal]] = {}
        #: By origin, the group of each of its proposals.
        self._proposed: dict[int, dict[LsaKey, int]] = {}

    def __contains__(self, group: int) -> bool:
        return group in self._listed or group in self._proposals

    def groups(self) -> list[int]:
        return [*self._listed, *self._proposals]

    def take_list(self, origin: int, lsa: Lsa | None) -> list[int]:
        """Gives the groups of which this is news."""
        old = self._lists.pop(origin, _NO_LIST)
        new = adverts.read(lsa, decode_memberships) or _NO_LIST
        overruled = [
            group
            for key, group in self._proposed.get(origin, {}).items()
            if (old.as_of_us < self._proposals[group][key].as_of_us)
            != (new.as_of_us < self._proposals[group][key].as_of_us)
        ]
        if new is not _NO_LIST:
            self._lists[origin] = new
        for group in new.groups - old.groups:
            self._listed.setdefault(group, set()).add(origin)
        for group in old.groups - new.groups:
            self._listed[group].remove(origin)
            if not self._listed[group]:
                del self._listed[group]
        return [*sorted(old.groups ^ new.groups), *overruled]

    def take_proposal(self, key: LsaKey, lsa: Lsa | None) -> list[int]:
        """Gives the groups of which this is news."""
        news = []
        proposed = self._proposed.setdefault(key.origin, {})
        if group := proposed.pop(key, None):
            news.append(group)
            del self._proposals[group][key]
            if not self._proposals[group]:
                del self._proposals[group]
        if proposal := adverts.read(lsa, decode_proposal):
            news.append(proposal.group)
            proposed[key] = proposal.group
            self._proposals.setdefault(proposal.group, {})[key] = proposal
        if not proposed:
            del self._proposed[key.origin]
        return news

    def members(self, group: int, reachable: Container[int]) -> set[int]:
        """A switch's last word counts, so its proposal stands in for a list that was lost."""
        members = set(self._listed.get(group, ()))
        for (_, _, origin), proposal in self._proposals.get(group, {}).items():
            if proposal.as_of_us > self._lists.get(origin, _NO_LIST).as_of_us:
                (members.add if origin in proposal.members else members.discard)(origin)
        return {member for member in members if member in reachable}

    def best(self, group: int, reachable: Container[int]) -> Image | None:
        if group not in self._proposals:
            return None
        images = [
            Image(key.origin, proposal)
            for key, proposal in self._proposals[group].items()
            if key.origin in reachable
        ]
        return max(images, key=lambda image: image.id, default=None)

    def highest_stamp(self, group: int) -> int:
        """The paper's R."""
        return max((each.stamp for each in self._proposals.get(group, {}).values()), default=0)

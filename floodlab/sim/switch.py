"""A switch that interprets the flows and groups of `controller.switch` as OpenFlow 1.3 does."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from hashlib import blake2b
from operator import attrgetter

from controller.config import SECOND
from controller.events import Tables
from controller.multicast.igmp import MULTICAST, routable
from controller.switch.openflow import (
    UNTAGGED,
    Action,
    Bucket,
    DecrementTtl,
    Flow,
    Group,
    GroupKind,
    Output,
    OutputBack,
    PopVlan,
    PushVlan,
    SetEthDst,
    SetEthSrc,
    SetVlan,
    TableError,
    ToController,
    ToGroup,
)
from controller.wire.addresses import Prefix
from floodlab.sim import frames

#: In place of a port.
CONTROLLER = -1
ROUTES = "routes"

#: A port, and the frame that leaves by it.
Emission = tuple[int, bytes]
#: The flow for a control frame, and its ports if it only copies the frame to the same ones.
_Matched = tuple[Flow | None, tuple[int, ...] | None]


class _Section:
    """One named part of a switch's tables, with an index of its flows."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.groups = {group.id: group for group in tables.groups}
        self.reads_sources = tables.section != ROUTES and any(
            flow.match.eth_src is not None or flow.match.ip_src is not None for flow in tables.flows
        )
        #: The one destination that all its flows match, as those of a multicast group do.
        self.only_address = None
        if tables.section != ROUTES and not self.reads_sources and not tables.on_demand:
            prefixes = {flow.match.ip_dst for flow in tables.flows}
            prefix = prefixes.pop() if len(prefixes) == 1 else None
            if prefix and prefix.length == 32 and routable(prefix.address):
                self.only_address = prefix.address

    @cached_property
    def _by_destination(self) -> dict[int, dict[int, list[Flow]]]:
        """Flows by the mask and the address of the destination that they match."""
        index: dict[int, dict[int, list[Flow]]] = {}
        for flow in self.tables.flows:
            prefix = flow.match.ip_dst or Prefix(0, 0)
            index.setdefault(prefix.mask, {}).setdefault(prefix.address, []).append(flow)
        return index

    def matching(self, in_port: int, header: frames.Header) -> Iterator[Flow]:
        for mask, flows in self._by_destination.items():
            for flow in flows.get((header.ip_dst or 0) & mask, ()):
                if frames.matches(flow.match, in_port, header):
                    yield flow
        made = self.tables.on_demand and self.tables.on_demand.get(header.eth_dst)
        if made and frames.matches(made.match, in_port, header):
            yield made


class Switch:
    """A simulated switch. It fetches its routes only when data or an observer needs them."""

    def __init__(self, name: str, control_ports: Iterable[int], ports_up: Iterable[int]) -> None:
        self.name = name
        self.ports_up = set(ports_up)
        #: How often a `select` group has chosen among several buckets by a frame's header.
        self.hashed_choices = 0
        self._control_ports = frozenset(control_ports)
        self._sections: dict[str, _Section] = {}
        # Multicast has a section for each of a thousand groups, so a look-up must not visit all.
        self._general: dict[str, _Section] = {}
        self._by_address: dict[int, dict[str, _Section]] = {}
        self._groups: dict[int, Group] = {}
        self._fetch_routes: Callable[[], Tables] | None = None
        self._matched: dict[tuple[int, bytes], _Matched] = {}
        self._key = frames.header_bytes
        #: For each metered flow, the time until which its allowance is spent.
        self._spent_until_us: dict[Flow, float] = {}

    def clear(self) -> None:
        self._sections.clear()
        self._general.clear()
        self._by_address.clear()
        self._groups.clear()
        self._matched.clear()
        self._fetch_routes = None

    def install(self, tables: Tables) -> bool:
        """Replace a section of the tables, and say whether anything changed."""
        old = self._sections.get(tables.section)
        if (old.tables if old else Tables(tables.section)) == tables:
            return False
        general = tables.section in self._general
        self._put(tables)
        # A multicast group's flows bear only on frames to that group, which are not remembered.
        if general or tables.section in self._general:
            self._matched.clear()
        return True

    def routes_due(self, fetch: Callable[[], Tables]) -> None:
        self._fetch_routes = fetch

    def tables(self, section: str) -> Tables:
        if section == ROUTES:
            self._load_routes()
        return self._sections[section].tables if section in self._sections else Tables(section)

    def groups(self) -> list[Group]:
        self._load_routes()
        return list(self._groups.values())

    def flows_beside_routes(self) -> list[Flow]:
        sections = (section for name, section in self._sections.items() if name != ROUTES)
        return [flow for section in sections for flow in section.tables.all_flows()]

    def receive(self, in_port: int, frame: bytes, now_us: int | None = None) -> list[Emission]:
        """Where a frame goes. Without a time, it passes meters and uses up nothing."""
        if in_port in self._control_ports:
            flow, ports = self._control_flow(in_port, frame)
            if ports is not None:
                return [(port, frame) for port in ports]
        else:
            # No route leads to a multicast address, and each host's IGMP would compute them all.
            if not MULTICAST.holds(frames.read_header(frame).ip_dst or 0):
                self._load_routes()
            flow = self._lookup(self._general.values(), in_port, frame)
        if flow is None or (flow.rate_limit is not None and not self._admit(flow, now_us)):
            return []
        return self.apply(flow.actions, in_port, frame)

    def apply(self, actions: Iterable[Action], in_port: int | None, frame: bytes) -> list[Emission]:
        emissions: list[Emission] = []
        for action in actions:
            if type(action) is Output:
                if action.port != in_port:
                    emissions.append((action.port, frame))
            elif type(action) is ToController:
                emissions.append((CONTROLLER, frame))
            elif type(action) is ToGroup:
                for bucket in self._chosen_buckets(self._group(action.group), frame):
                    emissions += self.apply(bucket.actions, in_port, frame)
            elif type(action) is OutputBack:
                emissions.append((CONTROLLER if in_port is None else in_port, frame))
            elif (changed := _rewrite(action, frame)) is not None:
                frame = changed
            else:
                break
        return emissions

    def routed_ports(self) -> dict[Prefix, frozenset[int]]:
        """The ports by which each prefix's untagged traffic may now leave."""
        routed: dict[Prefix, frozenset[int]] = {}
        known: dict[int, frozenset[int]] = {}
        actions, ports = None, frozenset[int]()
        by_rank = sorted(self.tables(ROUTES).flows, key=attrgetter("priority"), reverse=True)
        # The flow that wins comes last. Neighbouring flows mostly share their actions.
        for flow in reversed(by_rank):
            match = flow.match
            if match.ip_dst and match.in_port is None and match.vlan in (None, UNTAGGED):
                if flow.actions is not actions:
                    actions, ports = flow.actions, self._ports(flow.actions, known)
                routed[match.ip_dst] = ports
        return routed

    def _ports(self, actions: Iterable[Action], known: dict[int, frozenset[int]]) -> frozenset[int]:
        """The ports by which actions may send a frame. `known` remembers those of each group."""
        ports: frozenset[int] = frozenset()
        for action in actions:
            if type(action) is Output:
                ports |= {action.port}
            elif type(action) is ToGroup:
                if action.group not in known:
                    buckets = self._live_buckets(self._group(action.group))
                    known[action.group] = frozenset(
                        port for bucket in buckets for port in self._ports(bucket.actions, known)
                    )
                ports = ports | known[action.group] if ports else known[action.group]
        return ports

    def _load_routes(self) -> None:
        if fetch := self._fetch_routes:
            self._fetch_routes = None
            self._put(fetch())

    def _put(self, tables: Tables) -> None:
        name, new = tables.section, _Section(tables)
        if old := self._sections.pop(name, None):
            self._shelf(old).pop(name)
            for number, group in old.groups.items():
                if self._groups.get(number) is group:
                    del self._groups[number]
        if not tables.empty:
            self._sections[name] = self._shelf(new)[name] = new
            self._groups |= new.groups

    def _shelf(self, section: _Section) -> dict[str, _Section]:
        address = section.only_address
        return self._general if address is None else self._by_address.setdefault(address, {})

    def _control_flow(self, in_port: int, frame: bytes) -> _Matched:
        # Unless a flow reads the sources, one remembered match serves every router's frames.
        if not self._matched:
            reads_sources = any(section.reads_sources for section in self._beside_routes())
            self._key = frames.header_bytes if reads_sources else frames.header_without_sources
        key = in_port, self._key(frame)
        if known := self._matched.get(key):
            return known
        flow, ports = self._lookup(self._beside_routes(), in_port, frame), None
        if routable(frames.read_header(frame).ip_dst or 0):
            return flow, None
        if flow and flow.rate_limit is None and self._only_copies(flow.actions):
            ports = tuple([port for port, _ in self.apply(flow.actions, in_port, frame)])
        self._matched[key] = flow, ports
        return flow, ports

    def _only_copies(self, actions: Iterable[Action]) -> bool:
        for action in actions:
            if type(action) is ToGroup:
                group = self._group(action.group)
                copies = (self._only_copies(bucket.actions) for bucket in group.buckets)
                if group.kind is not GroupKind.ALL or not all(copies):
                    return False
            elif type(action) not in (Output, ToController):
                return False
        return True

    def _beside_routes(self) -> list[_Section]:
        return [section for name, section in self._general.items() if name != ROUTES]

    def _lookup(self, sections: Iterable[_Section], in_port: int, frame: bytes) -> Flow | None:
        header = frames.read_header(frame)
        sections = (*sections, *self._by_address.get(header.ip_dst or 0, {}).values())
        found = (flow for section in sections for flow in section.matching(in_port, header))
        return max(found, key=lambda flow: flow.priority, default=None)

    def _admit(self, flow: Flow, now_us: int | None) -> bool:
        """Whether a flow's meter passes a frame. Its bucket holds one second's tokens."""
        if now_us is None or not flow.rate_limit:
            return now_us is None
        spent_us = max(self._spent_until_us.get(flow, 0), now_us) + SECOND / flow.rate_limit
        if spent_us > now_us + SECOND + 1:
            return False
        self._spent_until_us[flow] = spent_us
        return True

    def _group(self, group_id: int) -> Group:
        if group_id in self._groups:
            return self._groups[group_id]
        if self._fetch_routes:
            self._load_routes()
            return self._group(group_id)
        raise TableError(f"{self.name} sends a frame to group {group_id}, which it does not have")

    def _live_buckets(self, group: Group) -> tuple[Bucket, ...]:
        if group.kind is GroupKind.ALL:
            return group.buckets
        live = tuple(
            bucket
            for bucket in group.buckets
            if bucket.watch_port is None or bucket.watch_port in self.ports_up
        )
        return live[:1] if group.kind is GroupKind.FAST_FAILOVER else live

    def _chosen_buckets(self, group: Group, frame: bytes) -> tuple[Bucket, ...]:
        live = self._live_buckets(group)
        if group.kind is not GroupKind.SELECT or len(live) < 2:
            return live
        self.hashed_choices += 1
        digest = blake2b(self.name.encode() + frames.header_bytes(frame), digest_size=4).digest()
        return (live[int.from_bytes(digest) % len(live)],)


def _rewrite(action: Action, frame: bytes) -> bytes | None:
    match action:
        case SetVlan():
            return frames.set_vlan(frame, action.vlan)
        case DecrementTtl():
            return frames.decrement_ttl(frame)
        case SetEthSrc(mac):
            return frame[:6] + mac.to_bytes(6) + frame[12:]
        case SetEthDst(mac):
            return mac.to_bytes(6) + frame[6:]
        case PushVlan(vlan):
            return frames.push_vlan(frame, vlan)
        case PopVlan():
            return frames.pop_vlan(frame)
    raise TableError(f"unknown action {action}")

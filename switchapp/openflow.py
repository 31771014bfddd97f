"""The router's description of a switch, as OpenFlow 1.3 messages."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, assert_never

from os_ken.ofproto import ofproto_v1_3 as of
from os_ken.ofproto import ofproto_v1_3_parser as parser
from os_ken.ofproto.ofproto_protocol import ProtocolDesc

from controller import switch
from controller.addresses import dotted, mac_text
from controller.events import PacketOut
from switchapp import tables

_PROTOCOL = ProtocolDesc(of.OFP_VERSION)
_ETH_TYPE_VLAN = 0x8100
_GROUP_TYPES = {
    switch.GroupKind.ALL: of.OFPGT_ALL,
    switch.GroupKind.SELECT: of.OFPGT_SELECT,
    switch.GroupKind.FAST_FAILOVER: of.OFPGT_FF,
}


def port_is_up(port: Any) -> bool:
    """A port is live while it has a carrier and, if BFD watches it, the far end answers."""
    return bool(port.state & of.OFPPS_LIVE)


def wipe() -> bytes:
    """Deletes every flow, group and meter."""
    return _serialize(
        parser.OFPFlowMod(
            _PROTOCOL,
            command=of.OFPFC_DELETE,
            table_id=of.OFPTT_ALL,
            out_port=of.OFPP_ANY,
            out_group=of.OFPG_ANY,
        ),
        parser.OFPGroupMod(_PROTOCOL, of.OFPGC_DELETE, group_id=of.OFPG_ALL),
        parser.OFPMeterMod(_PROTOCOL, of.OFPMC_DELETE, meter_id=of.OFPM_ALL),
    )


def barrier() -> bytes:
    return _serialize(parser.OFPBarrierRequest(_PROTOCOL))


def packet_out(packet: PacketOut) -> bytes:
    in_port = of.OFPP_CONTROLLER if packet.in_port is None else packet.in_port
    actions = _actions(packet.actions)
    return _serialize(
        parser.OFPPacketOut(_PROTOCOL, of.OFP_NO_BUFFER, in_port, actions, packet.frame)
    )


# Routes swing between a few states, and os-ken is slow to encode a match.
@lru_cache(maxsize=1024)
def change(wanted: tables.Change) -> bytes:
    return _serialize(_message(wanted))


def _serialize(*messages: Any) -> bytes:
    for message in messages:
        message.serialize()
    return b"".join(message.buf for message in messages)


def _message(wanted: tables.Change) -> Any:
    match wanted:
        case tables.WriteFlow(flow, meter):
            instructions = [] if meter is None else [parser.OFPInstructionMeter(meter)]
            if flow.actions:
                actions = _actions(flow.actions)
                instructions.append(parser.OFPInstructionActions(of.OFPIT_APPLY_ACTIONS, actions))
            return parser.OFPFlowMod(
                _PROTOCOL,
                priority=flow.priority,
                match=_match(flow.match),
                instructions=instructions,
            )
        case tables.DeleteFlow(flow):
            return parser.OFPFlowMod(
                _PROTOCOL,
                command=of.OFPFC_DELETE_STRICT,
                priority=flow.priority,
                match=_match(flow.match),
                out_port=of.OFPP_ANY,
                out_group=of.OFPG_ANY,
            )
        case tables.WriteGroup(group, exists):
            command = of.OFPGC_MODIFY if exists else of.OFPGC_ADD
            buckets = [_bucket(bucket, group.kind) for bucket in group.buckets]
            return parser.OFPGroupMod(
                _PROTOCOL, command, _GROUP_TYPES[group.kind], group.id, buckets
            )
        case tables.DeleteGroup(group_id):
            return parser.OFPGroupMod(_PROTOCOL, of.OFPGC_DELETE, group_id=group_id)
        case tables.AddMeter(meter, rate):
            band = parser.OFPMeterBandDrop(rate=rate, burst_size=rate)
            flags = of.OFPMF_PKTPS | of.OFPMF_BURST | of.OFPMF_STATS
            return parser.OFPMeterMod(_PROTOCOL, of.OFPMC_ADD, flags, meter, [band])
        case tables.DeleteMeter(meter):
            return parser.OFPMeterMod(_PROTOCOL, of.OFPMC_DELETE, meter_id=meter)
    assert_never(wanted)


def _bucket(bucket: switch.Bucket, kind: switch.GroupKind) -> Any:
    watched = bucket.watch_port is not None and kind is not switch.GroupKind.ALL
    return parser.OFPBucket(
        weight=1 if kind is switch.GroupKind.SELECT else 0,
        watch_port=bucket.watch_port if watched else of.OFPP_ANY,
        actions=_actions(bucket.actions),
    )


def _match(match: switch.Match) -> Any:
    fields: dict[str, Any] = {
        "in_port": match.in_port,
        "eth_dst": None if match.eth_dst is None else mac_text(match.eth_dst),
        "eth_src": None if match.eth_src is None else mac_text(match.eth_src),
        "eth_type": match.eth_type,
        "ip_proto": match.ip_proto,
    }
    if match.vlan is not None:
        tagged = match.vlan != switch.UNTAGGED
        fields["vlan_vid"] = match.vlan | of.OFPVID_PRESENT if tagged else of.OFPVID_NONE
    for name, prefix in (("ipv4_src", match.ip_src), ("ipv4_dst", match.ip_dst)):
        if prefix is not None and prefix.length:
            fields[name] = dotted(prefix.address), dotted(prefix.mask)
    return parser.OFPMatch(**{name: value for name, value in fields.items() if value is not None})


@lru_cache(maxsize=256)
def _actions(actions: tuple[switch.Action, ...]) -> list[Any]:
    return [encoded for action in actions for encoded in _action(action)]


def _action(action: switch.Action) -> Iterator[Any]:
    match action:
        case switch.Output(port):
            yield parser.OFPActionOutput(port)
        case switch.OutputBack():
            yield parser.OFPActionOutput(of.OFPP_IN_PORT)
        case switch.ToController():
            yield parser.OFPActionOutput(of.OFPP_CONTROLLER, of.OFPCML_NO_BUFFER)
        case switch.ToGroup(group):
            yield parser.OFPActionGroup(group)
        case switch.SetEthSrc(mac):
            yield parser.OFPActionSetField(eth_src=mac_text(mac))
        case switch.SetEthDst(mac):
            yield parser.OFPActionSetField(eth_dst=mac_text(mac))
        case switch.PushVlan(vlan):
            yield parser.OFPActionPushVlan(_ETH_TYPE_VLAN)
            yield parser.OFPActionSetField(vlan_vid=vlan | of.OFPVID_PRESENT)
        case switch.SetVlan(vlan):
            yield parser.OFPActionSetField(vlan_vid=vlan | of.OFPVID_PRESENT)
        case switch.PopVlan():
            yield parser.OFPActionPopVlan()
        case switch.DecrementTtl():
            yield parser.OFPActionDecNwTtl()
        case _:
            assert_never(action)
